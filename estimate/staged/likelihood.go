package staged

import (
	"math"
	"slices"

	"github.com/troutsim/troutsim/estimate/internal/catches"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/estimate/staged/internal/pairs"
)

// predictor is a part's linear predictor, and the gradient by it.
type predictor struct {
	*infer.Part
	eta, by []float64
}

func (p *predictor) at(row int) float64 { return p.eta[p.Row[row]] }

// workspace is one goroutine's means of working out the likelihood.
type workspace struct {
	*model
	predictors []predictor // in the order of model.parts
	passes     *catches.Passes
	perRow     []float64    // of the counts: logits, and then scores
	cells      []pairs.Year // every site's years
	series     []pairs.Site
	solver     pairs.Solver
	faint      bool // whether the latest theta has a stage below faintCapture
}

// Indices into a workspace's predictors.
const (
	firstYoung = iota
	firstAdults
	youngSurvival
	adultSurvival
	recruitment
	detection
)

func (m *model) newWorkspace() *workspace {
	w := &workspace{
		model: m, passes: catches.NewPasses(m.survey, false), perRow: make([]float64, len(m.survey.Count)),
		cells: make([]pairs.Year, len(m.visit)), series: make([]pairs.Site, len(m.sites)),
	}
	for _, p := range m.parts() {
		w.predictors = append(w.predictors, predictor{p, make([]float64, p.Rows), make([]float64, p.Rows)})
	}
	copy(w.series, m.template)
	for i := range w.series {
		s := &w.series[i]
		s.Years, s.Posterior, s.Score = w.cells[i*m.years():][:m.surveyedTo[i]], nil, nil
	}
	return w
}

func (m *model) densityAt(theta []float64) pairs.Density {
	if m.density < 0 {
		return pairs.Density{}
	}
	return pairs.Density{Form: m.form, Theta: theta[m.density]}
}

// maxEta keeps rates where products of a few cannot overflow.
const maxEta = 40

// set gives every site its rates.
func (w *workspace) set(theta []float64) {
	p := w.predictors
	for _, part := range p {
		part.Predict(theta, part.eta)
		for i, eta := range part.eta {
			part.eta[i] = min(max(eta, -maxEta), maxEta)
		}
	}
	for row := range w.perRow {
		w.perRow[row] = p[detection].at(row)
	}
	w.passes.Set(w.perRow)
	catch := func(visit int) pairs.Catch {
		if visit < 0 {
			return pairs.Catch{}
		}
		e := &w.passes.Efforts[visit]
		return pairs.Catch{Count: w.survey.Visits[visit].Total, LogMiss: e.LogMiss, LogRest: e.LogRest}
	}
	for cell, visits := range w.visit {
		site, year := cell/w.years(), &w.cells[cell]
		year.Young, year.Adults = catch(visits[young]), catch(visits[adult])
		if step := cell - site - 1; cell == site*w.years() {
			year.Rates = pairs.Rates{Young: p[firstYoung].at(site), Adult: p[firstAdults].at(site)}
			w.series[site].Density = w.densityAt(theta)
		} else {
			year.Rates = pairs.Rates{Recruitment: p[recruitment].at(step), Young: p[youngSurvival].at(step), Adult: p[adultSurvival].at(step)}
		}
	}
}

// leastCapture is the logit of 1%. Catches that do not decline lead the search
// towards no capture and endless fish, whose sums take minutes; it stops here instead.
const leastCapture = -4.6

// stageUncatchable reports whether set left a stage below leastCapture in every pass.
func (w *workspace) stageUncatchable() bool {
	var catchable [2]bool
	for _, visits := range w.visit {
		for stage, visit := range visits {
			if visit >= 0 && !catchable[stage] {
				v := &w.survey.Visits[visit]
				catchable[stage] = slices.Max(w.perRow[v.First:v.End]) >= leastCapture
			}
		}
	}
	return !catchable[young] || !catchable[adult]
}

func (w *workspace) logLik(theta, grad []float64) (sum float64) {
	w.set(theta)
	if w.options.Method != "bayes" && w.stageUncatchable() {
		return math.Inf(-1)
	}
	w.faint = w.solver.Allow != nil && w.isFaint()
	for _, part := range w.predictors {
		clear(part.by)
	}
	add := func(part, row int, score float64) { w.predictors[part].by[w.predictors[part].Row[row]] += score }
	for site := range w.series {
		s := &w.series[site]
		if sum += w.solver.LogLik(s); math.IsInf(sum, 0) {
			return sum
		}
		add(firstYoung, site, s.Score[0].Young)
		add(firstAdults, site, s.Score[0].Adult)
		for t, score := range s.Score[1:] {
			step := site*(w.years()-1) + t
			add(youngSurvival, step, score.Young)
			add(adultSurvival, step, score.Adult)
			add(recruitment, step, score.Recruitment)
		}
		for t, x := range s.Posterior {
			for stage, visit := range w.visit[site*w.years()+t] {
				if visit >= 0 {
					w.passes.Score(visit, meanOf(x, stage), w.perRow)
				}
			}
		}
		if w.density >= 0 {
			grad[w.density] += s.DensityScore
		}
	}
	for row, score := range w.perRow {
		add(detection, row, score)
	}
	for _, part := range w.predictors {
		part.AddGradient(part.by, grad)
	}
	return sum
}

func meanOf(x pairs.State, stage int) float64 { return [2]float64{x.Young, x.Adults}[stage] }

func varianceOf(x pairs.State, stage int) float64 {
	return [2]float64{x.YoungVariance, x.AdultVariance}[stage]
}

// states returns each cell's abundances in the light of all the counts, with
// the log-likelihood's gradient. The years after a site's last visit are forecasts.
func (w *workspace) states(theta []float64) (states []pairs.State, grad []float64) {
	grad = make([]float64, len(theta))
	if nan := math.NaN(); math.IsInf(w.logLik(theta, grad), 0) {
		return slices.Repeat([]pairs.State{{Young: nan, Adults: nan}}, len(w.cells)), slices.Repeat([]float64{nan}, len(theta))
	}
	states = make([]pairs.State, 0, len(w.cells))
	for site, s := range w.series {
		states = append(states, s.Posterior...)
		for cell := len(states); cell < (site+1)*w.years(); cell++ {
			states = append(states, states[cell-1].Next(w.cells[cell].Rates, s.Density))
		}
	}
	return states, grad
}

// forecast sets the mean and variance of each visit's abundance, given only the earlier years' counts.
func (w *workspace) forecast(mean, variance []float64) {
	for site, s := range w.series {
		x := pairs.First(s.Years[0].Rates)
		for t, year := range s.Years {
			if t > 0 {
				x = x.Next(year.Rates, s.Density)
			}
			for stage, visit := range w.visit[site*w.years()+t] {
				if visit >= 0 {
					mean[visit], variance[visit] = meanOf(x, stage), varianceOf(x, stage)
				}
			}
			x = x.Given(year.Young, year.Adults)
		}
	}
}
