package count

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/estimate/staged"
	"github.com/troutsim/troutsim/estimate/trend"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// The answers are by brute force in R: dbinom for each pass, optimize over q, and every N up to 3,000.
func TestDepletionByEffortAgreesWithBruteForce(t *testing.T) {
	for _, c := range []struct {
		counts             []int
		efforts            []float64
		n, q, lower, upper float64
	}{
		{[]int{40, 10}, []float64{900, 300}, 91, 0.00065891889, 55, math.NaN()},
		{[]int{52, 31, 9}, []float64{600, 700, 350}, 110, 0.0010837828, 97, 149},
		{[]int{20, 25, 11, 2}, []float64{200, 500, 650, 300}, 59, 0.002139919, 58, 65},
	} {
		d := Depletion{"effort"}.visit("", c.counts, c.efforts...)
		// Our upper limit is rounded to the nearest fish, and R's is the last one within the interval.
		n, q := d.abundance, catchability(d.capture, c.efforts).Estimate
		upperAgrees := n.Upper == c.upper || n.Upper == c.upper+1 || math.IsNaN(n.Upper) && math.IsNaN(c.upper)
		if n.Estimate != c.n || n.Lower != c.lower || !upperAgrees || !(math.Abs(q/c.q-1) < 1e-6) {
			t.Errorf("%v: got %+v and q = %v; want %+v", c.counts, n, q, c)
		}
	}
}

func TestEqualEffortsGiveZippinsLikelihoodAndErrors(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		counts := []int{1 + random.IntN(80), 1 + random.IntN(40), random.IntN(20)}
		equal, r := newRemoval(counts), newByEffort(counts, []float64{7, 7, 7})
		n := equal.total + float64(random.IntN(50))
		wantN, wantP := equal.standardErrors(n)
		gotN, gotP := r.standardErrors(n)
		off := math.Abs(r.profile(n)-equal.profile(n)) + math.Abs(r.endless()-equal.endless()) + math.Abs(gotN/wantN-1) + math.Abs(gotP/wantP-1)
		if !(off < 1e-8) || r.declines() != equal.declines() {
			t.Fatalf("%v at %v fish: off by %g", counts, n, off)
		}
	}
}

func TestDepletionByEffortCovers(t *testing.T) {
	const visits, fish, q = 1000, 200, 0.001
	random, efforts, covered := rand.New(rand.NewPCG(5, 6)), []float64{900, 500, 300}, 0.0
	for range visits {
		counts := make([]int, len(efforts))
		for range fish {
			for pass, left := 0, random.ExpFloat64()/q; pass < len(efforts) && left > 0; pass++ {
				if left -= efforts[pass]; left <= 0 {
					counts[pass]++
				}
			}
		}
		if n := (Depletion{"effort"}).visit("", counts, efforts...).abundance; n.Lower <= fish && !(n.Upper < fish) {
			covered++
		}
	}
	if math.Abs(covered/visits-0.95) > 3.5*math.Sqrt(0.95*0.05/visits) {
		t.Errorf("coverage is %v", covered/visits)
	}
}

func TestEffortInAFieldSheet(t *testing.T) {
	open := func(name string) *dataset.Dataset {
		data, err := dataset.Open("testdata/effort/"+name, dataset.ReadOptions{})
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	if n := mustFit(t, Depletion{}, open("zero.csv")).Derived[0]; n.Estimate != 42 {
		t.Errorf("with a pass of no effort, got %v; want 42", n)
	}
	if r := mustFit(t, Depletion{}, open("unequal.csv")); !fittest.Warns(r, "--estimator effort") {
		t.Errorf("warnings: %q", r.Warnings)
	}
	if r := mustFit(t, Depletion{"effort"}, open("unequal.csv")); r.Derived[0].Estimate != 91 || fittest.Warns(r, "effort") {
		t.Errorf("got %v and %q; want 91", r.Derived[0], r.Warnings)
	}
	if _, err := (Depletion{"effort"}).Fit(t.Context(), fittest.Files(t, "counts", "site,pass,count a,1,9 a,2,3")); !fault.IsInput(err) {
		t.Errorf("without effort, got %v", err)
	}
}

func TestEffortIsFoundWhereverItIs(t *testing.T) {
	const passes = "site,pass,count A,1,40 A,2,10 A,3,0"
	layouts := [][]string{
		{"counts", passes, "visits", "site,pass,efTime A,1,900 A,2,300 A,3,0"},
		{"counts", passes, "visits", "site,effort1,effort2,effort3 A,900,300,0"},
		{"counts", "site,pass1,pass2,pass3,pass1_seconds,pass2_seconds,pass3_seconds A,40,10,0,900,300,0"},
		{"counts", "site,pass,count,effort A,1,40,15:00 A,2,10,5:00 A,3,0,0:00"},
	}
	for _, header := range []string{"Effort", "seconds", "Shock.Time", "effort_(s)", "EF_Seconds", "shock_secs"} {
		layouts = append(layouts, []string{"counts", "site,pass,count," + header + " A,1,40,900 A,2,10,300 A,3,0,0"})
	}
	for _, tables := range layouts {
		if r := mustFit(t, Depletion{"effort"}, fittest.Files(t, tables...)); r.Derived[0].Estimate != 91 {
			t.Errorf("%q: got %v; want 91", tables, r.Derived[0])
		}
	}
}

func TestAZeroThatIsNotAnUnfishedPassIsKept(t *testing.T) {
	want := mustFit(t, Depletion{}, fittest.Files(t, "counts", "site,pass,count A,1,20 A,2,12 A,3,0")).Derived[0]
	for name, rows := range map[string]string{
		"classes of effort":   "A,1,20,1 A,2,12,0 A,3,0,0",
		"standardised effort": "A,1,20,1.5 A,2,12,-1.5 A,3,0,0",
		"effort not recorded": "A,1,20,300 A,2,12,300 A,3,0,",
		"a catch in no time":  "A,1,20,300 A,2,12,0 A,3,0,300",
	} {
		if r := mustFit(t, Depletion{}, fittest.Files(t, "counts", "site,pass,count,effort "+rows)); r.Derived[0] != want || !fittest.Warns(r, "effort") {
			t.Errorf("%s: got %v and %q; want %v and a warning", name, r.Derived[0], r.Warnings, want)
		}
	}
}

func TestEveryCountModelHeedsEffort(t *testing.T) {
	survey := func(second, third string) *dataset.Dataset {
		rows := "site,occasion,stage,pass,count,seconds"
		for i, visit := range strings.Fields("a,1 a,2 a,3 a,4 a,5 b,1 b,2 b,3 b,4 b,5") {
			for _, stage := range []string{",yoy,", ",adult,"} {
				rows += " " + visit + stage + "1,1" + string(rune('0'+i*7%10)) + ",600 " + visit + stage + "2," + string(rune('3'+i%4)) + "," + second
				if third != "" {
					rows += " " + visit + stage + "3,0," + third
				}
			}
		}
		return fittest.Files(t, "counts", rows)
	}
	for _, model := range []estimate.Estimator{Depletion{}, NMix{}, Open{}, staged.Model{}, trend.Model{}} {
		equal, unfished, unequal := mustFit(t, model, survey("610", "")), mustFit(t, model, survey("610", "0")), mustFit(t, model, survey("300", ""))
		if fittest.Warns(equal, "effort") || !fittest.Warns(unequal, "(column seconds) differs") {
			t.Errorf("%T: equal effort warns %q, and unequal %q", model, equal.Warnings, unequal.Warnings)
		}
		if got, want := unfished.Derived[0], equal.Derived[0]; got.Estimate != want.Estimate {
			t.Errorf("%T: an unfished pass gives %v, not %v", model, got, want)
		}
	}
	for _, detection := range []string{"~ log(effort)", "~ offset(log(seconds))"} {
		if r := mustFit(t, NMix{Detection: detection}, survey("300", "")); fittest.Warns(r, "differs between") {
			t.Errorf("%s: warnings %q", detection, r.Warnings)
		}
	}
}

func TestEffortStaysWithItsPassInAnyOrderOfRows(t *testing.T) {
	rows := strings.Fields("a,1,52,600 a,2,31,700 a,3,9,350 b,1,20,200 b,2,25,500 b,3,11,650 b,4,2,300 c,1,40,900 c,2,10,300 c,3,0,0")
	random := rand.New(rand.NewPCG(7, 8))
	for _, model := range []estimate.Estimator{Depletion{"effort"}, NMix{Detection: "~ log(effort)"}} {
		fit := func() string {
			random.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
			r := mustFit(t, model, fittest.Files(t, "counts", "site,pass,count,effort "+strings.Join(rows, " ")))
			return fmt.Sprint(r.Coefficients, r.Derived, r.Warnings)
		}
		want := fit()
		for range 5 {
			if got := fit(); got != want {
				t.Fatalf("%v gives %s, and another order %s", rows, got, want)
			}
		}
	}
}
