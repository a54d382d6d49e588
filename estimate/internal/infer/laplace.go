package infer

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// maxBlock bounds the random intercepts that depend on each other, since the
// cost of the approximation grows with the cube of their number.
const maxBlock = 1_000

// laplace integrates random intercepts out of any likelihood, using only its
// gradient. It works on points x, which are thetas with each random intercept
// divided by its SD, so that an SD near zero is harmless.
//
// Intercepts fall into blocks that the likelihood does not couple. One
// evaluation perturbs every block at once, so the cost follows the largest.
type laplace struct {
	model       *Model
	logLik      LogLik
	latents     []int
	blocks      [][]int
	width       int         // of the largest block
	roots       [][]float64 // Σ v·vᵀ over these, within each block, is the inverse curvature
	warm        []float64   // the last mode
	theta, grad []float64
}

func (m *Model) latents() (indices []int) {
	for i, p := range m.params {
		if p.latent {
			indices = append(indices, i)
		}
	}
	return indices
}

// marginal returns the likelihood with random intercepts integrated out.
func (m *Model) marginal(ctx context.Context) (LogLik, error) {
	if m.latents() == nil {
		return m.Likelihood(), nil
	}
	if m.Marginal != nil {
		return m.Marginal(), nil
	}
	l := newLaplace(m, m.Start())
	if l.width > maxBlock {
		return nil, fault.Inputf("%d random intercepts depend on each other, and at most %d can; drop a crossed random effect, or group more coarsely", l.width, maxBlock)
	}
	return func(theta, grad []float64) float64 {
		if ctx.Err() != nil {
			return math.Inf(-1)
		}
		return l.marginal(theta, grad)
	}, nil
}

func newLaplace(m *Model, near []float64) *laplace {
	n := m.Len()
	l := &laplace{model: m, logLik: m.Likelihood(), latents: m.latents(), warm: make([]float64, n), theta: make([]float64, n), grad: make([]float64, n)}
	l.findBlocks(near)
	return l
}

// findBlocks moves each intercept in turn and sees whose gradient changes. It
// does so at an irregular point, where no coupling is zero by chance.
func (l *laplace) findBlocks(near []float64) {
	theta, base, random := slices.Clone(near), make([]float64, len(near)), rng.New(0).Stream()
	block := make([]int, len(near))
	for _, i := range l.latents {
		theta[i] += 0.1 * random.Normal()
		block[i] = i
	}
	root := func(i int) int {
		for block[i] != i {
			i, block[i] = block[i], block[block[i]]
		}
		return i
	}
	l.logLik(theta, base)
	for _, i := range l.latents {
		was := theta[i]
		theta[i] += 0.25
		clear(l.grad)
		l.logLik(theta, l.grad)
		theta[i] = was
		for _, j := range l.latents {
			if !(math.Abs(l.grad[j]-base[j]) <= 1e-10*(1+math.Abs(base[j]))) {
				block[root(j)] = root(i)
			}
		}
	}
	members := make([][]int, len(near))
	for _, i := range l.latents {
		members[root(i)] = append(members[root(i)], i)
	}
	for _, b := range members {
		if b != nil {
			l.blocks, l.width = append(l.blocks, b), max(l.width, len(b))
		}
	}
}

func (l *laplace) sd(x []float64, i int) float64 { return math.Exp(x[l.model.params[i].logSD]) }

// joint is the log density of the data and the intercepts, less the constant
// that the approximation would restore. It sets the gradient.
func (l *laplace) joint(x, grad []float64) float64 {
	copy(l.theta, x)
	for _, i := range l.latents {
		l.theta[i] *= l.sd(x, i)
	}
	clear(grad)
	value := l.logLik(l.theta, grad)
	for _, i := range l.latents {
		grad[l.model.params[i].logSD] += grad[i] * l.theta[i]
		grad[i] = grad[i]*l.sd(x, i) - x[i]
		value -= x[i] * x[i] / 2
	}
	if !finite(value) || !finite(floats.Sum(grad)) {
		return math.Inf(-1)
	}
	return value
}

// around returns the joint gradient at x + h·v and x − h·v.
func (l *laplace) around(x []float64, h float64, v []float64) (up, down []float64) {
	f, at := objective(l.joint), point{z: x}
	return f.along(at, h, v).grad, f.along(at, -h, v).grad
}

// bend returns the change in the joint gradient along v.
func (l *laplace) bend(x, v []float64) []float64 {
	const h = 1e-4
	up, down := l.around(x, h, v)
	floats.Sub(up, down)
	floats.Scale(1/(2*h), up)
	return up
}

// factor sets roots from the curvature at x, and returns its log determinant.
// That is NaN if x is not near a maximum; roots then still point uphill.
func (l *laplace) factor(x []float64) (logDet float64) {
	columns := make([][]float64, l.width)
	l.roots = make([][]float64, l.width)
	for k := range columns {
		v := make([]float64, len(x))
		for _, b := range l.blocks {
			if k < len(b) {
				v[b[k]] = 1
			}
		}
		columns[k], l.roots[k] = l.bend(x, v), make([]float64, len(x))
	}
	for _, b := range l.blocks {
		n := len(b)
		curvature := make([]float64, n*n)
		for j := range n {
			for k := range n {
				curvature[j*n+k] = -(columns[k][b[j]] + columns[j][b[k]]) / 2
			}
		}
		roots, blockLogDet := inverseRoots(n, curvature)
		logDet += blockLogDet
		for k, v := range roots {
			for j, i := range b {
				l.roots[k][i] = v[j]
			}
		}
	}
	return logDet
}

// inverseRoots returns vectors with Σ v·vᵀ the inverse of the matrix, and its log determinant.
func inverseRoots(n int, matrix []float64) (roots [][]float64, logDet float64) {
	if n == 1 && matrix[0] > 0 {
		return [][]float64{{1 / math.Sqrt(matrix[0])}}, math.Log(matrix[0])
	}
	var cholesky mat.Cholesky
	var upper, inverse mat.TriDense
	if cholesky.Factorize(mat.NewSymDense(n, matrix)) {
		if cholesky.UTo(&upper); inverse.InverseTri(&upper) == nil {
			for k := range n {
				roots = append(roots, mat.Col(nil, k, &inverse))
			}
			return roots, cholesky.LogDet()
		}
	}
	s := decompose(n, matrix)
	for k, v := range s.vectors {
		floats.Scale(1/math.Sqrt(max(1, math.Abs(s.values[k]))), v)
	}
	return s.vectors, math.NaN()
}

// solve applies the inverse curvature to the intercepts' part of g.
func (l *laplace) solve(g []float64) []float64 {
	out := make([]float64, len(g))
	for _, b := range l.blocks {
		for _, v := range l.roots[:len(b)] {
			dot := 0.0
			for _, i := range b {
				dot += v[i] * g[i]
			}
			for _, i := range b {
				out[i] += dot * v[i]
			}
		}
	}
	return out
}

// mode is Newton's method, keeping an old curvature while that converges well.
func (l *laplace) mode(x []float64) (at point, ok bool) {
	f := objective(l.joint)
	if at = f.at(x); !finite(at.value) {
		return at, false
	}
	last, age := math.Inf(1), 1
	for range 200 {
		if l.roots == nil {
			l.factor(at.z)
			last, age = math.Inf(1), 0
		}
		step := l.solve(at.grad)
		gain := floats.Dot(step, at.grad)
		slow := !(gain < last/4)
		switch {
		case gain < 1e-19 || slow && gain < 1e-14:
			return at, true
		case slow && age > 0:
			l.roots = nil
			continue
		case gain < 1e-6: // too small a gain for a line search to see
			at = f.along(at, 1, step)
		default:
			next, moved := lineSearch(f, at, step)
			if !moved && age == 0 {
				return at, false
			} else if moved {
				at = next
			}
		}
		last, age = gain, age+1
	}
	return at, last < 1e-8
}

// marginal is the approximation and its gradient (Kristensen et al. 2016, J.
// Stat. Softw. 70(5)). The gradient of the log determinant is a sum of second
// differences of the joint gradient along the roots.
func (l *laplace) marginal(theta, grad []float64) float64 {
	x := slices.Clone(theta)
	for _, i := range l.latents {
		x[i] = l.warm[i]
	}
	at, ok := l.mode(x)
	logDet := math.NaN()
	if ok && finite(at.value) {
		logDet = l.factor(at.z)
	}
	if !finite(logDet) {
		l.roots = nil
		return math.Inf(-1)
	}
	const h = 3e-3
	third := make([]float64, len(x))
	for _, v := range l.roots {
		up, down := l.around(at.z, h, v)
		for i := range third {
			third[i] += (up[i] + down[i] - 2*at.grad[i]) / (2 * h * h)
		}
	}
	floats.Add(grad, at.grad)
	floats.Add(grad, third)
	floats.Add(grad, l.bend(at.z, l.solve(third))) // through the mode, which moves with theta
	l.warm = at.z
	for _, i := range l.latents {
		theta[i], grad[i] = at.z[i]*l.sd(theta, i), 0
	}
	return at.value - logDet/2
}

// settle takes the curvature at a theta whose intercepts are at their modes, and returns it as an x.
func (l *laplace) settle(theta []float64) []float64 {
	x := slices.Clone(theta)
	for _, i := range l.latents {
		x[i] /= l.sd(theta, i)
	}
	l.factor(x)
	return x
}

// follow returns the direction d with the move in the intercepts' modes that it causes.
func (l *laplace) follow(x, d []float64) []float64 {
	out, move := slices.Clone(d), l.solve(l.bend(x, d))
	for _, i := range l.latents {
		out[i] = l.sd(x, i) * (move[i] + x[i]*d[l.model.params[i].logSD])
	}
	return out
}

// widen adds the random intercepts to a fit's directions: their modes follow the
// other parameters, and they vary about those modes (Kass & Steffey 1989, JASA 84:717).
func (m *Model) widen(theta []float64, d directions) directions {
	modes := m.modes
	if m.Modes != nil {
		modes = m.Modes
	}
	follow, spread := modes(theta)
	each := func(list [][]float64) (out [][]float64) {
		for _, v := range list {
			out = append(out, follow(v))
		}
		return out
	}
	return directions{append(each(d.spread), spread...), each(d.boundary), each(d.confounded)}
}

// modes is the general form of Model.Modes.
func (m *Model) modes(theta []float64) (follow func([]float64) []float64, spread [][]float64) {
	l := newLaplace(m, theta)
	x := l.settle(theta)
	for _, b := range l.blocks {
		for _, root := range l.roots[:len(b)] {
			v := make([]float64, len(x))
			for _, i := range b {
				v[i] = root[i] * l.sd(x, i)
			}
			spread = append(spread, v)
		}
	}
	return func(d []float64) []float64 { return l.follow(x, d) }, spread
}
