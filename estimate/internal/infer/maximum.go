package infer

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// flatSE is the standard error of a linear predictor, in logits or logs, past
// which the likelihood counts as flat in that direction.
const flatSE = 50

// peak is a maximum with the curvature about it. Its directions are in z.
type peak struct {
	point
	curvature spectrum
	flat      []bool // for each eigenvector
	converged bool
}

// search climbs from several starts and returns the highest point, with a note
// if some ended lower.
func (s *space) search(ctx context.Context, f objective, starts int, tolerance float64, key rng.Key) (best point, note string, err error) {
	n := len(s.axes)
	var values []float64
	// An impossible start earns a few more tries.
	for try := 0; len(values) < starts && try < starts+20; try++ {
		z, random := make([]float64, n), key.Named("start").At(try).Stream()
		if try > 0 && n > 0 {
			for k := range z {
				z[k] = random.Normal()
			}
			floats.Scale(2/s.reach(z), z)
		}
		at := f.at(z)
		if !finite(at.value) {
			continue
		}
		var inverse []float64
		if s.model.Information != nil {
			inverse = decompose(n, s.information(z)).inverse(0.1)
		}
		at = climb(ctx, f, at, inverse, tolerance)
		if values = append(values, at.value); len(values) == 1 || at.value > best.value {
			best = at
		}
	}
	if ctx.Err() == nil && values == nil {
		return best, "", fault.Inputf("the data are impossible under this model at every starting value tried; check any fixed values and offsets")
	}
	if lower := floats.Count(func(v float64) bool { return v < best.value-0.05 }, values); lower > 0 {
		note = fmt.Sprintf("%d of %d starts stopped at a lower maximum; more starts (--starts) would test the highest", lower, len(values))
	}
	return best, note, ctx.Err()
}

// polish takes the curvature, and climbs on from it until no gain is left.
func (s *space) polish(ctx context.Context, f objective, at point, exact bool) *peak {
	for round := 0; ; round++ {
		top := s.examine(ctx, f, at, exact)
		if closer, ok := sharpen(f, top); ok {
			at, top = closer, s.examine(ctx, f, closer, exact)
		}
		gain, concave := 0.0, true
		for k, v := range top.curvature.vectors {
			slope, value := floats.Dot(v, at.grad), top.curvature.values[k]
			gain += slope * slope / max(math.Abs(value), 1e-6)
			concave = concave && (value > 0 || top.flat[k])
		}
		next := s.escape(f, top)
		if next.value == at.value && gain < 10*gainTolerance && concave {
			top.converged = true
			return top
		}
		if round < 8 {
			next = climb(ctx, f, next, top.curvature.inverse(1e-6), gainTolerance/100)
		}
		if round == 8 || next.value <= at.value || ctx.Err() != nil {
			// Rounding in the likelihood can hide the last gain; 1e-4 is 0.01 SE.
			top.converged = concave && gain < 1e-4 && next.value-at.value < 1e-4
			return top
		}
		at = next
	}
}

// sharpen takes Newton steps in the stiff directions if another's curvature is
// as small as the gradient. Beside a curved ridge the curvature along it is of
// that size, and would pass for information where there is none.
func sharpen(f objective, top *peak) (at point, ok bool) {
	at = top.point
	doubt := 20 * floats.Norm(at.grad, 2)
	for k, value := range top.curvature.values {
		ok = ok || !top.flat[k] && math.Abs(value) < doubt
	}
	for i := 0; ok && i < 3; i++ {
		weights := make([]float64, len(at.z))
		for k, v := range top.curvature.vectors {
			if value := top.curvature.values[k]; value > doubt && !top.flat[k] {
				weights[k] = floats.Dot(v, at.grad) / value
			}
		}
		next := f.along(at, 1, combine(len(at.z), weights, top.curvature.vectors))
		if !(next.value > at.value-gainTolerance) || floats.Norm(next.grad, 2) > floats.Norm(at.grad, 2)/2 {
			return at, i > 0
		}
		at = next
	}
	return at, ok
}

func (s *space) examine(ctx context.Context, f objective, at point, exact bool) *peak {
	n := len(at.z)
	top := &peak{point: at, flat: make([]bool, n)}
	known := exact
	if exact {
		top.curvature = decompose(n, s.information(at.z))
	} else if s.twin != nil && !s.needsCentral {
		top.curvature, known = f.oneSided(ctx, at, s.twin)
		s.needsCentral = !known
	}
	if !known {
		top.curvature = decompose(n, f.differences(ctx, at, s.twin))
	}
	for k, v := range top.curvature.vectors {
		// Differences cannot resolve an eigenvalue far below the largest.
		size := math.Abs(top.curvature.values[k])
		top.flat[k] = size < 1e-10*top.curvature.values[n-1] || size < 10 && s.reach(v) > flatSE*math.Sqrt(size)
	}
	return top
}

// escape looks far along each direction that is flat or curves upwards, since a
// plateau or a saddle has no slope to follow. It returns the best point seen.
func (s *space) escape(f objective, top *peak) point {
	best := top.point
	for k, v := range top.curvature.vectors {
		if !top.flat[k] && top.curvature.values[k] > 0 {
			continue
		}
		for _, sign := range []float64{1, -1} {
			// Outwards from an edge the plateau never ends, so one step will do.
			unit, outwards := sign/s.reach(v), sign*floats.Dot(s.effects(v), s.predictors(s.theta(top.z), true)) > 0
			for t := 0.5; t < 40; t += min(t, 4) {
				p := f.along(top.point, t*unit, v)
				if p.value > best.value+1e-5 {
					best = p
				}
				if p.value < top.value-1e-3 || outwards && p.value < top.value+1e-5 {
					break
				}
			}
		}
	}
	return best
}

// splitFlat divides the flat directions into those that move a rate at the edge
// of its range, and those along which parameters trade off against each other.
func (s *space) splitFlat(top *peak) (boundary, confounded [][]float64) {
	var flat, effects [][]float64
	for k, v := range top.curvature.vectors {
		if top.flat[k] {
			flat, effects = append(flat, v), append(effects, s.effects(v))
		}
	}
	if flat == nil {
		return nil, nil
	}
	n := len(flat)
	gram, row := make([]float64, n*n), make([]float64, n)
	for i, extreme := range s.extreme(top.z) {
		if extreme {
			for k := range row {
				row[k] = effects[k][i]
			}
			addOuter(gram, 1, row)
		}
	}
	split := decompose(n, gram)
	for k, weights := range split.vectors {
		if v := combine(len(top.z), weights, flat); split.values[k] > 1e-3 {
			boundary = append(boundary, v)
		} else {
			confounded = append(confounded, v)
		}
	}
	return boundary, confounded
}
