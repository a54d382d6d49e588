package fish

// Weight reads [weight]. A fish of L mm has a normal weight of
//
//	10^(log10_a + its own lifelong addition) × L^b grams.
//
// The addition follows from the fish's ID, so nothing is stored and a day costs
// nothing. Only under bioenergetics can a fish weigh less than normal.

import (
	"math"
	"slices"

	"github.com/troutsim/troutsim/internal/base/fastmath"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/internal/language/effect"
)

// Weight is the [weight] section.
type Weight struct {
	Enabled     bool    `toml:"enabled" help:"whether fish have weights, which the crew records; with growth.model = \"bioenergetics\" they always do"`
	Log10A      float64 `toml:"log10_a" min:"-10" max:"0" help:"intercept of log₁₀ weight (g) on log₁₀ length (mm)"`
	B           float64 `toml:"b" min:"0" max:"4" help:"slope of that line"`
	FishSDLog10 float64 `toml:"fish_sd_log10" min:"0" max:"0.3" help:"SD of each fish's own lifelong addition to log₁₀ weight"`
}

// The values are those of brook trout in Stanley Brook, Maine.
func (o *Weight) setDefaults() { *o = Weight{Log10A: -5.046, B: 3.042, FishSDLog10: 0.033} }

// describe has nothing to say: weight changes no fish's fate.
func (*Weight) describe(*effect.Account) {}

// weights is the line of weight on length, in natural logs.
type weights struct {
	on            bool
	logA, b, sdLn float64
	key           rng.Key
}

// Fulton's condition factor, 10⁵ g / mm³, is near 1 in any trout. A line that
// puts it outside these bounds has a slip in it, most often lengths in cm.
const leastFulton, mostFulton = 0.3, 3

func (o *Weight) prepare(p *Population) (step, error) {
	p.weights = weights{false, o.Log10A * math.Ln10, o.B, o.FishSDLog10 * math.Ln10, p.key.Named("weight")}
	if !slices.ContainsFunc(p.kin, func(q *Population) bool { return q.options.Weight.Enabled || q.options.Growth.byEnergy() }) {
		return nil, nil // the species share their tables, and so all have weights or none
	}
	if o.B < 2 {
		return nil, fault.Keyf("weight.b", "%g is too low for a fish, whose weight goes about as the cube of its length; give 2 to 4", o.B)
	}
	if grams := samebits.Pow(10, o.Log10A+2*o.B); grams < 10*leastFulton || grams > 10*mostFulton {
		return nil, fault.Keyf("weight.log10_a", "with b = %g, a fish of 100 mm would weigh %.3g g, where a trout weighs about 10; "+
			"give the line for grams and millimetres (from one for centimetres, subtract b from its intercept)", o.B, grams)
	}
	p.weights.on = true
	return nil, nil
}

// ownLogA is the intercept of one fish's line.
func (w *weights) ownLogA(id int64) float64 {
	random := w.key.At(int(id)).Stream()
	return w.logA + float64(w.sdLn*random.Normal())
}

func (w *weights) onLineG(logA, lengthMM float64) float64 {
	return fastmath.Exp(logA + float64(w.b*fastmath.Log(lengthMM)))
}

// HasWeights reports whether the fish have weights.
func (p *Population) HasWeights() bool { return p.weights.on }

// WeightG returns a fish's weight in grams, or NaN if fish have none. The copy must be today's.
func (p *Population) WeightG(f Fish) float64 {
	if !p.weights.on {
		return math.NaN()
	}
	return p.Weigh(f)
}

// Weigh is [Population.WeightG], but takes the weight from the line of [weight] even if that is switched off.
func (p *Population) Weigh(f Fish) float64 { return p.kin[f.Species].weightG(f.Slot, f.LengthMM) }

func (p *Population) weightG(slot int, lengthMM float64) float64 {
	if grams, ok := p.feeding.weightG(slot); ok {
		return grams
	}
	return p.weights.onLineG(p.weights.ownLogA(p.slots.origin(ref(slot)).ID), lengthMM)
}

// Condition returns a fish's weight over that of the line at its length (Le Cren's
// relative condition), or NaN if fish have no weights. The copy must be today's.
func (p *Population) Condition(f Fish) float64 {
	if !p.weights.on {
		return math.NaN()
	}
	w := &p.kin[f.Species].weights
	return p.WeightG(f) / w.onLineG(w.logA, f.LengthMM)
}

// BiomassG returns the grams of a stage's fish in a site, or NaN if fish have no weights.
func (p *Population) BiomassG(site, stage int) (grams float64) {
	if !p.weights.on {
		return math.NaN()
	}
	for slot, lengthMM := range p.Lengths(site, stage) {
		grams += p.weightG(slot, lengthMM)
	}
	return grams
}
