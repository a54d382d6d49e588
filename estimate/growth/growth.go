// Package growth fits daily growth in length to the recaptures of tagged fish.
// After Childress & Letcher (2017, Ecology 98:1377), a day's gain is
//
//	(formula + the fish's own effect + the day's noise) × performance(temp_mean_c)
//
// and lengths are measured with error. The formula is linear in length, so the
// true lengths and the fish's effects are integrated out exactly.
package growth

import (
	"context"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/language/config"
)

// Model is a growth model. Its zero value is von Bertalanffy growth, scaled by a
// thermal performance curve that is fitted with it.
type Model struct {
	Growth      string  `toml:"growth" help:"formula for growth at the best temperature, mm a day, which may use the environment table and must be linear in length_mm (default ~ length_mm); each fish has a random effect"`
	Performance string  `toml:"performance" help:"the thermal curve: fit (the default), none, or known values as t_opt,ct_max,sigma in °C"`
	Errors      string  `toml:"errors" oneof:"both measurement process" help:"what scatters lengths about a fish's own curve: measurement, daily noise in growth (process), or both (the default)"`
	FirstLength string  `toml:"first_length" oneof:"correlated independent" help:"whether a fish's random effect may go with its length at tagging, as fast growers are large for their age (correlated, the default), or not"`
	CohortStart string  `toml:"cohort_start" help:"the day, MM-DD, in a cohort's year of hatching from which its fish grow apart; used where captures has cohort (default 06-01)"`
	TagMinMM    float64 `toml:"tag_min_mm" above:"0" help:"least length that was tagged, mm; used where captures has cohort (default: read from the lengths at tagging)"`
	Selection   string  `toml:"selection" oneof:"length none" help:"whether to allow for survival that depends on length, which leaves the survivors faster or slower growers than the rest (length, the default), or not (none); used where captures has cohort"`
	MissingDays string  `toml:"missing_days" oneof:"error skip" help:"what a day missing from the environment gives: an error (the default), or a fit without the intervals that span it"`

	estimate.Inference
}

// Fit fits the model to the tag, date and length_mm of the dataset's captures
// table. It also reads environment, visits, covariates, sites and stages, where
// it needs them.
func (m Model) Fit(ctx context.Context, data *dataset.Dataset) (*estimate.Result, error) {
	if err := config.Check(m); err != nil {
		return nil, err
	}
	d, err := m.design(data)
	if err != nil {
		return nil, err
	}
	d.model.Captures = d.captures
	fit, err := d.model.Fit(ctx, m.Inference)
	if err != nil {
		return nil, err
	}
	d.basis(m).Describe(fit.Result)
	d.report(fit)
	d.reportCurves(ctx, fit)
	return fit.Result, nil
}
