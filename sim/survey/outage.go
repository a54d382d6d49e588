package survey

import (
	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/sim/internal/handling"
)

// Outage is the [survey.antenna_outage] section.
type Outage struct {
	PerYear        float64 `toml:"per_year" min:"0" max:"365" help:"mean number of times that each antenna breaks down in a year"`
	Days           int     `toml:"days" min:"0" max:"365" help:"days for which it then hears nothing"`
	FloodFlowRatio float64 `toml:"flood_flow_ratio" min:"0" help:"it also hears nothing on a day when the flow is over this many times its median; 0 for never"`
}

// antennaOutages deafens antennas. Breakdowns come as a Poisson process, and may overlap.
func (o *Options) antennaOutages() handling.Error {
	out := &o.AntennaOutage
	e := handling.Error{
		SetDefaults: func() { out.Days = 10 },
		Describe: func(a *effect.Account) {
			on := len(o.Antennas) > 0
			a.Does(on && out.PerYear > 0 && out.Days > 0, effect.DeafensAntennas, "survey.antenna_outage.per_year", "Antennas break down for days")
			a.Does(on && out.FloodFlowRatio > 0, effect.DeafensAntennas, "survey.antenna_outage.flood_flow_ratio", "Antennas hear nothing in floods")
		},
	}
	if out.PerYear == 0 && out.FloodFlowRatio == 0 {
		return e
	}
	var world handling.World
	e.Start = func(w handling.World) error {
		world = w
		return nil
	}
	breaksDaily := -samebits.Expm1(-out.PerYear / calendar.DaysPerYear)
	e.Deaf = func(site int, day dataset.Date) bool {
		key := world.Key.Named("outage").At(site)
		for ago := range out.Days {
			if random := key.At(int(day) - ago).Stream(); random.Chance(breaksDaily) {
				return true
			}
		}
		return out.FloodFlowRatio > 0 && world.Setting.Conditions.At(site, day).FlowRatio > out.FloodFlowRatio
	}
	return e
}
