package infer

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/troutsim/troutsim/internal/base/parallel"
)

// objective returns a value to be maximised, or -Inf, and sets its gradient.
type objective func(z, grad []float64) float64

// point is a place with its value and gradient.
type point struct {
	z, grad []float64
	value   float64
}

func (f objective) at(z []float64) point {
	p := point{z: z, grad: make([]float64, len(z))}
	p.value = f(z, p.grad)
	return p
}

func (f objective) along(from point, t float64, step []float64) point {
	return f.at(floats.AddScaledTo(make([]float64, len(step)), from.z, t, step))
}

const (
	// gainTolerance is the gain in log-likelihood, doubled, that a search may
	// leave: the estimates are then within 0.0003 SE of the maximum.
	gainTolerance = 1e-7
	// maxStep keeps a step from leaping onto the plateau where a rate is 0 or 1.
	maxStep = 2
)

// climb is BFGS (Nocedal & Wright 2006, algorithm 6.1). Unlike gonum's, it takes
// a starting inverse curvature, which may be nil, bounds its steps, and backs
// away from points with no likelihood.
func climb(ctx context.Context, f objective, at point, inverse []float64, tolerance float64) point {
	n := len(at.z)
	fresh := inverse == nil
	if fresh {
		inverse = diagonal(n, 1/max(1, floats.Norm(at.grad, 2)))
	}
	step, s, y, hy := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for iteration := 0; iteration < 300+20*n && ctx.Err() == nil; iteration++ {
		multiply(step, inverse, at.grad)
		if !(floats.Dot(step, at.grad) > tolerance) {
			break
		}
		next, ok := lineSearch(f, at, step)
		if !ok {
			break
		}
		floats.SubTo(s, next.z, at.z)
		floats.SubTo(y, at.grad, next.grad)
		at = next
		sy := floats.Dot(s, y)
		if !(sy > 1e-10*floats.Norm(s, 2)*floats.Norm(y, 2)) {
			continue
		}
		multiply(hy, inverse, y)
		yhy := floats.Dot(y, hy)
		// BFGS is slow to mend steps that are too short, so the whole matrix
		// grows when one proves so (Al-Baali 1998), until it has seen enough.
		if grow := sy / yhy; fresh && (iteration == 0 || grow > 1 && iteration < n) {
			floats.Scale(grow, inverse)
			floats.Scale(grow, hy)
			yhy = sy
		}
		for i := range n {
			row := inverse[i*n:][:n]
			floats.AddScaled(row, ((1+yhy/sy)*s[i]-hy[i])/sy, s)
			floats.AddScaled(row, -s[i]/sy, hy)
		}
	}
	return at
}

// lineSearch finds a step that meets the weak Wolfe conditions, or failing that any gain.
func lineSearch(f objective, from point, step []float64) (best point, ok bool) {
	slope := floats.Dot(step, from.grad)
	limit := maxStep / floats.Norm(step, math.Inf(1))
	t := min(1, limit)
	for range 30 {
		p := f.along(from, t, step)
		gain := p.value - from.value
		switch {
		case gain >= 1e-4*t*slope && (!ok || p.value > best.value):
			best, ok = p, true
			if floats.Dot(step, p.grad) < 0.9*slope || t >= limit {
				return best, true
			}
			t = min(4*t, limit)
		case ok || t*slope < 1e-14*(1+math.Abs(from.value)):
			return best, ok
		default:
			// The top of the parabola through both points, within safe bounds.
			t *= min(0.5, max(0.1, t*slope/(2*(t*slope-gain))))
			limit = t
		}
	}
	return best, ok
}

// differences returns minus the Hessian, from central differences of the gradient.
// A twin of f, if there is one, takes one side in a goroutine of its own.
func (f objective) differences(ctx context.Context, at point, twin objective) []float64 {
	const h = 1e-4
	n := len(at.z)
	side := func(f objective, step float64) []point {
		points := slices.Repeat([]point{at}, n)
		for k := 0; k < n && ctx.Err() == nil; k++ {
			z := slices.Clone(at.z)
			z[k] += step
			if p := f.at(z); finite(p.value) {
				points[k] = p
			}
		}
		return points
	}
	var down []point
	var group parallel.Group
	if twin != nil {
		group.Go(func() error { down = side(twin, -h); return nil })
	} else {
		down = side(f, -h)
	}
	up := side(f, h)
	_ = group.Wait() // no task fails
	info := make([]float64, n*n)
	for k := range n {
		width := max(up[k].z[k]-down[k].z[k], h)
		for j := range n {
			half := (down[k].grad[j] - up[k].grad[j]) / width / 2
			info[k*n+j] += half
			info[j*n+k] += half
		}
	}
	return info
}

// spectrum is a symmetric matrix as eigenvalues, rising, and their vectors.
type spectrum struct {
	values  []float64
	vectors [][]float64
}

// decompose gives zeros for a matrix that is not finite.
func decompose(n int, matrix []float64) spectrum {
	if n == 0 {
		return spectrum{}
	}
	var eigen mat.EigenSym
	if !finite(floats.Sum(matrix)) || !eigen.Factorize(mat.NewSymDense(n, matrix), true) {
		return decompose(n, make([]float64, n*n))
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	s := spectrum{values: eigen.Values(nil)}
	for k := range n {
		s.vectors = append(s.vectors, mat.Col(nil, k, &vectors))
	}
	return s
}

// inverse inverts the matrix with each eigenvalue made positive and at least floor.
func (s spectrum) inverse(floor float64) []float64 {
	n := len(s.values)
	out := make([]float64, n*n)
	for k, v := range s.vectors {
		addOuter(out, 1/max(math.Abs(s.values[k]), floor), v)
	}
	return out
}

func addOuter(matrix []float64, weight float64, v []float64) {
	for i, x := range v {
		if x != 0 {
			floats.AddScaled(matrix[i*len(v):][:len(v)], weight*x, v)
		}
	}
}

func diagonal(n int, value float64) []float64 {
	out := make([]float64, n*n)
	for i := range n {
		out[i*n+i] = value
	}
	return out
}

func multiply(out, matrix, v []float64) {
	for i := range out {
		out[i] = floats.Dot(matrix[i*len(v):][:len(v)], v)
	}
}

// combine returns Σ weights[k]·vectors[k], which has length n.
func combine(n int, weights []float64, vectors [][]float64) []float64 {
	out := make([]float64, n)
	for k, v := range vectors {
		floats.AddScaled(out, weights[k], v)
	}
	return out
}
