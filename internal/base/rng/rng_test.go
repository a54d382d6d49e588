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
