package survey

import (
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/sim/internal/handling"
)

// handlingDeaths kills a share of the fish that are caught, after the last pass.
func (o *Options) handlingDeaths() handling.Error {
	return handling.Error{
		SetDefaults: func() { o.HandlingMortality = 0.002 },
		Describe: func(a *effect.Account) {
			a.Does(o.HandlingMortality > 0, effect.RemovesCaughtFish, "survey.handling_mortality", "Some fish die of being handled")
		},
		Catch: func(c *handling.Capture) { c.Dies = c.Shared.Chance(o.HandlingMortality) },
	}
}
