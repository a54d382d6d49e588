package cjs

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// maxEffects keeps the dense Hessian of the random effects within reach.
const maxEffects = 2_000

// bindEffects gives a model with random effects its Laplace approximation.
func (d *design) bindEffects() error {
	if d.effectsCompete() {
		return nil // the engine's own approximation serves
	}
	effect := slices.Repeat([]int32{-1}, d.model.Len())
	var place, logSD []int
	for _, g := range slices.Concat(d.survival.part.Groups, d.detection.part.Groups) {
		if len(place)+len(g.Levels) > maxEffects {
			return fault.Inputf("(1 | %s) has %d levels, and at most %d random effects can be fitted; group by occasion or stream:occasion",
				g.Name, len(g.Levels), maxEffects)
		}
		for k := range g.Levels {
			effect[g.First+k] = int32(len(place))
			place, logSD = append(place, g.First+k), append(logSD, g.LogSD)
		}
	}
	if place == nil {
		return nil
	}
	z := &effects{count: len(place), start: []int32{0}, place: place, logSD: logSD}
	for j, s := range d.sources {
		x := &d.rateOf(j).part.X
		for _, column := range x.Column[x.Start[s.row]:x.Start[s.row+1]] {
			if effect[column] >= 0 {
				z.index = append(z.index, effect[column])
			}
		}
		z.start = append(z.start, int32(len(z.index)))
	}
	if d.leaving != nil { // the antennas have no effects
		z.start = append(z.start, slices.Repeat([]int32{int32(len(z.index))}, len(d.leaving.stays))...)
	}
	d.random = z
	d.model.Modes = func(theta []float64) (func([]float64) []float64, [][]float64) {
		return newLaplace(d.newLikelihood(), z).modes(theta)
	}
	d.model.Marginal = func() infer.LogLik { return newLaplace(d.newLikelihood(), z).marginal }
	return nil
}

// laplace integrates the random effects u out of the likelihood f. With H minus
// the Hessian of the joint density at its mode, the result is
// log joint − ½ log det H (Skaug & Fournier 2006).
type laplace struct {
	eval *evaluator
	walker

	u, precision, score, step, trial []float64 // by effect
	fixed, trace, work               []float64 // by gate
	hessian, factor                  []float64
	factored                         bool // whether factor is of some earlier H
}

func newLaplace(e *evaluator, z *effects) *laplace {
	n, gates := z.count, len(e.gates)
	vector := func(n int) []float64 { return make([]float64, n) }
	return &laplace{
		eval: e, walker: walker{sweep: e.sweep, effects: z},
		u: vector(n), precision: vector(n), score: vector(n), step: vector(n), trial: vector(n),
		fixed: vector(gates), trace: vector(gates), work: vector(gates), hessian: vector(n * n), factor: vector(n * n),
	}
}

// marginal is an [infer.LogLik] that leaves the effects' modes in theta.
func (l *laplace) marginal(theta, grad []float64) float64 {
	value := 0.0
	for k, i := range l.place {
		theta[i], l.precision[k] = 0, math.Exp(-2*theta[l.logSD[k]])
		value -= theta[l.logSD[k]]
	}
	value += l.eval.predict(theta, l.fixed)
	joint, ok := l.findMode()
	if !ok || !l.factorise(false) {
		clear(l.u)
		l.factored = false
		return math.Inf(-1)
	}
	for k := range l.u {
		value -= math.Log(l.factor[k*l.count+k])
	}
	value += l.addGradient(grad)
	for k, i := range l.place {
		theta[i], grad[i] = l.u[k], 0
	}
	return value + joint
}

// joint returns the log joint density of u, less its constants, and sets the score.
func (l *laplace) joint(u []float64) float64 {
	e := l.eval
	copy(e.x, l.fixed)
	l.add(u, e.x)
	value := e.logLik(e.x, e.dx)
	l.gather(e.dx, l.score)
	for k, v := range u {
		value -= l.precision[k] * v * v / 2
		l.score[k] -= l.precision[k] * v
	}
	return value
}

// findMode climbs from the last mode by Newton's method, keeping an earlier
// Hessian for as long as it gives quick progress. It leaves the last, tiny step untaken.
func (l *laplace) findMode() (value float64, ok bool) {
	value = l.joint(l.u)
	before, stale := math.Inf(1), !l.factored
	for range 100 {
		if math.IsNaN(value) || math.IsInf(value, 0) || stale && !l.factorise(true) {
			return 0, false
		}
		copy(l.step, l.score)
		l.solve(l.step)
		gain := floats.Dot(l.step, l.score)
		if gain < 1e-13 || stale && gain < 1e-10 && gain > before/4 {
			return value, true
		}
		size := min(1, 3/floats.Norm(l.step, math.Inf(1)))
		next := l.joint(floats.AddScaledTo(l.trial, l.u, size, l.step))
		for !(next >= value-1e-11*math.Abs(value)) {
			if size /= 4; size < 1e-30 {
				return 0, false
			}
			next = l.joint(floats.AddScaledTo(l.trial, l.u, size, l.step))
		}
		copy(l.u, l.trial)
		value, before, stale = next, gain, size < 1 || gain > before/1000
	}
	return 0, false
}

// factorise takes the Cholesky factor of H at the last call of joint. Away from
// the mode H may be indefinite; if mend is true, a ridge is then added.
func (l *laplace) factorise(mend bool) bool {
	l.information(l.hessian)
	for ridge := 0.0; ridge < 1e12; ridge = max(1, 4*ridge) {
		copy(l.factor, l.hessian)
		for k, p := range l.precision {
			l.factor[k*l.count+k] += p + ridge
		}
		if _, l.factored = lapack64.Potrf(blas64.Symmetric{N: l.count, Stride: l.count, Data: l.factor, Uplo: blas.Upper}); l.factored || !mend {
			break
		}
	}
	return l.factored
}

func (l *laplace) triangle(data []float64) blas64.Triangular {
	return blas64.Triangular{N: l.count, Stride: l.count, Data: data, Uplo: blas.Upper, Diag: blas.NonUnit}
}

// solve multiplies v by the inverse of the factored matrix.
func (l *laplace) solve(v []float64) {
	x := blas64.Vector{N: len(v), Inc: 1, Data: v}
	blas64.Trsv(blas.Trans, l.triangle(l.factor), x)
	blas64.Trsv(blas.NoTrans, l.triangle(l.factor), x)
}

// addGradient adds the marginal's gradient: that of the joint density, that of
// the log-determinant with u held, and the latter's change as the mode moves. It
// allows for the step that findMode left, and returns what that adds to the value.
func (l *laplace) addGradient(grad []float64) (rest float64) {
	n, inverse, dx := l.count, l.hessian, l.eval.dx
	copy(inverse, l.factor)
	lapack64.Potri(l.triangle(inverse))
	for a := range n {
		for b := range a {
			inverse[a*n+b] = inverse[b*n+a]
		}
	}
	l.traceGradient(inverse, l.work, l.trace)
	floats.Scale(0.5, l.trace)
	floats.Add(dx, l.trace)

	shift := l.trial
	l.gather(l.trace, shift)
	l.solve(shift)
	rest = floats.Dot(shift, l.score)
	l.solve(l.score)
	floats.Add(shift, l.score)
	clear(l.work)
	l.add(shift, l.work)
	l.addHessianTimes(l.work, dx)
	l.eval.addGradient(dx, grad)
	for k, u := range l.u {
		grad[l.logSD[k]] += l.precision[k]*(u*u+inverse[k*n+k]+2*shift[k]*u) - 1
	}
	return rest
}

// modes is [infer.Model.Modes].
func (l *laplace) modes(theta []float64) (follow func([]float64) []float64, spread [][]float64) {
	for k, i := range l.place {
		l.u[k] = theta[i]
	}
	l.marginal(slices.Clone(theta), make([]float64, len(theta)))
	for k := range l.count {
		clear(l.step)
		l.step[k] = 1
		blas64.Trsv(blas.NoTrans, l.triangle(l.factor), blas64.Vector{N: l.count, Inc: 1, Data: l.step})
		spread = append(spread, l.scatter(l.step, make([]float64, len(theta))))
	}
	return func(direction []float64) []float64 {
		l.eval.derivative(direction, l.work)
		clear(l.trace)
		l.addHessianTimes(l.work, l.trace)
		l.gather(l.trace, l.step)
		for k, u := range l.u {
			l.step[k] += 2 * l.precision[k] * u * direction[l.logSD[k]]
		}
		l.solve(l.step)
		return l.scatter(l.step, slices.Clone(direction))
	}, spread
}

// scatter puts a value for each effect in its place in theta.
func (l *laplace) scatter(values, theta []float64) []float64 {
	for k, i := range l.place {
		theta[i] = values[k]
	}
	return theta
}
