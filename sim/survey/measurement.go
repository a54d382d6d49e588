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
		Describe:    func(*effect.Account) {}, // the growth model estimates it, and the others can bear it
		Record:      func(c *handling.Capture) { c.LengthMM = max(1, math.Round(c.LengthMM+o.LengthSDMM*c.Shared.Normal())) },
	}
}
