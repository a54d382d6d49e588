package cjs

// evaluator takes parameters to the gates' predictors, and gradients back. It
// holds working memory, so it serves one goroutine.
type evaluator struct {
	*sweep
	design              *design
	hazards             *hazards     // nil without a daily rate
	competition         *competition // nil unless leaving competes with death
	survival, detection []float64
	x, dx               []float64 // by gate
}

// newEvaluator's gates hold survival and detection themselves, with fish that left censored.
func (d *design) newEvaluator() *evaluator { return d.evaluatorOf(d.needed) }

// newLikelihood returns the evaluator of the likelihood that is fitted.
func (d *design) newLikelihood() *evaluator {
	if d.leaving == nil {
		return d.newEvaluator()
	}
	e := d.evaluatorOf(d.leaving.chains)
	e.competition = d.newCompetition(e.hazards)
	return e
}

func (d *design) evaluatorOf(c *chains) *evaluator {
	e := &evaluator{
		sweep: newSweep(c), design: d,
		survival: make([]float64, d.survival.part.Rows), detection: make([]float64, d.detection.part.Rows),
		x: make([]float64, len(c.gates)), dx: make([]float64, len(c.gates)),
	}
	if d.daily != nil {
		e.hazards = d.daily.newHazards(len(d.gates))
	}
	return e
}

// predict sets x, and returns any part of the log-likelihood that is no function of x.
func (e *evaluator) predict(theta, x []float64) float64 {
	d := e.design
	d.survival.part.Predict(theta, e.survival)
	d.detection.part.Predict(theta, e.detection)
	for j, s := range d.sources {
		x[j] = e.rows(j)[s.row]
	}
	if e.hazards != nil {
		e.hazards.addLogits(theta, x[:len(d.gates)])
	}
	if e.competition == nil {
		return 0
	}
	e.competition.transform(theta, x)
	return e.competition.known
}

// addGradient adds to grad what dx, a gradient in the last x predicted, is in theta,
// and the gradient of what predict returned. It may overwrite dx.
func (e *evaluator) addGradient(dx, grad []float64) {
	d := e.design
	if e.competition != nil {
		e.competition.pullBack(dx, grad)
	}
	clear(e.survival)
	clear(e.detection)
	for j, s := range d.sources {
		e.rows(j)[s.row] += dx[j]
	}
	d.survival.part.AddGradient(e.survival, grad)
	d.detection.part.AddGradient(e.detection, grad)
	if e.hazards != nil {
		e.hazards.addGradient(dx, grad)
	}
}

func (e *evaluator) rows(gate int) []float64 {
	if e.gates[gate].detection {
		return e.detection
	}
	return e.survival
}

// conditional is the log-likelihood given the random effects in theta.
func (e *evaluator) conditional(theta, grad []float64) float64 {
	value := e.predict(theta, e.x)
	value += e.logLik(e.x, e.dx)
	e.addGradient(e.dx, grad)
	return value
}
