package experiments

import (
	"fmt"
	"maps"
	"strings"

	"github.com/troutsim/troutsim/fish"
)

// chooseSpecies keeps each model to one species, so that a fit written for a world with one still serves in a
// world with several, and the other way round. A fit whose options name species, and a user's own, are left alone.
func (d *design) chooseSpecies() (warnings []string) {
	names := fish.SpeciesNames(d.scenario.Options)
	for i := range d.fits {
		f := &d.fits[i]
		switch given, ok := f.Where["species"]; {
		case len(names) == 1 && strings.EqualFold(given, names[0]):
			f.Where = maps.Clone(f.Where)
			delete(f.Where, "species")
		case len(names) > 1 && !ok && f.Model != "" && !strings.Contains(fmt.Sprint(f.options), "species"):
			f.Where = merged(f.Where, map[string]string{"species": names[0]})
			warnings = append(warnings, fmt.Sprintf("there are several species, and the fit %s takes only %s; name one in its where, as in { species = %q }", f.Name, names[0], names[1]))
		}
	}
	return warnings
}
