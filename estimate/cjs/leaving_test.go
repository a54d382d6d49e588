package cjs

import (
	"math"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
)

const leavingFormula = "~ stream + scale(length_mm, 120, 50)"

// rivals are the risks of a fish that may leave, written out by hand.
type rivals struct {
	rates
	leaving func(stream int, lengthMM float64) float64
	heard   float64
}

// days returns survival on each day of an interval: the daily rate's, raised to the one power that gives the interval's.
func (w *world) days(r rates, occasion, stream, cohort int, lengthMM float64) (daily []float64, grownMM float64) {
	recorded, logProduct := r, 0.0
	recorded.daily = func(temp, flow, lengthMM float64, stream int, yoy bool) float64 {
		eta := r.daily(temp, flow, lengthMM, stream, yoy)
		daily, logProduct = append(daily, logistic(eta)), logProduct+math.Log(logistic(eta))
		return eta
	}
	phi, grownMM := w.interval(recorded, occasion, stream, cohort, lengthMM)
	for k := range daily {
		daily[k] = math.Pow(daily[k], math.Log(phi)/logProduct)
	}
	return daily, grownMM
}

// competingLogLik is one fish's log-likelihood by the forward algorithm, day by day.
func (w *world) competingLogLik(r rivals, f testFish) float64 {
	at, next, there, gone := f.seen[0], 1, 1.0, 0.0
	for t := at.occasion; t < len(w.dates)-1 && (next < len(f.seen) || !f.removed); t++ {
		daily, grown := w.days(r.rates, t, at.stream, f.cohort, at.lengthMM)
		leaves := logistic(r.leaving(at.stream, at.lengthMM))
		for k, phi := range daily {
			if w.dates[t]+dataset.Date(k) == f.left {
				return math.Log(there * phi * leaves * r.heard)
			}
			there, gone = there*phi*(1-leaves), gone+there*(1-phi+phi*leaves*(1-r.heard))
		}
		if at.lengthMM = grown; next < len(f.seen) && f.seen[next].occasion == t+1 {
			at, next, gone = f.seen[next], next+1, 0
			there *= logistic(r.detection(t+1, at.stream, at.lengthMM))
		} else if fishedIn(t+1, at.stream) {
			there *= 1 - logistic(r.detection(t+1, at.stream, at.lengthMM))
		}
	}
	return math.Log(there + gone)
}

func TestCompetingLikelihoodAgreesWithBruteForce(t *testing.T) {
	w := newWorld(1, 8, 80, 0.2, fullRates(fullTruth))
	daily := fullModel
	daily.Antenna, daily.Leaving, daily.AntennaDetection = "exact", leavingFormula, 0.8
	for name, c := range map[string]struct {
		model Model
		rates func(theta []float64) rates
		heard float64
	}{
		"daily": {daily, fullRates, 0.8},
		"interval": {Model{Survival: "~ stream", Intervals: "days", Antenna: "exact", Leaving: leavingFormula, FixGrowth: testGrowth}, func(b []float64) rates {
			return rates{
				daily:     func(_, _, _ float64, stream int, _ bool) float64 { return b[0] + b[1]*float64(stream) },
				interval:  func(int, int, float64) float64 { return 0 },
				detection: func(int, int, float64) float64 { return b[2] },
			}
		}, 1},
	} {
		d := mustDesign(t, c.model, w)
		for seed := range uint64(3) {
			theta := jitter(d, seed)
			b := theta[len(theta)-3:]
			r := rivals{c.rates(theta), func(stream int, lengthMM float64) float64 {
				return b[0] + b[1]*float64(stream) + b[2]*(lengthMM-120)/50
			}, c.heard}
			got, want := d.model.Likelihood()(theta, make([]float64, len(theta))), 0.0
			for _, f := range w.fish {
				want += w.competingLogLik(r, f)
			}
			if !(math.Abs(got-want) < 1e-6) {
				t.Errorf("%s: log-likelihood %.9f, by brute force %.9f", name, got, want)
			}
		}
	}
}

func TestCompetingRisksMayHaveRandomEffects(t *testing.T) {
	w := newWorld(2, 7, 60, 0.2, fullRates(fullTruth))
	m := Model{Survival: "~ (1 | occasion)", Detection: "~ (1 | occasion)", Intervals: "years", Antenna: "exact", Leaving: "~ (1 | occasion)"}
	d := mustDesign(t, m, w)
	if gap := fittest.GradientError(d.model.Likelihood(), jitter(d, 1)); gap > 1e-5 {
		t.Errorf("the gradient is out by %g", gap)
	}
	mustFit(t, m, w.data())
}

func TestCompetingPosteriorIsNearTheMaximum(t *testing.T) {
	data, m := newWorld(3, 7, 150, 0.2, fullRates(fullTruth)).data(), Model{Intervals: "years", Antenna: "exact"}
	ml := mustFit(t, m, data)
	m.Inference = estimate.Inference{Method: "bayes", Chains: 2}
	for i, v := range mustFit(t, m, data).Coefficients {
		if want := ml.Coefficients[i]; !(math.Abs(v.Estimate-want.Estimate) < want.SE/2) {
			t.Errorf("the posterior has %+v, and the maximum %+v", v, want)
		}
	}
}

func TestWithNoLeaversExactIsPlain(t *testing.T) {
	data := newWorld(1, 4, 20, 0, fullRates(fullTruth)).data()
	exact, plain := mustFit(t, Model{Antenna: "exact"}, data), mustFit(t, Model{}, data)
	if exact.LogLik != plain.LogLik || !strings.Contains(strings.Join(exact.Warnings, "\n"), "leaving is taken to be 0") {
		t.Errorf("log-likelihood %v, want %v, with the warnings %q", exact.LogLik, plain.LogLik, exact.Warnings)
	}
}

func TestLeavingIsRefusedWhereItMeansNothing(t *testing.T) {
	w := newWorld(1, 4, 20, 0, fullRates(fullTruth))
	for want, c := range map[string]struct {
		model Model
		data  *dataset.Dataset
	}{
		"has a rate of leaving":  {Model{Leaving: "~ stream"}, w.data()},
		"fish that it misses":    {Model{Antenna: "censor", AntennaDetection: 0.9}, w.data()},
		"needs an antenna table": {Model{Antenna: "exact"}, dataset.New(w.tables()[:3]...)},
		"counted from dates":     {Model{Antenna: "exact"}, dataset.New(w.tables()[0], w.tables()[3])},
	} {
		if _, err := c.model.design(c.data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
