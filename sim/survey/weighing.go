package survey

import (
	"math"

	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/sim/internal/handling"
)

// weighing reads a weight with normal error, where fish have weights.
func (o *Options) weighing() handling.Error {
	return handling.Error{
		SetDefaults: func() { o.WeightSDG = 0.05 },
		Describe:    func(*effect.Account) {}, // it averages out of any biomass
		Record: func(c *handling.Capture) {
			if math.IsNaN(c.WeightG) {
				return
			}
			const leastG = 0.01
			random := c.Key.Named("weighing").Stream()
			c.WeightG = handling.OnScaleG(max(leastG, c.WeightG+float64(o.WeightSDG*random.Normal())))
		},
	}
}
