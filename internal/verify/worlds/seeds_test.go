package worlds

import (
	"testing"

	"github.com/troutsim/troutsim/experiments"
	"github.com/troutsim/troutsim/internal/base/version"
	"github.com/troutsim/troutsim/sim"
)

// People publish their seeds. One changed fate would change these sums.
func TestASeedKeepsItsOwnFish(t *testing.T) {
	for _, c := range []struct {
		preset   string
		set      []string
		fishDays int64
	}{
		{"textbook", nil, 4138073},
		{"west-brook", nil, 11881781},
		{"west-brook-full", nil, 16302232},
		{"basin", []string{"network.sites=2000", "survey.sample_sites=20"}, 352812358},
	} {
		study, err := experiments.Load(c.preset, experiments.Overrides{Set: c.set})
		check(t, err)
		outcome, err := sim.Run(t.Context(), &study.Scenario, nil, sim.Options{Seed: 1, Tables: func(string) bool { return false }}, nil)
		check(t, err)
		if outcome.FishDays != c.fishDays {
			t.Errorf("seed 1 of %s lives %d fish-days, and in %s %d. If there is a strong reason for that, give it in docs/guides/install.md, raise version.Unstamped, and rerun the manual's figures",
				c.preset, outcome.FishDays, version.Unstamped, c.fishDays)
		}
	}
}
