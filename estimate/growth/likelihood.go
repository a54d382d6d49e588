package growth

import (
	"math"

	"github.com/troutsim/troutsim/estimate/internal/thermal"
)

// passage takes a fish through some days. A true length L and an effect u become
// scale·L + shift + effect·u, with a variance of noise × the process variance.
type passage struct{ scale, shift, effect, noise float64 }

// evaluator works out the likelihood. It holds working memory, so it serves one goroutine.
type evaluator struct {
	*design
	eta, dEta   []float64
	performance []float64 // by day
	// nodes hold the passage from the start of a run, with shift and effect over
	// scale, and noise over its square, so that a span's is a difference of two.
	// The gradient in a node's scale is in its log.
	nodes, dNodes       []passage
	passages, dPassages []passage // by span
	filter
}

func (d *design) newEvaluator() *evaluator {
	nodes := d.days + len(d.runs)
	return &evaluator{
		design: d, eta: make([]float64, d.rate.Rows), dEta: make([]float64, d.rate.Rows), performance: make([]float64, d.days),
		nodes: make([]passage, nodes), dNodes: make([]passage, nodes),
		passages: make([]passage, len(d.spans)), dPassages: make([]passage, len(d.spans)),
		filter: filter{tilts: make([]tilt, len(d.exposures)), dTilts: make([]tilt, len(d.exposures))},
	}
}

// logLik is the log density of each fish's later lengths, given its first and that it was not tagged before. Its grad may be nil.
func (e *evaluator) logLik(theta, grad []float64) float64 {
	if !e.load(theta) {
		return math.Inf(-1)
	}
	clear(e.dPassages)
	sum := 0.0
	for i := range e.fish {
		f := &e.fish[i]
		sum += e.forward(f, e.passages)
		sum += e.untagged(f, e.passages, e.edgeMM)
		if grad != nil {
			e.untaggedBackward(f, e.passages, e.dPassages, e.edgeMM)
			e.backward(f, e.passages, e.dPassages)
		}
	}
	sum += e.slopesLogLik(theta, grad)
	if grad != nil {
		e.addSpreadGradient(theta, grad)
		e.addDailyGradient(theta, grad)
	}
	return sum
}

// load readies the passages and the filter, and reports whether theta is possible.
func (e *evaluator) load(theta []float64) bool {
	curve := e.curveAt(theta)
	if e.curve != absent && (curve.MaxC <= curve.OptimumC || curve.SigmaC <= 0) {
		return false
	}
	e.rate.Predict(theta, e.eta)
	for i, r := range e.runs {
		at := passage{scale: 1}
		e.nodes[r.first+i] = at
		for day := r.first; day < r.first+r.days(); day++ {
			a, b := e.rate.line(e.eta, day)
			p := curve.Performance(e.tempsC[day])
			if at.scale *= 1 + b*p; !(at.scale > 0) {
				return false
			}
			gain := p / at.scale
			at.shift, at.effect, at.noise = at.shift+a*gain, at.effect+gain, at.noise+gain*gain
			e.performance[day], e.nodes[day+i+1] = p, at
		}
	}
	for j, s := range e.spans {
		from, to := e.nodes[e.node(s.run, s.from)], e.nodes[e.node(s.run, s.to)]
		e.passages[j] = passage{
			to.scale / from.scale, to.scale * (to.shift - from.shift), to.scale * (to.effect - from.effect), to.scale * to.scale * (to.noise - from.noise),
		}
	}
	e.loadTilts(theta)
	e.spread, e.dSpread = e.spreadAt(theta), spread{}
	return true
}

func valueAt(theta []float64, i int, otherwise float64) float64 {
	if i == absent {
		return otherwise
	}
	return theta[i]
}

// spreadAt divides the fish's effect, whose whole SD is exp(logFishSD), into the
// parts that its first length explains and the rest. The two coefficients are in SDs of that rest.
func (d *design) spreadAt(theta []float64) spread {
	within, between := valueAt(theta, d.within, 0), valueAt(theta, d.between, 0)
	rest := math.Exp(theta[d.logFishSD]) / math.Sqrt(1+within*within+between*between)
	return spread{
		within: rest * within, between: rest * between, untraced: valueAt(theta, d.untraced, 0), effect: rest * rest,
		start: belief{
			length: valueAt(theta, d.startMM, 0), lengthVar: math.Exp(2 * valueAt(theta, d.logStartSD, 0)), effectVar: math.Exp(2 * theta[d.logFishSD]),
		},
		process:     math.Exp(2 * valueAt(theta, d.logProcessSD, math.Inf(-1))),
		measurement: math.Exp(2 * valueAt(theta, d.logMeasurementSD, math.Inf(-1))),
	}
}

func (e *evaluator) addSpreadGradient(theta, grad []float64) {
	add := func(i int, slope float64) {
		if i != absent {
			grad[i] += slope
		}
	}
	s, ds := e.spread, e.dSpread
	within, between := valueAt(theta, e.within, 0), valueAt(theta, e.between, 0)
	dLogRest := ds.within*s.within + ds.between*s.between + 2*ds.effect*s.effect
	shrink := dLogRest / (1 + within*within + between*between)
	add(e.logFishSD, dLogRest+2*ds.start.effectVar*s.start.effectVar)
	add(e.untraced, ds.untraced)
	add(e.startMM, ds.start.length)
	add(e.logStartSD, 2*ds.start.lengthVar*s.start.lengthVar)
	add(e.within, ds.within*math.Sqrt(s.effect)-shrink*within)
	add(e.between, ds.between*math.Sqrt(s.effect)-shrink*between)
	add(e.logProcessSD, 2*ds.process*s.process)
	add(e.logMeasurementSD, 2*ds.measurement*s.measurement)
}

// spreadOverNodes takes the gradient in the spans' passages back to their two ends.
func (e *evaluator) spreadOverNodes() {
	clear(e.dNodes)
	for j, s := range e.spans {
		p, dp, end := e.passages[j], e.dPassages[j], e.node(s.run, s.to)
		from, to, scale := &e.dNodes[e.node(s.run, s.from)], &e.dNodes[end], e.nodes[end].scale
		step := passage{dp.scale * p.scale, dp.shift * scale, dp.effect * scale, dp.noise * scale * scale}
		from.add(-1, step)
		to.add(1, step)
		to.scale += dp.shift*p.shift + dp.effect*p.effect + 2*dp.noise*p.noise
	}
}

func (p *passage) add(times float64, q passage) {
	*p = passage{p.scale + times*q.scale, p.shift + times*q.shift, p.effect + times*q.effect, p.noise + times*q.noise}
}

// addDailyGradient runs load's loop over the days backwards.
func (e *evaluator) addDailyGradient(theta, grad []float64) {
	e.spreadOverNodes()
	clear(e.dEta)
	curve := e.curveAt(theta)
	var dCurve thermal.Curve
	for i, r := range e.runs {
		var later passage
		for day := r.first + r.days() - 1; day >= r.first; day-- {
			later.add(1, e.dNodes[day+i+1])
			a, b := e.rate.line(e.eta, day)
			p, scale := e.performance[day], e.nodes[day+i+1].scale
			gain := p / scale
			dGain := later.shift*a + later.effect + 2*later.noise*gain
			later.scale -= dGain * gain
			dFactor := later.scale / (1 + b*p)
			e.rate.addSlopes(e.dEta, day, later.shift*gain, dFactor*p)
			dP, slopes := dGain/scale+dFactor*b, curve.Slopes(e.tempsC[day], p)
			dCurve.OptimumC += dP * slopes.OptimumC
			dCurve.MaxC += dP * slopes.MaxC
			dCurve.SigmaC += dP * slopes.SigmaC
		}
	}
	e.rate.AddGradient(e.dEta, grad)
	if e.curve != absent {
		grad[e.curve] += dCurve.OptimumC
		grad[e.curve+1] += dCurve.MaxC
		grad[e.curve+2] += dCurve.SigmaC
	}
}
