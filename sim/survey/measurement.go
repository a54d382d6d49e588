package survey

import (
	"math"

	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/sim/internal/handling"
)

// measurement reads a length with normal error, to the nearest mm.
func (o *Options) measurement() handling.Error {
	return handling.Error{
		SetDefaults: func() { o.LengthSDMM = 1 },
		Describe: func(a *effect.Account) {
			a.Does(o.LengthSDMM > 0, effect.CorruptsLengths, "survey.length_sd_mm", "Lengths are measured with error")
		},
		Record: func(c *handling.Capture) {
			c.LengthMM = max(1, math.Round(c.LengthMM+float64(o.LengthSDMM*c.Shared.Normal())))
		},
	}
}
