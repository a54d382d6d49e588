package sim

import (
	"fmt"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/habitat"
	"github.com/troutsim/troutsim/internal/language/climate"
	"github.com/troutsim/troutsim/internal/language/effect"
)

// ceilingWarnings names each key that warms the air while the water follows the
// logistic model, whose ceiling hides most of a warmer summer. The record may be nil.
func ceilingWarnings(s *Scenario, record *dataset.Table) (warnings []string) {
	e, w := s.Environment, s.Environment.Weather
	if w.WaterModel == "linear" || record != nil && (record.Has("temp_mean_c") || record.Has("air_temp_c")) {
		return nil
	}
	warn := func(key string) {
		warnings = append(warnings, fmt.Sprintf("%s warms the air, but the water's daily mean cannot pass environment.weather.water_max_c (%g °C), "+
			`so its summers warm too little; set environment.weather.water_model = "linear" for water that follows the air`, key, w.WaterMaxC))
	}
	// A higher mean may only describe a warmer place, where rates follow the air itself.
	if w.AirMeanC > habitat.DefaultEnvironment().Weather.AirMeanC && feelsWaterTemperature(s) {
		warn("environment.weather.air_mean_c")
	}
	if w.WarmingCPerDecade > 0 && !e.Constant {
		warn("environment.weather.warming_c_per_decade")
	}
	held, _ := climate.Parse("environment.scenario", e.Scenario) // the conditions were made from it
	if slices.ContainsFunc(held.Holds, func(h climate.Hold) bool {
		return strings.HasSuffix(h.Variable, "_air_temp") && h.SD > 0 && h.Years > 0
	}) {
		warn("environment.scenario")
	}
	return warnings
}

// feelsWaterTemperature reports whether any process that is on reads it.
func feelsWaterTemperature(s *Scenario) bool {
	account := Describe(s)
	if slices.ContainsFunc(account.Effects, func(e effect.Effect) bool { return slices.Contains(e.By, "temp_mean_c") }) {
		return true
	}
	return slices.ContainsFunc(account.Parameters, func(p effect.Parameter) bool {
		term := strings.ReplaceAll(p.Term, "air_temp", "")
		return p.Part == "performance" || p.Value != 0 && (strings.Contains(term, "temp_mean_c") || strings.Contains(term, "temp_max_c") || strings.Contains(term, "_temp_site_z"))
	})
}
