package experiments

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/sim"
)

func TestWarmingUnderTheCeilingIsWarnedOfByKey(t *testing.T) {
	const weather = "environment.weather."
	for _, c := range []struct {
		preset, key string
		set         []string
	}{
		{"west-brook", weather + "air_mean_c", []string{weather + "air_mean_c=10"}},
		{"daily-survival", weather + "air_mean_c", []string{weather + "air_mean_c=10"}},
		{"west-brook", weather + "warming_c_per_decade", []string{weather + "warming_c_per_decade=0.4"}},
		{"west-brook", "environment.scenario", []string{"environment.scenario=summer_air_temp=1.5"}},
		{"west-brook", "", []string{"environment.scenario=summer_air_temp=-1,winter_precip=1", weather + "air_mean_c=6"}},
		{"west-brook", "", []string{weather + "air_mean_c=10", weather + "warming_c_per_decade=0.4", weather + "water_model=linear"}},
		{"west-brook", "", nil},
		{"shenandoah", "", nil}, // its air is warmer, but no rate follows the water
	} {
		warnings := strings.Join(must(sim.Check(&must(Load(c.preset, Overrides{Set: c.set})).Scenario, nil)), "\n")
		if strings.Contains(warnings, "water_max_c") != (c.key != "") || !strings.HasPrefix(warnings, c.key) {
			t.Errorf("%s with %q warned %q", c.preset, c.set, warnings)
		}
	}
}

const hingeStudy = `
extends = "daily-survival"
[environment.weather]
water_model = "linear"
[survival.daily]
"(Intercept)" = 6.5
"pmax(temp_max_c-18, 0)" = -0.6
"I(temp_mean_c^2)" = -0.002
[study]
draw = {}
[[fit]]
model = "cjs"
daily = "~ pmax(temp_max_c - 18, 0) + I(temp_mean_c^2)"
`

func TestAHingeIsRecovered(t *testing.T) {
	summary := runIn(t, must(loadText(t, hingeStudy, "study.replicates=30", "survey.occasion_sd=0")), filepath.Join(t.TempDir(), "out"), RunOptions{})
	for _, term := range []string{"(Intercept)", "pmax(temp_max_c - 18, 0)", "I(temp_mean_c^2)"} {
		if p := find(t, summary, "base", "daily", term); p.Truth != "generating" || p.Fitted != 30 || !(math.Abs(p.Bias.Value) <= 3.5*p.Bias.MCSE) {
			t.Errorf("%s: %+v", term, p)
		}
	}
}
