package staged

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/catches"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/estimate/internal/latent"
	"github.com/troutsim/troutsim/estimate/internal/nmix"
	"github.com/troutsim/troutsim/estimate/staged/internal/pairs"
)

// abundanceDraws is the number of posterior draws at which abundances are worked out.
const abundanceDraws = 100

// total is a reported abundance: the sum of some stages in some cells.
type total struct {
	part, term    string
	cells, stages []int
}

// of returns the total's mean and variance at known parameters, which make the sites independent.
func (s total) of(states []pairs.State) (mean, variance float64) {
	for _, cell := range s.cells {
		for _, stage := range s.stages {
			mean, variance = mean+meanOf(states[cell], stage), variance+varianceOf(states[cell], stage)
		}
		if len(s.stages) == 2 {
			variance += 2 * states[cell].Covariance
		}
	}
	return mean, variance
}

// totals lists each year's sums over the sites surveyed and over all, and lastly each cell and stage in turn.
func (l *layout) totals() []total {
	var surveyed, all, each []total
	for t, occasion := range l.occasions {
		for _, stages := range [][]int{{young, adult}, {young}, {adult}} {
			some, every := total{"total_abundance", occasion, nil, stages}, total{"all_sites_abundance", occasion, nil, stages}
			if len(stages) == 1 {
				some.term = catches.Join(occasion, l.stages[stages[0]])
				every.term = some.term
			}
			for cell := t; cell < len(l.visit); cell += l.years() {
				every.cells = append(every.cells, cell)
				if slices.ContainsFunc(stages, func(stage int) bool { return l.visit[cell][stage] >= 0 }) {
					some.cells = append(some.cells, cell)
				}
			}
			if all = append(all, every); some.cells != nil {
				surveyed = append(surveyed, some)
			}
		}
	}
	for cell := range l.visit {
		for stage, name := range l.stages {
			each = append(each, total{"abundance", l.sites[cell/l.years()] + "/" + l.occasions[cell%l.years()] + "/" + name, []int{cell}, []int{stage}})
		}
	}
	return slices.Concat(surveyed, all, each)
}

// abundances returns the totals. A variance is that at known parameters, plus
// the variance that uncertain parameters give the mean.
func (w *workspace) abundances(ctx context.Context, fit *infer.Fit, totals []total) []estimate.Value {
	var values []estimate.Value
	if fit.Draws != nil {
		values = w.averageOver(ctx, fit.Thinned(abundanceDraws), totals)
	} else {
		var states []pairs.State
		values, states = w.byDeltaMethod(fit, totals)
		for i, s := range totals {
			_, variance := s.of(states)
			values[i].SE = math.Sqrt(values[i].SE*values[i].SE + variance)
		}
	}
	for i, s := range totals {
		caught, v := 0, values[i]
		for _, cell := range s.cells {
			for _, stage := range s.stages {
				if visit := w.visit[cell][stage]; visit >= 0 {
					caught += w.survey.Visits[visit].Total
				}
			}
		}
		values[i] = catches.Abundance(s.part, s.term, caught, v.Estimate, v.SE*v.SE)
		values[i].Flag = v.Flag
	}
	return values
}

func (w *workspace) averageOver(ctx context.Context, draws [][]float64, totals []total) []estimate.Value {
	out := make([]latent.Posterior, len(totals))
	return nmix.AverageOver(draws, len(totals), func(theta []float64) []latent.Posterior {
		if ctx.Err() == nil {
			states, _ := w.states(theta)
			for i, s := range totals {
				out[i].Mean, out[i].Variance = s.of(states)
			}
		}
		return out
	})
}

func (w *workspace) byDeltaMethod(fit *infer.Fit, totals []total) (values []estimate.Value, states []pairs.State) {
	if w.swept == nil || !slices.Equal(w.swept.theta, fit.Theta) {
		states, _ = w.states(fit.Theta)
		w.solver.Frozen = true
		return fit.Derive("", make([]string, len(totals)), infer.Identity, func(theta, out []float64) {
			moved, _ := w.states(theta)
			for i, s := range totals {
				out[i], _ = s.of(moved)
			}
		}), states
	}
	grad := make([]float64, len(fit.Theta))
	for _, s := range totals {
		clear(grad)
		for _, cell := range s.cells {
			for _, stage := range s.stages {
				floats.Add(grad, w.swept.slopes.RawRowView(2*cell+stage))
			}
		}
		mean, _ := s.of(w.swept.states)
		values = append(values, fit.Delta("", "", infer.Identity, mean, grad))
	}
	return values, w.swept.states
}

func (m *model) report(ctx context.Context, fit *infer.Fit) {
	w, r := m.newWorkspace(), fit.Result
	values := w.abundances(ctx, fit, m.totals())
	each := values[len(values)-2*len(m.visit):]
	fish, adults := make([]float64, len(m.survey.Visits)), make([]float64, len(m.visit))
	for cell, visits := range m.visit {
		adults[cell] = each[2*cell+adult].Estimate
		for stage, visit := range visits {
			if visit >= 0 {
				fish[visit] = each[2*cell+stage].Estimate
			}
		}
	}
	capture := nmix.MeanCapture(fit, w.predictors[detection].Part, w.passes, fish)
	r.Derived = slices.Concat([]estimate.Value{capture}, m.demography(fit, adults), values)
	r.Notes = append(r.Notes, m.notes...)
	r.Warnings = slices.Concat(r.Warnings, m.warnings, m.survey.SkippedPasses(), m.survey.EffortBeyond(m.options.Detection), m.halfVisits(),
		nmix.Inseparable(m.survey, capture, "Do not rely on either, nor on the rates; add passes"))
	if m.form == pairs.Ricker && fit.Theta[m.density] > 0 {
		r.Warnings = append(r.Warnings, "recruits per adult rise with adults, so nothing limits the population and it has no stable equilibrium; add the covariates that make sites differ, or use --density none")
	}
	w.checkFit(fit, fish)
	r.Tables = append(r.Tables, m.savedTables(fit.Theta, each)...)
}

// demography derives the life cycle at the mean of each rate's predictor.
func (m *model) demography(fit *infer.Fit, adults []float64) []estimate.Value {
	at := m.options.Adults
	if slices.Sort(adults); len(at) == 0 && !floats.HasNaN(adults) {
		for _, p := range []float64{0.1, 0.5, 0.9} {
			at = append(at, math.Round(stat.Quantile(p, stat.Empirical, adults, nil)))
		}
		at = slices.Compact(at)
	}
	var means [3]meanRow
	for i, part := range m.rates {
		means[i] = newMeanRow(&part.X, part.Row, m.Len())
	}
	var values []estimate.Value
	for _, q := range lifeCycleQuantities(at, m.form) {
		values = append(values, fit.Derive(q.part, []string{q.term}, q.link, func(theta, out []float64) {
			out[0] = q.of(newVitals(means, theta, m.densityAt(theta)))
		})...)
	}
	m.notes = append(m.notes, lifeCycleNote)
	return values
}

// halfVisits warns of visits that have one stage only, since a sheet often leaves out its zeros.
func (l *layout) halfVisits() []string {
	n, example := 0, ""
	for _, visits := range l.visit {
		if (visits[young] < 0) != (visits[adult] < 0) {
			if n++; n == 1 {
				example = l.survey.Term(l.survey.Visits[max(visits[young], visits[adult])])
			}
		}
	}
	if n == 0 {
		return nil
	}
	return []string{fmt.Sprintf("visits that count one stage but not the other: %d (the first is %s). The other is taken as not surveyed; if none were caught, give it counts of 0", n, example)}
}

func (w *workspace) checkFit(fit *infer.Fit, fish []float64) {
	mean, variance := make([]float64, len(fish)), make([]float64, len(fish))
	w.set(fit.Theta)
	w.forecast(mean, variance)
	forecasts := make([]latent.Posterior, len(fish))
	for i := range forecasts {
		forecasts[i] = latent.Posterior{Mean: mean[i], Variance: variance[i]}
	}
	nmix.CheckCounts(fit.Result, w.passes, forecasts, fish)
}
