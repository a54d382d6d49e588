package truth

import (
	"slices"

	"github.com/troutsim/troutsim/habitat"
)

// blurred returns the daily variables for which the environment table, being
// coarser than the world, gives some site other values than its fish felt.
func (w *World) blurred() []string {
	e := w.Scenario.Environment
	net, err := w.Inputs.Network(w.Scenario.Network)
	if err != nil {
		return nil // the simulator reports it
	}
	if slices.ContainsFunc(w.Scenario.Restorations, habitat.Restoration.ChangesWater) {
		return []string{"temp_mean_c", "temp_max_c", "flow_m3s", "flow_ratio"}
	}
	var variables []string
	felt := habitat.Stations(net, e.By)
	for site, shown := range habitat.Stations(net, w.Scenario.Output.EnvironmentBy) {
		own, other := net.Sites[felt[site]], net.Sites[felt[shown]]
		if felt[site] != felt[shown] && e.File != "" { // a record may differ by place in anything
			return []string{"temp_mean_c", "temp_max_c", "flow_m3s", "flow_ratio"}
		}
		differs := e.LapseCPerKm != 0 && own.ElevationM != other.ElevationM || own.GroundwaterShare != other.GroundwaterShare
		if differs && !slices.Contains(variables, "temp_mean_c") {
			variables = append(variables, "temp_mean_c", "temp_max_c")
		}
		if own.DrainageKm2 != other.DrainageKm2 && !slices.Contains(variables, "flow_m3s") {
			variables = append(variables, "flow_m3s")
		}
	}
	return variables
}

// seesOtherConditions reports whether a rate, or anything else that it depends on, is blurred.
func (w *World) seesOtherConditions(rate map[string]float64, others ...string) bool {
	if w.Scenario.Output.EnvironmentBy == "site" {
		return false
	}
	for term, value := range rate {
		if value != 0 {
			others = append(others, termVariables(term)...)
		}
	}
	return slices.ContainsFunc(w.blurred(), func(variable string) bool { return slices.Contains(others, variable) })
}

func (w *World) growsInOtherConditions() bool {
	g := w.Scenario.Growth
	if g.Thermal {
		return w.seesOtherConditions(g.DailyMM, "temp_mean_c")
	}
	return w.seesOtherConditions(g.DailyMM)
}

const otherConditions = "The environment table is coarser than the world (output.environment_by), so the fit sees other conditions than the fish felt."
