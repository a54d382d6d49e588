// Package count estimates abundance and vital rates from counts of unmarked
// fish: [Depletion] for each visit alone, [NMix] for many visits at once, and
// [Open] for populations followed through time.
//
// All read a counts table with the columns site and count, and occasion, stage
// and pass where they apply. A missing row or count is "not surveyed", never zero.
package count

import (
	"context"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/nmix"
	"github.com/troutsim/troutsim/internal/language/config"
)

// NMix is the N-mixture model (Royle 2004; Dorazio, Jelks & Jordan 2005), in
// which each site, occasion and stage has an abundance of its own. The zero
// value is a Poisson abundance with one mean, and removal passes with one
// capture probability.
//
// It derives capture_probability, total_abundance by occasion and stage, and
// each visit's abundance. Its table "predicted" sets the counts beside the model's.
// Where removal counts have biomass_g, it derives total_biomass_g and biomass_g too.
type NMix struct {
	Abundance    string    `toml:"abundance" help:"formula for the log of mean abundance"`
	Detection    string    `toml:"detection" help:"formula for the logit of capture probability in one pass"`
	Passes       string    `toml:"passes" oneof:"removal repeat" help:"removal (the default) if fish are held out between passes, repeat if they are put back"`
	Mixture      string    `toml:"mixture" oneof:"poisson negbin" help:"distribution of abundance: poisson (the default) or negbin"`
	FixDetection []float64 `toml:"fix_detection" above:"0" max:"1" help:"a known capture probability in one pass; several give a sensitivity analysis"`
	estimate.Inference
}

// Fit fits the model to a dataset's counts.
func (m NMix) Fit(ctx context.Context, data *dataset.Dataset) (*estimate.Result, error) {
	if err := config.Check(m); err != nil {
		return nil, err
	}
	fit, err := nmix.Closed(ctx, data, nmix.Options(m))
	if err != nil {
		return nil, err
	}
	addMixtureBiomass(fit, m.Passes == "repeat")
	return fit.Result, nil
}
