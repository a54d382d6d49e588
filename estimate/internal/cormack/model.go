// Package cormack is the Cormack–Jolly–Seber model, with daily survival and tests
// of fit, which the cjs and matrix estimators share.
package cormack

import (
	"context"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/infer"
)

// Model holds the options that cjs.Model describes, and has checked against its tags.
type Model struct {
	Survival, Detection, Daily    string
	Intervals, Antenna, FixGrowth string
	Leaving                       string
	AntennaDetection              float64
	estimate.Inference
}

// Fit fits the model to the dataset's captures table.
func (m Model) Fit(ctx context.Context, data *dataset.Dataset) (*estimate.Result, error) {
	f, err := m.fit(ctx, data)
	if err != nil {
		return nil, err
	}
	f.report(f.censuses(nil))
	f.checkHomogeneity()
	if f.Draws != nil {
		f.checkRecaptures()
	}
	return f.Result, nil
}

// fitted is a model with its estimates.
type fitted struct {
	*infer.Fit
	*design
}

func (m Model) fit(ctx context.Context, data *dataset.Dataset) (*fitted, error) {
	d, err := m.design(data)
	if err != nil {
		return nil, err
	}
	if err := d.prepare(ctx); err != nil {
		return nil, err
	}
	d.model.Captures = d.set.Captures
	fit, err := d.model.Fit(ctx, m.Inference)
	if err != nil {
		return nil, err
	}
	fit.Result.Warnings = append(fit.Result.Warnings, d.set.Warnings...)
	fit.Result.Notes = append(fit.Result.Notes, d.notes...)
	return &fitted{fit, d}, nil
}
