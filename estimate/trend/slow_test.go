//go:build slow

package trend

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/dataset"
)

// world has no mean trend. Its SDs are on the log scale.
type world struct{ yearSD, autocorrelation, siteTrendSD float64 }

func (w world) survey(random *rand.Rand) *dataset.Dataset {
	const sites, years = 15, 12
	shared := []float64{w.yearSD * random.NormFloat64()}
	for year := range years - 1 {
		shared = append(shared, w.autocorrelation*shared[year]+w.yearSD*math.Sqrt(1-w.autocorrelation*w.autocorrelation)*random.NormFloat64())
	}
	var s sheet
	for site := range sites {
		level, slope := 3+0.5*random.NormFloat64(), w.siteTrendSD*random.NormFloat64()
		for year, effect := range shared {
			s.add(site, year, 1, distuv.Poisson{Lambda: math.Exp(level + effect + slope*(float64(year)-(years-1)/2.0)), Src: random}.Rand())
		}
	}
	return s.counts()
}

func TestItHoldsItsSizeWithNoTrend(t *testing.T) {
	const replicates = 400
	for _, w := range []world{{}, {yearSD: 0.3}, {yearSD: 0.3, autocorrelation: 0.6}, {siteTrendSD: 0.08}, {0.1, 0.5, 0.05}} {
		random, alarms := rand.New(rand.NewPCG(1, 1)), 0.0
		for range replicates {
			if v := mustFit(t, Model{}, w.survey(random)).Coefficients[0]; v.Lower > 0 || v.Upper < 0 {
				alarms++
			}
		}
		t.Logf("%+v: %.1f%%", w, 100*alarms/replicates)
		if alarms/replicates > 0.05+3.5*math.Sqrt(0.05*0.95/replicates) {
			t.Errorf("%+v: a trend was found in %v of %d", w, alarms, replicates)
		}
	}
}

// impactWorld has 5 impact sites and 10 controls, for 6 years before and 6 after. The good and bad years that all share have
// an SD of 0.3. Those of the impact sites alone, and each site's own lasting change, have SDs of their own.
type impactWorld struct{ groupSD, autocorrelation, siteStepSD float64 }

func (w impactWorld) survey(random *rand.Rand, step float64) *dataset.Dataset {
	const sites, years = 15, 12
	var shared, own [years]float64
	last := w.groupSD * random.NormFloat64()
	for year := range years {
		last = w.autocorrelation*last + w.groupSD*math.Sqrt(1-w.autocorrelation*w.autocorrelation)*random.NormFloat64()
		shared[year], own[year] = 0.3*random.NormFloat64(), last
	}
	var s sheet
	for site := range sites {
		level, siteStep := 3+0.5*random.NormFloat64(), w.siteStepSD*random.NormFloat64()
		for year, logMean := range shared {
			if after := float64(year / 6); site < 5 {
				logMean += own[year] + after*(step+siteStep)
			} else {
				logMean += after * siteStep
			}
			s.add(site, year, 1, distuv.Poisson{Lambda: math.Exp(level + logMean), Src: random}.Rand())
		}
	}
	return s.counts()
}

func TestImpactHoldsItsSizeAndCoversItsStep(t *testing.T) {
	const replicates, step = 400, 0.405 // a gain of a half
	for _, w := range []impactWorld{{}, {groupSD: 0.15}, {groupSD: 0.15, autocorrelation: 0.6}, {siteStepSD: 0.2}} {
		random := rand.New(rand.NewPCG(1, 1))
		var alarms, found, missed float64
		for range replicates {
			m := Model{Impact: list("0 1 2 3 4"), After: "6"}
			if v := mustFit(t, m, w.survey(random, 0)).Coefficients[1]; v.Lower > 0 || v.Upper < 0 {
				alarms++
			}
			v := mustFit(t, m, w.survey(random, step)).Coefficients[1]
			if v.Lower > 0 {
				found++
			}
			if v.Lower > step || v.Upper < step {
				missed++
			}
		}
		t.Logf("%+v: false alarms %.1f%%, power %.0f%%, coverage %.0f%%", w, 100*alarms/replicates, 100*found/replicates, 100-100*missed/replicates)
		if max(alarms, missed)/replicates > 0.05+3.5*math.Sqrt(0.05*0.95/replicates) {
			t.Errorf("%+v: %v false alarms, and %v intervals that miss, in %d", w, alarms, missed, replicates)
		}
	}
}
