// Package fastmath has an exponential and a logarithm for the daily loop. They
// look up a table and correct it with a short series (Tang 1989, 1990), and are
// good to about 14 digits: far more than a fish's single-precision state holds.
package fastmath

import (
	"math"

	"github.com/troutsim/troutsim/internal/base/samebits"
)

const steps = 128

var (
	powers         [steps]float64 // 2^(i/steps)
	inverses, logs [steps]float64 // of the middle of each step from 1 to 2
)

func init() {
	for i := range steps {
		middle := (steps + float64(i) + 0.5) / steps
		powers[i], inverses[i], logs[i] = samebits.Exp2(float64(i)/steps), 1/middle, samebits.Log(middle)
	}
}

// Exp returns e^x.
func Exp(x float64) float64 {
	if !(x > -700 && x < 700) {
		return samebits.Exp(x)
	}
	// Adding rounder leaves the nearest whole number in the low bits.
	const rounder = 3 << 51
	whole := float64(x*(steps/math.Ln2)) + rounder
	k, r := math.Float64bits(whole), x-float64((whole-rounder)*(math.Ln2/steps))
	scale := math.Float64frombits(math.Float64bits(powers[k%steps]) + k/steps<<52)
	return scale * (1 + r + float64(r*r*(0.5+float64(r*(1.0/6+float64(r*(1.0/24)))))))
}

// Log returns the logarithm of a positive, normal number. Its error is
// absolute, not relative, so it is not for x very near 1.
func Log(x float64) float64 {
	const fractionBits, one = 52, 1023 << 52
	bits := math.Float64bits(x)
	i := bits >> (fractionBits - 7) % steps
	r := float64(math.Float64frombits(bits%(1<<fractionBits)|one)*inverses[i]) - 1
	return float64(float64(int(bits>>fractionBits)-1023)*math.Ln2) + logs[i] + r + float64(r*r*(-0.5+float64(r*(1.0/3+float64(r*(-0.25+float64(r*0.2)))))))
}
