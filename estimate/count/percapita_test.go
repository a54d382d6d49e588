package count

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/estimate/internal/fittest"
)

// summit returns where f, which has one peak between low and high, is greatest, and its value there.
func summit(f func(float64) float64, low, high float64) (at, value float64) {
	for high-low > 1e-4 {
		if a, b := low+(high-low)/3, high-(high-low)/3; f(a) < f(b) {
			low = a
		} else {
			high = b
		}
	}
	return low, f(low)
}

// profileOfSurvival is the log-likelihood of fish that were all counted, by
// year and site, summed over every number of survivors and maximised over gains.
func profileOfSurvival(fish [][]int, survival float64) float64 {
	_, best := summit(func(gains float64) (sum float64) {
		for t, next := range fish[1:] {
			for site, n := range fish[t] {
				if n == 0 {
					continue
				}
				chance := 0.0
				for k := range min(n, next[site]) + 1 {
					chance += distuv.Binomial{N: float64(n), P: survival}.Prob(float64(k)) * distuv.Poisson{Lambda: gains * float64(n)}.Prob(float64(next[site]-k))
				}
				sum += math.Log(chance)
			}
		}
		return sum
	}, 0.01, 2)
	return best
}

func TestPerCapitaSurvivalAndItsLimitsAgreeWithBruteForce(t *testing.T) {
	const drop = 1.92073 // half of χ²'s 95% point
	var open, closed int
	for seed := range uint64(8) {
		data, fish := (&world{sites: 15, years: 3, passes: 1, mean: 5, survival: 0.6, perCapita: 0.4, capture: 1}).draw(seed)
		result := mustFit(t, Open{Gains: "per-capita", FixDetection: []float64{1}}, data)
		profile := func(survival float64) float64 { return profileOfSurvival(fish, survival) }
		_, top := summit(profile, 1e-6, 0.99)
		v := fittest.Value(t, result, "apparent_survival", "all")
		lowerAgrees := math.Abs(top-profile(max(v.Lower, 1e-6))-drop) < 0.03
		if v.Lower == 0 {
			open, lowerAgrees = open+1, top-profile(1e-6) < drop
		} else {
			closed++
		}
		if !(top-profile(v.Estimate) < 1e-3) || !lowerAgrees || !(math.Abs(top-profile(v.Upper)-drop) < 0.03) {
			t.Errorf("seed %d: %+v; the log-likelihood falls by %.3f, %.3f and %.3f", seed, v, top-profile(max(v.Lower, 1e-6)), top-profile(v.Estimate), top-profile(v.Upper))
		}
		if c := fittest.Value(t, result, "survival", "(Intercept)"); !(math.Abs(c.Upper-logit(v.Upper)) < 1e-6) || math.IsNaN(c.Lower) != (v.Lower == 0) {
			t.Errorf("seed %d: the intercept is %+v, and survival %+v", seed, c, v)
		}
		if fittest.Warns(result, "Report the interval") != (v.Upper-v.Lower > 0.4) {
			t.Errorf("seed %d: %+v, with the warnings %q", seed, v, result.Warnings)
		}
	}
	if open == 0 || closed == 0 {
		t.Errorf("%d intervals reach 0 and %d do not; both kinds should be tried", open, closed)
	}
}

func TestYearsThatBiasPerCapitaSurvivalAreNamed(t *testing.T) {
	data, _ := (&world{sites: 20, years: 5, passes: 2, mean: 10, survival: 0.5, perCapita: 0.5, yearSD: 0.6, capture: 0.7}).draw(0)
	for recruitment, want := range map[string]bool{"": true, "~ occasion": false} {
		if result := mustFit(t, Open{Gains: "per-capita", Recruitment: recruitment}, data); fittest.Warns(result, "share good and bad years") != want {
			t.Errorf("recruitment %q: %q", recruitment, result.Warnings)
		}
	}
}
