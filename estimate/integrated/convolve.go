package integrated

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/estimate/internal/catches"
)

// convolve returns the log chance that a binomial catch from some released fish and a catch from the pool add
// up to the fish caught, and the expected number of the first. The pool's catch has the
// variance mean × (1 + mean × spread). A slope of the first result is the mean of the
// terms' scores, and one of the second is their covariance with the binomial catch.
func (f *filter) convolve(caught, released int, chance, mean, spread number) (logLik, known number) {
	a, m, v := chance.value, mean.value, spread.value
	most, x := min(caught, released), m*v
	// The log chance of no fish from the pool is −m × ratio, and bend is that ratio's slope by x.
	ratio, bend := 1-x/2+x*x/3, -0.5+2*x/3-0.75*x*x
	if x > 1e-4 {
		logGrowth := math.Log1p(x)
		ratio, bend = logGrowth/x, (x/(1+x)-logGrowth)/(x*x)
	}
	// The terms go by the binomial catch, j. The last is worked out in full, and each of the others from the one after.
	const large = 1e100
	f.weights = slices.Grow(f.weights[:0], 2*(most+1))[:2*(most+1)]
	weights, bySpread, n := f.weights[:most+1], f.weights[most+1:], caught-most
	each, logScale := m/(1+x), catches.LogFactorial(released)-catches.LogFactorial(most)-catches.LogFactorial(released-most)-catches.LogFactorial(n)
	product, slope := 1.0, 0.0 // Π each × (1 + i v) over i below n, and the slope by v of the log of its second factors
	for i := range n {
		grown := 1 + float64(i)*v
		if product, slope = product*each*grown, slope+float64(i)/grown; product > large || product < 1/large {
			product, logScale = 1, logScale+math.Log(product)
		}
	}
	if released > 0 {
		logScale += float64(most)*math.Log(a) + float64(released-most)*math.Log1p(-a)
	}
	weights[most], bySpread[most] = 1, slope-float64(n)*each
	for j := most; j > 0; j-- {
		i := float64(caught - j)
		weights[j-1] = weights[j] * float64(j) * (1 - a) * each * (1 + i*v) / (float64(released-j+1) * a * (i + 1))
		if bySpread[j-1] = bySpread[j] + i/(1+i*v) - each; weights[j-1] > large {
			floats.Scale(1/large, weights[j-1:])
			logScale += math.Log(large)
		}
	}
	var total, meanJ, meanScore, varianceJ, covariance float64
	for j, w := range weights {
		total, meanJ, meanScore = total+w, meanJ+w*float64(j), meanScore+w*bySpread[j]
	}
	meanJ, meanScore = meanJ/total, meanScore/total
	for j, w := range weights {
		gap := float64(j) - meanJ
		varianceJ, covariance = varianceJ+w/total*gap*gap, covariance+w/total*gap*bySpread[j]
	}
	k, perFish := float64(released), 1/(m*(1+x))
	byChance, perOdds := -k/(1-a), 0.0
	if most > 0 {
		perOdds = 1 / (a * (1 - a))
	}
	logLik = f.of(logScale+math.Log(total*product)-m*ratio,
		chance, byChance+meanJ*perOdds, mean, (float64(caught)-meanJ-m)*perFish, spread, meanScore-m*m*bend)
	return logLik, f.of(meanJ, chance, varianceJ*perOdds, mean, -varianceJ*perFish, spread, covariance)
}
