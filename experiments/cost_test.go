package experiments

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/experiments/internal/measure"
	"github.com/troutsim/troutsim/experiments/internal/truth"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/seeded"
)

const priced = `extends = "removal"
network.sites = 20
cost = { per_pass = 0.25, budget_per_year = 15 }
study.replicates = 12
`

func TestCostIsWhatTheCrewReallyDid(t *testing.T) {
	s := must(loadText(t, `extends = "textbook"
time.years = 3
network.sites = 6
survey = { dates = ["06-01", "09-25"], visit_probability = 0.8, single_pass_share = 0.5, tag_share = 0.5, antenna = [{site = "outlet", detection = 1}, {site = "3", detection = 1}] }
cost = { per_year = 1, per_occasion = 2, per_visit = 3, per_pass = 5, per_m = 7, per_fish = 11, per_tag = 13, per_antenna = 17, per_antenna_year = 19 }
study.replicates = 1
fit = [{model = "depletion"}]`))
	got := runIn(t, s, t.TempDir(), RunOptions{}).Costs[0]
	dir := t.TempDir()
	must(s.Simulate(t.Context(), dir, SimulateOptions{Replicate: 1}))
	data := must(dataset.Open(dir, dataset.ReadOptions{}))
	captures := must(data.Table("captures"))
	visits, passes := float64(must(data.Table("visits")).Len()), float64(must(data.Table("counts")).Len()/2) // two stages
	fish, tags := float64(captures.Len()), float64(len(must(captures.Factor("tag")).Levels))
	want := 1*3 + 2*6 + 3*visits + 5*passes + 7*50*passes + 11*fish + 13*tags + 17*2 + 19*2*3
	if got.Total.Value != want || got.PerYear.Value != want/3 || visits == 36 || passes == 3*visits || tags == 0 {
		t.Errorf("got %+v, want %v from %v visits, %v passes, %v fish and %v tags", got, want, visits, passes, fish, tags)
	}
}

func TestAFinishedStudyIsPricedAfresh(t *testing.T) {
	dir := t.TempDir()
	first := runIn(t, must(loadText(t, priced)), dir, RunOptions{})
	if f := first.Frontier; f.Measure != measureRMSE || f.Part != "abundance" || f.BestInBudget == "" || f.BestInBudget == "survey.passes=4" {
		t.Errorf("got %+v", f)
	}
	again := must(loadText(t, priced, "cost.per_pass=1", "study.target.part=detection", "study.target.width=5"))
	s := runIn(t, again, dir, RunOptions{Progress: func(int, int) { t.Error("replicates were run again") }})
	var text strings.Builder
	must(0, s.WriteText(&text))
	if !strings.Contains(text.String(), `width of 5 or less is "survey.passes=2"`) || !strings.Contains(text.String(), "No reliable design fits within 15 crew-days") {
		t.Error(text.String())
	}
	if costs := must(readTable(dir, "frontier", nil).Numbers("cost")); !slices.Equal(costs, []float64{40, 60, 80}) {
		t.Errorf("the table's costs are %v", costs)
	}
	if text := string(must(json.Marshal(s))); !strings.Contains(text, `"cheapest":"survey.passes=2"`) || !strings.Contains(text, `"cost_per_year":80`) {
		t.Error(text)
	}
	unpriced := must(loadText(t, priced))
	unpriced.cost = costOptions{}
	runIn(t, unpriced, dir, RunOptions{})
	for name := range filesOf(dir) {
		if strings.Contains(name, "costs") || strings.Contains(name, "frontier") {
			t.Errorf("%s outlived the prices", name)
		}
	}
}

func TestADesignMayHaveItsOwnPrices(t *testing.T) {
	s := runIn(t, must(loadText(t, priced+"study.cross = { cost.per_visit = [0, 2] }")), t.TempDir(), RunOptions{})
	if got := s.Costs[1].Total.Value - s.Costs[0].Total.Value; got != 40 {
		t.Errorf("twenty visits at 2 cost %v", got)
	}
}

func TestBadTargetsAreRefused(t *testing.T) {
	for want, set := range map[string][]string{
		"give one of power, rmse and width": {"study.target.power=0.8", "study.target.rmse=1"},
		"at most 0.9999":                    {"study.target.power=80"},
		"add [cost]":                        {"study.target.power=0.8", "cost.per_pass=0"},
		"a budget needs a price":            {"cost.per_pass=0"},
		"cost.per_m: -1 is out of range":    {"study.cross.cost.per_m=[-1]"},
		"share the unit":                    {"study.cross.cost.unit=['USD']"},
		`nearest name is "nmix"`:            {"study.target.fit=nmx"},
		"3 reported quantities match":       {"study.target.rmse=1"},
		`part = "detection"`:                {"study.target.part=detecton"},
	} {
		s, err := loadText(t, priced, set...)
		if err == nil {
			s.Replicates = 1
			_, err = s.Run(t.Context(), filepath.Join(t.TempDir(), "out"), RunOptions{})
		}
		if !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", set, err, want)
		}
	}
}

// rowWith tallies estimates of a truth of 1: hits exclude 0, blanks include it, and wrong ones miss the truth.
func rowWith(hits, blanks, wrong int) *rowTally {
	row := &rowTally{rowKey: rowKey{kind: truth.Generating}}
	for _, lower := range slices.Concat(slices.Repeat([]float64{0.5}, hits), slices.Repeat([]float64{-1}, blanks), slices.Repeat([]float64{1.2}, wrong)) {
		var r measure.Replicate
		r.Add(measure.Estimate{Value: 1.3, Lower: lower, Upper: 2, Truth: 1})
		row.measures.Add(&r)
	}
	return row
}

func TestVerdictsHonourMonteCarloErrorAndFailures(t *testing.T) {
	f := &Frontier{Measure: measurePower, Target: 0.8, BudgetPerYear: 4, Unit: "days"}
	for i, row := range []*rowTally{rowWith(70, 0, 30), rowWith(60, 0, 0), rowWith(85, 15, 0), rowWith(81, 19, 0), rowWith(95, 5, 0), rowWith(50, 50, 0), {}} {
		c := candidate(row, measurePower, 100)
		c.Design, c.Cost, c.CostPerYear = string(rune('a'+i)), float64(i+1), float64(i+1)
		f.Designs = append(f.Designs, c)
	}
	f.judge()
	var got []string
	for _, c := range f.Designs {
		got = append(got, strings.TrimSpace(c.Verdict+" "+c.Place+" "+c.BeatenBy))
	}
	want := []string{"unreliable", "misses frontier", "unsure frontier", "unsure near c", "meets frontier", "misses behind e", "unreliable"}
	if !slices.Equal(got, want) || f.Cheapest != "e" || f.BestInBudget != "c" || !slices.Contains(f.Answer, `"c" and "d" may reach it for less; more replicates would tell.`) {
		t.Errorf("got %q and %q", got, f.Answer)
	}
	// R: prop.test(81, 100, correct = FALSE)$conf.int
	if d := f.Designs[3]; math.Abs(d.Lower-0.7222115) > 1e-6 || math.Abs(d.Upper-0.8748525) > 1e-6 {
		t.Errorf("the limits of 81 in 100 are %v and %v", d.Lower, d.Upper)
	}
	if c := candidate(rowWith(90, 0, 0), measureRMSE, 100); c.reliable() {
		t.Errorf("an RMSE over nine replicates in ten passed: %+v", c)
	}
}

func TestAnRMSEThatMeetsItsTargetComesWithACaution(t *testing.T) {
	for target, want := range map[float64]bool{3: true, 1: false} {
		f := &Frontier{Measure: measureRMSE, Target: target, Designs: []Candidate{{Design: "a", Cost: 1, Precision: Measure{2, 0.25}, Lower: 1.5, Upper: 2.5}}}
		f.judge()
		if strings.Contains(strings.Join(f.Answer, " "), "A few bad worlds") != want {
			t.Errorf("with a target of %v: %q", target, f.Answer)
		}
	}
}

func TestTheFrontierIsTheDesignsThatNoneDominates(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		f := &Frontier{Measure: measureRMSE, Target: 3}
		for i := range rapid.IntRange(1, 12).Draw(t, "designs") {
			cost, rmse := float64(rapid.IntRange(1, 5).Draw(t, "cost")), float64(rapid.IntRange(1, 5).Draw(t, "rmse"))
			f.Designs = append(f.Designs, Candidate{Design: fmt.Sprint(i), Cost: cost, Precision: Measure{rmse, 0.25}, Lower: rmse - 0.5, Upper: rmse + 0.5})
		}
		f.judge()
		for _, c := range f.Designs {
			dominated := slices.ContainsFunc(f.Designs, func(d Candidate) bool {
				return d.Cost <= c.Cost && d.Precision.Value <= c.Precision.Value && (d.Cost < c.Cost || d.Precision.Value < c.Precision.Value)
			})
			if dominated == (c.Place == placeFrontier) || c.Upper <= 3 && (f.Cheapest == "" || c.Cost < f.design(f.Cheapest).Cost) {
				t.Fatalf("%+v is misjudged in %+v", c, f)
			}
		}
	})
}
