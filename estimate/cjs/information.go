package cjs

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/base/parallel"
)

// manyGates is the size from which a search is worth preparing. Individual
// covariates such as length make a model this large.
const manyGates = 2_000

// prepare speeds the search of a large model, by giving it the curvature and,
// if there are random effects, a start from the far cheaper fit without them.
func (d *design) prepare(ctx context.Context) error {
	if len(d.gates) < manyGates {
		return nil
	}
	m, r := d.model, d.random
	m.Costly = true
	if d.effectsCompete() {
		return nil
	}
	m.Information = func(theta, info []float64) {
		inHalves(func(half int) { d.newEvaluator().addInformation(theta, info, half, nil) })
	}
	if r == nil {
		return nil
	}
	marginal := m.Marginal
	m.Marginal = m.Likelihood // which holds the effects at their start, 0
	pilot, _, err := m.Maximum(ctx)
	if err != nil {
		return err
	}
	m.SetStart(pilot)
	m.Marginal = marginal
	m.Information = func(theta, info []float64) {
		inHalves(func(half int) { newLaplace(d.newEvaluator(), r).addInformation(theta, info, half) })
	}
	return nil
}

// inHalves does the two halves of some work at once.
func inHalves(work func(half int)) {
	var group parallel.Group
	group.Go(func() error { work(1); return nil })
	work(0)
	_ = group.Wait() // no task fails
}

// addInformation adds minus the Hessian in the coefficients to info, as far as
// it comes from the curvature in the predictors. Adjust, if given, may change
// each column of the Hessian while it is still by gate. If leaving competes with
// death, the curvature is that of censoring, which is near enough for a search.
// A half, 0 or 1, writes only its own rows.
func (e *evaluator) addInformation(theta, info []float64, half int, adjust func(column []float64)) {
	d, n := e.design, len(theta)
	e.conditional(theta, make([]float64, n))
	parts := []*infer.Part{d.survival.part, d.detection.part}
	if d.daily != nil {
		parts = append(parts, d.daily.part)
	}
	if d.leaving != nil && half == 0 {
		d.leaving.addInformation(theta, info)
	}
	move, column := make([]float64, len(e.x)), make([]float64, len(e.x))
	for _, p := range parts {
		for i := p.First + half; i < p.First+len(p.Terms); i += 2 {
			unit := make([]float64, n)
			unit[i] = 1
			e.derivative(unit, move)
			clear(column)
			e.addHessianTimes(move, column)
			if adjust != nil {
				adjust(column)
			}
			floats.Scale(-1, column)
			e.addGradient(column, info[i*n:][:n])
		}
	}
}

// derivative sets move to the derivative of the predictors along a direction in theta.
func (e *evaluator) derivative(direction, move []float64) {
	if e.competition != nil {
		e.competition.derivative(direction, move)
		return
	}
	d := e.design
	survival, detection := d.survival.part.Predictor, d.detection.part.Predictor
	survival.X.Offset, detection.X.Offset = nil, nil
	survival.Predict(direction, e.survival)
	detection.Predict(direction, e.detection)
	for j, s := range d.sources {
		move[j] = e.rows(j)[s.row]
	}
	if e.hazards != nil {
		e.hazards.addDerivative(direction, move)
	}
}

// addInformation lets the effects follow their modes, and gives each log SD the
// curvature that it would have if the data said as much of each effect alone.
func (l *laplace) addInformation(theta, info []float64, half int) {
	n := len(theta)
	theta = slices.Clone(theta)
	if l.marginal(theta, make([]float64, n)); !l.factored {
		return
	}
	for k, i := range l.logSD {
		if learnt := 1 - l.precision[k]*l.hessian[k*l.count+k]; half == 0 { // which marginal left inverted
			info[i*n+i] += 2 * learnt * learnt
		}
	}
	l.eval.addInformation(theta, info, half, func(column []float64) {
		l.gather(column, l.step)
		l.solve(l.step)
		clear(l.work)
		l.add(l.step, l.work)
		l.addHessianTimes(l.work, column)
	})
}
