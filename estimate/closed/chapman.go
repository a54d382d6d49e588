package closed

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/estimate/internal/recapture"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// fewRecaptures is the number below which either estimator is apt to be too low (Robson & Regier 1964).
const fewRecaptures = 7

// sample is one recapture run: the marked fish at large, the catch, and the marked fish in it.
type sample struct{ marked, caught, recaptured float64 }

// variance is that of the recaptures, in a population of some size.
func (s sample) variance(fish float64) float64 {
	return s.marked * s.caught / fish * max(1-s.marked/fish, 0) * max(fish-s.caught, 0) / max(fish-1, 1)
}

// census is all the recapture runs of one visit.
type census struct {
	recapture.Visit
	samples []sample
	// removed fish were taken out before the runs, and are added to the estimate.
	removed float64
}

// least returns the number of fish that the samples prove were there.
func (c census) least() (fish float64) {
	for _, s := range c.samples {
		fish = max(fish, s.marked+s.caught-s.recaptured)
	}
	return fish
}

func (c census) recaptured() (fish float64) {
	for _, s := range c.samples {
		fish += s.recaptured
	}
	return fish
}

// chapman is Chapman's (1951) estimate, with Seber's (1970) variance.
func chapman(c census) (fish, variance float64) {
	m, n, r := c.samples[0].marked, c.samples[0].caught, c.samples[0].recaptured
	return (m+1)*(n+1)/(r+1) - 1, (m + 1) * (n + 1) * (m - r) * (n - r) / ((r + 1) * (r + 1) * (r + 2))
}

// schnabel is Schnabel's (1938) estimate. Chapman's addition of 1 to the recaptures removes
// its bias where marks and catches are under a tenth of the fish, and elsewhere would add one.
// The variance is by the delta method, from that of hypergeometric recaptures.
func schnabel(c census) (fish, variance float64) {
	products, recaptured := 0.0, c.recaptured()
	for _, s := range c.samples {
		products += s.marked * s.caught
	}
	if products == 0 {
		return c.least(), 0
	}
	if recaptured == 0 || !slices.ContainsFunc(c.samples, func(s sample) bool { return max(s.marked, s.caught) >= 0.1*products/recaptured }) {
		recaptured++
	}
	fish = products / recaptured
	for _, s := range c.samples {
		variance += s.variance(fish)
	}
	return fish, variance * fish * fish / (recaptured * recaptured)
}

// logLik is that of hypergeometric recaptures.
func (c census) logLik(fish float64) (sum float64) {
	for _, s := range c.samples {
		sum += combin.LogGeneralizedBinomial(fish-s.marked, s.caught-s.recaptured) - combin.LogGeneralizedBinomial(fish, s.caught)
	}
	return sum
}

// limits returns the whole numbers of fish that a likelihood ratio test does not reject. Without recaptures there is no upper limit.
func (c census) limits() (lower, upper float64) {
	const most = 1e12
	// first returns the least whole number of which a test holds, as it does of all above.
	first := func(low, high float64, holds func(fish float64) bool) float64 {
		for low < high {
			if middle := math.Floor((low + high) / 2); holds(middle) {
				high = middle
			} else {
				low = middle + 1
			}
		}
		return low
	}
	least, cut := math.Ceil(c.least()), -infer.Z95*infer.Z95/2
	if c.recaptured() == 0 {
		return first(least, least*least+1, func(fish float64) bool { return c.logLik(fish) >= cut }), math.NaN()
	}
	best := first(least, min(most, float64(len(c.samples))*least*least+1), func(fish float64) bool { return c.logLik(fish*(1+1e-4)+1) <= c.logLik(fish) })
	cut += c.logLik(best)
	lower = first(least, best, func(fish float64) bool { return c.logLik(fish) >= cut })
	return lower, first(best, min(most, 1000*best), func(fish float64) bool { return c.logLik(fish) < cut }) - 1
}

// report estimates each census, and adds up those of each occasion.
func report(estimator string, censuses []census) *estimate.Result {
	nan := math.NaN()
	r := &estimate.Result{Model: "closed", Method: estimator, Converged: true, LogLik: nan, AIC: nan}
	formula := map[string]func(census) (float64, float64){"chapman": chapman, "schnabel": schnabel}[estimator]
	var each []estimate.Value
	var single, none, few []string
	var known, total, variance float64
	for i, c := range censuses {
		v := estimate.Value{Part: "abundance", Term: c.Term(), Estimate: nan, SE: nan, Lower: nan, Upper: nan}
		if c.samples == nil {
			single = append(single, v.Term)
		} else {
			fish, spread := formula(c)
			lower, upper := c.limits()
			v.Estimate, v.SE, v.Lower, v.Upper = fish+c.removed, math.Sqrt(spread), min(lower, math.Floor(fish))+c.removed, max(upper, math.Ceil(fish))+c.removed
			if variance += spread; c.recaptured() == 0 {
				v.SE, none = nan, append(none, v.Term)
			} else if c.recaptured() < fewRecaptures {
				few = append(few, v.Term)
			}
		}
		each, known, total = append(each, v), known+c.least()+c.removed, total+v.Estimate
		if i == len(censuses)-1 || censuses[i+1].Occasion != c.Occasion {
			sum := recapture.Abundance(min(known, total), max(total-known, 0), variance)
			if i == 0 || censuses[i-1].Occasion != c.Occasion {
				sum = v
			}
			sum.Part, sum.Term = "total_abundance", c.Time()
			r.Derived, known, total, variance = append(r.Derived, sum), 0, 0, 0
		}
	}
	r.Derived = append(r.Derived, each...)
	for _, w := range []struct {
		visits []string
		text   string
	}{
		{single, "these visits had a single pass, so they have no estimate, and nor has their occasion's total; --estimator huggins borrows their chance of capture from the others"},
		{none, "these visits have no recaptures, so their abundance has no standard error and no upper limit; it may be far too low, and so may any total"},
		{few, fmt.Sprintf("these visits have under %d recaptures, so their abundance, and any total, may be too low", fewRecaptures)},
	} {
		if w.visits != nil {
			r.Warnings = append(r.Warnings, w.text+": "+fault.List(w.visits, 6))
		}
	}
	checkMixing(r, censuses, formula)
	return r
}

// checkMixing tests whether the recaptures of each run keep pace with the marks at large. It needs two runs on a visit.
func checkMixing(r *estimate.Result, censuses []census, formula func(census) (float64, float64)) {
	excess, variance := 0.0, 0.0
	for _, c := range censuses {
		if len(c.samples) < 2 || c.recaptured() == 0 {
			continue
		}
		fish, _ := formula(c)
		last, products, earlier := c.samples[len(c.samples)-1], 0.0, 0.0
		for _, s := range c.samples[:len(c.samples)-1] {
			products, earlier = products+s.marked*s.caught, earlier+s.variance(fish)
		}
		share := last.marked * last.caught / (products + last.marked*last.caught)
		excess, variance = excess+last.recaptured-share*c.recaptured(), variance+(1-share)*(1-share)*last.variance(fish)+share*share*earlier
	}
	if variance < 1 {
		return
	}
	z := excess / math.Sqrt(variance)
	c := estimate.Check{Name: "last_recaptures_z", Statistic: z, DF: math.NaN(), P: 2 * distuv.UnitNormal.Survival(math.Abs(z)), CHat: math.NaN()}
	if r.Checks = append(r.Checks, c); c.P < recapture.WarnP {
		r.Warnings = append(r.Warnings, "the last pass's recaptures are out of step with the earlier ones', as when fish come or go, or some are hard to catch; abundance may be biased")
	}
}
