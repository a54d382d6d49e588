//go:build slow

package growth

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/estimate"
)

func TestPosteriorRecoversTheWorld(t *testing.T) {
	checkRecovery(t, estimate.Inference{Method: "bayes", Chains: 1, Draws: 300})
}

// Growth's coefficients and the curve have no bias, and their intervals cover 95% of the time, though only fish of 60 mm are tagged.
func TestCalibration(t *testing.T) {
	t.Run("all survive", func(t *testing.T) { calibrate(t, 0) })
	t.Run("long fish outlive short ones", func(t *testing.T) { calibrate(t, 0.008) })
}

func calibrate(t *testing.T, survivalPerMM float64) {
	t.Helper()
	const replicates, terms = 50, 7
	var misses [terms][]float64
	var covered [terms]float64
	var names [terms]string
	for seed := range uint64(replicates) {
		for i, c := range must(Model{Growth: formulaOfWorld}.Fit(t.Context(), newWorldWith(60, survivalPerMM, seed, 3000).data())).Coefficients[:terms] {
			misses[i], names[i] = append(misses[i], c.Estimate-truth[i]), c.Term
			if c.Lower < truth[i] && truth[i] < c.Upper {
				covered[i] += 1.0 / replicates
			}
		}
	}
	for i, name := range names {
		bias, sd := stat.MeanStdDev(misses[i], nil)
		t.Logf("%s: bias %.2g, SD %.2g, coverage %.2f", name, bias, sd, covered[i])
		if math.Abs(bias) > 3.5*sd/math.Sqrt(replicates) || math.Abs(covered[i]-0.95) > 3.5*math.Sqrt(0.95*0.05/replicates) {
			t.Errorf("%s is not calibrated", name)
		}
	}
}
