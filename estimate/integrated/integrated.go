// Package integrated fits the counts of all fish and the histories of the tagged
// ones in one likelihood, with shared survival and capture.
//
// The tagged fish are among those counted, so the two likelihoods cannot simply be multiplied.
// Instead each fish is in the likelihood once: the tagged by their histories, and the untagged by
// their number, which is each count less its recaptures. All fish share in the split between passes.
package integrated

import (
	"context"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/language/config"
)

// Model is the integrated model. Its zero value has constant rates.
type Model struct {
	Survival    string `toml:"survival" help:"formula for the logit of survival over one unit of time, by the stage and occasion that start the interval"`
	Detection   string `toml:"detection" help:"formula for the logit of capture in one removal pass"`
	Recruitment string `toml:"recruitment" help:"formula for the log of the recruits that join a site's youngest stage before an occasion: per adult of the occasion before or, with constant gains, per site"`
	Gains       string `toml:"gains" oneof:"per-capita constant" help:"whether recruits are in proportion to the site's adults (per-capita, the default if the counts have stages) or not (constant, the default otherwise)"`
	Abundance   string `toml:"abundance" help:"formula for the log of a site's mean abundance, in each stage, on the first occasion"`
	Immigration string `toml:"immigration" help:"formula for the log of the untagged fish that join each older stage of a site before an occasion, such as ~ 1 (default: none do)"`
	Mixture     string `toml:"mixture" oneof:"poisson negbin" help:"how first abundances, and recruits, vary about their means: poisson (the default) or negbin"`
	Intervals   string `toml:"intervals" help:"lengths of the intervals between occasions: a list such as 1,0.5,2, or days, weeks, months or years to count from the dates (default 1 each)"`
	estimate.Inference
}

// Help describes the model, as `troutsim fit integrated --help` does.
func (Model) Help() string {
	return `Survival, recruitment and abundance from counts and tags together

Fits one model to the counts table, which holds all the fish of each removal pass, and
to the captures table, which holds those that were tagged. The two share survival and
capture, and the counts give recruitment. It allows for the tagged fish being among
those counted. See docs/models/integrated.md.

  troutsim fit integrated survey --survival "~ stage" --abundance "~ stage"
  troutsim fit integrated survey --recruitment "~ (1 | occasion)" --immigration "~ 1" --mixture negbin
  troutsim fit integrated counts.csv --captures fish.inp`
}

// Fit fits the model to the dataset's counts and captures. It also reads visits, covariates, sites and stages, where it needs them.
func (m Model) Fit(ctx context.Context, data *dataset.Dataset) (*estimate.Result, error) {
	if err := config.Check(m); err != nil {
		return nil, err
	}
	d, err := m.design(data)
	if err != nil {
		return nil, err
	}
	fit, err := d.Fit(ctx, m.Inference)
	if err != nil {
		return nil, err
	}
	r := fit.Result
	d.basis().Describe(r)
	d.report(fit, m.Seed)
	r.Notes, r.Warnings = append(r.Notes, d.notes...), slices.Concat(r.Warnings, d.set.Warnings, d.counts.SkippedPasses())
	d.passes.Check(fit)
	d.checkUntagged(fit)
	return r, d.checkHistories(ctx, data, r)
}
