package cjs

import (
	"slices"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/estimate/internal/recapture"
)

// abundances returns the fish alive on each occasion, given the captures, and then the super-populations.
// A fish is known to be alive between its first and last captures, and has some chance of it before and after.
func (d *jolly) abundances(fit *infer.Fit, seed uint64) []estimate.Value {
	n := len(d.set.Occasions)
	totals := []recapture.Total{}
	for _, occasion := range d.set.Occasions {
		totals = append(totals, recapture.Total{Part: "total_abundance", Term: occasion})
	}
	totals = append(totals, recapture.Total{Part: "super_population", Term: "all"})
	for _, f := range d.set.Fish {
		for t := f.Captures[0].Occasion; t <= f.Last().Occasion; t++ {
			totals[t].Known += f.Weight
		}
		totals[n].Known += f.Weight
	}
	for i := 0; i < len(d.populations) && len(d.populations) > 1; i++ {
		totals = append(totals, recapture.Total{Part: "super_population", Term: d.populations[i].name, Known: d.populations[i].caught})
	}
	e, occasionOf := d.newEntrants(), d.nodeOccasions()
	values := recapture.Abundances(fit, seed, totals, func(theta, mean, variance []float64) {
		e.load(theta)
		e.addAfterLastCapture(occasionOf, mean, variance)
		for i, p := range d.populations {
			unseen := p.neverCaught(theta)
			e.addUnmarked(p, e.shares[i], unseen, e.neverCaught[i], mean, variance)
			if mean[n] += unseen; len(d.populations) > 1 {
				mean[n+1+i] = unseen
			}
		}
	})
	return slices.Concat(values[n:], values[:n])
}

func (d *jolly) nodeOccasions() []int {
	occasions := make([]int, len(d.chain.Nodes))
	for at, node := range d.nodeOf {
		occasions[node] = at.occasion
	}
	return occasions
}

// addAfterLastCapture adds the tagged fish that are alive but never caught again. With
// each one's chance p, the variance is Σp − Σp², so both sums are carried along the chain.
func (e *entrants) addAfterLastCapture(occasionOf []int, mean, variance []float64) {
	sums := make([][2]float64, len(e.chain.Nodes))
	for i, n := range slices.Backward(e.chain.Nodes) {
		node, s := int32(i), sums[i]
		if never := e.fates.Never(node); n.Lost > 0 {
			s[0], s[1] = s[0]+n.Lost/never, s[1]+n.Lost/(never*never)
		}
		unseen, never := e.fates.Survive(node)*e.fates.Miss(node), e.fates.Never(n.Next)
		s[0], s[1] = s[0]*unseen, s[1]*unseen*unseen
		t := occasionOf[i] + 1
		mean[t], variance[t] = mean[t]+s[0]*never, variance[t]+s[0]*never-s[1]*never*never
		if n.Next != recapture.None {
			sums[n.Next][0] += s[0]
			sums[n.Next][1] += s[1]
		}
	}
}

// addUnmarked adds the fish that were there before their first capture, and those never caught.
func (e *entrants) addUnmarked(p *population, shares []share, unseen, neverCaught float64, mean, variance []float64) {
	// For a fish in a pool, later holds Σ and Σ² of its chance of each first capture to come, over that of any fish.
	later, never, alive := make([][2]float64, len(shares)), make([]float64, len(shares)), make([]float64, len(e.set.Occasions))
	for k, pool := range slices.Backward(p.pools) {
		s := shares[k]
		if never[k] = 1 - s.catch; pool.next >= 0 {
			survive := e.fates.Survive(pool.node)
			onwards := (1 - s.catch) * survive
			later[k], never[k] = [2]float64{onwards * later[pool.next][0], onwards * onwards * later[pool.next][1]}, (1-s.catch)*(1-survive+survive*never[pool.next])
		}
		fish := s.unmarked * later[k][0]
		mean[pool.occasion] += fish
		variance[pool.occasion] += fish - s.unmarked*s.unmarked*later[k][1]
		if alive[pool.occasion] += s.unmarked * never[k] / neverCaught; pool.first > 0 {
			later[k][0] += pool.first / s.unmarked
			later[k][1] += pool.first / (s.unmarked * s.unmarked)
		}
	}
	for t, chance := range alive {
		mean[t], variance[t] = mean[t]+unseen*chance, variance[t]+unseen*chance*(1-chance)
	}
}

// expectations returns what POPAN derives: the share of the super-population that enters before
// each occasion, that number of fish, and the abundance that they and survival lead one to expect.
func (d *jolly) expectations(fit *infer.Fit) []estimate.Value {
	e, occasions, occasionOf := d.newEntrants(), d.set.Occasions, d.nodeOccasions()
	n := len(occasions)
	var all float64
	// numbers writes the entrants, and then the abundances.
	numbers := func(theta, out []float64) {
		e.load(theta)
		clear(out)
		all = 0
		alive := make([]float64, len(d.chain.Nodes))
		for i, p := range d.populations {
			fish := p.caught + p.neverCaught(theta)
			for k, pool := range p.pools {
				if out[pool.occasion] += fish * e.shares[i][k].enters; pool.node != recapture.None {
					alive[pool.node] += fish * e.shares[i][k].enters
				}
			}
			all += fish
		}
		copy(out[n:], out[:n])
		for _, loss := range d.losses {
			alive[loss.Node] -= loss.Fish
		}
		for i, node := range slices.Backward(d.chain.Nodes) {
			survivors := alive[i] * e.fates.Survive(int32(i))
			if out[n+occasionOf[i]+1] += survivors; node.Next != recapture.None {
				alive[node.Next] += survivors
			}
		}
	}
	values, scratch := fit.Derive("entrants", slices.Repeat(occasions, 2), infer.Log, numbers), make([]float64, 2*n)
	for i := range n {
		values[n+i].Part = "expected_abundance"
	}
	shares := fit.Derive("entry", occasions, infer.Logit, func(theta, out []float64) {
		numbers(theta, scratch)
		for t := range out {
			out[t] = scratch[t] / all
		}
	})
	return append(shares, values[1:]...)
}

func (d *jolly) captureProbabilities(fit *infer.Fit) []estimate.Value {
	part, means := d.detection.part, []recapture.Mean{{Term: "all"}}
	for _, occasion := range d.set.Occasions {
		means = append(means, recapture.Mean{Term: occasion})
	}
	for _, c := range d.captures {
		means[0].Add(part.Row[c.row], c.fish)
		means[1+c.occasion].Add(part.Row[c.row], c.fish)
	}
	if !part.Reads("occasion") {
		means = means[:1]
	}
	return recapture.Means(fit, "capture_probability", part, means)
}

// checkNewFish tests the entry formula, by the untagged fish that each occasion caught.
func (d *jolly) checkNewFish(fit *infer.Fit) {
	e, stages := d.newEntrants(), len(d.stageNames())
	n := stages * len(d.set.Occasions)
	observed := make([]float64, n)
	for _, p := range d.populations {
		for _, pool := range p.pools {
			observed[stages*pool.occasion+pool.stage] += pool.first
		}
	}
	recapture.CheckCounts(fit, "new_fish", "the untagged fish caught on each occasion do not follow the entry formula, so abundance may be biased; put occasion, and any stage, in --entry",
		observed, func(theta []float64, add func(first int, fish float64, chances []float64)) {
			e.load(theta)
			for i, p := range d.populations {
				chances := make([]float64, n)
				for k, pool := range p.pools {
					chances[stages*pool.occasion+pool.stage] += e.shares[i][k].unmarked * e.shares[i][k].catch / (1 - e.neverCaught[i])
				}
				add(0, p.caught, chances)
			}
		})
}
