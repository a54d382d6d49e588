package report

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/present/chart"
	"github.com/troutsim/troutsim/network"
	"github.com/troutsim/troutsim/sim"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestASampleIsBoundedAndEven(t *testing.T) {
	const n = 100_000
	var s Sample
	for i := range n {
		s.Add(Estimate{Value: float64(i), Truth: float64(i % 2)})
	}
	var place, odd extent
	for _, e := range s.kept {
		place.add(e.Value / n)
		odd.add(e.Truth)
	}
	if limit := 3.5 / math.Sqrt(sampleSize); len(s.kept) != sampleSize || math.Abs(place.values()[1]-0.5) > limit/math.Sqrt(12) || math.Abs(odd.values()[1]-0.5) > limit/2 {
		t.Errorf("kept %d, at a mean place of %g, with a share of %g odd", len(s.kept), place.values()[1], odd.values()[1])
	}
}

func TestAWildEstimateIsCountedAndNotDrawn(t *testing.T) {
	var s Sample
	for i := range 30 {
		s.Add(Estimate{Value: float64(100 + i), Truth: float64(101 + i)})
	}
	s.Add(Estimate{Value: 2e11, Truth: 100})
	if p := (Rows{{Sample: &s}}).againstTruth(); p.Note != "1 off the scale" {
		t.Errorf("the note is %q", p.Note)
	}
}

// The answers are those of R's prop.test(x, 20, correct = FALSE).
func TestSharesHaveWilsonsLimits(t *testing.T) {
	for share, want := range map[float64][2]float64{0.75: {0.5313, 0.8881}, 1: {0.8389, 1}} {
		lower, upper := Share{Value: share, MCSE: math.Sqrt(share * (1 - share) / 20)}.limits(20)
		if math.Abs(lower-want[0])+math.Abs(upper-want[1]) > 2e-4 {
			t.Errorf("%g has the limits %g and %g, want %v", share, lower, upper, want)
		}
	}
}

func branching(sites int) network.Options {
	o := sim.Default().Network
	o.Shape, o.Sites = "branching", sites
	return o
}

func TestDistancesAreTheNetworks(t *testing.T) {
	p := newPaths(must(network.New(branching(90), nil)))
	for a := range p.Sites {
		for b := range a {
			if got, want := p.distanceM(a, b), p.DistanceM(a, b); math.Abs(got-want) > 1e-9 && (got <= farM || want <= farM) {
				t.Fatalf("from site %d to %d is %g m, want %g", a, b, got, want)
			}
		}
	}
}

func TestNoBranchOfTheMapCrossesAnother(t *testing.T) {
	p := newPaths(must(network.New(branching(5000), nil)))
	branches, all := p.branches()
	if lanes := p.layOut(branches[0], 0); len(branches) != maxBranches || all <= maxBranches || lanes != maxBranches {
		t.Fatalf("%d of %d branches in %g lanes", len(branches), all, lanes)
	}
	for _, b := range branches {
		for _, tributary := range b.tributaries {
			for _, other := range branches {
				if between := (other.lane-b.lane)*(other.lane-tributary.lane) < 0; between && p.lowerEndM[other.sites[0]] < p.lowerEndM[tributary.sites[0]] {
					t.Fatalf("lane %g joins lane %g across lane %g", tributary.lane, b.lane, other.lane)
				}
			}
		}
	}
}

// bothSinks feeds a world's sums, and keeps the whole tables to check them by.
type bothSinks struct {
	dataset.Collector
	world
}

func (s *bothSinks) Append(batch *dataset.Table) error {
	return errors.Join(s.Collector.Append(batch), s.add(batch))
}

func TestAWorldsSumsAreThoseOfItsTables(t *testing.T) {
	scenario := sim.Default()
	scenario.Time.Years, scenario.Time.BurnInYears, scenario.Survey.Dates = 3, 0, []string{"03-25", "06-15", "09-25"}
	var s bothSinks
	must(sim.Run(t.Context(), &scenario, nil, sim.Options{Seed: 1}, &s))
	states, captures, visits := must(s.Truth().Table("states")), must(s.Observed().Table("captures")), must(s.Observed().Table("visits"))

	fish := make([]float64, len(s.occasions))
	for _, occasion := range numbers(states, "occasion") {
		fish[int(occasion)-1]++
	}
	for i, o := range s.occasions {
		if measured := floats.Sum(s.trueLengths[[2]int{i, 0}]) + floats.Sum(s.trueLengths[[2]int{i, 1}]); floats.Sum(o.fish) != fish[i] || measured != fish[i] {
			t.Errorf("occasion %d has %g fish and %g lengths, want %g", i+1, floats.Sum(o.fish), measured, fish[i])
		}
	}
	for row, date := range must(visits.Dates("date")) {
		if got := s.when(s.occasions[int(numbers(visits, "occasion")[row])-1]); math.Abs(got-year(date)) > 2.0/365 {
			t.Fatalf("%s is drawn at %g", date, got)
		}
	}
	if got := floats.Sum(s.siteFish); got != float64(states.Len()) {
		t.Errorf("the sites hold %g fish, want %d", got, states.Len())
	}

	sites, recaptures, stayed := map[string]string{}, 0.0, 0.0
	for row := range captures.Len() {
		tag, site := captures.Text("tag", row), captures.Text("site", row)
		if last, seen := sites[tag]; seen && tag != "" {
			if recaptures++; last == site {
				stayed++
			}
		}
		sites[tag] = site
	}
	if floats.Sum(s.recaptures[:]) != recaptures || s.recaptures[0] != stayed || stayed == recaptures {
		t.Errorf("moves of %v, want %g of which %g stayed", s.recaptures, recaptures, stayed)
	}
}

func TestAWorldShowsItsStockRecruitCurveAndThinning(t *testing.T) {
	scenario := sim.Default()
	scenario.Time.Years, scenario.Time.BurnInYears, scenario.Competition.Enabled = 3, 1, true
	var s bothSinks
	must(sim.Run(t.Context(), &scenario, nil, sim.Options{Seed: 1}, &s))
	recruits := 0.0
	for cohort, c := range s.yearClasses {
		if recruits += c.recruits; c.recruited && !(c.autumnFish > 0 && c.autumnFish < c.recruits) {
			t.Errorf("of %g recruits in %d, %g are left in October", c.recruits, cohort, c.autumnFish)
		}
	}
	if want := floats.Sum(numbers(must(s.Truth().Table("recruitment")), "recruits")); recruits != want || want == 0 {
		t.Errorf("the year classes have %g recruits, want %g", recruits, want)
	}
	if got := s.regulationFigures(); len(got) != 2 {
		t.Errorf("%d figures, want stock-recruit and thinning", len(got))
	}
}

func TestAFitsPageLeadsWithWhatMattersMost(t *testing.T) {
	r := &estimate.Result{
		Converged: true, AIC: math.NaN(), Checks: []estimate.Check{{Name: "trap_dependence", P: 0.4}},
		Derived: []estimate.Value{{Part: "daily_survival", Term: "all", Estimate: 0.99412, Lower: 0.99391, Upper: 0.99433}},
	}
	leads := func(want string) {
		t.Helper()
		if p := Fit(r, "", ""); !strings.Contains(p.Answer, want) || p.Alarm == r.Converged {
			t.Errorf("the answer is %q, want %q", p.Answer, want)
		}
	}
	leads("Daily survival: 0.99412 (95% interval 0.99391 to 0.99433)")
	r.Checks[0].P = 0.001
	leads("depart from this model in 1 of 1 test of fit (trap dependence)")
	r.Checks = []estimate.Check{{P: 0.03}, {P: 0.5}}
	leads("Daily survival")
	r.Converged = false
	leads("did not converge")
}

func TestASeriesOfFiguresSaysWhatItLeavesOut(t *testing.T) {
	all := grid("estimates", "", make([]chart.Panel, 100))
	var names []string
	for _, f := range all {
		names = append(names, f.Name)
	}
	if caption := all[len(all)-1].Caption; len(slices.Compact(names)) != maxFigures || !strings.Contains(caption, "first 72 of 100") {
		t.Errorf("figures %v, with the caption %q", names, caption)
	}
}
