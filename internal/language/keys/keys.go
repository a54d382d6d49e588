// Package keys lists every key of a scenario's file, for the manual and for
// shell completion. Package experiments, which must be imported, fills it in:
// the structs that hold the keys are not exported.
package keys

import "github.com/troutsim/troutsim/internal/language/config"

var (
	// Scenario returns the keys of a file, with their defaults.
	Scenario func() []config.Key
	// Fit returns the keys of a [[fit]] beside its model's own, which the catalog has.
	Fit func() []config.Key
)
