package nmix

import (
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/latent"
)

// WeightedTotals returns, for each set of a closed model's visits, the estimate
// and standard error of the sum of abundance × the visit's known weight.
func (f *Fit) WeightedTotals(sets [][]int, weights []float64) []estimate.Value {
	return f.predict(len(sets), func(units, out []latent.Posterior) {
		for k, visits := range sets {
			for _, i := range visits {
				out[k].Mean += weights[i] * units[i].Mean
				out[k].Variance += weights[i] * weights[i] * units[i].Variance
			}
		}
	})
}
