package fittest

import "math"

// GradientError returns the largest gap between f's gradient at theta and
// central differences, relative to 1 + the gradient's size. A right gradient
// gives about 1e-6 or less.
func GradientError(f func(theta, grad []float64) float64, theta []float64) float64 {
	at, grad, unused := make([]float64, len(theta)), make([]float64, len(theta)), make([]float64, len(theta))
	value := func(i int, step float64, grad []float64) float64 {
		copy(at, theta)
		at[i] += step
		clear(grad)
		return f(at, grad)
	}
	value(0, 0, grad)
	const h = 1e-5
	worst := 0.0
	for i, g := range grad {
		slope := (value(i, h, unused) - value(i, -h, unused)) / (2 * h)
		gap := math.Abs(slope-g) / (1 + math.Abs(slope))
		if math.IsNaN(gap) {
			return math.Inf(1)
		}
		worst = max(worst, gap)
	}
	return worst
}
