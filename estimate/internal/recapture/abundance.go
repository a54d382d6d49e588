package recapture

import (
	"cmp"
	"math"
	"slices"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// Total is a reported number of fish.
type Total struct {
	Part, Term string
	// Known is the number that are certain to have been there.
	Known float64
}

// Abundances returns the totals, to which unseen adds the mean and variance of
// the other fish at known parameters. Their error includes that of the parameters.
func Abundances(fit *infer.Fit, seed uint64, totals []Total, unseen func(theta, mean, variance []float64)) []estimate.Value {
	variance, random := make([]float64, len(totals)), rng.New(seed).Named("unseen").Stream()
	at := func(theta, mean []float64) {
		clear(mean)
		clear(variance)
		unseen(theta, mean, variance)
	}
	values := fit.Derive("", make([]string, len(totals)), infer.Identity, func(theta, mean []float64) {
		at(theta, mean)
		for i := 0; i < len(mean) && fit.Draws != nil; i++ {
			mean[i] = totals[i].Known + draw(&random, mean[i], variance[i])
		}
	})
	at(fit.Theta, make([]float64, len(totals)))
	for i, t := range totals {
		v := &values[i]
		if fit.Draws == nil {
			flag := v.Flag
			*v = Abundance(t.Known, v.Estimate, v.SE*v.SE+variance[i])
			v.Flag = flag
		}
		v.Part, v.Term = t.Part, t.Term
	}
	return values
}

// draw returns a count with a mean and a variance.
func draw(random *rng.Stream, mean, variance float64) float64 {
	const large = 1e6
	switch {
	case !(mean > 0 && mean < large):
		return mean
	case variance < mean*0.9 && mean > 5:
		return max(0, math.Round(mean+math.Sqrt(variance)*random.Normal()))
	case variance > mean*1.001:
		mean *= random.Gamma(mean * mean / (variance - mean))
	}
	return float64(random.Poisson(min(mean, large)))
}

// Abundance adds the unseen fish to those known. As in Program MARK, the interval is log-normal
// in the unseen, and so never below the known; its limits are whole fish. A variance that is NaN gives none.
func Abundance(known, unseen, variance float64) estimate.Value {
	// Where capture has run to 0, the mean is only where the search stopped on its way to infinity.
	if math.IsNaN(variance) && unseen > 500*known {
		unseen = math.NaN()
	}
	v := estimate.Value{Estimate: known + unseen, SE: math.Sqrt(variance), Lower: known, Upper: known}
	if unseen > 0 || math.IsNaN(unseen+variance) {
		reach := math.Exp(infer.Z95 * math.Sqrt(math.Log1p(variance/(unseen*unseen))))
		v.Lower, v.Upper = known+math.Floor(unseen/reach), known+math.Round(unseen*reach)
		v.Upper = max(v.Upper, math.Ceil(v.Estimate-1e-3))
	}
	return v
}

// Sighting is some fish that were caught on a visit.
type Sighting struct {
	Visit    int
	Exposure int32
	// Stage is empty if it is unknown.
	Stage string
	Fish  float64
}

// Huggins returns abundance at each site and occasion, and its totals. Each fish that was caught, with
// the chance p*, stands for 1/p* (Horvitz & Thompson 1952). A visit that caught none has no interval.
func Huggins(fit *infer.Fit, seed uint64, passes *Passes, visits []Visit, sightings []Sighting) []estimate.Value {
	slices.SortStableFunc(sightings, func(a, b Sighting) int {
		return cmp.Or(a.Visit-b.Visit, cmp.Compare(a.Stage, b.Stage), cmp.Compare(a.Exposure, b.Exposure))
	})
	var totals []Total
	index := map[Total]int{}
	find := func(part, term string) int {
		t := Total{Part: part, Term: term}
		if _, known := index[t]; !known {
			index[t], totals = len(totals), append(totals, t)
		}
		return index[t]
	}
	type group struct {
		Sighting
		totals []int
	}
	var groups []group
	for _, s := range sightings {
		if n := len(groups) - 1; n >= 0 && groups[n].Visit == s.Visit && groups[n].Stage == s.Stage && groups[n].Exposure == s.Exposure {
			groups[n].Fish += s.Fish
			continue
		}
		g := group{s, []int{find("total_abundance", visits[s.Visit].Time())}}
		if s.Stage != "" {
			g.totals = append(g.totals, find("total_abundance", visits[s.Visit].Time()+"/"+s.Stage))
		}
		groups = append(groups, g)
	}
	for _, v := range visits {
		find("abundance", v.Term())
	}
	for i := range groups {
		g := &groups[i]
		g.totals = append(g.totals, find("abundance", visits[g.Visit].Term()))
		for _, t := range g.totals {
			totals[t].Known += g.Fish
		}
	}
	f := passes.NewFishing()
	values := Abundances(fit, seed, totals, func(theta, mean, variance []float64) {
		f.Set(theta)
		for _, g := range groups {
			odds := g.Fish * f.Miss[g.Exposure] / f.Catch[g.Exposure]
			for _, t := range g.totals {
				mean[t], variance[t] = mean[t]+odds, variance[t]+odds/f.Catch[g.Exposure]
			}
		}
	})
	for i, t := range totals {
		if v := &values[i]; t.Known == 0 {
			v.SE, v.Lower, v.Upper = math.NaN(), math.NaN(), math.NaN()
		}
	}
	return values
}
