package infer

import (
	"math"
	"testing"
)

func TestOneSidedDifferencesAgreeWithCentralOnesOrGiveUp(t *testing.T) {
	// Poisson counts whose log means are sums of neighbouring coordinates. With a weight of 0 the last is not in them.
	counts := func(weight float64) objective {
		return func(z, grad []float64) (sum float64) {
			clear(grad)
			for _, x := range [][]float64{{1, 0, 0}, {1, 1, 0}, {0, 1, weight}, {2, -1, weight}} {
				eta := x[0]*z[0] + x[1]*z[1] + x[2]*z[2]
				sum += 500 * (eta - math.Exp(eta))
				for k := range grad {
					grad[k] += 500 * x[k] * (1 - math.Exp(eta))
				}
			}
			return sum
		}
	}
	f := counts(1)
	at := f.at([]float64{0.1, -0.2, 0.3})
	got, ok := f.oneSided(t.Context(), at, f)
	for k, want := range decompose(3, f.differences(t.Context(), at, nil)).values {
		if !ok || math.Abs(got.values[k]/want-1) > 1e-5 {
			t.Errorf("eigenvalue %v (%v), and by central differences %v", got.values[k], ok, want)
		}
	}
	f = counts(0)
	if _, ok := f.oneSided(t.Context(), f.at(at.z), f); ok {
		t.Error("a flat direction is accepted")
	}
}
