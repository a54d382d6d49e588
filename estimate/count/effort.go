package count

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// byEffort is a visit's removal passes, in which a pass catches each fish that
// is left with probability 1 − exp(−q × effort).
type byEffort struct {
	counts  []int
	efforts []float64 // in units of their mean, so that q is the hazard of an average pass
	total   float64
}

func newByEffort(counts []int, efforts []float64) byEffort {
	r, unit := byEffort{counts: counts}, floats.Sum(efforts)/float64(len(efforts))
	for i, c := range counts {
		r.total, r.efforts = r.total+float64(c), append(r.efforts, efforts[i]/unit)
	}
	return r
}

// declines reports whether the catch per unit of effort trends downwards: whether
// the fish were caught, on average, in the first half of the effort.
func (r byEffort) declines() bool {
	spent, sum := 0.0, 0.0
	for i, e := range r.efforts {
		sum, spent = sum+float64(r.counts[i])*(spent+e/2), spent+e
	}
	return sum < r.total*spent/2*(1-1e-12)
}

// escaped is the effort that n fish came through uncaught, summed over the fish.
func (r byEffort) escaped(n float64) (effort float64) {
	for i, e := range r.efforts {
		n -= float64(r.counts[i])
		effort += e * n
	}
	return effort
}

// hazard returns the best q for n fish, at which Σ cᵢeᵢ / (exp(q eᵢ) − 1) is the effort escaped.
func (r byEffort) hazard(n float64) float64 {
	escaped := r.escaped(n)
	if !(escaped > 0) {
		return r.total / escaped // infinite if the first pass caught all, and NaN if n is
	}
	// The sum is convex and falls, and this start is below the root, so Newton's steps rise to it.
	q := r.total / (escaped + r.total*floats.Max(r.efforts))
	for range 200 {
		excess, slope := -escaped, 0.0
		for i, e := range r.efforts {
			term := e / math.Expm1(q*e)
			excess, slope = excess+float64(r.counts[i])*term, slope+float64(r.counts[i])*term*(term+e)
		}
		if q += excess / slope; excess/slope < 1e-13*q {
			break
		}
	}
	return q
}

// capture is the probability in a pass of the visit's mean effort.
func (r byEffort) capture(n float64) float64 { return -math.Expm1(-r.hazard(n)) }

func (r byEffort) profile(n float64) float64 {
	logLik := logOrderings(n, r.total)
	if q := r.hazard(n); !math.IsInf(q, 1) {
		logLik -= q * r.escaped(n)
		for i, e := range r.efforts {
			logLik += float64(r.counts[i]) * math.Log(-math.Expm1(-q*e))
		}
	}
	return logLik
}

// endless is for Poisson counts in proportion to effort.
func (r byEffort) endless() float64 {
	logLik := -r.total
	for i, e := range r.efforts {
		logLik += float64(r.counts[i]) * math.Log(r.total*e/float64(len(r.efforts)))
	}
	return logLik
}

func (r byEffort) best() float64 {
	if !r.declines() {
		return math.NaN()
	}
	return firstFrom(r.total, func(n float64) bool { return r.profile(n+1) <= r.profile(n) })
}

// standardErrors invert the expected information of n and q, which with equal efforts gives Zippin's.
func (r byEffort) standardErrors(n float64) (abundance, capture float64) {
	q, spent, ofQ := r.hazard(n), 0.0, 0.0
	for _, e := range r.efforts {
		ofQ, spent = ofQ+n*math.Exp(-q*spent)*e*e/math.Expm1(q*e), spent+e
	}
	ofN := math.Expm1(q*spent) / n
	return math.Sqrt(1 / (ofN - spent*spent/ofQ)), math.Exp(-q) * math.Sqrt(1/(ofQ-spent*spent/ofN))
}
