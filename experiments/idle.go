package experiments

import (
	"fmt"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/internal/language/config"
)

// switches lists the keys that count only while another key has one value.
var switches = []struct{ prefix, key, on string }{
	{"survival.daily", "survival.model", `"daily"`},
	{"survival.annual", "survival.model", `"annual"`},
	{"environment.weather.linear.", "environment.weather.water_model", `"linear"`},
	{"environment.weather.water_max_c", "environment.weather.water_model", `"logistic"`},
	{"environment.weather.water_mid_air_c", "environment.weather.water_model", `"logistic"`},
	{"environment.weather.water_steepness_per_c", "environment.weather.water_model", `"logistic"`},
	{"movement.", "movement.enabled", "true"},
	{"growth.", "growth.enabled", "true"},
	{"growth.daily_mm", "growth.model", `"length"`},
	{"growth.fish_sd_mm", "growth.model", `"length"`},
	{"growth.thermal", "growth.model", `"length"`},
	{"growth.t_opt_c", "growth.model", `"length"`},
	{"growth.ct_max_c", "growth.model", `"length"`},
	{"growth.sigma_c", "growth.model", `"length"`},
	{"bioenergetics.", "growth.model", `"bioenergetics"`},
	{"bioenergetics.", "growth.enabled", "true"},
	{"weight.", "weight.enabled", "true"},
	{"survey.weight_sd_g", "weight.enabled", "true"},
	{"maturity.", "recruitment.model", `"redds"`},
	{"redds.", "recruitment.model", `"redds"`},
	{"spawning_run.", "recruitment.model", `"redds"`},
	{"eggs.", "recruitment.model", `"redds"`},
	{"fry.", "recruitment.model", `"redds"`},
	{"competition.", "competition.enabled", "true"},
	{"competition.", "habitat.territories", "true"},
	{"genetics.mutation_rate", "genetics.marker", `"microsatellite"`},
	{"genetics.snp_min_frequency", "genetics.marker", `"snp"`},
	{"angling.", "angling.hours_per_km", aboveZero},
	{"predation.", "predation.search_m2", aboveZero},
	{"choice.crowding", "habitat.territories", "true"},
	{"choice.", "movement.enabled", "true"},
}

const aboveZero = "a number above 0"

func isOn(value, on string) bool { return value == on || on == aboveZero && value != "0" }

// keyValues holds a scenario's values as TOML, by key.
type keyValues map[string]string

func (d *document) keyValues() keyValues {
	values := keyValues{}
	for _, k := range config.Keys(&d.Scenario) {
		values[k.Name] = strings.Join(k.Value, ", ")
	}
	if values["growth.model"] == `"bioenergetics"` { // such fish always have weights
		values["weight.enabled"] = "true"
	}
	return values
}

// idleChanges returns a warning for each key that was changed, from one of the
// states to the next, while its process was off. Such a world is not the one
// that its author has in mind. The last state is the document's own.
func (d *document) idleChanges(states ...keyValues) []string {
	designs := ""
	for _, n := range append([]*config.Node{d.Study.Cross}, d.Study.Designs...) {
		if n != nil {
			designs += n.String()
		}
	}
	var warnings []string
	last := states[len(states)-1]
	for _, s := range switches {
		// A design, or another species, may turn the process on.
		if _, name, _ := strings.Cut(s.key, "."); isOn(last[s.key], s.on) || strings.Contains(designs+last["species"], name) {
			continue
		}
		for i, before := range states[:len(states)-1] {
			for key, value := range states[i+1] {
				changed := strings.HasPrefix(key, s.prefix) && key != s.key && value != before[key] && value != "" && value != "{}" && value != "[]"
				if changed && !isOn(before[s.key], s.on) {
					warnings = append(warnings, fmt.Sprintf("%s has no effect, as %s is %s; set %[2]s = %[4]s to use it", key, s.key, last[s.key], s.on))
				}
			}
		}
	}
	slices.Sort(warnings)
	return slices.Compact(warnings)
}
