// Package pairs is the likelihood of one site's counts under the two-stage
// model of Kanno et al. (2015), with every abundance summed out.
//
// The young that a survey misses are Poisson, whatever it caught, so their
// number need not be a state. Next year's adults are
//
//	Poisson(recruits of last year's adults × missed × survival)  the hidden young
//	+ Binomial(young caught, survival)                           with those, the maturing young
//	+ Binomial(this year's adults, survival)
//
// which makes a Markov chain of pairs of adult numbers. Each sum runs over a
// window about its posterior mean, and a wide, smooth window takes only every
// few numbers, so the work hardly grows with the counts.
package pairs

import "math"

// Form is a form of density dependence.
type Form int

// With A adults, each has recruits in proportion to 1, exp(θA) or 1/(1 + exp(θ)A).
const (
	None Form = iota
	Ricker
	BevertonHolt
)

// Density is a form with its parameter θ.
type Density struct {
	Form  Form
	Theta float64
}

// LogFactor returns the log of what density does to each adult's recruits, and
// its derivatives by the adults and by θ.
func (d Density) LogFactor(adults float64) (value, byAdults, byTheta float64) {
	switch d.Form {
	case Ricker:
		return d.Theta * adults, d.Theta, adults
	case BevertonHolt:
		c := math.Exp(d.Theta)
		return -math.Log1p(c * adults), -c / (1 + c*adults), -c * adults / (1 + c*adults)
	}
	return 0, 0, 0
}

// Catch is one stage's catch over all the passes of a visit. Its zero value is a year with no visit.
type Catch struct {
	Count int
	// LogMiss and LogRest are those of catches.Effort.
	LogMiss, LogRest float64
}

// Rates are the linear predictors of the step into a year, or derivatives by them.
// The first year has no step: its Young and Adult are the logs of the mean abundances.
type Rates struct {
	// Recruitment is the log of recruits per adult at low density.
	Recruitment float64
	// Young and Adult are logits of survival.
	Young, Adult float64
}

// Year is what is given about a site in a year.
type Year struct {
	Young, Adults Catch
	Rates         Rates
}

// State holds the means and covariance of a year's abundances.
type State struct {
	Young, Adults                            float64
	YoungVariance, AdultVariance, Covariance float64
}

// Site is one site's years, up to its last visit. A copy with slices of its
// own starts from the same windows, and may be used by another goroutine.
type Site struct {
	Years   []Year
	Density Density

	// Posterior, Score and DensityScore are set by [Solver.LogLik].
	Posterior    []State
	Score        []Rates
	DensityScore float64

	lattice *lattice // the last that served; it never changes
	survey  *survey  // of the peaks, if the site has fitted badly
}

// Solver is the work space of the sums. Its zero value is ready for use.
type Solver struct {
	// Frozen keeps each site's windows as they are, so that the log-likelihood
	// is smooth to rounding, as finite differences need.
	Frozen bool
	// Allow, if set, is asked before each piece of work, whose unit is a term of
	// the usual sums. Where it refuses, the log-likelihood is −Inf.
	Allow func(work float64) bool

	steps   []step
	moments []moment
	arena   []float64
	used    int
}

// A term summed in logs, and an unknown in a search for peaks, cost about as much as this many usual terms.
const logTermWork, peakSearchWork = 3, 1e5

func (w *Solver) allows(work float64) bool { return w.Allow == nil || w.Allow(work) }

// maxRefits bounds the search for windows; two or three are usual.
const maxRefits = 12

// LogLik returns the log probability of a site's catches, and sets its
// posterior and scores. It is −Inf if the rates are too far from the counts, or
// the abundances too vague, for the sums to be done.
func (w *Solver) LogLik(s *Site) float64 {
	current := s.survey.serves(s)
	if s.survey != nil && s.survey.wide != nil {
		if current {
			return w.sumWidely(s, *s.survey)
		}
		return w.sumOverPeaks(s, false)
	}
	logLik := w.sumNearMean(s)
	if unsettled := math.IsInf(logLik, 0); unsettled || !current && !w.Frozen && s.humped() && s.fitsBadly(w.moments) {
		return w.sumOverPeaks(s, unsettled)
	}
	return logLik
}

// sumNearMean sums over windows about the posterior means. It is −Inf if they do not settle.
func (w *Solver) sumNearMean(s *Site) float64 {
	l, fromMode := s.lattice, s.lattice != nil && s.lattice.rough
	for try := range maxRefits {
		logLik := math.NaN()
		if l != nil {
			if !w.allows(l.work(s)) {
				break
			}
			logLik = w.pass(s, l)
		}
		summed := !math.IsNaN(logLik) && !math.IsInf(logLik, 0)
		switch {
		case summed && (try == 0 && w.Frozen || l.holds(s, w.moments, try == 0)):
			s.lattice = l
			return logLik
		case summed && (fromMode || !farOff(w.moments)):
			l = l.refit(s, w.moments, try > 0)
		case fromMode:
			return math.Inf(-1)
		default:
			l, fromMode = roughLattice(s, newRelaxation(s).climb(s.feasible(nil)).moments), true
		}
	}
	return math.Inf(-1)
}

// logRecruits returns the log of the mean number of young in year t.
func (s *Site) logRecruits(t int, adults float64) float64 {
	if t == 0 {
		return s.Years[0].Rates.Young
	}
	factor, _, _ := s.Density.LogFactor(adults)
	return s.Years[t].Rates.Recruitment + math.Log(adults) + factor
}

// logChances returns log p and log(1−p) from the logit of p.
func logChances(logit float64) (yes, no float64) {
	if logit > 0 {
		yes = -math.Log1p(math.Exp(-logit))
		return yes, yes - logit
	}
	no = -math.Log1p(math.Exp(logit))
	return no + logit, no
}

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }
