package cjs

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"
)

// leastExpected is the smallest expected count that a χ² test may rest on, as in U-CARE.
const leastExpected = 2

// contingency counts two sets of fish by their fate, a pair for each fate.
type contingency [][2]float64

func (c *contingency) add(fate, set int, fish float64) {
	for len(*c) <= fate {
		*c = append(*c, [2]float64{})
	}
	(*c)[fate][set] += fish
}

// expected returns a fate's counts if the sets are alike, given the sets' totals.
func expected(fate, totals [2]float64) [2]float64 {
	share := (fate[0] + fate[1]) / (totals[0] + totals[1])
	return [2]float64{share * totals[0], share * totals[1]}
}

func (c contingency) totals() (totals [2]float64) {
	for _, fate := range c {
		totals[0], totals[1] = totals[0]+fate[0], totals[1]+fate[1]
	}
	return totals
}

func (c contingency) sparse() bool {
	totals := c.totals()
	return slices.ContainsFunc(c, func(fate [2]float64) bool {
		e := expected(fate, totals)
		return min(e[0], e[1]) < leastExpected
	})
}

// pooled merges fates until no count is sparse or two are left: first the last
// two, and from then on at whichever end has fewer fish.
func (c contingency) pooled() contingency {
	c = slices.Clone(c)
	for n := len(c) - 1; n > 1 && c.sparse(); n-- {
		c.add(n-1, 0, c[n][0])
		c.add(n-1, 1, c[n][1])
		if c = c[:n]; c[0][0]+c[0][1] < c[n-1][0]+c[n-1][1] {
			slices.Reverse(c)
		}
	}
	return c
}

// test returns a χ² statistic for the two sets' being alike. Its degrees of
// freedom are 0 if a set is empty or all fish have one fate. A table that is
// sparse even when pooled has the χ² whose tail is the P of Fisher's exact test,
// and only such a table has its outcomes listed.
func (c contingency) test() (statistic, df float64, outcomes []outcome) {
	totals := c.totals()
	if totals[0] == 0 || totals[1] == 0 {
		return 0, 0, nil
	}
	c = slices.DeleteFunc(c.pooled(), func(fate [2]float64) bool { return fate == [2]float64{} })
	if len(c) < 2 {
		return 0, 0, nil
	}
	fractional := slices.ContainsFunc(c, func(f [2]float64) bool { return f[0] != math.Round(f[0]) || f[1] != math.Round(f[1]) })
	if c.sparse() && !fractional {
		statistic, outcomes = c.fisher()
		return statistic, 1, outcomes
	}
	for _, fate := range c {
		for set, e := range expected(fate, totals) {
			statistic += (fate[set] - e) * (fate[set] - e) / e
		}
	}
	return statistic, float64(len(c) - 1), nil
}

// fisher returns the statistic of a table of two fates, and those of all tables with its
// margins. Each is the χ² whose tail is the chance of a table no likelier than that one.
func (c contingency) fisher() (statistic float64, outcomes []outcome) {
	totals, first := c.totals(), c[0][0]+c[0][1]
	all, least := combin.LogGeneralizedBinomial(totals[0]+totals[1], first), max(0, first-totals[1])
	var chances []float64
	for x := least; x <= min(first, totals[0]); x++ {
		chances = append(chances, math.Exp(combin.LogGeneralizedBinomial(totals[0], x)+combin.LogGeneralizedBinomial(totals[1], first-x)-all))
	}
	for _, chance := range chances {
		p := 0.0
		for _, other := range chances {
			if other <= chance*(1+1e-7) {
				p += other
			}
		}
		z := distuv.UnitNormal.Quantile(min(max(p, 1e-300), 1) / 2)
		outcomes = append(outcomes, outcome{z * z, chance})
	}
	return outcomes[int(c[0][0]-least)].statistic, outcomes
}

// excess returns how far the first set's count of the first fate is above its
// share, and the variance of that given the margins.
func (c contingency) excess() (fish, variance float64) {
	totals := c.totals()
	all, e := totals[0]+totals[1], expected(c[0], totals)
	return c[0][0] - e[0], e[0] * totals[1] / all * (all - e[0] - e[1]) / max(all-1, 1)
}
