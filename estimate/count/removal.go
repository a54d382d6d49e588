package count

import (
	"math"
	"sort"
)

// depleting is a model of one visit's removal passes, as a function of the n fish that were there.
type depleting interface {
	// declines reports whether the catches trend downwards.
	declines() bool
	// best is the whole-numbered maximum likelihood estimate, or NaN if the catches do not decline.
	best() float64
	capture(n float64) float64
	standardErrors(n float64) (abundance, capture float64)
	// profile is the log-likelihood at the best capture probability, less a constant, and endless is its limit as n grows.
	profile(n float64) float64
	endless() float64
}

// removal holds the sufficient statistics of one visit's removal passes.
type removal struct {
	passes, total float64
	early         float64 // X = Σ(k−i)cᵢ, which is large when the catches fall fast
}

func newRemoval(counts []int) removal {
	r := removal{passes: float64(len(counts))}
	for _, c := range counts {
		r.early += r.total
		r.total += float64(c)
	}
	return r
}

func (r removal) declines() bool { return 2*r.early > r.total*(r.passes-1) }

// exposures is the number of times that one of n fish was open to capture.
func (r removal) exposures(n float64) float64 { return r.passes*n - r.early }

func (r removal) capture(n float64) float64 { return r.total / r.exposures(n) }

// mostFish ends a search that catches which barely decline would prolong without limit.
const mostFish = 1 << 30

// firstFrom returns the least whole n ≥ from at which done holds, or NaN. done
// must stay true from there on.
func firstFrom(from float64, done func(n float64) bool) float64 {
	reach := 1
	for !done(from + float64(reach-1)) {
		if reach *= 2; reach > mostFish {
			return math.NaN()
		}
	}
	return from + float64(sort.Search(reach, func(i int) bool { return done(from + float64(i)) }))
}

// carleStrub is the maximum weighted likelihood estimate with α = β = 1
// (Carle & Strub 1978): the first n that the next does not improve on.
func (r removal) carleStrub() float64 {
	return firstFrom(r.total, func(n float64) bool {
		logRatio := math.Log1p(r.total / (n - r.total + 1))
		for i := 1.0; i <= r.passes; i++ {
			logRatio += math.Log1p(-(r.total + 1) / (r.exposures(n) + 2 + r.passes - i))
		}
		return logRatio <= 1e-12*r.total/(n+1) // a tie goes to the smaller n
	})
}

// best is the whole-numbered maximum likelihood estimate (Zippin 1958), in
// the form that Carle & Strub (1978) give.
func (r removal) best() float64 {
	return firstFrom(r.total, func(n float64) bool {
		return math.Log1p(r.total/(n-r.total+0.5))+r.passes*math.Log1p(-r.capture(n)) < 0
	})
}

// standardErrors are Zippin's large-sample ones, of abundance and of capture probability.
func (r removal) standardErrors(n float64) (abundance, capture float64) {
	p, k := r.capture(n), r.passes
	q := 1 - p
	miss := math.Pow(q, k)
	information := (1-miss)*(1-miss) - k*k*p*p*math.Pow(q, k-1)
	return math.Sqrt(n * (1 - miss) * miss / information), math.Sqrt(q * p * p * (1 - miss) / (n * information))
}

// logOrderings is log n!/(n − caught)!.
func logOrderings(n, caught float64) float64 {
	all, _ := math.Lgamma(n + 1)
	left, _ := math.Lgamma(n - caught + 1)
	return all - left
}

func (r removal) profile(n float64) float64 {
	p := r.capture(n)
	logLik := logOrderings(n, r.total) + r.total*math.Log(p)
	if p < 1 {
		logLik += (r.exposures(n) - r.total) * math.Log1p(-p)
	}
	return logLik
}

// endless is for equal Poisson counts.
func (r removal) endless() float64 { return r.total*math.Log(r.total/r.passes) - r.total }

// limits returns the 95% profile-likelihood interval. Its upper limit is rounded
// to the nearest fish, and is NaN if the catches do not rule out a vast number.
func limits(r depleting, caught float64) (lower, upper float64) {
	const drop = 1.920729 // half the 95th percentile of χ² with one degree of freedom
	best, endless := r.best(), r.endless()
	if math.IsNaN(best) {
		best = 1e4 * caught
	}
	top := max(r.profile(best), endless)
	lower = firstFrom(caught, func(n float64) bool { return n >= best || r.profile(n) >= top-drop })
	if endless >= top-drop {
		return lower, math.NaN()
	}
	return lower, firstFrom(best, func(n float64) bool { return r.profile(n+0.5) < top-drop })
}
