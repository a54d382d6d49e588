package cjs

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// hazards evaluates a daily rate. The sums over days are the dearest part of the
// likelihood, so they are kept for as long as the daily coefficients stand still.
type hazards struct {
	*daily
	at           []float64 // the coefficients that the rest belongs to
	odds         []float64 // of death, by distinct row
	hazard       []float64 // by course
	logHazard    []float64 // by course
	logit, slope []float64 // by gate: of survival, and its derivative in log hazard

	jacobian []float64 // of log hazard, by course and then coefficient
	current  bool      // whether jacobian is that of at
}

func (d *daily) newHazards(gates int) *hazards {
	n := len(d.courses) - 1
	return &hazards{
		daily: d, odds: make([]float64, d.part.Rows), hazard: make([]float64, n), logHazard: make([]float64, n),
		logit: make([]float64, gates), slope: make([]float64, gates), jacobian: make([]float64, n*len(d.part.Terms)),
	}
}

func (h *hazards) coefficients(theta []float64) []float64 {
	return theta[h.part.First:][:len(h.part.Terms)]
}

func (h *hazards) days(course int) []int32 { return h.part.Row[h.courses[course]:h.courses[course+1]] }

// addLogits adds the logit of each interval's survival to x (eq. 4).
func (h *hazards) addLogits(theta, x []float64) {
	if h.at == nil || !slices.Equal(h.at, h.coefficients(theta)) {
		h.at, h.current = append(h.at[:0], h.coefficients(theta)...), false
		h.sumDays(theta)
		h.interpolate()
	}
	floats.Add(x, h.logit)
}

func (h *hazards) sumDays(theta []float64) {
	h.part.Predict(theta, h.odds)
	for i, eta := range h.odds {
		h.odds[i] = math.Exp(min(-eta, 200))
	}
	for c := range h.hazard {
		// One logarithm serves the whole product Π(1 + odds), kept less 1 for accuracy.
		excess, sum := 0.0, 0.0
		for _, row := range h.days(c) {
			if excess += h.odds[row] * (1 + excess); excess > 1e200 {
				excess, sum = 0, sum+math.Log(excess)
			}
		}
		h.hazard[c] = max(sum+math.Log1p(excess), 1e-300)
		h.logHazard[c] = math.Log(h.hazard[c])
	}
}

func (h *hazards) interpolate() {
	for _, s := range h.spells {
		nodes := h.logHazard[s.first:][:s.nodes]
		logit, slope := 0.0, 0.0
		for i, j := range s.gates {
			if i == 0 || s.nodes > 1 {
				hazard := math.Exp(floats.Dot(s.weights[i*s.nodes:][:s.nodes], nodes))
				death := -math.Expm1(-hazard)
				logit, slope = -hazard-math.Log(death), -hazard/death
			}
			h.logit[j], h.slope[j] = logit, slope
		}
	}
}

// addGradient takes a gradient in x back to theta, after addLogits.
func (h *hazards) addGradient(dx, grad []float64) {
	if !h.current {
		h.differentiate()
	}
	n := len(h.part.Terms)
	for _, s := range h.spells {
		var byNode [lengthNodes]float64
		for i, j := range s.gates {
			d := dx[j] * h.slope[j]
			for k, w := range s.weights[i*s.nodes:][:s.nodes] {
				byNode[k] += w * d
			}
		}
		for k, d := range byNode[:s.nodes] {
			floats.AddScaled(h.coefficients(grad), d, h.jacobian[(s.first+k)*n:][:n])
		}
	}
}

func (h *hazards) differentiate() {
	n, x, first := len(h.part.Terms), &h.part.X, int32(h.part.First)
	clear(h.jacobian)
	for c, hazard := range h.hazard {
		out := h.jacobian[c*n:][:n]
		for _, row := range h.days(c) {
			death := h.odds[row] / (1 + h.odds[row])
			values := x.Value[x.Start[row]:x.Start[row+1]]
			for k, j := range x.Column[x.Start[row]:x.Start[row+1]] {
				out[j-first] += death * values[k]
			}
		}
		floats.Scale(-1/hazard, out)
	}
	h.current = true
}

// addDerivative adds the derivative of the logits along a direction in theta to move, after addGradient.
func (h *hazards) addDerivative(direction, move []float64) {
	n := len(h.part.Terms)
	for _, s := range h.spells {
		var byNode [lengthNodes]float64
		for k := range s.nodes {
			byNode[k] = floats.Dot(h.coefficients(direction), h.jacobian[(s.first+k)*n:][:n])
		}
		for i, j := range s.gates {
			for k, w := range s.weights[i*s.nodes:][:s.nodes] {
				move[j] += h.slope[j] * w * byNode[k]
			}
		}
	}
}
