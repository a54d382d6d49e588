package truth

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/sim"
)

// plainWorld has no effects, so that every rate of the scenario is what a fit would estimate.
func plainWorld(t *testing.T) World {
	s := sim.Default()
	s.Time.Start, s.Time.Years, s.Time.BurnInYears = dataset.NewDate(2000, 6, 1), 4, 0
	s.Network.Shape, s.Network.Sites, s.Environment.Constant = "separate", 4, true
	s.Habitat.Territories, s.Movement.Enabled = false, false
	s.Population.Abundance = map[string]float64{"(Intercept)": 2}
	s.Growth.DailyMM, s.Growth.FishSDMM = map[string]float64{"(Intercept)": 0.1}, 0
	s.Survival.Model, s.Survival.Annual = "annual", map[string]float64{"(Intercept)": 0.4}
	s.Recruitment.Model = "none"
	s.Survey.Dates, s.Survey.Passes, s.Survey.Detection = []string{"06-01"}, 1, map[string]float64{"(Intercept)": 0.3}
	s.Survey.OccasionSD, s.Survey.HandlingMortality, s.Survey.TagLossPerYear = 0, 0, 0
	var tables dataset.Collector
	if _, err := sim.Run(t.Context(), &s, nil, sim.Options{Seed: 1}, &tables); err != nil {
		t.Fatal(err)
	}
	return World{Scenario: &s, Inputs: &sim.Inputs{}, Survey: tables.Observed(), Truth: tables.Truth()}
}

// No file of this package knows the process. All that it has is what the process says of itself.
func TestANewProcessWithdrawsTheTruthsThatItsEffectOvertakes(t *testing.T) {
	const clause = "Otters are about"
	plain := plainWorld(t)
	rates := map[string]float64{"cjs/survival": 0.4, "cjs/detection": 0.3, "nmix/abundance": 2, "nmix/detection": 0.3, "growth/growth": 0.1}
	for _, c := range []struct {
		does      string
		kind      effect.Kind
		withdrawn []string
		told      string // a model whose broken assumptions must name it
	}{
		{"nothing", 0, nil, ""},
		{"removes fish", effect.RemovesFish, []string{"cjs/survival", "nmix/abundance"}, "cjs"},
		{"adds fish", effect.AddsFish, []string{"nmix/abundance"}, "open"},
		{"moves fish", effect.MovesFish, []string{"cjs/survival"}, "open"},
		{"alters growth", effect.AltersGrowth, []string{"growth/growth"}, "growth"},
		{"varies capture", effect.VariesCapture, []string{"cjs/detection", "nmix/detection"}, "nmix"},
		{"corrupts tags", effect.CorruptsTags, []string{"cjs/survival"}, "cjs"},
		{"corrupts stages", effect.CorruptsStages, nil, "nmix"}, // no rate here has a term for stage
	} {
		t.Run(c.does, func(t *testing.T) {
			w := plain
			w.account().Does(c.kind != 0, c.kind, "otters.daily", clause)
			for name, want := range rates {
				got := interceptOf(t, &w, name)
				if slices.Contains(c.withdrawn, name) && got.Kind != None {
					t.Errorf("%s is still held against %v", name, got.Value)
				} else if !slices.Contains(c.withdrawn, name) && (got.Kind != Generating || math.Abs(got.Value-want) > 1e-12) {
					t.Errorf("%s has the truth %+v, want %v", name, got, want)
				}
			}
			if broken := (Case{World: &w, Model: c.told}).Broken(); c.told != "" && !strings.Contains(strings.Join(broken, "\n"), clause) {
				t.Errorf("the broken assumptions of %s do not name it: %q", c.told, broken)
			}
		})
	}
}

// interceptOf returns the truth of the intercept of a model/part. The counts are those of the first occasion.
func interceptOf(t *testing.T, w *World, name string) Value {
	model, part, _ := strings.Cut(name, "/")
	c := Case{World: w, Model: model}
	if model == "nmix" {
		c.Where = map[string]string{"occasion": "1"}
	}
	var err error
	if c.Data, err = w.Survey.Where(c.Where); err != nil {
		t.Fatal(err)
	}
	truths, err := c.Lookup(&estimate.Result{Model: model, Coefficients: []estimate.Value{{Part: part, Term: "(Intercept)"}}})
	if err != nil {
		t.Fatal(err)
	}
	return truths[0]
}
