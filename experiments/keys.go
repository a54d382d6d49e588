package experiments

import (
	"slices"

	"github.com/troutsim/troutsim/experiments/internal/external"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/language/keys"
)

func init() {
	keys.Scenario = func() []config.Key { return config.Keys(defaultDocument()) }
	keys.Fit = func() []config.Key { return slices.Concat(config.Keys(fit{}), config.Keys(external.Command{})) }
}
