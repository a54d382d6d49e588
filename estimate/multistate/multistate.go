// Package multistate estimates survival, detection and transitions between
// states from capture histories: the Arnason–Schwarz model, as Letcher et al.
// (2007, PLoS ONE 2:e1139) used it for streams and size classes.
package multistate

import (
	"context"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/multistate"
	"github.com/troutsim/troutsim/internal/language/config"
)

// Model is the multistate model's options. Its zero value fits constant
// survival and detection, and a transition between every pair of states.
type Model struct {
	State        string    `toml:"state" help:"the column of captures that holds the state, or none for size classes alone (default: state if there is such a column and no size breaks, otherwise stream)"`
	SizeBreaksMM []float64 `toml:"size_breaks_mm" above:"0" help:"lengths at which the second and later size classes begin, mm; each state is split by them"`
	Survival     string    `toml:"survival" help:"formula for the logit of survival per unit of time, by the state at the interval's start; it may use state, stream, size and season"`
	Detection    string    `toml:"detection" help:"formula for the logit of detection on an occasion"`
	Transition   string    `toml:"transition" help:"factors whose levels each get their own table of transitions, as in ~ season"`
	Intervals    string    `toml:"intervals" help:"lengths of the intervals between occasions, as a list, or a unit (days, weeks, months, years) to count them from the dates (default: 1 each)"`
	Impossible   []string  `toml:"impossible" help:"transitions to fix at 0, as FROM->TO, between states or streams"`
	Bootstrap    int       `toml:"bootstrap" min:"0" max:"100000" help:"runs of a parametric bootstrap for goodness of fit and c-hat; 200 is usually enough"`
	estimate.Inference
}

// Fit fits the model to the dataset's captures table. The coefficients are in
// the parts survival, detection and transition, the last as log odds against
// staying. The derived values are the same three as probabilities.
func (m Model) Fit(ctx context.Context, data *dataset.Dataset) (*estimate.Result, error) {
	if err := config.Check(m); err != nil {
		return nil, err
	}
	model, err := multistate.New(data, multistate.Options{
		State: m.State, SizeBreaksMM: m.SizeBreaksMM, Intervals: m.Intervals, Impossible: m.Impossible,
		Survival: m.Survival, Detection: m.Detection, Transition: m.Transition,
	})
	if err != nil {
		return nil, err
	}
	fit, err := model.Fit(ctx, m.Inference)
	if err != nil {
		return nil, err
	}
	fit.WarnOfZeros()
	if m.Bootstrap > 0 {
		if err := fit.CheckFit(ctx, m.Bootstrap); err != nil {
			return nil, err
		}
	}
	return fit.Result, nil
}
