package posterior

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Z90 is the half-width of a 90% interval, in SDs.
const Z90 = 1.6448536

// Nearer returns a point whose patterns should miss by less than this one's do, and which is still within each 90% interval.
//
// The likelihood is right on average over the posterior, but a world is not linear in its parameters, so the world at
// the posterior's mean is not the average world. This takes one step of Gauss and Newton's, with the posterior as its penalty.
// Misses are observed less simulated, a weight is a pattern's share of the precision of its noise, and held is as in [Normal.MeanGiven].
func (r *Result) Nearer(point, held, misses, weights []float64) []float64 {
	l, d := r.likelihood, len(point)
	mean, cov := r.given(held)
	step := mat.NewVecDense(d, floats.SubTo(make([]float64, d), mean, point))
	var gain mat.VecDense
	for k, j := range l.used { // one pattern at a time, as in Kalman's filter
		if math.IsNaN(misses[j]) || r.Conflict[j] > 0.5 {
			continue
		}
		slopes := l.slopes.RowView(k)
		gain.MulVec(cov, slopes)
		variance := mat.Dot(slopes, &gain) + 1/weights[j]
		step.AddScaledVec(step, (misses[j]/l.sd[k]-mat.Dot(slopes, step))/variance, &gain)
		cov.SymRankOne(cov, -1/variance, &gain)
	}
	const farthestSDs = 1.3
	moved, share := floats.AddTo(make([]float64, d), point, step.RawVector().Data), 1.0
	for i, x := range moved {
		if move := x - mean[i]; math.IsNaN(held[i]) && move != 0 {
			share = min(share, max(0, (r.Mean[i]+math.Copysign(farthestSDs*r.SD(i), move)-mean[i])/move))
		}
	}
	for i := range moved {
		moved[i] = mean[i] + share*(moved[i]-mean[i])
	}
	return moved
}

// Misfit is the sum of squares that [Result.Nearer] lessens. A pattern that is lacking counts as a wide miss.
func (r *Result) Misfit(misses, weights []float64) (sum float64) {
	const lackingSDs = 10
	for k, j := range r.likelihood.used {
		miss := misses[j] / r.likelihood.sd[k]
		if math.IsNaN(miss) {
			miss = lackingSDs
		}
		if r.Conflict[j] <= 0.5 {
			sum += weights[j] * miss * miss
		}
	}
	return sum
}
