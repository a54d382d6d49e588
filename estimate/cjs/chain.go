package cjs

import (
	"math"
	"slices"
)

// A released fish that stays unseen passes through a chain of gates: it
// survives an interval, is missed on the next occasion, survives again, and so
// on. Each gate has one predictor x on the logit scale, and is passed with
// probability logistic(x)^Δt if it is an interval, or logistic(−x) if it is an
// occasion. The likelihood in this file is a function of those predictors alone.

// gate is one distinct interval or occasion, as a fish of some kind meets it.
type gate struct {
	detection bool
	span      float64 // Δt, and 1 for an occasion
	exposed   float64 // fish known to have been alive through it
	caught    float64 // those of them that were caught at it
}

// link is a gate and all that follows it. Chains that come to agree share
// their links, and a link comes after its successor. Link 0 is the study's end.
type link struct {
	gate, next int32
	lost       float64 // fish released into this link and never seen again
}

// chains is a survey reduced to what the likelihood needs.
type chains struct {
	gates []gate
	links []link
}

// pruned returns the chains without the links that no lost fish can reach.
func (c chains) pruned() *chains {
	index := make([]int32, len(c.links)) // first 1 if reached, then the new index
	for i := len(c.links) - 1; i > 0; i-- {
		if l := c.links[i]; l.lost > 0 || index[i] == 1 {
			index[i], index[l.next] = 1, 1
		}
	}
	index[0] = 0
	kept := &chains{gates: c.gates, links: make([]link, 1)}
	for i, l := range c.links {
		if index[i] == 1 {
			l.next, index[i] = index[l.next], int32(len(kept.links))
			kept.links = append(kept.links, l)
		}
	}
	return kept
}

// gateValue is a gate at given x. Primes are derivatives in x.
type gateValue struct {
	pass  float64 // c, the probability of passing
	die   float64 // 1 − c for an interval, 0 for an occasion
	fatal float64 // 1 for an interval, where not to pass is to stay unseen, and 0 for an occasion
	slope float64 // (log c)′
	bend  float64 // (log c)″
	skew  float64 // (log c)″ / (log c)′
	x     float64
	known float64 // the log-likelihood of the fish known to have lived through it
}

// sweep evaluates the chains. It holds working memory, so it serves one goroutine.
type sweep struct {
	*chains
	at    []gateValue
	never []float64 // χ: by link, the probability of not being seen again
	gain  []float64 // by link, ∂χ/∂x of its own gate
	flow  []float64 // by link, ∂loglik/∂χ
	tail  []float64 // by gate, the part of the gradient that comes from χ

	dNever, dFlow []float64
}

func newSweep(c *chains) *sweep {
	byLink := func() []float64 { return make([]float64, len(c.links)) }
	return &sweep{
		chains: c, at: slices.Repeat([]gateValue{{x: math.NaN()}}, len(c.gates)), tail: make([]float64, len(c.gates)),
		never: byLink(), gain: byLink(), flow: byLink(),
	}
}

// logLik returns the log-likelihood of the predictors x, conditional on first
// capture (Lebreton et al. 1992), and sets its gradient.
func (s *sweep) logLik(x, grad []float64) float64 {
	sum := s.setGates(x, grad)
	s.never[0] = 1
	for i := 1; i < len(s.links); i++ {
		l := s.links[i]
		v, rest := &s.at[l.gate], s.never[l.next]
		s.never[i], s.flow[i] = v.die+v.pass*rest, 0
		s.gain[i] = v.pass * v.slope * (rest - v.fatal)
		if l.lost > 0 {
			sum += l.lost * math.Log(s.never[i])
			s.flow[i] = l.lost / s.never[i]
		}
	}
	clear(s.tail)
	for i := len(s.links) - 1; i > 0; i-- {
		l := s.links[i]
		s.tail[l.gate] += s.flow[i] * s.gain[i]
		s.flow[l.next] += s.flow[i] * s.at[l.gate].pass
	}
	for j, g := range s.tail {
		grad[j] += g
	}
	return sum
}

// setGates returns the log-likelihood of the spans in which fish are known to
// have lived, and sets its gradient.
func (s *sweep) setGates(x, grad []float64) float64 {
	sum := 0.0
	for j := range s.gates {
		g, v := &s.gates[j], &s.at[j]
		// The search for a random effect's mode leaves many gates as they were.
		if v.x != x[j] {
			g.evaluate(x[j], v)
		}
		sum, grad[j] = sum+v.known, g.exposed*v.slope+g.caught
	}
	return sum
}

func (g *gate) evaluate(x float64, v *gateValue) {
	sign := 1.0
	if g.detection {
		sign = -1
	}
	y := sign * x
	small := math.Exp(-math.Abs(y))
	yes := 1 / (1 + small)
	no := small * yes
	if y < 0 {
		yes, no = no, yes
	}
	*v = gateValue{x: x, pass: yes, die: no, fatal: 1, slope: sign * g.span * no, bend: -g.span * yes * no, skew: -sign * yes}
	if g.exposed > 0 || g.span != 1 {
		// A capture counts as a miss times the odds of capture.
		logPass := g.span * (min(y, 0) - math.Log1p(small))
		v.known = g.exposed*logPass + g.caught*x
		if g.span != 1 {
			v.pass, v.die = math.Exp(logPass), -math.Expm1(logPass)
		}
	}
	if g.detection {
		v.die, v.fatal = 0, 0
	}
}

// addHessianTimes adds to out the product of the Hessian in x, at the last
// call of logLik, and the direction dx.
func (s *sweep) addHessianTimes(dx, out []float64) {
	if s.dNever == nil {
		s.dNever, s.dFlow = make([]float64, len(s.links)), make([]float64, len(s.links))
	}
	for i := 1; i < len(s.links); i++ {
		l := s.links[i]
		s.dNever[i], s.dFlow[i] = s.gain[i]*dx[l.gate]+s.at[l.gate].pass*s.dNever[l.next], 0
		if l.lost > 0 {
			s.dFlow[i] = -l.lost * s.dNever[i] / (s.never[i] * s.never[i])
		}
	}
	for i := len(s.links) - 1; i > 0; i-- {
		l := s.links[i]
		v, d := &s.at[l.gate], dx[l.gate]
		out[l.gate] += s.gain[i]*(s.dFlow[i]+s.flow[i]*(v.slope+v.skew)*d) + s.flow[i]*v.pass*v.slope*s.dNever[l.next]
		s.dFlow[l.next] += v.pass * (s.dFlow[i] + s.flow[i]*v.slope*d)
	}
	for j, g := range s.gates {
		out[j] += g.exposed * s.at[j].bend * dx[j]
	}
}
