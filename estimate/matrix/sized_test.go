package matrix_test

import (
	"encoding/json"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/estimate/internal/statetest"
	"github.com/troutsim/troutsim/estimate/matrix"
	"github.com/troutsim/troutsim/internal/base/fault"
)

const earlySurvival = 0.018

func sizedWorld(years, seasons int) statetest.World {
	w := statetest.Network([]string{"a", "b"}, 3, years, seasons, 900)
	w.PassDetection, w.YearSD = 0.4, 0.15
	w.Births = func(state int, _ bool) float64 {
		return earlySurvival * 0.5 * 0.00187 * math.Pow(statetest.Lengths[state%w.Classes], 2.19)
	}
	return w
}

// trueMatrix multiplies the world's own rates into a year.
func trueMatrix(w statetest.World) *matrix.Matrix {
	n, m := len(w.Streams)*w.Classes, &matrix.Matrix{}
	year := mat.NewDense(n, n, nil)
	for i := range n {
		year.Set(i, i, 1)
	}
	for season := range w.Seasons {
		step := mat.NewDense(n, n, nil)
		step.Apply(func(to, from int, _ float64) float64 {
			return w.Survival(season, from, false) * w.Transition(season, from, to)
		}, step)
		year.Mul(step, year)
	}
	for i := range n {
		year.Set(i-i%w.Classes, i, year.At(i-i%w.Classes, i)+w.Births(i, false))
		m.Stages, m.Entries = append(m.Stages, w.Streams[i/w.Classes]+"_"+strconv.Itoa(1+i%w.Classes)), append(m.Entries, year.RawRowView(i))
	}
	return m
}

func sizedModel() matrix.Model {
	return matrix.Model{SizeBreaksMM: statetest.Breaks[:2], Bootstrap: 200, Inference: estimate.Inference{Starts: 1}}
}

func TestSizedRecoversItsWorld(t *testing.T) {
	w := sizedWorld(6, 2)
	w.Fish, w.YearSD = 6000, 0
	r, truth := must(sizedModel().Fit(t.Context(), w.Survey(1))), trueMatrix(w)
	for to, row := range truth.Entries {
		for from, entry := range row {
			if term := truth.Stages[from] + "->" + truth.Stages[to]; entry > 0 {
				expect(t, r, "entry", term, entry, 3.5*fittest.Value(t, r, "entry", term).SE)
			}
		}
	}
	expect(t, r, "lambda", "lambda", must(truth.Analyze()).Derived[0].Estimate, 3.5*fittest.Value(t, r, "lambda", "lambda").SE)
}

func TestSolvedLambdaIsCalledAnAssumption(t *testing.T) {
	data := sizedWorld(3, 2).Survey(1)
	for _, recipe := range []string{"seasonal", "monthly"} {
		model := sizedModel()
		model.EarlySurvival, model.Recipe, model.Block = "solve", recipe, []string{"b"}
		fit := must(model.Fit(t.Context(), data))
		expect(t, fit, "lambda", "lambda", 1, 1e-9)
		expect(t, fit, "forecast", "reference/b/10", 1, 1e-7)
		r := must(matrix.Fragmentation{Block: []string{"b"}}.OfFit(t.Context(), fit))
		want := fittest.Value(t, fit, "lambda", "lambda")
		if got := fittest.Value(t, r, "lambda", "reference"); math.Abs(got.Lower-want.Lower) > 1e-9 || !(got.Lower < 1) {
			t.Errorf("%s: the reference is %v, but the fit had %v", recipe, got, want)
		}
		if !(fittest.Value(t, r, "lambda", "remove:b").Estimate < fittest.Value(t, r, "lambda", "redistribute:b").Estimate+1e-12) {
			t.Errorf("%s: removing fish does less harm than redistributing them", recipe)
		}
		if ratio := fittest.Value(t, r, "lambda_ratio", "remove:b"); !(ratio.Upper <= 1 && ratio.SE > 0) {
			t.Errorf("%s: removing fish can raise lambda in no run, but the ratio is %v", recipe, ratio)
		}
		if !strings.Contains(r.Warnings[0], "lambda is an assumption") {
			t.Errorf("%s: warnings %q", recipe, r.Warnings)
		}
	}
}

func TestMonthlyRecipeShortensGenerations(t *testing.T) {
	data, model := sizedWorld(3, 4).Survey(1), sizedModel()
	model.EarlySurvival = "solve"
	seasonal := fittest.Value(t, must(model.Fit(t.Context(), data)), "generation_years", "generation_years")
	model.Recipe = "monthly"
	if monthly := fittest.Value(t, must(model.Fit(t.Context(), data)), "generation_years", "generation_years"); !(monthly.Upper < seasonal.Lower) {
		t.Errorf("monthly %v, seasonal %v", monthly, seasonal)
	}
}

func TestConfoundedLambdaHasNoInterval(t *testing.T) {
	model := sizedModel()
	model.Survival, model.Detection = "~ occasion", "~ occasion"
	if v := fittest.Value(t, must(model.Fit(t.Context(), sizedWorld(3, 1).Survey(1))), "lambda", "lambda"); v.Flag != estimate.Confounded || !math.IsNaN(v.Lower) {
		t.Errorf("got %+v", v)
	}
}

func TestSameBytesOnAnyNumberOfThreads(t *testing.T) {
	data := sizedWorld(3, 1).Survey(1)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := must(json.Marshal(must(sizedModel().Fit(t.Context(), data))))
	runtime.GOMAXPROCS(3)
	if three := must(json.Marshal(must(sizedModel().Fit(t.Context(), data)))); string(one) != string(three) {
		t.Error("the results differ")
	}
}

func TestRestrictionEqualsASmallerSurvey(t *testing.T) {
	data := sizedWorld(5, 1).Survey(1)
	got := must(matrix.Model{Streams: []string{"b"}, Until: "2003-09-25"}.Fit(t.Context(), data))
	for _, name := range []string{"captures", "counts", "visits"} {
		data = change(data, name, keepRows(func(t *dataset.Table, row int) bool {
			return t.Text("occasion", row) <= "4" && t.Text("stream", row) != "a" && t.Text("site", row) != "a"
		}))
	}
	expect(t, got, "lambda", "lambda", must(matrix.Model{}.Fit(t.Context(), data)).Derived[0].Estimate, 0)
}

func TestSizedNamesFaults(t *testing.T) {
	data := sizedWorld(3, 4).Survey(1)
	skipped := data
	for _, name := range []string{"captures", "visits"} {
		skipped = change(skipped, name, keepRows(func(t *dataset.Table, row int) bool { return t.Text("occasion", row) != "6" }))
	}
	for want, c := range map[string]struct {
		data *dataset.Dataset
		set  func(*matrix.Model)
	}{
		"no occasion around 12-25": {skipped, func(*matrix.Model) {}},
		"no counts table":          {change(data, "counts", func(*dataset.Table) *dataset.Table { return nil }), func(*matrix.Model) {}},
		"not counts, solve":        {data, func(m *matrix.Model) { m.EarlySurvival = "2" }},
		"give size breaks":         {data, func(m *matrix.Model) { m.SizeBreaksMM = nil }},
		"same for all fish":        {data, func(m *matrix.Model) { m.Survival = "~ stage" }},
		"none would spawn":         {data, func(m *matrix.Model) { m.MaturityMM = 500 }},
		`no stream "c"`:            {data, func(m *matrix.Model) { m.Block = []string{"c"} }},
	} {
		model := sizedModel()
		c.set(&model)
		if _, err := model.Fit(t.Context(), c.data); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzSavedFit(f *testing.F) {
	f.Add("stage,stream,newborn,steps_per_year\ne,b,1,12\nf,b,0,12", "run,substep,from,to,entry\n0,1,e,f,0.1\n0,1,f,e,9\n1,1,f,f,0.5")
	f.Add("stage,stream,newborn,steps_per_year\ne,b,1,1", "run,substep,from,to,entry\n0,1,e,e,1e300\n0,2,e,e,1e300")
	f.Fuzz(func(t *testing.T, stages, runs string) {
		fit := &estimate.Result{Tables: []*dataset.Table{namedTable("matrix_stages", stages), namedTable("matrix_runs", runs)}}
		if slices.Contains(fit.Tables, nil) {
			return
		}
		if _, err := (matrix.Fragmentation{Block: []string{"b"}}).OfFit(t.Context(), fit); err != nil && !fault.IsInput(err) {
			t.Fatal(err)
		}
	})
}
