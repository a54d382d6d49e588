package infer

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/internal/base/rng"
)

const (
	maxDepth     = 10
	targetAccept = 0.88
	// divergence is the error in energy past which a trajectory has left the posterior.
	divergence = 1000
)

// nuts is the no-U-turn sampler (Hoffman & Gelman 2014, JMLR 15:1593), with
// multinomial sampling along the trajectory (Betancourt 2017, arXiv:1701.02434).
// Its metric is the identity, since its target is already whitened.
type nuts struct {
	f      objective
	random *rng.Stream
	meter  *Meter
	step   float64

	// Of the latest transition:
	energy, accepted    float64
	leaps               int
	diverged, saturated bool
}

type phase struct {
	point
	momentum []float64
}

// tree is a stretch of trajectory, from the end nearer its origin to the farther.
type tree struct {
	near, far phase
	sample    point
	logWeight float64
	momentum  []float64 // summed
}

func (n *nuts) transition(at point) point {
	n.meter.iterate()
	start := phase{at, make([]float64, len(at.z))}
	for i := range start.momentum {
		start.momentum[i] = n.random.Normal()
	}
	n.energy, n.accepted, n.leaps, n.diverged, n.saturated = start.energy(), 0, 0, false, false
	whole, step := tree{start, start, at, 0, start.momentum}, n.step
	for depth := range maxDepth {
		if n.random.Chance(0.5) {
			whole.near, whole.far, step = whole.far, whole.near, -step
		}
		next, ok := n.grow(whole.far, step, depth)
		if !ok {
			return whole.sample
		}
		// Favouring the new half moves the chain farther.
		if math.Log(n.random.Uniform()) < next.logWeight-whole.logWeight {
			whole.sample = next.sample
		}
		if !whole.join(next) {
			return whole.sample
		}
	}
	n.saturated = true
	return whole.sample
}

func (p phase) energy() float64 { return floats.Dot(p.momentum, p.momentum)/2 - p.value }

// grow takes 2^depth leapfrog steps. It fails if they diverge or turn back.
func (n *nuts) grow(from phase, step float64, depth int) (tree, bool) {
	if depth == 0 {
		momentum := floats.AddScaledTo(make([]float64, len(from.z)), from.momentum, step/2, from.grad)
		to := phase{n.f.along(from.point, step, momentum), momentum}
		floats.AddScaled(momentum, step/2, to.grad)
		logWeight := n.energy - to.energy()
		n.leaps++
		if n.diverged = !(logWeight > -divergence); n.diverged {
			return tree{}, false
		}
		n.accepted += math.Exp(min(0, logWeight))
		return tree{to, to, to.point, logWeight, momentum}, true
	}
	first, ok := n.grow(from, step, depth-1)
	if !ok {
		return first, false
	}
	second, ok := n.grow(first.far, step, depth-1)
	if !ok {
		return first, false
	}
	ok = first.join(second)
	if math.Log(n.random.Uniform()) < second.logWeight-first.logWeight {
		first.sample = second.sample
	}
	return first, ok
}

// join extends t by next, and reports whether the whole still moves apart. It
// also tests across the seam, where a turn in a near-normal target can hide.
func (t *tree) join(next tree) bool {
	apart := func(a, b phase, sum, more []float64) bool {
		return floats.Dot(a.momentum, sum)+floats.Dot(a.momentum, more) > 0 && floats.Dot(b.momentum, sum)+floats.Dot(b.momentum, more) > 0
	}
	ok := apart(t.near, next.far, t.momentum, next.momentum) &&
		apart(t.near, next.near, t.momentum, next.near.momentum) && apart(t.far, next.far, next.momentum, t.far.momentum)
	t.far, t.logWeight = next.far, logAdd(t.logWeight, next.logWeight)
	t.momentum = floats.AddTo(make([]float64, len(t.momentum)), t.momentum, next.momentum)
	return ok
}

func logAdd(a, b float64) float64 { return max(a, b) + math.Log1p(math.Exp(-math.Abs(a-b))) }

// tune runs transitions while it sets the step by dual averaging (Hoffman &
// Gelman's algorithm 5), and returns the points visited. The step starts near
// its best, so it is shrunk towards its start, not towards ten times that.
func (n *nuts) tune(ctx context.Context, at point, iterations int) (last point, visited [][]float64) {
	centre, shortfall := math.Log(n.step), 0.0
	average := centre
	for i := 1.0; i <= float64(iterations) && ctx.Err() == nil; i++ {
		at = n.transition(at)
		visited = append(visited, at.z)
		shortfall += (targetAccept - n.accepted/float64(n.leaps) - shortfall) / (i + 10)
		logStep := centre - math.Sqrt(i)/0.1*shortfall
		average += (logStep - average) * math.Pow(i, -0.75)
		n.step = math.Exp(logStep)
	}
	n.step = math.Exp(average)
	return at, visited
}

// nutsChain warms up in two stages, between which the coefficients' metric is
// corrected from the curvature at the mode towards the covariance of the draws.
func (g *geometry) nutsChain(ctx context.Context, plan plan, random *rng.Stream) (c chain) {
	logLik, meter := g.model.forChain()
	f := g.density(logLik)
	n := &nuts{f: f, random: random, meter: meter, step: math.Pow(float64(max(1, g.len())), -0.25)}
	first := plan.warmup * 7 / 10
	at, visited := n.tune(ctx, g.start(f, random), first)
	visited = visited[len(visited)/7:]
	metric := fitShape(len(g.roots), visited, slices.Repeat([]float64{1}, len(visited)))
	n.f = metric.pullBack(f, g.len())
	at, _ = n.tune(ctx, n.f.at(metric.standardise(at.z)), plan.warmup-first)
	for len(c.draws) < plan.draws && ctx.Err() == nil {
		at = n.transition(at)
		c.draws = append(c.draws, g.theta(metric.apply(at.z, make([]float64, len(at.z)))))
		if n.diverged {
			c.divergent++
		}
		if n.saturated {
			c.saturated++
		}
	}
	return c
}

// shape is a centre and a covariance for the leading coordinates; it leaves the rest alone.
type shape struct {
	centre []float64
	axes   [][]float64 // orthogonal, each one SD long
}

// fitShape takes the weighted moments of points, shrunk towards a standard
// normal's by as much as their number calls for.
func fitShape(n int, points [][]float64, weights []float64) shape {
	s, covariance := shape{centre: make([]float64, n)}, diagonal(n, 1)
	if len(points) > 1 {
		total := floats.Sum(weights)
		size := total * total / floats.Dot(weights, weights)
		trust := size / (size + 10 + float64(n*n)/2)
		for i, x := range points {
			floats.AddScaled(s.centre, weights[i]/total, x[:n])
		}
		floats.Scale(1-trust, covariance)
		for i, x := range points {
			addOuter(covariance, trust*weights[i]/total, floats.SubTo(make([]float64, n), x[:n], s.centre))
		}
	}
	spectrum := decompose(n, covariance)
	for k, v := range spectrum.vectors {
		floats.Scale(math.Sqrt(spectrum.values[k]), v)
	}
	s.axes = spectrum.vectors
	return s
}

func (s shape) apply(z, x []float64) []float64 {
	copy(x, z)
	copy(x, s.centre)
	for k, v := range s.axes {
		floats.AddScaled(x[:len(v)], z[k], v)
	}
	return x
}

func (s shape) standardise(x []float64) []float64 {
	z := slices.Clone(x)
	for k, v := range s.axes {
		z[k] = (floats.Dot(v, x[:len(v)]) - floats.Dot(v, s.centre)) / floats.Dot(v, v)
	}
	return z
}

func (s shape) pullBack(f objective, n int) objective {
	x, grad := make([]float64, n), make([]float64, n)
	return func(z, out []float64) float64 {
		value := f(s.apply(z, x), grad)
		copy(out, grad)
		for k, v := range s.axes {
			out[k] = floats.Dot(v, grad[:len(v)])
		}
		return value
	}
}
