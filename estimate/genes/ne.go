package genes

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/tables/genotypes"
)

// Ne estimates effective sizes. Its zero value is ready to fit.
type Ne struct {
	Sample
	Estimator    string   `toml:"estimator" oneof:"linkage temporal" help:"linkage, from the disequilibrium in one sample, or temporal, from the drift between samples (default linkage)"`
	Time         string   `toml:"time" help:"the column, such as cohort or occasion, that divides each population into samples"`
	MinFrequency *float64 `toml:"min_frequency" min:"0" max:"0.5" help:"linkage: alleles rarer than this are left out (default 0.02)"`
	Mating       string   `toml:"mating" oneof:"random monogamy" help:"linkage: random, or monogamy for pairs that mate for life (default random)"`

	Generations  []float64 `toml:"generations" help:"temporal: each sample's time in generations, as 0,2,5"`
	Survivorship []float64 `toml:"survivorship" min:"0" help:"temporal, for cohorts: the relative numbers of fish that live to be parents at ages 1, 2 and so on, as 1,0.4,0.16"`
	Fecundity    []float64 `toml:"fecundity" min:"0" help:"temporal, for cohorts: the relative number of young that a fish has at each of those ages, as 0,1,2"`
}

// Help describes the model, as `troutsim fit ne --help` does.
func (Ne) Help() string {
	return `Effective population size, by linkage disequilibrium or from samples over time

The linkage method (Waples 2006) needs one sample of unlinked loci, and has a jackknife
interval over fish. One cohort gives the effective number of its parents, Nb. The temporal
method (Hui & Burt 2015) needs samples at known generations or, with a life table, of
cohorts (Jorde & Ryman 1995). A size is infinite if sampling explains all that was seen;
its lower bound still holds. DATA is as for fit diversity. See docs/models/effective-size.md.

  troutsim fit ne trout.gen --min-frequency 0.05
  troutsim fit ne survey --time cohort
  troutsim fit ne samples.gen --estimator temporal --generations 0,2,5
  troutsim fit ne survey --estimator temporal --survivorship 1,0.4,0.16 --fecundity 0.2,1,2`
}

// Fit estimates each population's effective size.
func (m Ne) Fit(ctx context.Context, data *dataset.Dataset) (*estimate.Result, error) {
	if err := config.Check(m); err != nil {
		return nil, err
	}
	temporal := m.Estimator == "temporal"
	switch forTemporal := len(m.Generations)+len(m.Survivorship)+len(m.Fecundity) > 0; {
	case !temporal && forTemporal:
		return nil, fault.Keyf("estimator", "generations, survivorship and fecundity are for the temporal estimator; choose it, or leave them out")
	case temporal && (m.MinFrequency != nil || m.Mating != ""):
		return nil, fault.Keyf("estimator", "the least frequency and the mating system are for the linkage estimator; choose it, or leave them out")
	}
	s, err := m.open(data, "ne", cmp.Or(m.Estimator, "linkage"))
	if err != nil {
		return nil, err
	}
	if temporal {
		err = m.temporal(ctx, s)
	} else {
		err = m.linkage(ctx, s)
	}
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(s.result.Derived, func(v estimate.Value) bool { return math.IsInf(v.Upper, 1) }) {
		s.notef("An infinite size or upper bound (null in JSON) means that sampling alone may explain the data. The lower bound holds, and drift, 1/(2Ne), stays finite.")
	}
	return s.result, nil
}

// putDrift adds the drift in a generation, 1/(2Ne), and the size that it implies.
func (s *survey) putDrift(term string, drift estimate.Value) {
	size := func(drift float64) float64 {
		if drift <= 0 {
			return math.Inf(1)
		}
		return 1 / (2 * drift)
	}
	v := bare(size(drift.Estimate))
	if v.Lower, v.Upper = size(drift.Upper), size(drift.Lower); drift.Estimate <= 0 {
		v.Flag = estimate.Infinite
	}
	if v.Flag == estimate.Infinite {
		s.warnf("%s: the size is infinite, as sampling alone explains the data; report its lower bound, and average drift instead", term)
	}
	s.put("ne", term, v)
	s.put("drift", term, drift)
}

// timed is fish that were sampled, or hatched, at one time.
type timed struct {
	name string
	at   int // the time's place among all of them
	fish []int
}

// inTime returns the groups' places in time: numbers and dates rise, and other names keep the order of the file.
func inTime(g genotypes.Groups) []int {
	names := slices.Clone(g.Names)
	isTime := func(name string) bool { return isNumber(name) || new(dataset.Date).UnmarshalText([]byte(name)) == nil }
	if !slices.ContainsFunc(names, func(name string) bool { return !isTime(name) }) {
		dataset.SortLevels(names)
	}
	places := make([]int, len(names))
	for i, name := range g.Names {
		places[i] = slices.Index(names, name)
	}
	return places
}

// divide splits some fish by time, the earliest first.
func divide(fish []int, times genotypes.Groups) []timed {
	samples, places := make([]timed, len(times.Names)), inTime(times)
	for i, name := range times.Names {
		samples[places[i]] = timed{name: name, at: places[i]}
	}
	for _, i := range fish {
		own := &samples[places[times.Of[i]]]
		own.fish = append(own.fish, i)
	}
	return slices.DeleteFunc(samples, func(t timed) bool { return t.fish == nil })
}
