// Package cjs fits the Cormack–Jolly–Seber model of survival and detection to
// the recaptures of tagged fish (Lebreton et al. 1992), and its extension to
// daily survival (Childress et al. 2019). [JollySeber] and [Robust] extend it to abundance.
package cjs

import (
	"context"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/census"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/language/config"
)

// Model is a CJS model. Its zero value has constant survival and detection.
type Model struct {
	Survival  string `toml:"survival" help:"formula for the logit of survival over one unit of time (default ~ 1); with daily, terms added to the logit of an interval's survival (default none)"`
	Detection string `toml:"detection" help:"formula for the logit of the probability of capture on an occasion (default ~ 1)"`
	Daily     string `toml:"daily" help:"formula for the logit of daily survival, which may use the environment table and length_mm"`
	Intervals string `toml:"intervals" help:"lengths of the intervals between occasions: a list such as 1,0.5,2, or days, weeks, months or years to count from the dates (default 1 each)"`
	Antenna   string `toml:"antenna" oneof:"censor ignore exact" help:"what becomes of a fish last heard leaving at an antenna: it is censored (censor, the default with daily), it counts as lost (ignore, the default otherwise), or leaving is fitted as a risk that competes with death (exact)"`
	FixGrowth string `toml:"fix_growth" help:"known growth of unseen fish, as a,b,t_opt,ct_max,sigma, or a,b without temperature (default: fitted to the recaptures)"`

	Leaving          string  `toml:"leaving" help:"with antenna exact, formula for the logit of the chance of leaving on a day (default ~ 1)"`
	AntennaDetection float64 `toml:"antenna_detection" above:"0" max:"1" help:"with antenna exact, the known chance that a leaving fish is heard (default 1)"`

	estimate.Inference
}

// Fit fits the model to the dataset's captures table. It also reads visits,
// covariates, sites, stages, environment and antenna, where it needs them.
func (m Model) Fit(ctx context.Context, data *dataset.Dataset) (*estimate.Result, error) {
	if err := config.Check(m); err != nil {
		return nil, err
	}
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
	f := &fitted{fit, d}
	if request := census.Asked(ctx); request != nil {
		return f.answer(request)
	}
	d.basis().Describe(f.Result)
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
