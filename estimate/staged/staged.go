// Package staged fits the stage-structured open N-mixture model of Kanno et al.
// (2015, Global Change Biology 21:1856) to yearly removal counts of
// young-of-year and adults, and projects it under weather scenarios.
//
// [Model] is `troutsim fit staged` and [Projection] is `troutsim project`.
package staged

import (
	"cmp"
	"context"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/staged/internal/pairs"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/config"
)

// Model is the two-stage model. At each site, next year's adults are a binomial
// share of this year's young and another of this year's adults, and next year's
// young are Poisson, from this year's adults. It steps once per whole-numbered
// occasion, surveyed or not, and the step into an occasion takes that occasion's covariates.
//
// A formula may use SEASON_VARIABLE_site_z, such as winter_precip_site_z, which
// comes from the dataset's daily environment table unless a table has that column.
type Model struct {
	Abundance     string    `toml:"abundance" help:"formula for the log of mean abundance in the first year, fitted to each stage"`
	SurvivalYOY   string    `toml:"survival_yoy" help:"formula for the logit of a young-of-year's surviving to be next year's adult"`
	SurvivalAdult string    `toml:"survival_adult" help:"formula for the logit of an adult's surviving the year"`
	Recruitment   string    `toml:"recruitment" help:"formula for the log of young-of-year per adult of the year before, at low density"`
	Density       string    `toml:"density" oneof:"ricker beverton-holt none" help:"how recruits per adult fall with a site's adults: ricker (the default), beverton-holt or none"`
	Detection     string    `toml:"detection" help:"formula for the logit of capture probability in one pass"`
	YOY           string    `toml:"yoy" help:"what the stage column calls young-of-year (default yoy); the other stage is the adults"`
	CensusDate    string    `toml:"census_date" help:"the day, MM-DD, before which each year's seasons are taken (default: the middle of the visits' dates)"`
	Adults        []float64 `toml:"adults" min:"0" help:"adults per site at which to give lambda and elasticities (default: the 10th, 50th and 90th percentiles)"`
	MaxMinutes    float64   `toml:"max_minutes" min:"0" help:"bayes: where capture probability is under 15%, stop early if the chains would need more than about this many minutes of one core (default 10)"`
	estimate.Inference
}

// The parts of the yearly rates, in the order of [vitals].
var rateParts = [3]string{"survival_yoy", "survival_adult", "recruitment"}

// densityForms are the forms of density dependence, with their terms in the part recruitment.
var densityForms = map[string]struct {
	form pairs.Form
	term string
}{
	"ricker": {pairs.Ricker, "adults"}, "beverton-holt": {pairs.BevertonHolt, "log_density_per_adult"}, "none": {pairs.None, ""},
}

func checkAdults(adults []float64) error {
	for i, a := range adults {
		if slices.Index(adults, a) < i {
			return fault.Keyf("adults", "%g is given twice", a)
		}
	}
	return nil
}

// Fit fits the model to a dataset's counts. Its result derives abundance by
// site, year and stage, their totals, the mean rates, lambda, elasticities and
// the equilibrium, and has the tables that [Projection.Run] needs.
func (m Model) Fit(ctx context.Context, data *dataset.Dataset) (*estimate.Result, error) {
	if err := config.Check(m); err != nil {
		return nil, err
	}
	m.Density = cmp.Or(m.Density, "ricker")
	if err := checkAdults(m.Adults); err != nil {
		return nil, err
	}
	built, err := newModel(data, m)
	if err != nil {
		return nil, err
	}
	built.prepare(ctx)
	built.Limit = built.limit()
	fit, err := built.Fit(ctx, m.Inference)
	if err != nil {
		return nil, err
	}
	built.survey.Basis().Describe(fit.Result)
	built.report(ctx, fit)
	return fit.Result, ctx.Err()
}
