package experiments

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/parallel"
)

// small is the preset removal with fewer sites, and its designs passes = 2, 3 and 4.
const small = "extends = 'removal'\nnetwork.sites = 12\nstudy.replicates = 12\n"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func loadText(t *testing.T, text string, set ...string) (*Study, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "s.toml")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return Load(path, Overrides{Set: set})
}

func runIn(t *testing.T, s *Study, dir string, options RunOptions) *Summary {
	t.Helper()
	summary, err := s.Run(t.Context(), dir, options)
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

func find(t *testing.T, s *Summary, design, part, term string) Performance {
	t.Helper()
	i := slices.IndexFunc(s.Performance, func(p Performance) bool { return p.Design == design && p.Part == part && p.Term == term })
	if i < 0 {
		t.Fatalf("no row for %s %s %s in %+v", design, part, term, s.Performance)
	}
	return s.Performance[i]
}

func readTable(dir, name string, where map[string]string) *dataset.Table {
	return must(dataset.ReadTable(filepath.Join(dir, name+".csv"), dataset.ReadOptions{Where: where}))
}

func TestEveryPresetPlans(t *testing.T) {
	for _, preset := range must(Presets()) {
		if preset.Title == "" || preset.Description == "" || preset.Source == "" {
			t.Errorf("%s lacks a title, description or source", preset.Name)
		}
		if _, err := must(Load(preset.Name, Overrides{})).plan(); err != nil {
			t.Error(err)
		}
	}
}

func TestBadStudiesAreRefusedAndLeaveNothing(t *testing.T) {
	for text, want := range map[string]string{
		"[[fit]]\nmodel = 'nmx'":                                   `line 5: fit[1].model: there is no model "nmx"`,
		"[[fit]]\nmodel = 'nmix'\ndetecton = '~ 1'":                "line 6: fit[1].detecton: unknown key; the nearest is fit[1].detection",
		"[[fit]]\nmodel = 'nmix'\nmixture = 'zip'":                 "line 6: fit nmix: mixture",
		"[[fit]]\nmodel = 'nmix'\ndetection = '~ (a'":              "line 6: fit nmix: detection",
		"[[fit]]\nmodel = 'nmix'\ndetection = '~ depth'":           `unknown variable "depth"`,
		"[[fit]]\nmodel = 'nmix'\nwhere = { stag = 'adult' }":      `"stag"`,
		"[[fit]]\nmodel = 'nmix'\nreport = ['detecton']":           `the nearest is "detection"`,
		"[[fit]]\nmodel = 'nmix'\n[[fit]]\nmodel = 'nmix'":         "another fit has this name",
		"fit = []\nstudy.outcomes.enabled = false":                 "nothing to fit",
		"[study.cross]\nsurvey.tag_share = [0.5,\n1.5]":            "line 6: survey.tag_share: 1.5 is out of range",
		"[study.cross]\nsurvey.pases = [1]":                        "the nearest is survey.passes",
		"[study.cross]\nsurvey.passes = 2":                         "give a list",
		"[study.cross]\nsurvey.passes = [2, 2]":                    "two designs are named",
		"[[study.design]]\nstudy.seed = 2":                         "all designs share [study]",
		"[[study.design]]\nsurvey.passes = 2":                      "sets this key too",
		"[study.draw]\nsurvey.tag_share = [0.5, 1.5]":              "line 5: survey.tag_share: 1.5 is out of range",
		"[study.draw]\nsurvey.tag_share = [0.5, 0.1]":              "[lowest, highest]",
		"[study.draw]\nsurvey.passes = [1, 3]":                     "sets this key too",
		"[study.draw]\nsurvey.detection.'log(depth)' = [0.1, 0.2]": "depth",
	} {
		dir := filepath.Join(t.TempDir(), "out")
		s, err := loadText(t, small+text)
		if err == nil {
			_, err = s.Run(t.Context(), dir, RunOptions{Threads: 2})
		}
		if !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
		if _, err := os.Stat(dir); err == nil {
			t.Errorf("%q left a folder", text)
		}
	}
}

func TestDesignsShareFishAndGetPairedErrors(t *testing.T) {
	s := must(loadText(t, small+"[[study.design]]\nname = 'a'\n[[study.design]]\nname = 'b'\nsurvey.tag_share = 1", "study.cross.survey.passes=[3,4]"))
	s.Replicates = 30
	summary := runIn(t, s, t.TempDir(), RunOptions{})
	first := find(t, summary, "a, survey.passes=3", "total_abundance", "1/adult")
	for _, design := range []string{"a, survey.passes=4", "b, survey.passes=3", "b, survey.passes=4"} {
		if p := find(t, summary, design, "total_abundance", "1/adult"); p.MeanTruth != first.MeanTruth {
			t.Errorf("%s had %v fish, and the first design %v", design, p.MeanTruth, first.MeanTruth)
		}
	}
	three, four := find(t, summary, "a, survey.passes=3", "abundance", "(Intercept)"), find(t, summary, "a, survey.passes=4", "abundance", "(Intercept)")
	d := summary.Differences[0]
	if math.Abs(d.Bias.Value-(four.Bias.Value-three.Bias.Value)) > 1e-12 || !(d.Bias.MCSE < math.Hypot(three.Bias.MCSE, four.Bias.MCSE)/2) {
		t.Errorf("difference %+v of %+v and %+v", d, four.Bias, three.Bias)
	}
}

func TestDrawsAreUniformAndBecomeTheTruth(t *testing.T) {
	s := must(loadText(t, small+"study.cross = {}\n[study.draw]\nsurvey.detection.'(Intercept)' = [0, 1]\nnetwork.sites = [10, 12]"))
	dir := t.TempDir()
	runIn(t, s, dir, RunOptions{})
	drawn := must(readTable(dir, "draws", map[string]string{"key": "survey.detection.(Intercept)"}).Numbers("value"))
	truths := must(readTable(dir, "estimates", map[string]string{"part": "detection"}).Numbers("true_value"))
	if !slices.Equal(drawn, truths) || drawn[0] == drawn[1] {
		t.Errorf("drew %v, and the truths are %v", drawn, truths)
	}

	const n = 6000
	draws := must(s.draws(nil))
	var below float64
	sites := map[float64]float64{}
	for replicate := range n {
		values := drawValues(draws, 1, replicate)
		if sites[values[1]]++; values[0] < 1.0/3 {
			below++
		}
	}
	for _, count := range []float64{below, sites[10], sites[11], sites[12]} {
		if math.Abs(count-n/3) > 3.5*math.Sqrt(n*2/9.0) {
			t.Errorf("a third of the range was drawn %v times in %d", count, n)
		}
	}
}

func TestAReplicateIsRebuiltExactly(t *testing.T) {
	s := must(loadText(t, small+"[study.draw]\npopulation.abundance.'(Intercept)' = [2, 3]"))
	dir, rebuilt := t.TempDir(), filepath.Join(t.TempDir(), "seven")
	runIn(t, s, dir, RunOptions{})
	must(s.Simulate(t.Context(), rebuilt, SimulateOptions{Replicate: 7, Design: "survey.passes=3"}))
	result := must(must(s.plan()).designs[0].fits[0].Estimator.Fit(t.Context(), must(dataset.Open(rebuilt, dataset.ReadOptions{}))))
	stored := must(readTable(dir, "estimates", map[string]string{"replicate": "7", "design": "survey.passes=3"}).Numbers("estimate"))
	if result.Coefficients[0].Estimate != stored[0] || result.Coefficients[1].Estimate != stored[1] {
		t.Errorf("refitted %+v, and the study had %v", result.Coefficients, stored)
	}
}

type estimatorFunc func(*dataset.Dataset) (*estimate.Result, error)

func (f estimatorFunc) Fit(_ context.Context, data *dataset.Dataset) (*estimate.Result, error) {
	return f(data)
}

func TestEveryKindOfFailureIsCounted(t *testing.T) {
	s, calls := must(loadText(t, small, "fit=[]", "study.cross={}")), 0
	s.Fits = []Fit{{Name: "mine", Estimator: estimatorFunc(func(data *dataset.Dataset) (*estimate.Result, error) {
		if slices.ContainsFunc(data.Names(), func(name string) bool { return strings.Contains(name, "truth") || name == "parameters" }) {
			t.Errorf("the estimator can see %v", data.Names())
		}
		v, converged := estimate.Value{Part: "detection", Term: "(Intercept)", Estimate: 0.3, SE: 1, Lower: -1, Upper: 1}, true
		switch calls++; calls {
		case 1, 2:
			return nil, errors.New("no luck")
		case 3:
			var workers parallel.Group
			workers.Go(func() error { panic("oops") })
			return nil, workers.Wait()
		case 4:
			v.Estimate, converged = 9, false
		case 5:
			v.Estimate, v.Flag = 30, estimate.Boundary
		}
		return &estimate.Result{Converged: converged, Coefficients: []estimate.Value{v}}, nil
	})}}
	dir := t.TempDir()
	summary := runIn(t, s, dir, RunOptions{Threads: 1})
	if p := summary.Performance[0]; p.Fitted != 7 || p.Failed != 5 || p.Boundary != 1 || math.Abs(p.Bias.Value-0.1) > 1e-12 || p.Coverage.Value != 1 {
		t.Errorf("got %+v", p)
	}
	want := []Problem{
		{"base", "mine", "failed", 2, 1, "no luck"}, {"base", "mine", "failed", 1, 3, "the estimator panicked: oops"},
		{"base", "mine", "not_converged", 1, 4, "the fit did not converge"},
	}
	if rows := readTable(dir, "estimates", nil).Len(); !slices.Equal(summary.Problems, want) || rows != 12 {
		t.Errorf("%d rows, and problems %+v", rows, summary.Problems)
	}
}

func TestAPanicInTheSimulatorIsAnErrorThatNamesItsReplicate(t *testing.T) {
	r := &run{plan: &plan{designs: []*design{nil}}}
	_, err := r.guardedReplicate(t.Context(), 7, false)
	if _, crashed := errors.AsType[*parallel.PanicError](err); !crashed || !strings.HasPrefix(err.Error(), "replicate 7: ") {
		t.Errorf("got %v", err)
	}
}

func TestExtinctionIsAResult(t *testing.T) {
	s := must(loadText(t, "[time]\nyears = 3\nburn_in_years = 0\n[survival.daily]\n'(Intercept)' = 0\n[[fit]]\nmodel = 'cjs'\n[study]\nreplicates = 3"))
	summary := runIn(t, s, t.TempDir(), RunOptions{})
	var text strings.Builder
	if err := summary.WriteText(&text); err != nil {
		t.Fatal(err)
	}
	if p := summary.Problems[0]; p.Kind != "extinct" || p.Replicates != 3 || summary.Performance[0].Failed != 3 || !strings.Contains(text.String(), "died out") {
		t.Errorf("got\n%s", &text)
	}
	if text := string(must(json.Marshal(summary))); !strings.Contains(text, `"bias":null,"bias_mcse":null`) {
		t.Errorf("got %s", text)
	}
}

func TestRunsUntilTheTargetError(t *testing.T) {
	s := must(loadText(t, small, "study.cross={}", "fit.1.report=detection", "study.target_mcse.bias=0.025"))
	summary := runIn(t, s, t.TempDir(), RunOptions{})
	s.options.MaxReplicates = summary.Replicates - targetStep
	short := runIn(t, s, t.TempDir(), RunOptions{})
	if summary.Performance[0].Bias.MCSE > 0.025 || len(summary.Warnings) > 0 || short.Performance[0].Bias.MCSE <= 0.025 || len(short.Warnings) != 1 {
		t.Errorf("got %+v, and a step earlier %+v", summary, short)
	}
}

func TestColumnsGoToTheirOwnFile(t *testing.T) {
	read := dataset.ReadOptions{Columns: map[string]string{"flow_m3s": "q", "site": "reach"}}
	s := must(Load("removal", Overrides{Network: "sites.csv", Environment: "daily.csv", Read: read})).Scenario
	if len(s.Network.Columns) != 1 || s.Network.Columns["site"] != "reach" || len(s.Environment.Columns) != 1 {
		t.Errorf("got %v and %v", s.Network.Columns, s.Environment.Columns)
	}
	if _, err := Load("removal", Overrides{Read: read}); !fault.IsInput(err) {
		t.Errorf("columns with no file gave %v", err)
	}
}
