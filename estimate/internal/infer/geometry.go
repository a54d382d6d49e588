package infer

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/internal/base/rng"
)

// geometry maps coordinates x, in which the posterior is close to a standard
// normal, to theta. The first len(roots) coordinates are the coefficients, and
// the rest the random intercepts.
//
// An intercept is written as its approximate mean given the coefficients, plus
// its approximate SD times a standard deviate. That is the non-centred form
// where the data say little and the centred form where they say much, so
// neither has a funnel (Papaspiliopoulos et al. 2007, Stat. Sci. 22:59).
type geometry struct {
	model   *Model
	priors  []Prior
	mode    []float64   // before bounded parameters are squeezed into their ranges
	roots   [][]float64 // Σ v·vᵀ is the coefficients' covariance at the mode
	bounded []int
	effects []effect
}

// effect describes a random intercept by a normal stand-in for its likelihood.
type effect struct {
	index, logSD int
	information  float64
	score        float64   // information × the value that the data favour
	drift        []float64 // the score's change with each coefficient coordinate
	first        int       // the first coordinate of its block
	loading      []float64 // its deviate in terms of its block's coordinates
}

func (g *geometry) len() int { return len(g.roots) + len(g.effects) }

// squeeze maps y into the prior's range, and leaves it nearly alone far from
// the bounds. It also gives the slope, and the derivative of the slope's log.
func (p Prior) squeeze(y float64) (x, slope, bend float64) {
	lower, upper := p.bounds()
	if math.IsInf(lower, -1) {
		slope = Logit.Inverse(upper - y)
		return min(y, upper) - math.Log1p(math.Exp(-math.Abs(upper-y))), slope, slope - 1
	}
	middle, half := (lower+upper)/2, (upper-lower)/2
	t := math.Tanh((y - middle) / half)
	return middle + half*t, 1 - t*t, -2 * t / half
}

// logPrior is the density of the coefficients and, if asked, the random intercepts.
func (g *geometry) logPrior(theta, grad []float64, intercepts bool) (sum float64) {
	for i, p := range g.model.params {
		switch {
		case p.latent && intercepts:
			precision := math.Exp(-2 * theta[p.logSD])
			sum -= theta[p.logSD] + precision*theta[i]*theta[i]/2
			if grad != nil {
				grad[i] -= precision * theta[i]
				grad[p.logSD] += precision*theta[i]*theta[i] - 1
			}
		case !p.latent && !p.fixed:
			value, slope := g.priors[i].logDensity(theta[i])
			if sum += value; grad != nil {
				grad[i] += slope
			}
		}
	}
	return sum
}

// unbounded returns f times the prior, as a density of the unsqueezed parameters.
func (g *geometry) unbounded(f LogLik) LogLik {
	slopes, bends := make([]float64, len(g.bounded)), make([]float64, len(g.bounded))
	return func(theta, grad []float64) (value float64) {
		for k, i := range g.bounded {
			theta[i], slopes[k], bends[k] = g.priors[i].squeeze(theta[i])
			value += math.Log(slopes[k])
		}
		value += f(theta, grad)
		value += g.logPrior(theta, grad, false)
		for k, i := range g.bounded {
			grad[i] = grad[i]*slopes[k] + bends[k]
		}
		return value
	}
}

// newGeometry finds the posterior's mode, with random intercepts integrated out, and the curvature there.
func newGeometry(ctx context.Context, m *Model, priors []Prior, starts int, key rng.Key) (*geometry, string, error) {
	g, s := &geometry{model: m, priors: priors}, newSpace(m)
	for i, p := range m.params {
		if lower, upper := priors[i].bounds(); finite(upper) && !p.fixed {
			g.bounded, s.origin[i] = append(g.bounded, i), min(upper, max(lower, s.origin[i]))
		}
	}
	marginal, err := m.marginal(ctx)
	if err != nil {
		return nil, "", err
	}
	density := g.unbounded(marginal)
	f := s.objective(density)
	best, note, err := s.search(ctx, f, starts, 1e-4, key)
	if err != nil {
		return nil, "", err
	}
	// The mode need only be near, but a first search can stall on a ridge.
	var top *peak
	for range 5 {
		top = s.examine(ctx, f, best, false)
		if best = climb(ctx, f, best, top.curvature.inverse(1e-3), 1e-3); best.value < top.value+0.05 {
			break
		}
	}
	g.mode = s.theta(best.z)
	for k, v := range top.curvature.vectors {
		d := s.direction(v)
		floats.Scale(1/math.Sqrt(max(math.Abs(top.curvature.values[k]), 1e-6)), d)
		g.roots = append(g.roots, d)
	}
	if m.latents() != nil {
		theta := slices.Clone(g.mode)
		density(theta, make([]float64, len(theta)))
		g.addEffects(theta)
	}
	return g, note, ctx.Err()
}

func (g *geometry) addEffects(theta []float64) {
	l := newLaplace(g.model, theta)
	x := l.settle(theta)
	var moves [][]float64
	for _, root := range g.roots {
		// The SDs' own part in the mean is worked out exactly, in place.
		d := slices.Clone(root)
		for _, i := range l.latents {
			d[g.model.params[i].logSD] = 0
		}
		moves = append(moves, l.follow(x, d))
	}
	for _, b := range l.blocks {
		first := g.len()
		for _, i := range b {
			sd, loading := l.sd(x, i), column(l.roots[:len(b)], i)
			variance := sd * sd * min(1, floats.Dot(loading, loading))
			e := effect{index: i, logSD: g.model.params[i].logSD, first: first, loading: loading, drift: column(moves, i)}
			e.information, e.score = max(0, 1/variance-1/(sd*sd)), theta[i]/variance
			floats.Scale(sd/math.Sqrt(variance), e.loading)
			floats.Scale(1/variance, e.drift)
			g.effects = append(g.effects, e)
		}
	}
}

// coefficients sets theta to the unsqueezed coefficients at x.
func (g *geometry) coefficients(x, theta []float64) {
	copy(theta, g.mode)
	for k, root := range g.roots {
		floats.AddScaled(theta, x[k], root)
	}
}

// place returns an intercept's mean and SD given the coefficients, its deviate, and its prior precision.
func (e *effect) place(x, theta []float64) (mean, sd, deviate, precision float64) {
	precision = math.Exp(-2 * theta[e.logSD])
	variance := 1 / (e.information + precision)
	mean = variance * (e.score + floats.Dot(e.drift, x[:len(e.drift)]))
	return mean, math.Sqrt(variance), floats.Dot(e.loading, x[e.first:][:len(e.loading)]), precision
}

func (g *geometry) theta(x []float64) []float64 {
	theta := make([]float64, len(g.mode))
	g.coefficients(x, theta)
	for _, i := range g.bounded {
		theta[i], _, _ = g.priors[i].squeeze(theta[i])
	}
	for k := range g.effects {
		mean, sd, deviate, _ := g.effects[k].place(x, theta)
		theta[g.effects[k].index] = mean + sd*deviate
	}
	return theta
}

// density returns the log posterior of x, given the conditional likelihood.
func (g *geometry) density(logLik LogLik) objective {
	var x, out []float64
	places := make([][4]float64, len(g.effects))
	f := g.unbounded(func(theta, grad []float64) (value float64) {
		for k := range g.effects {
			mean, sd, deviate, precision := g.effects[k].place(x, theta)
			u := mean + sd*deviate
			theta[g.effects[k].index], places[k] = u, [4]float64{mean, sd, deviate, precision}
			value += math.Log(sd) - theta[g.effects[k].logSD] - precision*u*u/2
		}
		value += logLik(theta, grad)
		for k := range g.effects {
			e, mean, sd, deviate, precision := &g.effects[k], places[k][0], places[k][1], places[k][2], places[k][3]
			u := theta[e.index]
			slope, share := grad[e.index]-precision*u, sd*sd*precision // share is d log(sd) / d logSD
			grad[e.logSD] += precision*u*u - 1 + share*(1+slope*(2*mean+sd*deviate))
			floats.AddScaled(out[:len(e.drift)], slope*sd*sd, e.drift)
			floats.AddScaled(out[e.first:][:len(e.loading)], slope*sd, e.loading)
		}
		return value
	})
	theta, grad := make([]float64, len(g.mode)), make([]float64, len(g.mode))
	return func(at, gradient []float64) float64 {
		x, out = at, gradient
		clear(out)
		clear(grad)
		g.coefficients(x, theta)
		value := f(theta, grad)
		for k, root := range g.roots {
			out[k] += floats.Dot(root, grad)
		}
		if !finite(value) || !finite(floats.Sum(out)) {
			return math.Inf(-1)
		}
		return value
	}
}

// start returns a point more dispersed than the posterior, so that R-hat has something to detect.
func (g *geometry) start(f objective, random *rng.Stream) point {
	for spread := 1.5; ; spread *= 0.7 {
		x := make([]float64, g.len())
		for k := range x {
			x[k] = spread * random.Normal()
		}
		if at := f.at(x); finite(at.value) || spread < 1e-6 {
			return at
		}
	}
}

// covariance returns the covariance of theta that the geometry implies at the mode.
func (g *geometry) covariance() []float64 {
	const h = 1e-5
	n, x := len(g.mode), make([]float64, g.len())
	out, centre := make([]float64, n*n), g.theta(x)
	for k := range x {
		x[k] = h
		addOuter(out, 1/(h*h), floats.SubTo(make([]float64, n), g.theta(x), centre))
		x[k] = 0
	}
	return out
}
