package cjs

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// A sparse table has few outcomes, and the likeliest has a statistic of 0. Its mean is
// thus far below its one degree of freedom, and a sum of such tables, held against χ²,
// seldom fails. But tables are independent given their margins, so the sum's true
// distribution is the convolution of theirs.

const (
	// statisticStep is the grid to which a sparse table's statistic is rounded, for its P only.
	statisticStep = 0.05
	// leastChance is that of the outcomes at either end of a sum that are left out.
	leastChance = 1e-30
)

// outcome is a value that a table's statistic may take if the model fits.
type outcome struct{ statistic, chance float64 }

func steps(statistic float64) int { return int(math.Round(statistic / statisticStep)) }

// expected is the mean of the statistic if the model fits.
func (c component) expected() (mean float64) {
	if c.outcomes == nil {
		return c.df
	}
	for _, o := range c.outcomes {
		mean += o.chance * o.statistic
	}
	return mean
}

// tailOfSum returns the P of some components' summed statistic. The sparse ones have
// their exact distributions, and the rest χ². A tie counts as half (Lancaster 1961, JASA 56:223).
func tailOfSum(components []component) float64 {
	sparse := newExactSum()
	var statistic, df float64 // of the rest
	for _, c := range components {
		if c.outcomes == nil {
			statistic, df = statistic+c.statistic, df+c.df
			continue
		}
		sparse.add(c.outcomes, steps(c.statistic), func(i int) int { return steps(c.outcomes[i].statistic) })
	}
	p := 0.0
	for i, chance := range sparse.chances {
		switch rest := statistic - float64(i+sparse.least)*statisticStep; {
		case rest < 0:
			p += chance
		case df > 0:
			p += chance * chiSquaredTail(rest, df)
		case rest == 0:
			p += chance / 2
		}
	}
	return min(p, 1)
}

// tailsOfExcess returns the chances that some components' summed excess would be smaller
// and larger than it is. A sparse table's excess is far too skewed to be taken as normal,
// so those have their exact distributions. A tie counts as half.
func tailsOfExcess(components []component) (smaller, larger float64) {
	sparse := newExactSum()
	var excess, variance float64 // of the rest
	for _, c := range components {
		if c.outcomes == nil {
			excess, variance = excess+c.excess, variance+c.variance
			continue
		}
		// Each outcome has one more fish in the first cell than the one before.
		mean := 0.0
		for i, o := range c.outcomes {
			mean += float64(i) * o.chance
		}
		sparse.add(c.outcomes, int(math.Round(mean+c.excess)), func(i int) int { return i })
	}
	for i, chance := range sparse.chances {
		z := excess - float64(i+sparse.least)
		if z != 0 {
			z /= math.Sqrt(variance) // infinite if every table is sparse
		}
		smaller, larger = smaller+chance*distuv.UnitNormal.CDF(z), larger+chance*distuv.UnitNormal.CDF(-z)
	}
	return min(smaller, 1), min(larger, 1)
}

// exactSum is the distribution of a sum of whole numbers, one from each sparse table:
// chances[i] is that of its being i + least more than was observed.
type exactSum struct {
	chances, spare []float64
	least          int
}

func newExactSum() *exactSum { return &exactSum{chances: []float64{1}} }

// add takes in a table whose ith outcome has the given value, which is not negative.
func (s *exactSum) add(outcomes []outcome, observed int, value func(i int) int) {
	most := 0
	for i := range outcomes {
		most = max(most, value(i))
	}
	sum := slices.Grow(s.spare[:0], len(s.chances)+most)[:len(s.chances)+most]
	clear(sum)
	for i, o := range outcomes {
		floats.AddScaled(sum[value(i):][:len(s.chances)], o.chance, s.chances)
	}
	s.least -= observed
	for sum[0] < leastChance {
		sum, s.least = sum[1:], s.least+1
	}
	for sum[len(sum)-1] < leastChance {
		sum = sum[:len(sum)-1]
	}
	s.chances, s.spare = sum, s.chances
}
