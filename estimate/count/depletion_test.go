package count

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/internal/base/rng"
)

func same(a, b float64) bool { return math.Abs(a-b) < 1e-9 || math.IsNaN(a) && math.IsNaN(b) }

func TestAwkwardCatches(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		estimator       string
		counts          []int
		estimate, upper float64
		reason          reason
	}{
		{"carle-strub", []int{12}, nan, nan, singlePass},
		{"carle-strub", []int{0, 0, 0}, 0, nan, noCatch},
		{"carle-strub", []int{10, 0, 0}, 10, 10, allFirst},
		{"zippin", []int{10, 0}, 10, 10, allFirst},
		{"zippin", []int{10, 10, 10}, nan, nan, noDecline},
		{"zippin", []int{0, 0, 900000}, nan, nan, noDecline},
		{"carle-strub", []int{0, 1}, 1, nan, noDecline},
	} {
		got := Depletion{c.estimator}.visit("", c.counts)
		if n := got.abundance; !same(n.Estimate, c.estimate) || !same(n.Upper, c.upper) || !math.IsNaN(n.SE) || got.reason != c.reason {
			t.Errorf("%s of %v: %+v", c.estimator, c.counts, got)
		}
	}
}

// Seber's (1982) two-pass estimate, c₁²/(c₁−c₂), has the variance c₁²c₂²(c₁+c₂)/(c₁−c₂)⁴.
func TestTwoLargePassesMatchSeber(t *testing.T) {
	got := Depletion{"zippin"}.visit("", []int{6000, 2000}).abundance
	if se := 6000.0 * 2000 * math.Sqrt(8000) / (4000 * 4000); math.Abs(got.Estimate-9000) > 2 || math.Abs(got.SE/se-1) > 0.005 {
		t.Errorf("%+v, want 9000 ± %v", got, se)
	}
}

func TestAnyCatchesGetAnAnswerOrAReason(t *testing.T) {
	r := rng.New(1).Stream()
	for i := range 6000 {
		counts, total := make([]int, 1+r.Below(5)), 0.0
		mean, fall := math.Exp(12*r.Uniform()-1), min(1, 1.4*r.Uniform())
		for k := range counts {
			counts[k] = r.Poisson(mean * math.Pow(fall, float64(k)))
			total += float64(counts[k])
		}
		got := Depletion{[]string{"zippin", "carle-strub"}[i%2]}.visit("", counts)
		n := got.abundance
		switch {
		case !(n.Lower >= total) || n.Estimate < n.Lower && got.reason != noDecline || n.Upper < n.Estimate:
			t.Fatalf("%v: the limits are out of order: %+v", counts, got)
		case math.IsNaN(n.Estimate+n.SE+n.Upper+got.capture.SE) && got.reason == reason{}:
			t.Fatalf("%v: a number is missing for no reason: %+v", counts, got)
		}
	}
}

// coverage sums the probability of every set of catches whose interval holds the true number.
func coverage(fish, left, passes int, capture float64, counts []int) (sum float64) {
	if len(counts) == passes {
		if n := (Depletion{}).visit("", counts).abundance; n.Lower <= float64(fish) && !(n.Upper < float64(fish)) {
			return 1
		}
		return 0
	}
	for y := range left + 1 {
		if p := (distuv.Binomial{N: float64(left), P: capture}).Prob(float64(y)); p > 1e-5 {
			sum += p * coverage(fish, left-y, passes, capture, append(counts, y))
		}
	}
	return sum
}

// The interval is a large-sample one with whole-numbered limits, so its coverage
// of a few fish strays from 95%. These are the figures of docs/models/counts.md.
func TestDepletionCoverage(t *testing.T) {
	for _, fish := range []int{10, 25, 100} {
		for _, capture := range []float64{0.4, 0.7} {
			two, three := coverage(fish, fish, 2, capture, nil), coverage(fish, fish, 3, capture, nil)
			t.Logf("%d fish, capture %v: %.3f with two passes, %.3f with three", fish, capture, two, three)
			least, most := 0.89, 0.99
			if fish == 100 {
				least, most = 0.93, 0.97
			}
			if min(two, three) < least || max(two, three) > most {
				t.Errorf("coverage is outside %v to %v", least, most)
			}
		}
	}
}

func TestDensity(t *testing.T) {
	result := mustFit(t, Depletion{}, fittest.Files(t,
		"counts", "site,pass,count a,1,41 a,2,13 a,3,4 b,1,5 b,2,1 b,3,",
		"sites", "site,length_m,width_m a,100,2.5 b,50,"))
	if n, d := fittest.Value(t, result, "abundance", "a/1"), fittest.Value(t, result, "density_per_ha", "a/1"); !same(d.Estimate, 40*n.Estimate) || !same(d.Upper, 40*n.Upper) {
		t.Errorf("%+v in 250 m² is not %+v", n, d)
	}
	if !fittest.Warns(result, "area unknown at b/1") {
		t.Errorf("warnings: %q", result.Warnings)
	}
}
