package multistate

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A fish's state is known when it is released, so its history falls apart into
// independent spells from one release to the next capture (Brownie et al. 1993,
// Biometrics 49:1173). Spells that begin alike share one forward pass, which
// makes the cost all but independent of the number of fish.

// group holds the fish that share every covariate.
type group struct {
	first int // the earliest release
	// survival, detection and transition give, by occasion, the block of rates
	// that applies: to the interval that it starts, or for detection to the occasion itself.
	survival, detection, transition []int
	spells                          []spell
}

// spell is the fish released in one state on one occasion.
type spell struct {
	occasion, state int
	// glimpses are captures on the way at which the state was not fully
	// recorded. Every fish in the spell has the same ones.
	glimpses []glimpse
	// recaptures are the first captures in a known state, in order of occasion.
	recaptures []recapture
	// unseen fish were never caught after the release or the last glimpse;
	// removed fish were taken out at the last glimpse.
	unseen, removed float64
	// fates counts the newly and the earlier marked fish by their next capture.
	fates [2][fates]float64
}

type glimpse struct {
	occasion int
	possible []bool // by state
}

type recapture struct {
	occasion, state int
	fish            float64
}

// rates are probabilities in blocks: one value a state for survival over an
// interval and for detection, and a from × to table for transitions. The same
// type holds the log-likelihood's derivatives by them.
type rates struct{ survival, detection, transition []float64 }

// step is the rates of one interval and of the occasion that ends it.
type step struct{ survival, transition, detection []float64 }

func (r *rates) step(g *group, t, states int) step {
	return step{
		survival:   r.survival[g.survival[t]*states:][:states],
		transition: r.transition[g.transition[t]*states*states:][:states*states],
		detection:  r.detection[g.detection[t+1]*states:][:states],
	}
}

// chain evaluates the likelihood. It is scratch space for one goroutine.
type chain struct {
	states, occasions int
	rates, slopes     rates
	// These have a row for each occasion and a column for each state.
	never, neverSlope [][]float64 // χ, the chance of no later capture
	arrived, left     [][]float64 // a spell's fish before and after the occasion's fishing
	back, onward      []float64
}

// newChain takes the lengths of the three kinds of rate.
func newChain(states, occasions, survival, detection, transition int) *chain {
	table := func() [][]float64 {
		rows := make([][]float64, occasions)
		for t := range rows {
			rows[t] = make([]float64, states)
		}
		return rows
	}
	like := func() rates {
		return rates{make([]float64, survival), make([]float64, detection), make([]float64, transition)}
	}
	return &chain{
		states: states, occasions: occasions, rates: like(), slopes: like(),
		never: table(), neverSlope: table(), arrived: table(), left: table(),
		back: make([]float64, states), onward: make([]float64, states),
	}
}

// logLik returns the log-likelihood at c.rates and, if asked, sets c.slopes.
func (c *chain) logLik(groups []group, slopes bool) float64 {
	if slopes {
		clear(c.slopes.survival)
		clear(c.slopes.detection)
		clear(c.slopes.transition)
	}
	sum := 0.0
	for i := range groups {
		g := &groups[i]
		c.fillNever(g)
		for j := range g.spells {
			sum += c.forward(g, &g.spells[j])
			if slopes {
				c.backward(g, &g.spells[j])
			}
		}
		if slopes {
			c.neverSlopes(g)
		}
	}
	return sum
}

// fillNever runs χ_t(i) = 1 − φ_i + φ_i Σ_j ψ_ij (1 − p_j) χ_{t+1}(j).
func (c *chain) fillNever(g *group) {
	n, last := c.states, c.occasions-1
	for i := range n {
		c.never[last][i] = 1
	}
	for t := last - 1; t >= g.first; t-- {
		s := c.rates.step(g, t, n)
		for j, p := range s.detection {
			c.onward[j] = (1 - p) * c.never[t+1][j]
		}
		for i, phi := range s.survival {
			c.never[t][i] = 1 - phi + phi*floats.Dot(s.transition[i*n:][:n], c.onward)
		}
	}
	for t := g.first; t <= last; t++ {
		clear(c.neverSlope[t])
	}
}

// neverSlopes passes the slopes by χ on to the rates.
func (c *chain) neverSlopes(g *group) {
	n := c.states
	for t := g.first; t < c.occasions-1; t++ {
		s, d := c.rates.step(g, t, n), c.slopes.step(g, t, n)
		for j, p := range s.detection {
			c.onward[j], c.back[j] = (1-p)*c.never[t+1][j], 0
		}
		for i, slope := range c.neverSlope[t] {
			if slope == 0 {
				continue
			}
			row := s.transition[i*n:][:n]
			d.survival[i] += slope * (floats.Dot(row, c.onward) - 1)
			floats.AddScaled(d.transition[i*n:][:n], slope*s.survival[i], c.onward)
			floats.AddScaled(c.back, slope*s.survival[i], row)
		}
		for j, slope := range c.back {
			d.detection[j] -= slope * c.never[t+1][j]
			c.neverSlope[t+1][j] += slope * (1 - s.detection[j])
		}
	}
}

// span returns the occasion of the spell's last glimpse, or else its release,
// and the last occasion on which any of its fish was caught.
func (s *spell) span() (handled, end int) {
	handled = s.occasion
	if n := len(s.glimpses); n > 0 {
		handled = s.glimpses[n-1].occasion
	}
	if n := len(s.recaptures); n > 0 {
		return handled, s.recaptures[n-1].occasion
	}
	return handled, handled
}

// glimpsed returns the states possible at a glimpse on occasion t, or nil if there was none.
func (s *spell) glimpsed(t int) []bool {
	for _, g := range s.glimpses {
		if g.occasion == t {
			return g.possible
		}
	}
	return nil
}

// passage returns the chance that a fish in a state stays in the spell through
// an occasion, and that chance's slope by p.
func passage(possible []bool, state int, p float64) (chance, slope float64) {
	switch {
	case possible == nil:
		return 1 - p, -1
	case possible[state]:
		return p, 1
	}
	return 0, 0
}

// forward returns a spell's log-likelihood, and leaves its pass in c.arrived and c.left.
func (c *chain) forward(g *group, sp *spell) float64 {
	n := c.states
	handled, end := sp.span()
	clear(c.left[sp.occasion])
	c.left[sp.occasion][sp.state] = 1
	for t := sp.occasion; t < end; t++ {
		s, arrived := c.rates.step(g, t, n), c.arrived[t+1]
		clear(arrived)
		for i, share := range c.left[t] {
			if share != 0 {
				floats.AddScaled(arrived, share*s.survival[i], s.transition[i*n:][:n])
			}
		}
		possible := sp.glimpsed(t + 1)
		for j, p := range s.detection {
			chance, _ := passage(possible, j, p)
			c.left[t+1][j] = arrived[j] * chance
		}
	}
	sum := 0.0
	for _, r := range sp.recaptures {
		sum += r.fish * math.Log(c.arrived[r.occasion][r.state]*c.rates.detection[g.detection[r.occasion]*n+r.state])
	}
	if sp.unseen > 0 {
		sum += sp.unseen * math.Log(floats.Dot(c.left[handled], c.never[handled]))
	}
	if sp.removed > 0 {
		sum += sp.removed * math.Log(floats.Sum(c.left[handled]))
	}
	return sum
}

// backward adds the slopes of the spell that forward has just passed.
func (c *chain) backward(g *group, sp *spell) {
	n := c.states
	handled, end := sp.span()
	next := len(sp.recaptures) - 1
	clear(c.back) // the slope by c.left[t]
	for t := end; ; t-- {
		if t == handled {
			c.endSlopes(sp, t)
		}
		if t == sp.occasion {
			return
		}
		s, d := c.rates.step(g, t-1, n), c.slopes.step(g, t-1, n)
		possible := sp.glimpsed(t)
		for j, p := range s.detection {
			chance, slope := passage(possible, j, p)
			c.onward[j] = c.back[j] * chance // the slope by c.arrived[t]
			d.detection[j] += c.back[j] * c.arrived[t][j] * slope
		}
		for ; next >= 0 && sp.recaptures[next].occasion == t; next-- {
			r := sp.recaptures[next]
			c.onward[r.state] += r.fish / c.arrived[t][r.state]
			d.detection[r.state] += r.fish / s.detection[r.state]
		}
		for i, share := range c.left[t-1] {
			if share == 0 && t-1 == sp.occasion {
				continue
			}
			ahead := floats.Dot(s.transition[i*n:][:n], c.onward)
			c.back[i] = ahead * s.survival[i]
			if share != 0 {
				d.survival[i] += ahead * share
				floats.AddScaled(d.transition[i*n:][:n], share*s.survival[i], c.onward)
			}
		}
	}
}

// endSlopes adds the slopes of the fish whose last capture was on occasion t.
func (c *chain) endSlopes(sp *spell, t int) {
	if sp.unseen > 0 {
		weight := sp.unseen / floats.Dot(c.left[t], c.never[t])
		floats.AddScaled(c.back, weight, c.never[t])
		floats.AddScaled(c.neverSlope[t], weight, c.left[t])
	}
	if sp.removed > 0 {
		weight := sp.removed / floats.Sum(c.left[t])
		for i := range c.back {
			c.back[i] += weight
		}
	}
}
