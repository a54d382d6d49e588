package infer

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Bound is one end of a profile likelihood interval.
type Bound struct {
	// Value is infinite if the data set no limit on that side.
	Value float64
	// Theta is the best fit that has the value or, with no limit, the farthest tried.
	Theta []float64
}

// Profile returns the 95% profile likelihood interval of Σ weights·theta, which
// must be a logit or a log (Venzon & Moolgavkar 1988, Appl. Stat. 37:87). It holds
// where the likelihood is too lopsided for a standard error, and at a boundary. It
// is false unless the fit is a converged maximum with no random intercepts.
func (fit *Fit) Profile(ctx context.Context, weights []float64) (lower, upper Bound, ok bool) {
	if fit.top == nil || !fit.Result.Converged || fit.model.latents() != nil {
		return lower, upper, false
	}
	s := newSpace(fit.model)
	n := len(s.axes)
	p := &profile{
		space: s, f: s.objective(fit.model.Likelihood()), top: fit.top.value, offset: floats.Dot(weights, s.origin),
		normal: make([]float64, n), follow: make([]float64, n), within: fit.top.curvature.inverse(0.5),
	}
	s.pull(weights, p.normal)
	multiply(p.follow, p.within, p.normal)
	variance := floats.Dot(p.follow, p.normal)
	if !(variance > 0) {
		return lower, upper, false
	}
	addOuter(p.within, -1/variance, p.follow)
	floats.Scale(1/variance, p.follow)

	centre := held{value: p.valueAt(fit.top.z), z: fit.top.z}
	if slices.Contains(fit.top.flat, true) {
		centre.z = make([]float64, n) // a climb that starts on a plateau never leaves it
	}
	step := min(Z95*math.Sqrt(variance), 1)
	lower, okLower := p.bound(ctx, centre, -step)
	upper, okUpper := p.bound(ctx, centre, step)
	return lower, upper, okLower && okUpper && ctx.Err() == nil
}

// profile is the likelihood, maximised with offset + normal·z held.
type profile struct {
	*space
	f           objective
	top, offset float64
	normal      []float64
	// follow is how z moves with the held value, near the maximum. Within is the
	// inverse curvature across that, so a climb that starts from it keeps the value.
	follow, within []float64
}

// held is the best z that has a value. Root is the square root of its deviance.
type held struct {
	value, root float64
	z           []float64
}

func (p *profile) valueAt(z []float64) float64 { return p.offset + floats.Dot(p.normal, z) }

func (p *profile) hold(ctx context.Context, value float64, from []float64) held {
	at := p.f.along(point{z: from}, value-p.valueAt(from), p.follow)
	if finite(at.value) {
		at = climb(ctx, p.f, at, slices.Clone(p.within), 1e-3)
	}
	return held{value, math.Sqrt(2 * max(p.top-at.value, 0)), at.z}
}

// bound steps outwards until it passes the limit, and then closes in on it.
func (p *profile) bound(ctx context.Context, inner held, step float64) (Bound, bool) {
	// A rate whose logit or log is past edge counts as at the end of its range.
	const edge, tolerance = 7, 0.01
	if math.Abs(inner.value) > edge/2 && inner.value*step < 0 {
		step -= inner.value - math.Copysign(edge/2, inner.value) // off the plateau at once
	}
	var outer held
	for ; ; step = math.Copysign(min(1.5*math.Abs(step), 2), step) {
		if inner.value*step > 0 && math.Abs(inner.value) > edge {
			return Bound{math.Inf(int(math.Copysign(1, step))), p.theta(inner.z)}, true
		}
		if outer = p.hold(ctx, inner.value+step, inner.z); outer.root > Z95 || ctx.Err() != nil {
			break
		}
		inner = outer
	}
	for range 30 {
		share := min(max((Z95-inner.root)/(outer.root-inner.root), 0.1), 0.9)
		next := p.hold(ctx, inner.value+share*(outer.value-inner.value), inner.z)
		switch {
		case math.Abs(next.root-Z95) < tolerance:
			return Bound{next.value, p.theta(next.z)}, true
		case next.root > Z95:
			outer = next
		default:
			inner = next
		}
	}
	return Bound{}, false
}
