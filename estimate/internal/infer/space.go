package infer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// space gives coordinates z for the parameters that are maximised over, in which
// a unit step moves a linear predictor by about one, whatever the covariates'
// units: theta = origin + Σ z[k]·axes[k].
type space struct {
	model  *Model
	origin []float64
	axes   []axis
	twin   objective // a second copy of what is maximised, or nil
	// needsCentral is set once one-sided differences have proved too rough.
	needsCentral bool
}

// axis is a direction in theta that is zero outside [first, first+len(step)).
type axis struct {
	first int
	step  []float64
}

func (a axis) of(theta []float64) []float64 { return theta[a.first:][:len(a.step)] }

func newSpace(m *Model) *space {
	s := &space{model: m, origin: m.Start()}
	for _, p := range m.parts {
		for j, b := range p.basis {
			s.axes = append(s.axes, axis{p.First, floats.ScaleTo(make([]float64, j+1), p.Scale, b[:j+1])})
		}
	}
	for i, p := range m.params {
		if p.scale > 0 && !p.fixed {
			s.axes = append(s.axes, axis{i, []float64{p.scale}})
		}
	}
	return s
}

// add moves theta by the step z.
func (s *space) add(z, theta []float64) []float64 {
	for k, a := range s.axes {
		floats.AddScaled(a.of(theta), z[k], a.step)
	}
	return theta
}

func (s *space) theta(z []float64) []float64 { return s.add(z, slices.Clone(s.origin)) }

func (s *space) direction(z []float64) []float64 { return s.add(z, make([]float64, len(s.origin))) }

// pull turns a gradient in theta into one in z.
func (s *space) pull(grad, out []float64) {
	for k, a := range s.axes {
		out[k] = floats.Dot(a.of(grad), a.step)
	}
}

// objective returns f as a function of z, which sets its gradient.
func (s *space) objective(f LogLik) objective {
	theta, grad := slices.Clone(s.origin), make([]float64, len(s.origin))
	return func(z, out []float64) float64 {
		copy(theta, s.origin)
		clear(grad)
		value := f(s.add(z, theta), grad)
		s.pull(grad, out)
		if !finite(value) || !finite(floats.Sum(out)) {
			return math.Inf(-1)
		}
		return value
	}
}

// information returns the model's own information matrix in z.
func (s *space) information(z []float64) []float64 {
	n, d := len(s.origin), len(s.axes)
	info, half, out := make([]float64, n*n), make([]float64, n), make([]float64, d*d)
	s.model.Information(s.theta(z), info)
	for k, a := range s.axes {
		clear(half)
		for j, v := range a.step {
			floats.AddScaled(half, v, info[(a.first+j)*n:][:n])
		}
		s.pull(half, out[k*d:][:d])
	}
	return out
}

// effects returns what a step does to every linear predictor and scalar, each in its own scale.
func (s *space) effects(z []float64) []float64 { return s.predictors(s.direction(z), false) }

func (s *space) predictors(theta []float64, offsets bool) []float64 {
	var out []float64
	for _, p := range s.model.parts {
		predictor := p.Predictor
		if !offsets {
			predictor.X.Offset = nil
		}
		out = append(out, make([]float64, p.Rows)...)
		eta := out[len(out)-p.Rows:]
		predictor.Predict(theta, eta)
		floats.Scale(1/p.Scale, eta)
	}
	for i, p := range s.model.params {
		if p.scale > 0 {
			out = append(out, theta[i]/p.scale)
		}
	}
	return out
}

// reach returns the most that a step changes any linear predictor or scalar.
func (s *space) reach(z []float64) float64 { return floats.Norm(s.effects(z), math.Inf(1)) }

// extreme marks, in the order of effects, the rates and scalars that are at the edge of their range.
func (s *space) extreme(z []float64) []bool {
	values, rows := s.predictors(s.theta(z), true), 0
	for _, p := range s.model.parts {
		rows += p.Rows
	}
	marks := make([]bool, len(values))
	for i, v := range values {
		marks[i] = math.Abs(v) > 8 || i >= rows && math.Abs(v) > 5
	}
	return marks
}
