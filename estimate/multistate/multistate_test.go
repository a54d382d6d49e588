package multistate_test

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/cjs"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/estimate/internal/statetest"
	"github.com/troutsim/troutsim/estimate/multistate"
	"github.com/troutsim/troutsim/internal/base/fault"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func find(values []estimate.Value, part, term string) (estimate.Value, bool) {
	i := slices.IndexFunc(values, func(v estimate.Value) bool { return v.Part == part && v.Term == term })
	if i < 0 {
		return estimate.Value{Estimate: math.NaN()}, false
	}
	return values[i], true
}

// table reads rows parted by semicolons, with cells parted by commas.
func table(name, text string) *dataset.Table {
	var rows [][]string
	for line := range strings.SplitSeq(text, ";") {
		rows = append(rows, strings.Split(line, ","))
	}
	return fittest.FromRows(name, rows[0], rows[1:])
}

func TestAgreesWithMarked(t *testing.T) {
	const path = "../../../shared/field-data/mssurv.inp"
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		t.Skip("needs Program MARK's example file at " + path)
	}
	r := must(multistate.Model{Survival: "~ state", Detection: "~ state"}.Fit(t.Context(), must(dataset.Open(path, dataset.ReadOptions{}))))
	// From hmmMSCJS in the R package marked 1.2.8.
	survival, _ := find(r.Coefficients, "survival", "(Intercept)")
	move, _ := find(r.Derived, "transition", "C->A")
	if !(math.Abs(r.LogLik+15221.8524) < 0.01 && math.Abs(survival.Estimate-0.7963115) < 0.002 &&
		math.Abs(survival.SE/0.06624-1) < 0.03 && math.Abs(move.Estimate-0.2003832) < 0.001) {
		t.Errorf("log-likelihood %v, %v, %v", r.LogLik, survival, move)
	}
}

func TestOneStateIsCJS(t *testing.T) {
	data := statetest.Network([]string{"a"}, 1, 2, 4, 300).Survey(1)
	got := must(multistate.Model{Survival: "~ stage", Detection: "~ occasion", Intervals: "years"}.Fit(t.Context(), data))
	want := must(cjs.Model{Survival: "~ stage", Detection: "~ occasion", Intervals: "years"}.Fit(t.Context(), data))
	if !(math.Abs(got.AIC-want.AIC) < 1e-4) {
		t.Errorf("AIC %v, by CJS %v", got.AIC, want.AIC)
	}
	for _, w := range want.Coefficients {
		if g, _ := find(got.Coefficients, w.Part, w.Term); !(math.Abs(g.Estimate-w.Estimate) < 1e-3 && math.Abs(g.SE/w.SE-1) < 1e-3) {
			t.Errorf("got %v, by CJS %v", g, w)
		}
	}
}

// calibrate holds every survival and transition against the world's. An
// interval may be wider than it must for a transition that few fish make.
func calibrate(t *testing.T, w statetest.World, replicates int, inference estimate.Inference) {
	t.Helper()
	model := multistate.Model{SizeBreaksMM: statetest.Breaks[:w.Classes-1], Survival: "~ state", Transition: "~ season", Inference: inference}
	n := len(w.Streams) * w.Classes
	name := func(s int) string { return w.Streams[s/w.Classes] + "_" + strconv.Itoa(1+s%w.Classes) }
	survival, common := make([]statetest.Score, n), make([]statetest.Score, w.Seasons*n*n)
	var rare, all statetest.Score
	for seed := range replicates {
		r := must(model.Fit(t.Context(), w.Survey(seed)))
		if !r.Converged {
			t.Errorf("seed %d did not converge: %q", seed, r.Warnings)
		}
		for s := range n {
			v, _ := find(r.Derived, "survival", name(s))
			survival[s].Add(w.Survival(0, s, false), v.Estimate, v.Lower, v.Upper)
		}
		for cell := range common {
			season, from, to := cell/(n*n), cell/n%n, cell%n
			term := fmt.Sprintf("%02d-25/%s->%s", 1+(8+12*season/w.Seasons)%12, name(from), name(to))
			v, listed := find(r.Derived, "transition", term)
			switch truth := w.Transition(season, from, to); {
			case listed != (to%w.Classes >= from%w.Classes):
				t.Fatalf("%s is listed: %v", term, listed)
			case truth > 0.02:
				common[cell].Add(truth, v.Estimate, v.Lower, v.Upper)
				all.Add(truth, v.Estimate, v.Lower, v.Upper)
			case truth > 0:
				rare.Add(truth, v.Estimate, v.Lower, v.Upper)
			}
		}
	}
	for i, score := range slices.Concat(survival, common) {
		if bias, sd, coverage, ok := score.Calibrated(); !ok && score != (statetest.Score{}) {
			t.Errorf("rate %d: bias %.4f, SD %.4f, coverage %.3f", i, bias, sd, coverage)
		}
	}
	_, _, usual, _ := all.Calibrated()
	_, _, coverage, _ := rare.Calibrated()
	t.Logf("coverage of transitions above 0.02: %.3f; of rarer ones: %.3f", usual, coverage)
	if coverage < 0.9 {
		t.Errorf("rare transitions are covered %.3f of the time", coverage)
	}
}

func TestRecoversItsWorld(t *testing.T) {
	calibrate(t, statetest.Network([]string{"a", "b"}, 3, 3, 2, 900), 30, estimate.Inference{Starts: 2})
}

func TestPosteriorAgreesWithMaximum(t *testing.T) {
	data := statetest.Network([]string{"a", "b"}, 1, 2, 3, 1500).Survey(1)
	ml := must(multistate.Model{Survival: "~ stream"}.Fit(t.Context(), data))
	bayes := must(multistate.Model{Survival: "~ stream", Inference: estimate.Inference{Method: "bayes", Draws: 400}}.Fit(t.Context(), data))
	for _, want := range ml.Derived {
		got, _ := find(bayes.Derived, want.Part, want.Term)
		if !bayes.Converged || !(math.Abs(got.Estimate-want.Estimate) < 0.3*want.SE && math.Abs(got.SE/want.SE-1) < 0.15) {
			t.Errorf("posterior %v, maximum %v", got, want)
		}
	}
}

func TestBootstrapFiresOnTransients(t *testing.T) {
	w := statetest.Network([]string{"a", "b"}, 2, 2, 4, 900)
	w.Transients = 0.25
	r := must(multistate.Model{SizeBreaksMM: []float64{95}, Survival: "~ state", Bootstrap: 39}.Fit(t.Context(), w.Survey(1)))
	if c := r.Checks[0]; c.P > 0.05 || c.CHat < 1.5 || !strings.Contains(strings.Join(r.Warnings, ""), "fits poorly") {
		t.Errorf("got %+v and %q", c, r.Warnings)
	}
}

const fewFish = "tag,occasion,stream,length_mm;1,1,main,90;1,2,main,100;1,3,main,94;2,1,trib,80;2,2,main,;2,3,main,120;" +
	"3,1,trib,99;3,3,trib,101;4,1,main,70;5,2,trib,70;5,3,trib,75;6,1,main,;6,2,main,99"

func TestImpossibleAndBoundaryTransitions(t *testing.T) {
	sites := table("sites", "site,downstream,stream,pass_up,pass_down;m,,main,1,1;t,m,trib,0,1")
	r := must(multistate.Model{SizeBreaksMM: []float64{95}}.Fit(t.Context(), dataset.New(table("captures", fewFish), sites)))
	for term, want := range map[string]bool{"main_2->main_1": false, "main_1->trib_1": false, "trib_2->main_2": true} {
		if _, listed := find(r.Derived, "transition", term); listed != want {
			t.Errorf("%s is listed: %v", term, listed)
		}
	}
	if v, _ := find(r.Derived, "transition", "trib_2->main_2"); v.Estimate != 0 || v.Flag != estimate.Boundary || !(v.Upper > 0.5) || !math.IsNaN(v.SE) {
		t.Errorf("a move that one fish did not make: %+v", v)
	}
	for _, want := range []string{"1 fish were measured in a smaller size class", "1 recaptures lack", "1 captures lack", "estimated as 0"} {
		if !strings.Contains(strings.Join(r.Warnings, "\n"), want) {
			t.Errorf("no %q in %q", want, r.Warnings)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	data := dataset.New(table("captures", fewFish))
	for want, model := range map[string]multistate.Model{
		"tag 2 cannot have reached": {Impossible: []string{"trib->main"}},
		`no state "brook"`:          {Impossible: []string{"brook->main"}},
		"FROM->TO":                  {Impossible: []string{"main"}},
		"rising":                    {SizeBreaksMM: []float64{100, 90}},
		`no column "pool"`:          {State: "pool"},
		"no random effects":         {Survival: "~ (1 | occasion)"},
		"already has its own":       {Transition: "~ stream"},
		"unknown variable":          {Detection: "~ flow"},
		"has no length_mm":          {Survival: "~ length_mm"},
		"has no date":               {Survival: "~ season"},
	} {
		if _, err := model.Fit(t.Context(), data); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// Each byte is a capture: its fish, occasion, stream and size.
func FuzzFit(f *testing.F) {
	f.Add([]byte{0, 4, 8, 1, 21, 73, 250, 254})
	f.Add([]byte{3, 15})
	f.Fuzz(func(t *testing.T, captures []byte) {
		text := "tag,occasion,stream,length_mm"
		for _, b := range captures {
			text += fmt.Sprintf(";%d,%d,%s,%s", b&3, b>>2&3, []string{"a", "b", "c", ""}[b>>4&3], []string{"80", "100", "100", ""}[b>>6])
		}
		model := multistate.Model{SizeBreaksMM: []float64{95}, Survival: "~ size", Bootstrap: 2, Inference: estimate.Inference{Starts: 2}}
		if _, err := model.Fit(t.Context(), dataset.New(table("captures", text))); err != nil && !fault.IsInput(err) {
			t.Fatal(err)
		}
	})
}
