package truth

import (
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/internal/tables/rows"
)

// Of returns the world as a fit of one species meets it: with that species' own rates, and the effects of them all.
func (w *World) Of(species string) *World {
	if w == nil || len(w.Scenario.Species) == 0 {
		return w
	}
	all, err := fish.BySpecies(w.Scenario.Options)
	names := fish.SpeciesNames(w.Scenario.Options)
	i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, species) })
	if err != nil || i < 0 {
		return w
	}
	own, scenario := *w, *w.Scenario
	scenario.Options, own.Scenario, own.described, own.species = all[i], &scenario, w.account(), names[i]
	for _, name := range names {
		own.speciesTerms = append(own.speciesTerms, "species"+name)
	}
	return &own
}

// ownRows keeps the rows of a table of the truth that are of the world's species, if it has been given one.
func (w *World) ownRows(t *dataset.Table) *dataset.Table {
	if w.species == "" || !t.Has("species") {
		return t
	}
	return rows.Matching(t, "species", w.species)
}
