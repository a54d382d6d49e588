package rng

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestBetaFallsBelowEachQuantileAsOftenAsItShould(t *testing.T) {
	const draws = 20000
	for _, beta := range []distuv.Beta{{Alpha: 0.1, Beta: 0.5}, {Alpha: 2, Beta: 7}, {Alpha: 300, Beta: 1}} {
		for _, share := range []float64{0.05, 0.5, 0.9} {
			random, quantile, below := New(1).Stream(), beta.Quantile(share), 0.0
			for range draws {
				if random.Beta(beta.Alpha, beta.Beta) < quantile {
					below += 1.0 / draws
				}
			}
			if math.Abs(below-share) > 3.5*math.Sqrt(share*(1-share)/draws) {
				t.Errorf("%.4f of beta(%g, %g) is below its %g quantile", below, beta.Alpha, beta.Beta, share)
			}
		}
	}
}

// The bins are of equal width, so that the ziggurat's edges and tail are each tried.
func TestQuickNormalsFillEachBinAsOftenAsTheyShould(t *testing.T) {
	const draws, perSD, bins = 10_000_000, 20, 2 * 84
	random, counts := New(1).Stream(), [bins]float64{}
	for range draws {
		counts[min(max(int(math.Floor(random.QuickNormal()*perSD))+bins/2, 0), bins-1)]++
	}
	chiSquared, below := 0.0, 0.0
	for i, count := range counts {
		upTo := 1.0
		if i < bins-1 {
			upTo = distuv.UnitNormal.CDF(float64(i+1-bins/2) / perSD)
		}
		want := draws * (upTo - below)
		chiSquared, below = chiSquared+(count-want)*(count-want)/want, upTo
	}
	if p := (distuv.ChiSquared{K: bins - 1}).Survival(chiSquared); p < 0.0005 {
		t.Errorf("chi-squared is %.0f over %d bins (p = %.2g)", chiSquared, bins, p)
	}
}
