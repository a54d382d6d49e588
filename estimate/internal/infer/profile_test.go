package infer

import (
	"math"
	"testing"

	"github.com/troutsim/troutsim/estimate"
)

// The second group's own coefficient absorbs it, so the intercept's profile is the first group's binomial likelihood.
func TestProfileLimitsAreWhereTheDevianceIsChiSquared(t *testing.T) {
	const n = 20
	for _, y := range []float64{0, 1, 7, 19, 20} {
		m, _ := binomial(t, "~ site", groups([]float64{y, 12}, []float64{n, 30}))
		lower, upper, ok := mustFit(t, m, estimate.Inference{}).Profile(t.Context(), []float64{1, 0})
		logLik := func(logit float64) float64 { return y*logit - n*logAdd(0, logit) }
		top := logLik(min(max(Logit.Apply(y/n), -30), 30))
		for side, b := range []Bound{lower, upper} {
			agrees := math.Abs(math.Sqrt(2*(top-logLik(b.Value)))-Z95) < 0.011 && (b.Value > Logit.Apply(y/n)) == (side == 1)
			if y == float64(side*n) {
				agrees = math.IsInf(b.Value, 2*side-1)
			}
			if !ok || !agrees {
				t.Errorf("%g of %d: limit %d is %v (%v)", y, n, side, b.Value, ok)
			}
		}
	}
}
