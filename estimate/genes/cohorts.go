package genes

// Where generations overlap, two cohorts differ by more than the population has drifted between
// their births, as each comes from its own parents (Jorde & Ryman 1995; Jorde 2012). A life table
// says how many generations of drift would make as great a difference.

import (
	"math"
	"strconv"

	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/tables/genotypes"
)

// lifeTable is by a parent's age, less 1.
type lifeTable struct {
	survivors []float64
	young     []float64 // the share of a cohort that has a parent of the age
	years     float64   // the mean age of a parent
}

func newLifeTable(survivors, fecundity []float64) (*lifeTable, error) {
	if len(survivors) != len(fecundity) || len(survivors) > 50 {
		return nil, fault.Keyf("fecundity", "there are %d values, and %d of survivorship; give one of each for every age, up to 50", len(fecundity), len(survivors))
	}
	t, total, period := &lifeTable{survivors: survivors}, 0.0, 0
	for i, l := range survivors {
		if l <= 0 || i > 0 && l > survivors[i-1] {
			return nil, fault.Keyf("survivorship", "%g at age %d is zero, or more than at the age before; give the share of fish that reach each age", l, i+1)
		}
		total += l * fecundity[i]
		for age := i + 1; fecundity[i] > 0 && age > 0; { // Euclid's algorithm
			period, age = age, period%age
		}
	}
	if period != 1 {
		return nil, fault.Keyf("fecundity", "with parents of these ages alone, successive cohorts would never mix; give the young of two successive ages")
	}
	for i, l := range survivors {
		t.young = append(t.young, l*fecundity[i]/total)
		t.years += float64(i+1) * t.young[i]
	}
	return t, nil
}

// generations is the drift, in generations, that equals the mean squared difference between cohorts some years apart.
// Deaths before each age change a cohort's frequencies at random. It follows each such change through later cohorts.
func (t *lifeTable) generations(apart int) float64 {
	const horizonYears = 2000
	var difference, drift, before float64
	for from, l := range t.survivors {
		variance, effect, lasting := 1/l-before, make([]float64, horizonYears+apart), 0.0
		for year := range effect {
			for i, share := range t.young[:min(year, len(t.young))] {
				if effect[year] += share * effect[year-i-1]; year == i+1 && i >= from {
					effect[year], lasting = effect[year]+share, lasting+share/t.years
				}
			}
			change := effect[year]
			if year >= apart {
				change -= effect[year-apart]
			}
			difference += variance * change * change
		}
		drift, before = drift+variance*lasting*lasting, 1/l
	}
	return difference / (drift * t.years)
}

// byCohorts makes a chain of each two successive cohorts.
func (m Ne) byCohorts(s *survey, times genotypes.Groups) (func([]timed) []chain, error) {
	table, err := newLifeTable(m.Survivorship, m.Fecundity)
	if err != nil {
		return nil, err
	}
	years := map[string]int{}
	for _, name := range times.Names {
		if years[name], err = strconv.Atoi(name); err != nil || math.Abs(float64(years[name])) > 9999 {
			return nil, fault.Keyf("time", "%q is not a cohort's year; name the column of hatching years, or label each GENEPOP block by its year", name)
		}
	}
	s.notef("By the life table a generation is %.3g years, and consecutive cohorts differ as by %.3g generations of drift (Jorde and Ryman's C = %.3g).",
		table.years, table.generations(1), table.generations(1)*table.years)
	return func(samples []timed) (chains []chain) {
		for i := 1; i < len(samples); i++ {
			chains = s.appendChain(chains, samples[i-1:i+1], []float64{table.generations(years[samples[i].name] - years[samples[i-1].name])})
		}
		return chains
	}, nil
}
