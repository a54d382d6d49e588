package matrix

import (
	"context"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/config"
)

// Model estimates a matrix from a survey's captures and counts.
//
// Its zero value is the annual matrix of young-of-year and adults at the autumn
// census. That derives lambda, census_survival and recruitment.
//
// With size breaks it is the matrix of streams and size classes (Letcher et al.
// 2007), from the multistate model. That derives lambda, generation_years,
// early_survival, fecundity, stable_stage, entry, elasticity and any forecast,
// and [Fragmentation.OfFit] takes its result.
//
// Either has a table "matrix", which [FromTable] reads.
type Model struct {
	CensusDate     string   `toml:"census_date" help:"the census is the survey's season nearest to this day, MM-DD (default 10-01)"`
	Streams        []string `toml:"streams" help:"use only the fish and counts of these streams"`
	Until          string   `toml:"until" help:"use only the occasions up to this day, YYYY-MM-DD"`
	Survival       string   `toml:"survival" help:"formula for the logit of tagged fish's yearly survival (default: by stage or state, and by season)"`
	Detection      string   `toml:"detection" help:"formula for the logit of a tagged fish's detection on an occasion (default: by stage, or with size breaks by stream)"`
	Abundance      string   `toml:"abundance" help:"formula for the log of mean abundance in the counts (default ~ occasion * stage)"`
	CountDetection string   `toml:"count_detection" help:"formula for the logit of capture probability in one pass of the counts (default ~ stage)"`
	Passes         string   `toml:"passes" oneof:"removal repeat" help:"removal (the default) if fish are held out between passes, repeat if they are put back"`
	Mixture        string   `toml:"mixture" oneof:"poisson negbin" help:"distribution of abundance in the counts: poisson (the default) or negbin"`

	SizeBreaksMM      []float64 `toml:"size_breaks_mm" above:"0" help:"build the matrix of streams and size classes; the second and later classes begin at these lengths, mm"`
	Transition        string    `toml:"transition" help:"with size breaks: factors whose levels each get their own transitions (default ~ season)"`
	Impossible        []string  `toml:"impossible" help:"with size breaks: transitions to fix at 0, as FROM->TO, between states or streams"`
	EarlySurvival     string    `toml:"early_survival" help:"with size breaks: survival from egg to the next census, as a number, counts (estimate it; the default) or solve (assume that lambda is 1)"`
	FecundityScale    float64   `toml:"fecundity_scale" above:"0" max:"1e6" help:"with size breaks: a female lays fecundity_scale × length_mm ^ fecundity_exponent eggs (default 0.00187)"`
	FecundityExponent float64   `toml:"fecundity_exponent" above:"0" max:"5" help:"with size breaks: see fecundity_scale (default 2.19)"`
	MaturityMM        float64   `toml:"maturity_mm" min:"0" help:"with size breaks: length from which a fish spawns, mm (default: all do)"`
	Recipe            string    `toml:"recipe" oneof:"seasonal monthly" help:"with size breaks: seasonal (the default) multiplies the survey's seasons into a year; monthly is that of Letcher et al. 2007, which grows fish too fast"`
	Bootstrap         int       `toml:"bootstrap" min:"40" max:"20000" help:"with size breaks: runs of the parametric bootstrap (default 1000)"`
	Block             []string  `toml:"block" help:"with size breaks: forecast each stream's numbers if fish could no longer enter these streams"`
	ForecastYears     []int     `toml:"forecast_years" min:"1" max:"200" help:"with block: how far ahead (default 1,5,10)"`
	estimate.Inference
}

// Fit estimates the matrix.
func (m Model) Fit(ctx context.Context, data *dataset.Dataset) (*estimate.Result, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	data, err := m.restrict(data)
	if err != nil {
		return nil, err
	}
	s, err := newSurvey(data, m.CensusDate)
	if err != nil {
		return nil, err
	}
	if len(m.SizeBreaksMM) > 0 {
		return m.fitSized(ctx, s)
	}
	return m.fitTwoStage(ctx, s)
}

// check refuses an option that would have no effect.
func (m Model) check() error {
	for _, option := range []struct {
		key   string
		given bool
	}{
		{"transition", m.Transition != ""}, {"impossible", len(m.Impossible) > 0}, {"early_survival", m.EarlySurvival != ""},
		{"fecundity_scale", m.FecundityScale != 0}, {"fecundity_exponent", m.FecundityExponent != 0}, {"maturity_mm", m.MaturityMM != 0},
		{"recipe", m.Recipe != ""}, {"bootstrap", m.Bootstrap != 0}, {"block", len(m.Block) > 0},
	} {
		if option.given && len(m.SizeBreaksMM) == 0 {
			return fault.Keyf(option.key, "this is for the matrix of streams and size classes; give size breaks too, or leave it out")
		}
	}
	if len(m.ForecastYears) > 0 && len(m.Block) == 0 {
		return fault.Keyf("forecast_years", "a forecast needs streams to block")
	}
	return config.Check(m)
}
