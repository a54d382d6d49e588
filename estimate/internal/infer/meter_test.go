package infer

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/troutsim/troutsim/estimate"
)

func TestALimitStopsAFitEarlyOrChangesNothing(t *testing.T) {
	tooSlow := errors.New("too slow")
	for _, sampler := range []string{"auto", "nuts"} {
		options := estimate.Inference{Method: "bayes", Chains: 1, Sampler: sampler}
		calls := 0.0
		fitWithin := func(work float64) (*Fit, error) {
			m, _ := binomial(t, "~ scale(year)", trials())
			calls, m.Limit = 0, &Limit{Work: work, Err: tooSlow, Likelihood: func(meter *Meter) LogLik {
				logLik := m.Likelihood()
				return func(theta, grad []float64) float64 {
					if !meter.Spend(1) {
						return math.Inf(-1)
					}
					calls++
					return logLik(theta, grad)
				}
			}}
			return m.Fit(t.Context(), options)
		}
		m, _ := binomial(t, "~ scale(year)", trials())
		free, _ := m.Fit(t.Context(), options)
		if ample, err := fitWithin(1e6); err != nil || !slices.EqualFunc(ample.Draws, free.Draws, slices.Equal) {
			t.Errorf("%s: an ample limit changes the draws: %v", sampler, err)
		}
		needed := calls
		if _, err := fitWithin(needed / 2); !errors.Is(err, tooSlow) || calls > needed/5 {
			t.Errorf("%s: got %v after %g of the %g calls", sampler, err, calls, needed)
		}
	}
}
