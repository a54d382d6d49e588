package nmix

import (
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/catches"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/estimate/internal/latent"
)

// CheckCounts adds observed against predicted counts, and their tests, to the
// result of another count model. For each visit, forecast is its abundance given
// earlier counts alone, and fish its abundance given all.
func CheckCounts(r *estimate.Result, passes *catches.Passes, forecast []latent.Posterior, fish []float64) {
	m := newModel(passes.Survey, Options{}, 0)
	m.inTime = []int{} // the advice is that for an open model
	f := &Fit{Fit: &infer.Fit{Result: r}, Survey: passes.Survey, model: m, likelihood: knownForecasts{forecast: forecast}}
	f.checkFit(passes, fish)
}

type knownForecasts struct {
	likelihood
	forecast []latent.Posterior
}

func (k knownForecasts) forecasts([]float64) []latent.Posterior { return k.forecast }
