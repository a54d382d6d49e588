package experiments

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/language/config"
)

func warningsOnLoading(t *testing.T, name string, set ...string) string {
	t.Helper()
	var warnings []string
	read := dataset.ReadOptions{Warn: func(w string) { warnings = append(warnings, w) }}
	if _, err := Load(name, Overrides{Set: set, Read: read}); err != nil {
		t.Fatal(err)
	}
	return strings.Join(warnings, "\n")
}

func TestAChangeToAProcessThatIsOffIsNamed(t *testing.T) {
	for _, c := range []struct{ text, set, want string }{
		{"extends = 'west-brook'\nsurvival.annual = {'(Intercept)' = 2}", "time.years=2",
			`survival.annual has no effect, as survival.model is "daily"; set survival.model = "annual" to use it`},
		{"extends = 'textbook'", "movement.long_m=900",
			"movement.long_m has no effect, as movement.enabled is false; set movement.enabled = true to use it"},
		{"extends = 'west-brook'\nsurvival.annual = {'(Intercept)' = 2}", "survival.model=annual", ""},
		{"extends = 'west-brook'", "weight.b=3", "weight.b has no effect, as weight.enabled is false; set weight.enabled = true to use it"},
		{"extends = 'west-brook'\ngrowth.model = 'bioenergetics'", "weight.b=3", ""},
		{"extends = 'west-brook'\ngrowth.model = 'bioenergetics'", "growth.t_opt_c=13",
			`growth.t_opt_c has no effect, as growth.model is "bioenergetics"; set growth.model = "length" to use it`},
		{"extends = 'west-brook'\nmovement.long_m = 900", "movement.enabled=false", ""},
		{"", "angling.bag_limit=2", "angling.bag_limit has no effect, as angling.hours_per_km is 0; set angling.hours_per_km = a number above 0 to use it"},
		{"angling.sites = []", "time.years=2", ""}, // as init writes it
		{"angling.hours_per_km = 5", "angling.bag_limit=2", ""},
		{"species = [{name = 'brown', predation.search_m2 = 1}]", "predation.min_mm=200", ""},
		{"extends = 'textbook'\nstudy.cross.movement.enabled = [false, true]", "movement.long_m=900", ""},
	} {
		path := filepath.Join(t.TempDir(), "mine.toml")
		if err := os.WriteFile(path, []byte(c.text), 0o666); err != nil {
			t.Fatal(err)
		}
		if got := warningsOnLoading(t, path, c.set); got != c.want {
			t.Errorf("%s with %s: got %q, want %q", c.text, c.set, got, c.want)
		}
	}
	for _, name := range config.PresetNames(presetFiles) {
		if got := warningsOnLoading(t, name); got != "" {
			t.Errorf("%s: %s", name, got)
		}
	}
}
