package trend

import (
	"math"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// doubled is a survey of eight years in which sites 0 and 1, on Mill Brook, double from the fifth, and site 5 halves.
func doubled() *dataset.Dataset {
	var s sheet
	var dates []dataset.Date
	for site := range 6 {
		for year, shared := range []float64{8, 2, 6, 4, 2, 10, 4, 2} {
			if year >= 4 {
				shared *= []float64{2, 2, 1, 1, 1, 0.5}[site]
			}
			if (site+year)%7 != 0 {
				s.add(site, year, 1, shared*float64(10+site))
				dates = append(dates, dataset.NewDate(2000+year, 9, 1))
			}
		}
	}
	sites := dataset.NewTable("sites", dataset.TextColumn("site", strings.Fields("0 1 2 3 4 5")),
		dataset.TextColumn("stream", strings.Fields("Mill Mill Main Main Main Side")), dataset.TextColumn("wood", strings.Fields("yes yes no no no no")))
	return dataset.New(s.table("counts", "count").With(dataset.DateColumn("date", dates)), sites)
}

func list(names string) *[]string {
	fields := strings.Fields(names)
	return &fields
}

func TestExpectedCatchesGiveTheImpactHoweverItIsNamed(t *testing.T) {
	for _, m := range []Model{
		{Impact: list("0 1"), Control: list("2 3 4"), After: "4"},
		{Impact: list("mill"), Control: list("Main"), After: "2004-06-01"},
		{Impact: list("wood=yes"), Control: list("stream=Main"), After: "2004-09-01"},
	} {
		r := mustFit(t, m, doubled())
		if v := r.Derived[1]; v.Part != "impact_change" || math.Abs(v.Estimate-1) > 1e-8 || !(v.Lower > 0.5 && v.Upper > 1.1) {
			t.Errorf("%v after %s: got %+v, want a doubling, with the doubt of counting", *m.Impact, m.After, v)
		}
		if alone := mustFit(t, Model{}, doubled()); alone.Coefficients[0] != r.Coefficients[0] {
			t.Errorf("the impact changed the trend from %+v to %+v", alone.Coefficients[0], r.Coefficients[0])
		}
	}
	if all := mustFit(t, Model{Impact: list("Mill"), After: "4"}, doubled()).Derived[1].Estimate; all < 1.2 {
		t.Errorf("against all other sites, of which one halves, the change is %v", all)
	}
}

// With no correlation between years, the step and its error are those of a two-sample t test of the log ratios.
func TestTheStepIsATwoSampleTTest(t *testing.T) {
	stepAt := 2.5
	x := &index{panels: 1, byOccasion: []float64{5, 3, 4, 7, 9, 6, 12}, stepAt: &stepAt}
	var sum, squares, n [2]float64
	for i, ratio := range x.byOccasion {
		x.points = append(x.points, point{occasion: i, years: float64(i)})
		k, y := min(i/3, 1), math.Log(ratio)
		sum[k], squares[k], n[k] = sum[k]+y, squares[k]+y*y, n[k]+1
	}
	pooled := (squares[0] - sum[0]*sum[0]/n[0] + squares[1] - sum[1]*sum[1]/n[1]) / 5
	step, _ := x.regress(0)
	if math.Abs(step.Mu-(sum[1]/4-sum[0]/3)) > 1e-12 || math.Abs(step.Sigma-math.Sqrt(pooled*(1.0/3+1.0/4))) > 1e-12 || step.Nu != 5 {
		t.Errorf("got %+v", step)
	}
	want, weights := 0.0, x.weights()
	for i, a := range weights {
		for j, b := range weights {
			want += a * b * math.Pow(0.6, math.Abs(float64(i-j)))
		}
	}
	if mean, variance := x.meanStep(0.6); math.Abs(mean-step.Mu) > 1e-12 || math.Abs(variance-want) > 1e-12 {
		t.Errorf("with a correlation the step is %v with a variance of %v, want %v and %v", mean, variance, step.Mu, want)
	}
}

func TestUnusableImpactsAreRefused(t *testing.T) {
	for want, m := range map[string]Model{
		"impact: name the sites":      {After: "4"},
		"after: give the day":         {Impact: list("Mill")},
		"or the first occasion":       {Impact: list("Mill"), After: "2004"},
		`the nearest name is "Mill"`:  {Impact: list("Mil"), After: "4"},
		"is an impact site too":       {Impact: list("Mill"), Control: list("1 2"), After: "4"},
		"among the control sites":     {Impact: list("Mill Main Side"), After: "4"},
		"both before 0 and after":     {Impact: list("Mill"), After: "0"},
		"both before 2030-01-01 and ": {Impact: list("Mill"), After: "2030-01-01"},
	} {
		if _, err := m.Fit(t.Context(), doubled()); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
