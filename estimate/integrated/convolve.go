package integrated

import (
	"math"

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
	logGrowth := math.Log1p(x)
	// The log chance of no fish from the pool is −m × ratio, and bend is that ratio's slope by x.
	ratio, bend := 1-x/2+x*x/3, -0.5+2*x/3-0.75*x*x
	if x > 1e-4 {
		ratio, bend = logGrowth/x, (x/(1+x)-logGrowth)/(x*x)
	}
	logOdds, logEach := 0.0, math.Log(m)-logGrowth
	if most > 0 {
		logOdds = math.Log(a / (1 - a))
	}
	// These are by the binomial catch.
	f.weights = append(f.weights[:0], make([]float64, 2*(most+1))...)
	weights, bySpread := f.weights[:most+1], f.weights[most+1:]
	rising, slope := 0.0, 0.0 // Σ log(1 + i v) over i below n, and its slope by v
	for n := 0; n <= caught; n++ {
		if j := caught - n; j <= most {
			weights[j] = float64(j)*logOdds - catches.LogFactorial(j) - catches.LogFactorial(released-j) + float64(n)*logEach + rising - catches.LogFactorial(n)
			bySpread[j] = slope - float64(n)*m/(1+x)
		}
		if i := float64(n); v > 0 {
			rising, slope = rising+math.Log1p(i*v), slope+i/(1+i*v)
		} else {
			slope += i
		}
	}
	top, total := floats.Max(weights), 0.0
	var meanJ, meanScore, varianceJ, covariance float64
	for j := range weights {
		weights[j] = math.Exp(weights[j] - top)
		total, meanJ, meanScore = total+weights[j], meanJ+weights[j]*float64(j), meanScore+weights[j]*bySpread[j]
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
	logLik = f.of(top+math.Log(total)+catches.LogFactorial(released)+k*math.Log1p(-a)-m*ratio,
		chance, byChance+meanJ*perOdds, mean, (float64(caught)-meanJ-m)*perFish, spread, meanScore-m*m*bend)
	return logLik, f.of(meanJ, chance, varianceJ*perOdds, mean, -varianceJ*perFish, spread, covariance)
}
