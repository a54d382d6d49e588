package growth

import "math"

// spread holds the random parts of the model.
type spread struct {
	// within and between are the slopes of a fish's effect on its standing.
	within, between float64
	// untraced is the mean effect of the fish that are not grown from their cohort's start.
	untraced float64
	// These are variances: of the rest of the effect, of a day's growth and of a measurement.
	effect, process, measurement float64
	// start is a fish at its cohort's start, when length and effect are still unrelated.
	start belief
}

// belief is a normal distribution of a fish's true length and its effect.
type belief struct{ length, effect, lengthVar, covariance, effectVar float64 }

// step is the filter's work on one measurement.
type step struct {
	before         belief // just after the measurement before, of the fish that live to this one
	span, exposure int
	counts         float64 // 1, or 0 for a first length, which is taken as given
	// The measurement less its prediction, the variance of that, and its covariance with the effect.
	residual, variance, covariance float64
	// These are the gradient in those three of what else was worked out from them.
	dResidual, dVariance, dCovariance float64
}

// filter is a Kalman filter over one fish's measurements, with its reverse-mode derivative.
type filter struct {
	spread, dSpread spread
	steps           []step
	tilts, dTilts   []tilt // by exposure
	smoother
}

// first is what a fish's first measurement says. Within a class, a long
// measurement is partly a long error, which is the regression to the mean.
func (k *filter) first(f *fish) belief {
	s, z := k.spread, f.standing
	return belief{
		length: f.measured[0].mm - s.measurement*z.perMM*z.within, effect: s.untraced + s.within*z.within + s.between*z.between,
		lengthVar: s.measurement * (1 - s.measurement*z.perMM*z.perMM), covariance: s.measurement * z.perMM * s.within, effectVar: s.effect,
	}
}

// forward returns the log density of a fish's later measurements, and keeps its steps.
func (k *filter) forward(f *fish, passages []passage) float64 {
	b, errorVar, sum := k.first(f), k.spread.measurement, 0.0
	k.steps = k.steps[:0]
	for n, m := range f.measured {
		if n == 0 {
			if !f.fromStart {
				continue
			}
			b = k.spread.start
		}
		b = b.tilted(k.tilts[m.exposure], k.spread.process)
		counts := float64(min(n, 1))
		p := &passages[m.span]
		covariance := p.scale*b.covariance + p.effect*b.effectVar
		variance := p.scale*(p.scale*b.lengthVar+p.effect*b.covariance) + p.effect*covariance + p.noise*k.spread.process + errorVar
		residual := m.mm - (p.scale*b.length + p.effect*b.effect + p.shift)
		k.steps = append(k.steps, step{before: b, span: m.span, exposure: m.exposure, counts: counts, residual: residual, variance: variance, covariance: covariance})
		weight := 1 / variance
		pull := residual * weight
		sum -= counts * (math.Log(2*math.Pi*variance) + residual*pull) / 2
		b = belief{
			length: m.mm - errorVar*pull, effect: b.effect + covariance*pull,
			lengthVar: errorVar * (1 - errorVar*weight), covariance: covariance * errorVar * weight, effectVar: b.effectVar - covariance*covariance*weight,
		}
	}
	return sum
}

// backward adds the gradient of the last forward to dPassages and dSpread.
func (k *filter) backward(f *fish, passages, dPassages []passage) {
	var d belief // the gradient in the belief after a step
	errorVar, ds := k.spread.measurement, &k.dSpread
	for n := len(k.steps) - 1; n >= 0; n-- {
		s := &k.steps[n]
		b, p, weight := &s.before, &passages[s.span], 1/s.variance
		pull := s.residual * weight
		dPull := s.covariance*d.effect - errorVar*d.length
		dCovariance := s.dCovariance + pull*d.effect + weight*(errorVar*d.covariance-2*s.covariance*d.effectVar)
		dVariance := s.dVariance + s.counts*(pull*pull-weight)/2 - dPull*pull*weight +
			weight*weight*(errorVar*(errorVar*d.lengthVar-s.covariance*d.covariance)+s.covariance*s.covariance*d.effectVar)
		dMean := s.counts*pull - dPull*weight - s.dResidual
		ds.measurement += dVariance - pull*d.length + (1-2*errorVar*weight)*d.lengthVar + s.covariance*weight*d.covariance
		ds.process += dVariance * p.noise
		dPassages[s.span].add(1, passage{
			scale:  dMean*b.length + dCovariance*b.covariance + 2*dVariance*(p.scale*b.lengthVar+p.effect*b.covariance),
			shift:  dMean,
			effect: dMean*b.effect + dCovariance*b.effectVar + 2*dVariance*s.covariance,
			noise:  dVariance * k.spread.process,
		})
		d = belief{
			length: dMean * p.scale, effect: d.effect + dMean*p.effect, lengthVar: dVariance * p.scale * p.scale,
			covariance: p.scale * (dCovariance + 2*dVariance*p.effect), effectVar: d.effectVar + p.effect*(dCovariance+dVariance*p.effect),
		}
		if n == 0 {
			d.length, d.effect = d.length+k.dStart.length, d.effect+k.dStart.effect
		}
		t, dt := k.tilts[s.exposure], &k.dTilts[s.exposure]
		dt.length += d.length*b.lengthVar + d.effect*b.covariance
		dt.noise, ds.process = dt.noise+d.length*k.spread.process, ds.process+d.length*t.noise
		dt.effect += d.length*b.covariance + d.effect*b.effectVar
		d.lengthVar, d.covariance, d.effectVar = d.lengthVar+d.length*t.length, d.covariance+d.length*t.effect+d.effect*t.length, d.effectVar+d.effect*t.effect
	}
	if f.fromStart {
		ds.start.length, ds.start.lengthVar, ds.start.effectVar = ds.start.length+d.length, ds.start.lengthVar+d.lengthVar, ds.start.effectVar+d.effectVar
		return
	}
	z := f.standing
	ds.measurement += z.perMM*(k.spread.within*d.covariance-z.within*d.length) + (1-2*errorVar*z.perMM*z.perMM)*d.lengthVar
	ds.within += z.within*d.effect + errorVar*z.perMM*d.covariance
	ds.untraced += d.effect
	ds.between += z.between * d.effect
	ds.effect += d.effectVar
}
