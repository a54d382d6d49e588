// Package saturation asks how closely trout density follows carrying capacity.
// It fits the linear mixed model of Ayllón et al. (2012, Fisheries Research
// 134–136:95): one age class's density on its capacity, and on this year's and
// last year's ratios of density to capacity.
package saturation

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// part names the model's one formula, and its response.
const part = "density"

// Model is the linear mixed model of density. Its zero value fits the paper's
// model to the youngest stage, by REML.
//
// It reads a dataset's counts and capacity, or else a ready table that has a
// density column. Its table "saturation" holds the rows that were fitted.
type Model struct {
	Density   string   `toml:"density" help:"formula of density per hectare (default: ~ capacity + the other stages' ratios + before + I(before^2) + (1 | site))"`
	Stage     string   `toml:"stage" help:"the stage whose density is fitted (default: the youngest)"`
	Stages    []string `toml:"stages" help:"all the stages, youngest first (default: by the stages table, territory size or the number in their names)"`
	Estimator string   `toml:"estimator" oneof:"carle-strub zippin effort" help:"what turns passes into abundance: carle-strub (the default), zippin, or effort for passes of unequal effort"`

	// The rest are as in [estimate.Inference], which does not offer REML.

	Method  string   `toml:"method" oneof:"reml ml bayes" help:"how to fit: reml (the default), ml (to compare fixed effects) or bayes"`
	Seed    uint64   `toml:"seed" help:"bayes: seed of the chains"`
	Chains  int      `toml:"chains" min:"1" max:"64" help:"bayes: number of chains (default 4)"`
	Draws   int      `toml:"draws" min:"1" max:"1000000" help:"bayes: draws kept from each chain (default 1000)"`
	Warmup  int      `toml:"warmup" min:"1" max:"1000000" help:"bayes: iterations that tune each chain and are discarded (default 200)"`
	Sampler string   `toml:"sampler" oneof:"auto nuts" help:"bayes: auto (the default: the fastest that mixes well) or nuts"`
	Prior   []string `toml:"prior" help:"bayes: a prior, as density:capacity=normal(1,0.5); may be repeated"`
}

// Fit fits the model.
func (m Model) Fit(ctx context.Context, data *dataset.Dataset) (*estimate.Result, error) {
	if err := config.Check(m); err != nil {
		return nil, err
	}
	if m.Method = cmp.Or(m.Method, "reml"); m.Method != "bayes" && len(m.Prior) > 0 {
		return nil, fault.Keyf("prior", "%s uses no prior; add --method bayes, or leave it out", m.Method)
	}
	s, err := m.read(ctx, data)
	if err != nil {
		return nil, err
	}
	f, err := formula.Parse(cmp.Or(m.Density, s.paperFormula()))
	if err != nil {
		return nil, fault.Keyf("density", "%w", err)
	}
	if err := s.keepComplete(f); err != nil {
		return nil, err
	}
	d, err := newDesign(f, s)
	if err != nil {
		return nil, err
	}
	result, fitted, err := m.fit(ctx, d)
	if err != nil {
		return nil, err
	}
	basis := infer.Basis{Likelihood: "densities", SampleSize: float64(len(d.density)), Records: map[string]float64{}}
	for _, density := range d.density {
		basis.Records[fmt.Sprintf("%.10g", density)]++
	}
	basis.Describe(result)
	summary := fmt.Sprintf("density %s, fitted to %d rows", f, len(d.density))
	for _, g := range d.part.Groups {
		summary += fmt.Sprintf(", %d levels of %s", len(g.Levels), g.Name)
	}
	result.Notes = slices.Concat([]string{summary}, s.notes, result.Notes)
	result.Warnings = slices.Concat(s.warnings, result.Warnings)
	result.Tables = append(result.Tables, s.fittedTable(f, d.density, fitted))
	return result, nil
}

// fit also returns each row's fitted density, random intercepts included.
func (m Model) fit(ctx context.Context, d *design) (*estimate.Result, []float64, error) {
	lmm, err := newMixed(d, m.Method != "ml")
	if err != nil {
		return nil, nil, err
	}
	best, converged := lmm.maximise(ctx)
	if err := ctx.Err(); err != nil {
		return nil, nil, err
	}
	if m.Method != "bayes" {
		theta := lmm.theta(best)
		return d.model.WithCurves(ctx, lmm.report(best, theta, converged), theta), d.predict(theta), nil
	}
	d.prepareBayes(lmm, best)
	fit, err := d.model.Fit(ctx, estimate.Inference{
		Method: m.Method, Seed: m.Seed, Chains: m.Chains, Draws: m.Draws, Warmup: m.Warmup, Sampler: m.Sampler, Prior: m.Prior,
	})
	if err != nil {
		return nil, nil, err
	}
	fit.Result.Derived = slices.Concat(
		fit.Derive("sd", d.spreadNames(), infer.Log, d.spreads),
		fit.Derive("r_squared", explainedTerms, infer.Logit, d.explained))
	return fit.Result, d.predict(fit.Theta), nil
}
