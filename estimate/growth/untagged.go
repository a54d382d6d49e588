package growth

import "math"

// A fish first tagged in December was not tagged in September: it was missed, or it was
// too short. So it is likelier than other fish of its length to have been short then, and
// to be a fast grower. The likelihood is therefore conditional on that event, U, too:
//
//	p(later lengths | first, U) = p(later lengths | first) × P(U | all lengths) / P(U | first)
//
// A fish that is once long enough is taken to stay so. With q(s) the chance that such
// a fish is missed by survey s and all after it up to its tagging,
//
//	P(U | lengths) = q(1) + Σ [q(s+1) − q(s)] × P(too short at s | lengths)
//
// and the length at s is normal, from a fixed-point smoother that rides on the filter. What survival
// after tagging says of that length is slight beside what the lengths say, and is left out.

// escape is how a fish could have stayed untagged. Its zero value has no surveys to escape.
type escape struct {
	missed  float64 // q(1)
	surveys []earlier
}

// earlier is a survey before a fish's tagging.
type earlier struct {
	before, after int     // the spans from the cohort's start to the survey, and on to the first length
	weight        float64 // q(s+1) − q(s)
}

// glimpse is the normal distribution of the length that an earlier survey would
// have measured, with its covariances with the fish's present length and its effect.
type glimpse struct{ mean, variance, withLength, withEffect float64 }

// smoother is the working memory for one fish's P(U).
type smoother struct {
	// glimpses holds, for each earlier survey, one before each step and one after the last.
	glimpses             []glimpse
	givenFirst, givenAll float64
	// dStart is the gradient in the means of the first step's belief.
	dStart belief
}

// sureSDs is the distance beyond which a normal tail is lost in rounding.
const sureSDs = 9

// below returns the chance of being shorter than mm.
func (g glimpse) below(mm float64) float64 {
	return math.Erfc((g.mean-mm)/math.Sqrt(2*g.variance)) / 2
}

// addBelow adds to d some multiple of the gradient of g.below.
func (g glimpse) addBelow(d *glimpse, mm, times float64) {
	sd := math.Sqrt(g.variance)
	if z := (mm - g.mean) / sd; math.Abs(z) < sureSDs {
		density := times * math.Exp(-z*z/2) / (math.Sqrt(2*math.Pi) * sd)
		d.mean, d.variance = d.mean-density, d.variance-density*z/(2*sd)
	}
}

// spanInto returns the span that takes a glimpse to the filter's step n.
func (k *filter) spanInto(n int, e earlier) int {
	if n == 0 {
		return e.after
	}
	return k.steps[n].span
}

// untagged returns ln P(U | all lengths) − ln P(U | first) for the fish of the last forward.
func (k *filter) untagged(f *fish, passages []passage, edgeMM float64) float64 {
	if f.escape.surveys == nil {
		return 0
	}
	start, errorVar := k.steps[0].before, k.spread.measurement
	k.glimpses, k.givenFirst, k.givenAll = k.glimpses[:0], f.escape.missed, f.escape.missed
	for _, e := range f.escape.surveys {
		p := &passages[e.before]
		lengthVar := p.scale*p.scale*start.lengthVar + p.effect*p.effect*start.effectVar + p.noise*k.spread.process
		g := glimpse{p.scale*start.length + p.effect*start.effect + p.shift, lengthVar + errorVar, lengthVar, p.effect * start.effectVar}
		for n := range k.steps {
			k.glimpses = append(k.glimpses, g)
			s, p := &k.steps[n], &passages[k.spanInto(n, e)]
			shared := p.scale*g.withLength + p.effect*g.withEffect
			gain := shared / s.variance
			g = glimpse{g.mean + gain*s.residual, g.variance - gain*shared, gain * errorVar, g.withEffect - gain*s.covariance}
			if n == 0 {
				k.givenFirst += e.weight * g.below(edgeMM)
			}
		}
		k.glimpses = append(k.glimpses, g)
		k.givenAll += e.weight * g.below(edgeMM)
	}
	return math.Log(k.givenAll / k.givenFirst)
}

// untaggedBackward adds the gradient of the last untagged to dPassages, dSpread and the steps, where backward takes it on.
func (k *filter) untaggedBackward(f *fish, passages, dPassages []passage, edgeMM float64) {
	start, ds, last := k.steps[0].before, &k.dSpread, len(k.steps)
	k.dStart = belief{}
	for i, e := range f.escape.surveys {
		var d glimpse
		glimpses := k.glimpses[i*(last+1):]
		glimpses[last].addBelow(&d, edgeMM, e.weight/k.givenAll)
		for n := last - 1; n >= 0; n-- {
			if n == 0 {
				glimpses[1].addBelow(&d, edgeMM, -e.weight/k.givenFirst)
			}
			s, g, span := &k.steps[n], &glimpses[n], k.spanInto(n, e)
			p := &passages[span]
			shared := p.scale*g.withLength + p.effect*g.withEffect
			gain := shared / s.variance
			dGain := d.mean*s.residual - d.variance*shared + d.withLength*k.spread.measurement - d.withEffect*s.covariance
			dShared := dGain/s.variance - d.variance*gain
			s.dResidual += d.mean * gain
			s.dVariance -= dGain * gain / s.variance
			s.dCovariance -= d.withEffect * gain
			ds.measurement += d.withLength * gain
			dPassages[span].add(dShared, passage{scale: g.withLength, effect: g.withEffect})
			d.withLength, d.withEffect = dShared*p.scale, d.withEffect+dShared*p.effect
		}
		p, dVar := &passages[e.before], d.variance+d.withLength
		dPassages[e.before].add(1, passage{
			scale: d.mean*start.length + 2*dVar*p.scale*start.lengthVar, shift: d.mean,
			effect: d.mean*start.effect + (2*dVar*p.effect+d.withEffect)*start.effectVar, noise: dVar * k.spread.process,
		})
		ds.measurement += d.variance
		ds.process += dVar * p.noise
		k.dStart.length, k.dStart.effect = k.dStart.length+d.mean*p.scale, k.dStart.effect+d.mean*p.effect
		ds.start.lengthVar += dVar * p.scale * p.scale
		ds.start.effectVar += (dVar*p.effect + d.withEffect) * p.effect
	}
}
