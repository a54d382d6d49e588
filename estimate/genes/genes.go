// Package genes estimates from genotypes: diversity and differentiation, trees of
// populations, effective sizes, the time since a split, and parents and their young.
package genes

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/tables/genotypes"
)

// Sample holds the options that every model of genotypes has.
type Sample struct {
	Population string   `toml:"population" help:"the column whose values are the populations (default: stream, or else population, pop, river, site or location)"`
	Omit       []string `toml:"omit" help:"loci to leave out, or columns of a sheet that are not loci"`
}

// survey is the genotypes of one fit, and its result so far.
type survey struct {
	*genotypes.Set
	populations genotypes.Groups
	result      *estimate.Result
}

// open reads a model's data.
func (o Sample) open(data *dataset.Dataset, model, method string) (*survey, error) {
	set, err := genotypes.Read(data, o.Omit)
	if err != nil {
		return nil, err
	}
	s := &survey{Set: set, result: &estimate.Result{
		Model: model, Method: method, Converged: true, LogLik: math.NaN(), AIC: math.NaN(), Warnings: set.Warnings,
	}}
	if s.populations, err = set.Populations(o.Population); err != nil {
		return nil, err
	}
	if err := s.settleLoci(); err != nil {
		return nil, err
	}
	s.notef("There are %d fish and %d loci. Populations: %s.", len(s.Samples), len(s.Loci), fault.List(sizes(s.populations.Names, s.populations.Fish), 12))
	s.result.Notes = append(s.result.Notes, set.Notes...)
	return s, nil
}

func sizes(names []string, fish [][]int) (said []string) {
	for i, name := range names {
		said = append(said, fmt.Sprintf("%s (%d fish)", name, len(fish[i])))
	}
	return said
}

// settleLoci drops the loci that failed in every fish, and sorts the rest, so that no resampling depends on their order in the file.
func (s *survey) settleLoci() error {
	var names, failed []string
	byName := map[string]genotypes.Locus{}
	for _, l := range s.Loci {
		if _, twice := byName[l.Name]; twice {
			return s.Fish.Errorf(-1, "two loci are called %s; give each its own name", l.Name)
		} else if byName[l.Name] = l; len(l.Alleles) == 0 {
			failed = append(failed, l.Name)
		} else {
			names = append(names, l.Name)
		}
	}
	if names == nil {
		return s.Fish.Errorf(-1, "every genotype is missing")
	} else if failed != nil {
		s.warnf("these loci have no genotypes, and are left out: %s", fault.List(failed, 8))
	}
	dataset.SortLevels(names)
	s.Loci = s.Loci[:len(names)]
	for i, name := range names {
		s.Loci[i] = byName[name]
	}
	return nil
}

func (s *survey) notef(format string, args ...any) {
	s.result.Notes = append(s.result.Notes, fmt.Sprintf(format, args...))
}

func (s *survey) warnf(format string, args ...any) {
	s.result.Warnings = append(s.result.Warnings, fmt.Sprintf(format, args...))
}

// put adds a value. Those of one part stay together, in the order in which they came.
func (s *survey) put(part, term string, v estimate.Value) {
	v.Part, v.Term = part, term
	all := s.result.Derived
	at := len(all)
	for at > 0 && all[at-1].Part != part {
		at--
	}
	if at == 0 {
		at = len(all)
	}
	s.result.Derived = slices.Insert(all, at, v)
}

// maxPopulations bounds the work on pairs. More are most likely fish, and not populations.
const maxPopulations = 200

// needPopulations refuses too few populations for a model, or too many.
func (s *survey) needPopulations(least int) error {
	switch n := len(s.populations.Names); {
	case n < least:
		return s.Fish.Errorf(-1, "the fish are all of one population, and this model compares %d or more; name their column with --population", least)
	case n > maxPopulations:
		return s.Fish.Errorf(-1, "column %s has %d populations, and the limit is %d; name another with --population", s.populations.Column, n, maxPopulations)
	}
	return nil
}

// eachPair visits the pairs of populations, in the order of the file.
func (s *survey) eachPair(visit func(a, b int, term string)) {
	for a, name := range s.populations.Names {
		for b := a + 1; b < len(s.populations.Names); b++ {
			visit(a, b, name+"/"+s.populations.Names[b])
		}
	}
}

// tally counts some fish's genes at a locus.
type tally struct {
	fish, heterozygotes float64
	copies              []float64 // by allele
}

func count(l *genotypes.Locus, fish []int) tally {
	t := tally{copies: make([]float64, len(l.Alleles))}
	for _, i := range fish {
		if c := l.Calls[i]; !c.Failed() {
			t.fish++
			t.copies[c[0]]++
			t.copies[c[1]]++
			if c[0] != c[1] {
				t.heterozygotes++
			}
		}
	}
	return t
}

// tallies returns each group's tally at each locus.
func (s *survey) tallies(groups [][]int) [][]tally {
	all := make([][]tally, len(groups))
	for g, fish := range groups {
		for i := range s.Loci {
			all[g] = append(all[g], count(&s.Loci[i], fish))
		}
	}
	return all
}

// identity is the chance that a gene from each of two samples is of one allele.
func identity(a, b tally) (sum float64) {
	for allele, n := range a.copies {
		sum += n * b.copies[allele]
	}
	return sum / (4 * a.fish * b.fish)
}

// bare is an estimate without an interval.
func bare(x float64) estimate.Value {
	return estimate.Value{Estimate: x, SE: math.NaN(), Lower: math.NaN(), Upper: math.NaN()}
}

func studentT(df float64) float64 {
	return distuv.StudentsT{Sigma: 1, Nu: df}.Quantile(0.975)
}

// ratio is a sum over loci, divided by another. Each locus that has data adds its two terms.
type ratio [][2]float64

func (r *ratio) add(above, below float64) { *r = append(*r, [2]float64{above, below}) }

// value returns the ratio, with a t interval from the jackknife over loci, kept within bounds.
func (r ratio) value(least, most float64) estimate.Value {
	var above, below, sum, squares float64
	for _, terms := range r {
		above, below = above+terms[0], below+terms[1]
	}
	v, n := bare(above/below), float64(len(r))
	for _, terms := range r {
		shift := (above-terms[0])/(below-terms[1]) - v.Estimate
		sum, squares = sum+shift, squares+shift*shift
	}
	if se := math.Sqrt((n - 1) / n * max(0, squares-sum*sum/n)); n > 1 && !math.IsNaN(se) && !math.IsInf(se, 0) {
		v.SE = se
		v.Lower, v.Upper = max(least, v.Estimate-studentT(n-1)*se), min(most, v.Estimate+studentT(n-1)*se)
	}
	return v
}

// crossing finds where a function that has opposite signs at two points is zero.
func crossing(f func(float64) float64, from, to float64, halvings int) float64 {
	positive := f(from) > 0
	for range halvings {
		if middle := (from + to) / 2; f(middle) > 0 == positive {
			from = middle
		} else {
			to = middle
		}
	}
	return (from + to) / 2
}
