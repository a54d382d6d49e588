//go:build slow

package cjs

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/internal/base/rng"
)

// Over many surveys, the model with length in the daily rate and a random
// effect on detection has no bias and covers the truth 95% of the time.
func TestCalibration(t *testing.T) {
	const replicates, occasions = 60, 16
	m := fullModel
	m.Survival, m.Detection = "", m.Detection+" + (1 | stream:occasion)"
	errors, covered := map[int][]float64{}, map[int]float64{}
	truth := append(append([]float64{}, fullTruth[:7]...), fullTruth[8:]...)
	names := make([]string, len(truth))
	for seed := range uint64(replicates) {
		r, random := fullRates(fullTruth), rng.New(seed).Named("detection")
		fixed := r.detection
		r.interval = func(int, int, float64) float64 { return 0 }
		r.detection = func(occasion, stream int, lengthMM float64) float64 {
			draws := random.At(occasion).At(stream).Stream()
			return fixed(occasion, stream, lengthMM) + 0.5*draws.Normal()
		}
		for i, c := range mustFit(t, m, newWorld(seed, occasions, 100, 0, r).data()).Coefficients[:len(truth)] {
			errors[i], names[i] = append(errors[i], c.Estimate-truth[i]), c.Part+" "+c.Term
			if c.Lower < truth[i] && truth[i] < c.Upper {
				covered[i] += 1.0 / replicates
			}
		}
	}
	for i, name := range names {
		bias, sd := stat.MeanStdDev(errors[i], nil)
		t.Logf("%s: bias %.3f, SD %.3f, coverage %.3f", name, bias, sd, covered[i])
		if math.Abs(bias) > 3.5*sd/math.Sqrt(replicates) || math.Abs(covered[i]-0.95) > 3.5*math.Sqrt(0.95*0.05/replicates) {
			t.Errorf("%s is not calibrated", name)
		}
	}
}
