package pattern

// The patterns of lengths and weights.

import (
	"math"
	"slices"
)

// The patterns from which the line of weight on length is read.
const (
	WeightAt100MM  = "weight at 100 mm"
	WeightExponent = "weight's exponent"
	WeightSpread   = "spread of weight"
)

var (
	lengthQuantiles = []struct {
		p    float64
		kind *Kind
	}{
		{0.05, &Kind{"5% length", "mm", Length, Plain, positive, 60}},
		{0.25, &Kind{"25% length", "mm", Length, Plain, positive, 30}},
		{0.5, &Kind{"median length", "mm", Length, Core, positive, 15}},
		{0.75, &Kind{"75% length", "mm", Length, Plain, positive, 30}},
		{0.95, &Kind{"95% length", "mm", Length, Plain, positive, 60}},
	}
	classLength    = &Kind{"mean length", "mm", Length, Plain, positive, 15}
	lengthCurve    = &Kind{"length frequency", "share of the fish", Length, Curve, share, 30}
	weightAt100MM  = &Kind{WeightAt100MM, "g", Weight, Checked, positive, 30}
	weightExponent = &Kind{WeightExponent, "power of length", Weight, Checked, linear, 30}
	weightSpread   = &Kind{WeightSpread, "SD of log₁₀", Weight, Checked, positive, 30}
)

// lengthsOf returns the known lengths of some fish, in order.
func lengthsOf(fish []Fish, wanted func(*Fish) bool) (lengths []float64) {
	for i := range fish {
		if f := &fish[i]; f.LengthMM > 0 && wanted(f) {
			lengths = append(lengths, f.LengthMM)
		}
	}
	slices.Sort(lengths)
	return lengths
}

// evenQuantile is a quantile of lengths that were read to the millimetre. It
// spreads equal lengths over their millimetre, so that surveys seldom tie.
func evenQuantile(sorted []float64, p float64) float64 {
	if len(sorted) == 0 {
		return math.NaN()
	}
	at := p * float64(len(sorted))
	mm := sorted[int(at)]
	first, _ := slices.BinarySearch(sorted, mm)
	end, _ := slices.BinarySearch(sorted, mm+1e-9)
	return mm - 0.5 + (at-float64(first))/float64(end-first)
}

func (s *Survey) lengthPatterns(l *list, fish []Fish, longestMM float64) {
	if math.IsNaN(longestMM) {
		return
	}
	binMM := 10 * math.Ceil(longestMM/400)
	for season, name := range s.Seasons {
		lengths := lengthsOf(fish, func(f *Fish) bool { return s.seasonOf(f) == season })
		n := float64(len(lengths))
		for _, q := range lengthQuantiles {
			l.add(q.kind, evenQuantile(lengths, q.p), n, name)
		}
		for from := 2 * binMM; from < longestMM+2*binMM; from += binMM {
			first, _ := slices.BinarySearch(lengths, from)
			end, _ := slices.BinarySearch(lengths, from+binMM)
			l.add(lengthCurve, float64(end-first)/n, n, name)
			(*l)[len(*l)-1].At = from + binMM/2
		}
		for class := 0; len(s.Classes) > 1 && class < len(s.Classes); class++ {
			var own []float64
			for i := range fish {
				if f := &fish[i]; f.Class == class && f.LengthMM > 0 && s.seasonOf(f) == season {
					own = append(own, f.LengthMM)
				}
			}
			l.add(classLength, mean(own), float64(len(own)), name, s.Classes[class])
		}
	}
	weightPatterns(l, fish)
}

// weightPatterns fits log weight on log length, and again without the fish that are far off the line, as slips.
func weightPatterns(l *list, fish []Fish) {
	var x, y []float64
	for _, f := range fish {
		if f.LengthMM > 0 && f.WeightG > 0 {
			x, y = append(x, math.Log10(f.LengthMM/100)), append(y, math.Log10(f.WeightG))
		}
	}
	intercept, slope, scatter := line(x, y)
	kept := 0
	for i := range x {
		if math.Abs(y[i]-intercept-slope*x[i]) <= 4*scatter {
			x[kept], y[kept], kept = x[i], y[i], kept+1
		}
	}
	intercept, slope, scatter = line(x[:kept], y[:kept])
	l.add(weightAt100MM, math.Pow(10, intercept), float64(kept))
	l.add(weightExponent, slope, float64(kept))
	l.add(weightSpread, scatter, float64(kept))
}
