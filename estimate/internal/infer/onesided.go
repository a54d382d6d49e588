package infer

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/internal/base/parallel"
)

// oneSided returns the curvature from forward differences of the gradient, at half the cost of
// central ones, with f and its twin each taking every other axis. A true Hessian is symmetric, so the
// asymmetry measures the error. It is false unless that is a small share of the curvature in every direction, and none is near flat.
func (f objective) oneSided(ctx context.Context, at point, twin objective) (spectrum, bool) {
	const h, mostError, leastCurvature = 1e-6, 0.005, 0.1
	n := len(at.z)
	info := make([]float64, n*n)
	var group parallel.Group
	for first, f := range []objective{f, twin} {
		group.Go(func() error {
			for k := first; k < n && ctx.Err() == nil; k += 2 {
				z := slices.Clone(at.z)
				z[k] += h
				moved := f.at(z)
				for j, slope := range moved.grad {
					if info[k*n+j] = (at.grad[j] - slope) / h; !finite(moved.value) {
						info[k*n+j] = math.NaN()
					}
				}
			}
			return nil
		})
	}
	_ = group.Wait() // no task fails
	skew := make([]float64, n*n)
	for k := range n {
		for j := range k {
			a, b := info[k*n+j], info[j*n+k]
			info[k*n+j], info[j*n+k], skew[k*n+j], skew[j*n+k] = (a+b)/2, (a+b)/2, a-b, b-a
		}
	}
	s, squares, product := decompose(n, info), 0.0, make([]float64, n)
	for k, v := range s.vectors {
		multiply(product, skew, v)
		for j, w := range s.vectors {
			x := floats.Dot(w, product)
			squares += x * x / (s.values[k] * s.values[j])
		}
	}
	return s, n > 2 && s.values[0] > leastCurvature && math.Sqrt(squares) < mostError
}
