package fish

// These are quick forms, in single precision, of the functions that the daily loop needs.

import (
	"math"

	"github.com/troutsim/troutsim/internal/base/fastmath"
	"github.com/troutsim/troutsim/internal/base/samebits"
)

// curve is a smooth function between 0 and 1, in steps so fine that a straight line serves between them.
type curve [curveSteps + 2]float32

const curveSteps = 4096

func newCurve(f func(x float64) float64) *curve {
	c := new(curve)
	for step := range curveSteps + 1 {
		c[step] = float32(f(float64(float64(step) / curveSteps)))
	}
	return c
}

// at takes any x above 1 as 1.
func (c *curve) at(x float32) float32 {
	x = float32(lesser(x, 1) * curveSteps)
	step := int(x)
	return c[step] + float32((c[step+1]-c[step])*(x-float32(step)))
}

// bell is exp(−z²), up to a z of bellEnd, where it is 10⁻⁹.
var bell = newCurve(func(x float64) float64 { return fastmath.Exp(-x * x * (bellEnd * bellEnd)) })

const bellEnd = 4.5

// passes is the chance that a fish passes the end of its site: that an exponential distance exceeds a uniform one.
// With z the site over the mean move, it is (1 − exp(−z))/z, and so less than 1/z.
func passes(meanM, siteM float32) float32 {
	u := meanM / (meanM + siteM)
	return float32(u * passesOverU.at(u))
}

// passesOverU is near 1 throughout, so a small chance keeps its digits.
var passesOverU = newCurve(func(u float64) float64 {
	if u == 0 || u == 1 {
		return 1
	}
	return -samebits.Expm1((u-1)/u) / (1 - u)
})

// chanceOf returns 1 − exp(−hazard).
func chanceOf(hazard float32) float32 { return float32(1 - fastmath.Exp(-float64(hazard))) }

// smallChance is [chanceOf] by its series, for a hazard up to mostSmall. It is short enough to be inlined.
func smallChance(h float32) float32 {
	return h * (1 - float32(h*(0.5-float32(h*(1.0/6-float32(h*(1.0/24)))))))
}

const mostSmall = 1.0 / 16

// exp2 returns 2^t to 3 parts in 10 million, for a t within ±126.
func exp2(t float32) float32 {
	const (
		// rounder, added to a float32, leaves the nearest whole number in its low bits.
		rounder = 3 << 22
		// The Taylor series of 2^f.
		c1 = math.Ln2
		c2 = c1 * math.Ln2 / 2
		c3 = c2 * math.Ln2 / 3
		c4 = c3 * math.Ln2 / 4
		c5 = c4 * math.Ln2 / 5
		c6 = c5 * math.Ln2 / 6
	)
	whole := t + rounder
	f := t - (whole - rounder)
	p := float32((float32((float32((float32((float32((float32(f*c6)+c5)*f)+c4)*f)+c3)*f)+c2)*f)+c1)*f) + 1
	return math.Float32frombits(math.Float32bits(p) + math.Float32bits(whole)<<23)
}

func exponential(uniform float64) float32 { return size(float32(fastmath.Log(uniform))) }
