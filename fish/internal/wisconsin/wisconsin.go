// Package wisconsin is the Wisconsin model of a fish's daily energy budget, with
// the equations and parameter names of Fish Bioenergetics 4 (Deslauriers et al. 2017).
package wisconsin

import (
	"math"

	"github.com/troutsim/troutsim/internal/base/fastmath"
	"github.com/troutsim/troutsim/internal/base/samebits"
)

const oxygenJPerG = 13560

// Both species share the losses to faeces, urine and digestion.
const (
	fa, fb, fg = 0.212, -0.222, 0.631
	ua, ub, ug = 0.0314, 0.58, -0.299
	sda        = 0.172
)

// coldestWasteC is the least temperature at which waste is worked out. Egestion
// goes as a negative power of temperature: near 0 °C it would exceed the meal.
const coldestWasteC = 1

// Species is a set of parameters.
type Species struct {
	ca, cb, cq, cto, ctm, ctl, ck1, ck4 float64
	ra, rb                              float64
	// respiration returns temperature's factor, and the log of the activity
	// multiplier of a fish of 1 g where that depends on weight, by the power rk4.
	respiration func(tempC float64) (factor, swimming float64)
	rk4         float64
	// wasteOffset is 0 in egestion of form 2. Form 3 takes out the tenth of the
	// meal that was indigestible in the experiments, as all prey here are digestible.
	wasteOffset float64
}

// Brook is brook trout (Hartman & Cox 2008), with respiration and egestion of form 2.
var Brook = Species{
	ca: 0.3013, cb: -0.3055, cq: 7.274, cto: 20.9, ctm: 21, ctl: 24.05, ck1: 0.5, ck4: 0.203,
	ra: 0.0132, rb: -0.265,
	respiration: func(tempC float64) (factor, swimming float64) {
		const rq, rto, rtm, act = 4.5, 20.2, 25, 2.89
		// The curve falls to nothing at rtm, so that a fish near its death would
		// live for free. It is held level from this temperature up.
		const hottestC = 23
		z, y := samebits.Log(rq)*(rtm-rto), samebits.Log(rq)*(rtm-rto+2)
		root := 1 + math.Sqrt(1+40/y)
		v := (rtm - min(tempC, hottestC)) / (rtm - rto)
		return act * fastmath.Exp(z*z*root*root/400*(fastmath.Log(v)+1-v)), 0
	},
}

// Brown is brown trout (Dieterman et al. 2004), with respiration of form 1 and egestion of form 3.
var Brown = Species{
	ca: 0.2161, cb: -0.233, cq: 3.8, cto: 17.5, ctm: 17.5, ctl: 20.8, ck1: 0.23, ck4: 0.1,
	ra: 0.0013, rb: -0.269, rk4: 0.13, wasteOffset: 0.1,
	respiration: func(tempC float64) (factor, swimming float64) {
		const rq, rto, rtl, rk1, act, bact = 0.0938, 0.0234, 25, 1, 9.7, 0.0405
		speedCmS := float64(rk1) // RK5 is 0
		if tempC <= rtl {
			speedCmS = act * fastmath.Exp(bact*tempC)
		}
		return fastmath.Exp(rq * tempC), rto * speedCmS
	},
}

// Day holds all that depends on temperature alone, which a site's fish share.
type Day struct {
	species                      *Species
	appetite, respired, swimming float64 // of a fish of 1 g
	egestion, excretion          float64
}

// At returns a day at a mean water temperature.
func (s *Species) At(tempC float64) Day {
	factor, swimming := s.respiration(tempC)
	logC := fastmath.Log(max(tempC, coldestWasteC))
	// Consumption of form 3 is a rising and a falling logistic curve (Thornton & Lessem 1978).
	limb := func(k, share float64) float64 {
		odds := k / (1 - k)
		return 1 / (1 + fastmath.Exp(-share*fastmath.Log(0.98/0.02/odds))/odds)
	}
	return Day{
		species:  s,
		appetite: s.ca * limb(s.ck1, (tempC-s.cq)/(s.cto-s.cq)) * limb(s.ck4, (s.ctl-tempC)/(s.ctl-s.ctm)),
		respired: s.ra * factor * oxygenJPerG, swimming: swimming,
		egestion: fa * fastmath.Exp(fb*logC), excretion: ua * fastmath.Exp(ub*logC),
	}
}

// Appetite returns the most that a fish can eat, in grams of prey for each gram
// of fish. It takes the natural log of the fish's grams.
func (d *Day) Appetite(logG float64) float64 { return d.appetite * fastmath.Exp(d.species.cb*logG) }

// Budget is a day's joules for each gram of fish.
type Budget struct{ Eaten, Respired, Egested, Excreted, Digestion float64 }

// Net returns what is left for growth, which may be negative.
func (b Budget) Net() float64 { return b.Eaten - b.Respired - b.Egested - b.Excreted - b.Digestion }

// Budget shares out a meal of eaten joules a gram, which is the share ration of the fish's appetite.
func (d *Day) Budget(logG, ration, eaten float64) Budget {
	s := d.species
	logRespired := float64(s.rb * logG)
	if d.swimming != 0 {
		logRespired += float64(d.swimming * fastmath.Exp(s.rk4*logG))
	}
	// With no indigestible prey, form 3 can fall below nothing in a warm, hungry fish.
	egested := eaten * max(0, float64(d.egestion*fastmath.Exp(fg*ration))-s.wasteOffset) / (1 - s.wasteOffset)
	return Budget{
		Eaten: eaten, Respired: d.respired * fastmath.Exp(logRespired), Egested: egested,
		Excreted: d.excretion * fastmath.Exp(ug*ration) * (eaten - egested), Digestion: sda * (eaten - egested),
	}
}

// A gram of trout holds a + b × its grams joules, by the lower of two lines
// (Dieterman et al. 2004). They cross at 150 g.
const (
	smallA, smallB = 5591, 7.7183
	largeA, largeB = 6582, 1.1246
	crossingG      = (largeA - smallA) / (smallB - largeB)
	crossingJ      = crossingG * (smallA + smallB*crossingG)
)

// Joules returns the energy in a fish's body.
func Joules(grams float64) float64 {
	if grams < crossingG {
		return grams * (smallA + float64(smallB*grams))
	}
	return grams * (largeA + float64(largeB*grams))
}

// Grams is the inverse of [Joules].
func Grams(joules float64) float64 {
	a, b := float64(smallA), smallB
	if joules > crossingJ {
		a, b = largeA, largeB
	}
	return 2 * joules / (a + math.Sqrt(float64(a*a)+float64(4*b*joules)))
}
