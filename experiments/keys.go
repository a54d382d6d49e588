package experiments

import (
	"slices"

	"github.com/troutsim/troutsim/experiments/internal/external"
	"github.com/troutsim/troutsim/internal/language/config"
)

// Keys lists, for a manual or a shell's completion, the keys of a scenario's
// file with their defaults, and those that a [[fit]] has beside its model's own.
func Keys() (ofScenario, ofFit []config.Key) {
	return config.Keys(defaultDocument()), slices.Concat(config.Keys(fit{}), config.Keys(external.Command{}), config.Keys(external.Caller{}), config.Keys(combination{}))
}
