package survey

import (
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/sim/internal/handling"
)

// Injury is the [survey.injury] section.
type Injury struct {
	Mortality float64 `toml:"mortality" min:"0" max:"1" help:"probability that a fish which is put back alive is fatally hurt, and dies later, unseen"`
	Days      int     `toml:"days" min:"0" max:"3650" help:"it dies on any one of this many days after its capture"`
}

// injury is the lasting cost of being caught. Each capture is a new risk.
func (o *Options) injury() handling.Error {
	e := handling.Error{
		SetDefaults: func() { o.Injury.Days = 30 },
		Describe: func(a *effect.Account) {
			a.Does(o.Injury.Mortality > 0, effect.HarmsCaughtFish, "survey.injury.mortality", "Some fish die later of having been handled")
		},
	}
	if o.Injury.Mortality == 0 {
		return e
	}
	var world handling.World
	doomed := map[dataset.Date]map[int64]bool{} // IDs, by the day of death
	e.Start = func(w handling.World) error {
		world = w
		return nil
	}
	e.Catch = func(c *handling.Capture) {
		if random := c.Key.Named("injury").Stream(); random.Chance(o.Injury.Mortality) {
			day := c.Day + dataset.Date(min(1+random.Below(o.Injury.Days), o.Injury.Days))
			if doomed[day] == nil {
				doomed[day] = map[int64]bool{}
			}
			doomed[day][c.Fish.ID] = true
		}
	}
	e.Daily = func(day dataset.Date) {
		today := doomed[day]
		for site := 0; today != nil && site < len(world.Setting.Network.Sites); site++ {
			for _, f := range slices.Collect(world.Fish.At(site)) {
				if today[f.ID] {
					world.Fish.Kill(f, day)
				}
			}
		}
		delete(doomed, day)
	}
	return e
}
