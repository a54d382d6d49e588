//go:build slow

package experiments

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/cjs"
	"github.com/troutsim/troutsim/sim"
)

// checkCase is a set of surveys. The first few get a Bayesian fit, for the predictive check.
type checkCase struct{ passes, transients, surveys, bayes int }

func TestCJSChecksOnTextbook(t *testing.T) {
	t.Run("three-passes", checkCase{3, 0, 500, 40}.run)
	t.Run("one-pass", checkCase{1, 0, 200, 40}.run)
	t.Run("transients", checkCase{3, 2, 20, 20}.run)
}

func (c checkCase) run(t *testing.T) {
	study := must(Load("textbook", Overrides{Set: []string{
		"time.years=8", fmt.Sprint("survey.passes=", c.passes), fmt.Sprint("movement.enabled=", c.transients > 0),
		`movement.daily={"(Intercept)" = -30}`, fmt.Sprint("movement.transients_per_100m=", c.transients),
	}}))
	inputs := must(sim.ReadInputs(&study.Scenario, dataset.ReadOptions{}))
	made, rejected, cHat, sumP := map[string]float64{}, map[string]float64{}, map[string]float64{}, map[string]float64{}
	for replicate := range c.surveys {
		var tables dataset.Collector
		must(sim.Run(t.Context(), &study.Scenario, inputs, sim.Options{Seed: 1, Replicate: replicate}, &tables))
		model := cjs.Model{Survival: "~ stage"}
		if replicate < c.bayes {
			model.Inference = estimate.Inference{Method: "bayes", Chains: 1, Draws: 300, Seed: uint64(replicate)}
		}
		for _, check := range must(model.Fit(t.Context(), tables.Observed())).Checks {
			made[check.Name]++
			sumP[check.Name] += check.P
			if cHat[check.Name] += check.CHat; check.P <= 0.05 {
				rejected[check.Name]++
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(made)) {
		n := made[name]
		share := rejected[name] / n
		t.Logf("%s rejects %.3f of %.0f, mean P %.2f, mean c-hat %.2f", name, share, n, sumP[name]/n, cHat[name]/n)
		// Transients are never caught again, so the other tests do not see them.
		seesTransients := slices.Contains([]string{"transience", "transience_z", "overall"}, name)
		// A posterior predictive P is not uniform: it keeps nearer to a half (Meng 1994, Ann. Stat. 22:1142).
		uniform, margin := name != "recaptures", 3.5*math.Sqrt(0.05*0.95/n)
		if c.transients == 0 && (share > 0.05+margin || uniform && share < 0.05-margin) {
			t.Errorf("%s does not hold its size", name)
		}
		if c.transients == 0 && uniform && math.Abs(sumP[name]/n-0.5) > 3.5*math.Sqrt(1/(12*n)) {
			t.Errorf("the mean P of %s is not a half", name)
		}
		if c.transients > 0 && seesTransients && share < 0.8 {
			t.Errorf("%s misses transients", name)
		}
	}
}

func TestTheExactAntennaRecoversWhatCensoringOverstates(t *testing.T) {
	s := must(Load("testdata/antenna.toml", Overrides{}))
	s.Replicates = 60
	s.options.Designs = s.options.Designs[1:]
	rightFit := map[string]string{"a third leave": "exact", "a third leave, 80% heard": "exact, 80% heard"}
	checked := 0
	for _, p := range runIn(t, s, t.TempDir(), RunOptions{}).Performance {
		switch {
		case p.Fit == rightFit[p.Design]:
			if checked++; p.Fitted != 60 || !(math.Abs(p.Bias.Value) <= errorsApart*p.Bias.MCSE) || !(p.Coverage.Value >= 0.95-errorsApart*math.Sqrt(0.95*0.05/60)) {
				t.Errorf("%s, %s: bias %v and coverage %v in %d replicates", p.Design, p.Part, p.Bias, p.Coverage, p.Fitted)
			}
		case p.Fit == "censor" && p.Design == "a third leave" && p.Part == "survival":
			if checked++; !(p.Bias.Value > errorsApart*p.Bias.MCSE) {
				t.Errorf("censoring has a bias of %v", p.Bias)
			}
		}
	}
	if checked != 5 {
		t.Errorf("checked %d rows, want 5", checked)
	}
}
