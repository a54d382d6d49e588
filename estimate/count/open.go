package count

import (
	"context"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/nmix"
	"github.com/troutsim/troutsim/internal/language/config"
)

// Open is the open N-mixture model (Dail & Madsen 2011). A site's abundance is
// a binomial share of its last, plus Poisson gains, which may come from its
// neighbours on the network (Kanno et al. 2014). It steps once per
// whole-numbered occasion, surveyed or not, and the step into an occasion takes
// that occasion's covariates.
//
// It derives what [NMix] does, for unsurveyed occasions too, and apparent_survival.
type Open struct {
	Abundance    string    `toml:"abundance" help:"formula for the log of mean abundance on the first occasion"`
	Survival     string    `toml:"survival" help:"formula for the logit of surviving and staying from one occasion to the next"`
	Recruitment  string    `toml:"recruitment" help:"formula for the log of the rate of gains"`
	Detection    string    `toml:"detection" help:"formula for the logit of capture probability in one pass"`
	Gains        string    `toml:"gains" oneof:"constant per-capita neighbours" help:"what the rate of gains multiplies: 1 (constant, the default), the site's last abundance (per-capita) or its neighbourhood's (neighbours)"`
	Neighbours   int       `toml:"neighbours" min:"1" max:"100" help:"links that a neighbourhood reaches, across confluences (default 2)"`
	Passes       string    `toml:"passes" oneof:"removal repeat" help:"removal (the default) if fish are held out between passes, repeat if they are put back"`
	Mixture      string    `toml:"mixture" oneof:"poisson negbin" help:"distribution of the first abundance: poisson (the default) or negbin"`
	FixDetection []float64 `toml:"fix_detection" above:"0" max:"1" help:"a known capture probability in one pass; several give a sensitivity analysis"`
	estimate.Inference
}

// Fit fits the model to a dataset's counts. Gains from neighbours need its sites table too.
func (m Open) Fit(ctx context.Context, data *dataset.Dataset) (*estimate.Result, error) {
	if err := config.Check(m); err != nil {
		return nil, err
	}
	fit, err := nmix.Open(ctx, data,
		nmix.Options{
			Abundance: m.Abundance, Detection: m.Detection, Passes: m.Passes, Mixture: m.Mixture,
			FixDetection: m.FixDetection, Inference: m.Inference,
		},
		nmix.Dynamics{Survival: m.Survival, Recruitment: m.Recruitment, Gains: m.Gains, Neighbours: m.Neighbours})
	if err != nil {
		return nil, err
	}
	return fit.Result, nil
}
