package closed

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/estimate/internal/recapture"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// netted invents the captures of some fish at one site. With clips they have no tags.
func netted(seed uint64, fish, passes int, clips bool, logit func(mm float64, pass int, before bool) float64) *dataset.Dataset {
	random, text := rng.New(seed).Stream(), "tag,pass,length_mm"
	if clips {
		text += ",clipped"
	}
	for i := range fish {
		mm, before := 60+random.Below(100), false
		for pass := 1; pass <= passes; pass++ {
			if !random.Chance(1 / (1 + math.Exp(-logit(float64(mm), pass, before)))) {
				continue
			}
			if clips {
				text += fmt.Sprintf(" ,%d,%d,%v", pass, mm, map[bool]int{true: 1}[before])
			} else {
				text += fmt.Sprintf(" t%d,%d,%d", i, pass, mm)
			}
			before = true
		}
	}
	return dataset.New(fittest.Table("captures", text))
}

func uneven(mm float64, _ int, before bool) float64 {
	return (mm-120)/40 - map[bool]float64{true: 0.7}[before]
}

func fit(t *testing.T, m Model, data *dataset.Dataset) *estimate.Result {
	t.Helper()
	r, err := m.Fit(t.Context(), data)
	if err != nil || !r.Converged {
		t.Fatal("the fit failed: ", err)
	}
	return r
}

func abundance(t *testing.T, r *estimate.Result) estimate.Value {
	t.Helper()
	return fittest.Value(t, r, "abundance", "all/1")
}

// histories writes a fish for each of a number of each history.
func histories(counts map[string]int) *dataset.Dataset {
	text := "tag,pass"
	for history, n := range counts {
		for i := range n {
			for pass, seen := range history {
				if seen == '1' {
					text += fmt.Sprintf(" h%s-%d,%d", history, i, pass+1)
				}
			}
		}
	}
	return dataset.New(fittest.Table("captures", text))
}

func TestTwoPassesGiveTheClosedForms(t *testing.T) {
	data := histories(map[string]int{"10": 60, "11": 40, "01": 30})
	petersen := abundance(t, fit(t, Model{Detection: "~ factor(pass)"}, data))
	fittest.Near(t, "Lincoln–Petersen", petersen.Estimate, 100*70/40.0, 0.01)
	fittest.Near(t, "its SE", petersen.SE, math.Sqrt(100*70*60*30/(40.0*40*40)), 0.01)
	// With a response to capture only the new fish count, as in Seber and Le Cren's removal estimate.
	for _, m := range []Model{{Detection: "~ recaptured"}, {Passes: "removal"}} {
		removal := abundance(t, fit(t, m, data))
		fittest.Near(t, "removal", removal.Estimate, 100*100/70.0, 0.01)
		fittest.Near(t, "its SE", removal.SE, 100*30*math.Sqrt(130)/(70*70), 0.01)
	}
	byFish, byCounts := abundance(t, fit(t, Model{Estimator: "chapman"}, data)), abundance(t, fit(t, Model{}, fittest.Files(t, "clips", "marked,caught,recaptured 100,70,40")))
	if fittest.Near(t, "Chapman", byFish.Estimate, 101*71/41.0-1, 1e-9); byFish != byCounts {
		t.Errorf("the fish give %v, and their counts %v", byFish, byCounts)
	}
}

func TestSchnabel(t *testing.T) {
	data := histories(map[string]int{"100": 20, "110": 10, "101": 8, "111": 4, "010": 22, "011": 9, "001": 18})
	byFish := abundance(t, fit(t, Model{Estimator: "schnabel"}, data))
	fittest.Near(t, "many marks", byFish.Estimate, (42*45+73*39)/35.0, 1e-9)
	if byCounts := abundance(t, fit(t, Model{}, fittest.Files(t, "clips", "pass,M,C,R 2,42,45,14 3,73,39,21"))); byFish != byCounts {
		t.Errorf("the fish give %v, and their counts %v", byFish, byCounts)
	}
	few := abundance(t, fit(t, Model{}, fittest.Files(t, "clips", "pass,M,C,R 2,100,100,4 3,196,100,8")))
	fittest.Near(t, "few marks", few.Estimate, (10000+19600)/13.0, 1e-9)
}

func TestClipsSayAsMuchAsTags(t *testing.T) {
	for _, m := range []Model{{Detection: "~ length_mm + recaptured"}, {Estimator: "schnabel"}} {
		tags, clips := abundance(t, fit(t, m, netted(1, 400, 4, false, uneven))), abundance(t, fit(t, m, netted(1, 400, 4, true, uneven)))
		fittest.Near(t, "abundance", clips.Estimate, tags.Estimate, 0.01)
		fittest.Near(t, "its SE", clips.SE, tags.SE, 0.01)
	}
}

func TestGradient(t *testing.T) {
	data := netted(2, 100, 3, false, uneven)
	captures, _ := data.Table("captures")
	s, err := recapture.Read(captures, nil, "")
	if err != nil {
		t.Fatal(err)
	}
	h, err := Model{Detection: "~ scale(length_mm) + pass + recaptured"}.newHuggins(data, s)
	if err != nil {
		t.Fatal(err)
	}
	fittest.Near(t, "gradient error", fittest.GradientError(h.Likelihood(), []float64{0.2, 0.4, -0.1, -0.5}), 0, 1e-6)
}

func TestIntervalsCoverAndChecksHoldTheirSize(t *testing.T) {
	const runs, fish = 300, 300
	covered, rejected := map[string]float64{}, map[string]float64{}
	for run := range uint64(runs) {
		even := netted(run, fish, 4, false, func(float64, int, bool) float64 { return -1 })
		for name, r := range map[string]*estimate.Result{
			"huggins": fit(t, Model{Detection: "~ length_mm + recaptured"}, netted(run, fish, 4, false, uneven)),
			"chapman": fit(t, Model{Estimator: "chapman"}, even), "schnabel": fit(t, Model{Estimator: "schnabel"}, even),
		} {
			if v := abundance(t, r); v.Lower <= fish && fish <= v.Upper {
				covered[name] += 1.0 / runs
			}
			for _, c := range r.Checks {
				rejected[c.Name] += map[bool]float64{true: 1.0 / runs}[c.P < 0.1]
			}
		}
	}
	for _, name := range []string{"huggins", "chapman", "schnabel"} {
		fittest.Near(t, name, covered[name], 0.95, 3.5*math.Sqrt(0.95*0.05/runs))
	}
	for _, name := range []string{"first_capture", "times_caught", "last_recaptures_z"} {
		fittest.Near(t, name, rejected[name], 0.1, 3.5*math.Sqrt(0.1*0.9/runs))
	}
	if !fittest.Warns(fit(t, Model{}, netted(1, 3000, 4, false, uneven)), "times_caught fails") {
		t.Error("a constant chance of capture passes for one that varies")
	}
}

func TestPosteriorAgreesWithTheMaximum(t *testing.T) {
	data := netted(3, 500, 3, false, uneven)
	m := Model{Detection: "~ scale(length_mm)"}
	ml := abundance(t, fit(t, m, data))
	m.Method = "bayes"
	posterior := abundance(t, fit(t, m, data))
	fittest.Near(t, "mean", posterior.Estimate, ml.Estimate, ml.SE/4)
	fittest.Near(t, "SD", posterior.SE, ml.SE, ml.SE/8)
}

func TestSaysWhatCannotBeEstimated(t *testing.T) {
	for _, c := range []struct {
		model             Model
		table, text, said string
	}{
		{Model{}, "captures", "tag,pass a1,1 b1,1", "single pass"},
		{Model{}, "captures", "tag,pass a1,1 b1,2", "no recaptures"},
		{Model{Estimator: "chapman"}, "captures", "tag,pass a1,1 b1,2", "no recaptures"},
		{Model{}, "captures", "tag,pass a1,1 a1,2 b1,", "row 4: pass is missing"},
		{Model{}, "captures", "tag,pass a1,1 a1,2.5", "row 3: pass is 2.5"},
		{Model{Detection: "~ (1 | tag)"}, "captures", "tag,pass a1,1 a1,2", "never caught"},
		{Model{}, "captures", "tag,occasion,date a1,1,2020-05-01 a1,2,2021-05-01", "too far apart"},
		{Model{}, "clips", "marked,caught,recaptured 20,30,0", "no recaptures"},
		{Model{}, "clips", "marked,caught,recaptured 20,30,25", "25 fish are recaptured"},
		{Model{}, "clips", "marked,caught,recaptured 20,30,5 25,30,6", "second row"},
		{Model{}, "clips", "marked,recaptured 20,5", `no column "caught"`},
	} {
		if _, err := c.model.Fit(t.Context(), fittest.Files(t, c.table, c.text)); !fault.IsInput(err) || !strings.Contains(err.Error(), c.said) {
			t.Errorf("%s: %v, which should say %q", c.text, err, c.said)
		}
	}
	r := fit(t, Model{}, fittest.Files(t, "clips", "site,marked,caught,recaptured a,20,30,0 b,20,30,10"))
	if v := fittest.Value(t, r, "abundance", "a/1"); !math.IsNaN(v.Upper) || !fittest.Warns(r, "no recaptures") {
		t.Errorf("%+v, with the warnings %v", v, r.Warnings)
	}
}

func TestEffortBelongsToThePass(t *testing.T) {
	text := "tag,pass,effort"
	for i := range 90 {
		text += []string{fmt.Sprintf(" t%d,1,9", i), fmt.Sprintf(" t%d,1,9 t%[1]d,2,4", i), fmt.Sprintf(" t%d,2,4", i)}[i%5/2]
	}
	data := fittest.Files(t, "captures", text)
	fittest.Near(t, "log-likelihood", fit(t, Model{Detection: "~ effort"}, data).LogLik, fit(t, Model{Detection: "~ pass"}, data).LogLik, 1e-6)
}

func FuzzTables(f *testing.F) {
	f.Add("marked,caught,recaptured 20,30,5", "")
	f.Add("site,pass,M,C,R a,1,0,9,0 a,2,9,9,9", "schnabel")
	f.Add("tag,pass,clipped,removed ,1,0,1 ,2,1,1 a,2,0,0 ,3,1,0", "schnabel")
	f.Add("tag,pass,removed a,1,0 a,2,1 b,2,0 ,3,0", "huggins")
	f.Fuzz(func(t *testing.T, text, estimator string) {
		if _, err := (Model{Estimator: estimator}).Fit(t.Context(), fittest.Files(t, "captures", text)); err != nil && !fault.IsInput(err) {
			t.Error(err)
		}
	})
}
