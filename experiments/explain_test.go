package experiments

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/experiments/internal/suspect"
	"github.com/troutsim/troutsim/experiments/internal/truth"
	"github.com/troutsim/troutsim/sim"
)

const smallTextbook = "extends = 'textbook'\ntime.years = 4\nnetwork.sites = 20\nstudy.replicates = 12\n"

func causeOf(t *testing.T, s *Summary, part, term, cause string) Cause {
	t.Helper()
	i := slices.IndexFunc(s.Causes, func(c Cause) bool { return c.Part == part && c.Term == term && c.Cause == cause })
	if i < 0 {
		t.Fatalf("no cause %s of %s %s in %+v", cause, part, term, s.Causes)
	}
	return s.Causes[i]
}

func explanationOf(s *Summary, part, term string) Explanation {
	return s.Explanations[slices.IndexFunc(s.Explanations, func(e Explanation) bool { return e.Part == part && e.Term == term })]
}

func textOf(s *Summary) string {
	var b strings.Builder
	must(0, s.WriteText(&b))
	return strings.Join(strings.Fields(b.String()), " ")
}

func TestExplainFindsTheFaultAndClearsTheHarmlessChange(t *testing.T) {
	const scenario = smallTextbook + "survey = { tag_loss_per_year = 0.25, length_sd_mm = 3 }\nfit = [{ model = 'cjs', survival = '~ stage' }]"
	s, dir := must(loadText(t, scenario)), t.TempDir()
	if plain := runIn(t, s, dir, RunOptions{}); plain.Causes != nil || !strings.Contains(textOf(plain), "suspects, not findings") {
		t.Errorf("without being asked to explain, the study says %s", textOf(plain))
	}
	summary := runIn(t, s, dir, RunOptions{Explain: true})
	fault := causeOf(t, summary, "annual_survival", "all", "survey.tag_loss_per_year")
	if fault.Verdict != verdictFound || math.Abs(fault.RelativeChange.Value-0.25) > errorsApart*fault.RelativeChange.MCSE || math.Abs(fault.Share.Value-1) > errorsApart*fault.Share.MCSE {
		t.Errorf("losing a quarter of the tags: %+v", fault)
	}
	if harmless := causeOf(t, summary, "annual_survival", "all", "survey.length_sd_mm"); harmless.Verdict != verdictCleared {
		t.Errorf("the error in lengths: %+v", harmless)
	}
	if left := explanationOf(summary, "annual_survival", "all").Unexplained; math.Abs(left.Value) > errorsApart*left.MCSE {
		t.Errorf("%v is unexplained", left)
	}
	// The change is what two studies would show, even of a coefficient that has no truth while tags are lost.
	mended := runIn(t, must(loadText(t, scenario, "survey.tag_loss_per_year=0")), t.TempDir(), RunOptions{})
	byHand := find(t, mended, "base", "annual_survival", "all").Bias.Value - find(t, summary, "base", "annual_survival", "all").Bias.Value
	intercept := explanationOf(summary, "survival", "(Intercept)")
	ofIntercept := find(t, mended, "base", "survival", "(Intercept)").Bias.Value - intercept.Bias.Value
	if got := causeOf(t, summary, "survival", "(Intercept)", fault.Cause).Change.Value; math.Abs(fault.Change.Value-byHand)+math.Abs(got-ofIntercept) > 1e-12 || got < 0.3 {
		t.Errorf("the changes are %v and %v, and by hand %v and %v", fault.Change.Value, got, byHand, ofIntercept)
	}
	files := filesOf(dir)
	if text := textOf(summary); !strings.Contains(text, "Cleared: survey.length_sd_mm.") || intercept.Truth != "undisturbed" ||
		!strings.Contains(files["plots/causes.svg"], fault.Cause) || !strings.HasPrefix(files["causes.csv"], "design,fit,part,term,cause,change,change_mcse,") {
		t.Errorf("the study says %s, and its table is %s", text, files["causes.csv"])
	}
	runIn(t, s, dir, RunOptions{})
	if files = filesOf(dir); files["causes.csv"]+files["plots/causes.svg"] != "" {
		t.Error("a later summary keeps causes that it did not work out")
	}
}

func TestExplainNamesTheFormulaThatMends(t *testing.T) {
	for _, c := range []struct{ survey, cause, formula string }{
		{"crew = [{ name = 'a', logit = 1.2 }, { name = 'b', logit = -1.2 }]", "survey.crew", "~ crew"},
		{"covariate = [{ name = 'depth', mean = 10, sd = 1 }], detection = { '(Intercept)' = 12, depth = -1.2 }", "survey.detection.depth", "~ depth"},
	} {
		scenario := smallTextbook + "survey = { " + c.survey + " }\nfit = [{ model = 'nmix', abundance = '~ stage', where = { occasion = 1 }, report = ['total_abundance/1'] }]\n"
		summary := runIn(t, must(loadText(t, scenario, "time.years=1", "network.sites=60")), t.TempDir(), RunOptions{Explain: true})
		cause := causeOf(t, summary, "total_abundance", "1", c.cause)
		if len(summary.Causes) != 1 || cause.Verdict != verdictFound {
			t.Errorf("the causes are %+v", summary.Causes)
		}
		// By Stein's lemma, the fish that a pass catches are at a mean depth of 10 − 1.2 E[p(1 − p)] / E[p] = 9.53. The pilots sample about 1,000.
		var depth float64
		if n, _ := fmt.Sscanf(cause.SwitchedOff, "depth held at %g", &depth); (n == 1) != (c.formula == "~ depth") || n == 1 && math.Abs(depth-9.53) > errorsApart/math.Sqrt(1000) {
			t.Errorf("it is switched off by %q", cause.SwitchedOff)
		}
		if text := textOf(summary); !strings.Contains(text, `Mended by: detection = "`+c.formula+`"`) {
			t.Errorf("the study says %s", text)
		}
		mended := runIn(t, must(loadText(t, scenario, "time.years=1", "fit.1.detection="+c.formula)), t.TempDir(), RunOptions{Explain: true})
		if mended.Causes == nil || len(mended.Causes) > 0 {
			t.Errorf("a fit with that formula has the suspects %+v", mended.Causes)
		}
	}
}

func TestExplainGivesNoTruthToACoefficientThatAbsorbsATerm(t *testing.T) {
	s := must(loadText(t, smallTextbook+"survey.detection.pass = -0.5\nfit = [{ model = 'nmix', abundance = '~ stage' }]", "time.years=1", "study.replicates=2"))
	summary := runIn(t, s, t.TempDir(), RunOptions{Explain: true})
	causeOf(t, summary, "abundance", "(Intercept)", "survey.detection.pass")
	if slices.ContainsFunc(summary.Causes, func(c Cause) bool { return c.Part == "detection" }) {
		t.Errorf("the causes are %+v", summary.Causes)
	}
}

func TestExplainHoldsAPopulationThatWouldRunAway(t *testing.T) {
	s := must(loadText(t, smallTextbook+`recruitment = { density = "ricker", density_per_adult = 0.05, rate = { "(Intercept)" = 2 } }
fit = [{ model = "matrix", report = ["lambda"] }]`, "time.burn_in_years=6", "network.sites=6", "study.replicates=3"))
	cause := causeOf(t, runIn(t, s, t.TempDir(), RunOptions{Explain: true}), "lambda", "lambda", "recruitment.density")
	if cause.Pairs != 3 || math.Abs(math.Log(cause.CatchRatio)) > math.Log(1.5) || !strings.Contains(cause.SwitchedOff, "added to recruitment.rate") {
		t.Errorf("without density dependence: %+v", cause)
	}
}

func TestEveryWayOfExplainingGivesTheSameBytes(t *testing.T) {
	s := must(loadText(t, small+"[study.draw]\nsurvey.fish_sd = [0, 2]", "study.replicates=5", "survey.net_escape=0.1"))
	plain := t.TempDir()
	summary := runIn(t, s, plain, RunOptions{Threads: 1, Explain: true})
	if !slices.ContainsFunc(summary.Causes, func(c Cause) bool { return c.Cause == "survey.fish_sd" && math.Abs(c.Change.Value) > 0 }) {
		t.Errorf("a drawn key is not switched off: %+v", summary.Causes)
	}
	for name, begin := range map[string]func(dir string){
		"added later": func(dir string) { runIn(t, s, dir, RunOptions{}) },
		"extended": func(dir string) {
			fewer := *s
			fewer.Replicates = 2
			runIn(t, &fewer, dir, RunOptions{Explain: true})
		},
		"shards": func(dir string) {
			runIn(t, s, dir, RunOptions{Explain: true, Shard: 2, Shards: 2})
			runIn(t, s, dir, RunOptions{Explain: true, Shard: 1, Shards: 2})
			runIn(t, s, dir, RunOptions{Explain: true, Progress: func(int, int) { t.Error("the shards left work to do") }})
		},
		"interrupted": func(dir string) {
			runIn(t, s, dir, RunOptions{})
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			_, err := s.Run(ctx, dir, RunOptions{Explain: true, Threads: 1, Progress: func(done, _ int) {
				if done == 2 {
					cancel()
				}
			}})
			if !errors.Is(err, context.Canceled) {
				t.Errorf("an interrupted run gave %v", err)
			}
			runIn(t, s, dir, RunOptions{Explain: true, Progress: func(_, total int) {
				if total != 3 {
					t.Errorf("%d replicates were left, not 3", total)
				}
			}})
		},
	} {
		dir := t.TempDir()
		begin(dir)
		if runIn(t, s, dir, RunOptions{Threads: 3, Explain: true}); !maps.Equal(filesOf(dir), filesOf(plain)) {
			t.Errorf("%s: the files differ", name)
		}
	}
}

// A process that fails here names, in its describe, a key that does not switch it off.
func TestEveryEffectInThePresetsCanBeSwitchedOff(t *testing.T) {
	tried := map[string]bool{}
	for _, preset := range must(Presets()) {
		s := must(Load(preset.Name, Overrides{}))
		for _, v := range must(s.variations()) {
			d := must(s.newDesign(v))
			for _, e := range sim.Describe(&d.scenario).Effects {
				if tried[e.Key] || preset.Name == "basin" { // which is slow to check
					continue
				}
				tried[e.Key] = true
				must(0, d.prepare(nil, nil))
				if w := suspect.Find(&d.scenario, d.inputs, truth.Suspect{Key: e.Key}); w.Trouble != "" {
					t.Errorf("%s, in %s: %s", e.Key, preset.Name, w.Trouble)
				}
			}
		}
	}
	if len(tried) < 20 {
		t.Errorf("only %v were tried", tried)
	}
}
