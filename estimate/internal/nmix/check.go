package nmix

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/catches"
	"github.com/troutsim/troutsim/estimate/internal/latent"
)

// pearson gathers a Pearson statistic with its own variance, which for small or
// skewed counts is well above a χ²'s.
type pearson struct{ statistic, df, variance float64 }

// check refers the statistic to the scaled χ² that has its mean and variance.
func (p pearson) check(name string, parameters int) (estimate.Check, bool) {
	df := p.df - float64(parameters)
	if df < 1 || !(p.variance > 0) || math.IsNaN(p.statistic) || math.IsInf(p.statistic+p.variance, 0) {
		return estimate.Check{}, false
	}
	scale := p.variance / p.df
	chance := distuv.Gamma{Alpha: df / scale, Beta: 1 / scale}.Survival(p.statistic)
	return estimate.Check{Name: name, Statistic: p.statistic, DF: df, P: chance, CHat: p.statistic / df}, true
}

// shares returns the share of a visit's fish that each of its passes should catch.
func shares(passes *catches.Passes, v catches.Visit, into []float64) []float64 {
	left := 1.0
	for _, p := range passes.P[v.First:v.End] {
		if into = append(into, left*p); !passes.Repeat {
			left *= 1 - p
		}
	}
	return into
}

// expectedCatch returns the mean and variance of a visit's whole catch.
func expectedCatch(repeat bool, share []float64, fish latent.Posterior) (mean, variance float64) {
	var all, noise float64
	for _, s := range share {
		all, noise = all+s, noise+s*(1-s)
	}
	if !repeat {
		noise = all * (1 - all)
	}
	return all * fish.Mean, all*all*fish.Variance + noise*fish.Mean
}

// addTotal compares a visit's whole catch with its forecast.
func (p *pearson) addTotal(repeat bool, caught int, share []float64, fish latent.Posterior) {
	mean, variance := expectedCatch(repeat, share, fish)
	if mean < 1e-3 && caught == 0 {
		return
	}
	d := float64(caught) - mean
	p.statistic += d * d / variance
	p.df++
	p.variance += 2 + 1/variance + 6*max(fish.Variance-fish.Mean, 0)/(fish.Mean*fish.Mean) // the negative binomial's kurtosis
}

// addPasses compares the split of a visit's catch between its passes with what detection implies.
func (p *pearson) addPasses(repeat bool, counts []int, share []float64) {
	weight := func(s float64) float64 {
		if repeat {
			return 1 / max(1-s, 1e-9)
		}
		return 1
	}
	var caught, all, rarity float64
	for j, s := range share {
		caught, all = caught+float64(counts[j])*weight(s), all+s*weight(s)
	}
	if caught == 0 || len(counts) < 2 {
		return
	}
	for j, s := range share {
		expected := max(caught/all*s, 1e-12)
		d := float64(counts[j]) - expected
		p.statistic += d * d * weight(s) / expected
		rarity += 1 / expected
	}
	k := float64(len(counts))
	p.df += k - 1
	if p.variance += 2 * (k - 1); !repeat {
		p.variance += rarity - (k*k+2*k-2)/caught // Haldane 1937
	}
}

// checkFit adds the table of observed against predicted counts, and two tests of it.
func (f *Fit) checkFit(passes *catches.Passes, fish []float64) {
	s, r := f.Survey, f.Result
	forecast := f.likelihood.forecasts(f.Theta)
	predicted, fitted := make([]float64, len(s.Count)), make([]float64, len(s.Count))
	var totals, splits pearson
	var share []float64
	for i, v := range s.Visits {
		share = shares(passes, v, share[:0])
		for j, p := range share {
			predicted[v.First+j], fitted[v.First+j] = p*forecast[i].Mean, p*fish[i]
		}
		totals.addTotal(passes.Repeat, v.Total, share, forecast[i])
		splits.addPasses(passes.Repeat, s.Count[v.First:v.End], share)
	}
	r.Tables = append(r.Tables, f.predictedTable(predicted, fitted))

	ofDetection, ofAbundance := 0, 0
	for _, c := range r.Coefficients {
		switch {
		case c.Flag == estimate.Aliased:
		case c.Part == "detection":
			ofDetection++
		default:
			ofAbundance++
		}
	}
	mend := "add covariates, or try --mixture negbin"
	if f.model.logSize >= 0 || f.model.inTime != nil {
		mend = "add covariates, or let rates differ between occasions"
	}
	if f.model.random {
		r.Notes = append(r.Notes, "predicted counts include the fitted random intercepts, so there is no test of fit")
		return
	}
	if f.model.survivalByVariance {
		f.checkOccasions(passes, forecast)
	}
	f.addCheck(totals, "visit_totals", ofAbundance, "the visits' catches", mend)
	f.addCheck(splits, "between_passes", ofDetection, "the passes within a visit",
		"check --passes, or let detection differ between sites, occasions or passes")
}

func (f *Fit) addCheck(p pearson, name string, parameters int, what, mend string) {
	c, ok := p.check(name, parameters)
	if !ok {
		return
	}
	r := f.Result
	if r.Checks = append(r.Checks, c); c.P < 0.001 && c.CHat > 1.2 {
		r.Warnings = append(r.Warnings, fmt.Sprintf(
			"%s vary %.1f times as much as the model allows, so its intervals are likely too narrow; %s", what, c.CHat, mend))
	}
}

func (f *Fit) predictedTable(predicted, fitted []float64) *dataset.Table {
	s := f.Survey
	units, pass, count := make([]unit, len(s.Count)), make([]float64, len(s.Count)), make([]float64, len(s.Count))
	for i, v := range s.Visits {
		for r := v.First; r < v.End; r++ {
			units[r], pass[r], count[r] = f.model.units[i], float64(s.Pass[r]), float64(s.Count[r])
		}
	}
	return keyTable("predicted", units).With(dataset.IntegerColumn("pass", pass), dataset.IntegerColumn("count", count),
		dataset.NumberColumn("predicted", predicted), dataset.NumberColumn("fitted", fitted))
}
