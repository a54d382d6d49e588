package cjs

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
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
	// chances[i] is that of the sparse tables' summing to i + excess steps more than they did.
	chances, excess := []float64{1}, 0
	var spare []float64
	var statistic, df float64 // of the rest
	for _, c := range components {
		if c.outcomes == nil {
			statistic, df = statistic+c.statistic, df+c.df
			continue
		}
		chances, spare = convolve(chances, c.outcomes, spare), chances
		excess -= steps(c.statistic)
		for chances[0] < leastChance {
			chances, excess = chances[1:], excess+1
		}
		for chances[len(chances)-1] < leastChance {
			chances = chances[:len(chances)-1]
		}
	}
	p := 0.0
	for i, chance := range chances {
		switch rest := statistic - float64(i+excess)*statisticStep; {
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

// convolve adds a table's statistic to a sum. It may use the memory of spare.
func convolve(chances []float64, outcomes []outcome, spare []float64) []float64 {
	most := 0
	for _, o := range outcomes {
		most = max(most, steps(o.statistic))
	}
	sum := slices.Grow(spare[:0], len(chances)+most)[:len(chances)+most]
	clear(sum)
	for _, o := range outcomes {
		floats.AddScaled(sum[steps(o.statistic):][:len(chances)], o.chance, chances)
	}
	return sum
}
