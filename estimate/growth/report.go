package growth

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/language/calendar"
)

// outlierSDs is how far from its prediction a length must be to be named.
const outlierSDs = 6

func (d *design) report(fit *infer.Fit) {
	r := fit.Result
	d.notef("%d intervals between lengths of %d fish; growth is in mm a day", d.intervals, len(d.fish))
	if e := d.newEvaluator(); e.load(fit.Theta) {
		d.reportMeanLine(fit, e)
		r.Tables = append(r.Tables, d.predictions(e))
	}
	for _, sd := range []struct {
		term string
		log  int
	}{{"tag", d.logFishSD}, {"process", d.logProcessSD}, {"measurement", d.logMeasurementSD}} {
		if sd.log != absent {
			r.Derived = append(r.Derived, fit.Derive("sd", []string{sd.term}, infer.Log, func(theta, out []float64) { out[0] = math.Exp(theta[sd.log]) })...)
		}
	}
	if curve := d.curveAt(fit.Theta); d.curve != absent && curve.MaxC > slices.Max(d.tempsC) {
		d.notef("ct_max_c lies beyond the warmest day, %.1f °C, so it rests on the curve's shape", slices.Max(d.tempsC))
	}
	r.Notes, r.Warnings = append(r.Notes, d.notes...), append(r.Warnings, d.warnings...)
}

// reportMeanLine gives a + b × length averaged over the fish's days, each weighted
// by its performance. That is the model which `fit cjs --fix-growth` takes.
func (d *design) reportMeanLine(fit *infer.Fit, e *evaluator) {
	entering := make([]float64, len(e.nodes))
	for _, s := range d.spans {
		entering[d.node(s.run, s.from)] += s.fish
		entering[d.node(s.run, s.to)] -= s.fish
	}
	perA, perB := make([]float64, d.rate.Rows), make([]float64, d.rate.Rows)
	total := 0.0
	for i, r := range d.runs {
		fish := 0.0
		for day := r.first; day < r.first+r.days(); day++ {
			fish += entering[day+i]
			weight := fish * max(0, e.performance[day])
			d.rate.addSlopes(perA, day, weight, 0)
			d.rate.addSlopes(perB, day, 0, weight)
			total += weight
		}
	}
	// mean is linear in theta.
	mean := func(perRow []float64) func(theta []float64) float64 {
		slopes := make([]float64, len(fit.Theta))
		d.rate.AddGradient(perRow, slopes)
		offset := 0.0
		if d.rate.X.Offset != nil {
			offset = floats.Dot(perRow, d.rate.X.Offset)
		}
		return func(theta []float64) float64 { return (offset + floats.Dot(slopes, theta)) / total }
	}
	a, b := mean(perA), mean(perB)
	r := fit.Result
	r.Derived = append(r.Derived, fit.Derive("mean_growth", []string{"a", "b"}, infer.Identity, func(theta, out []float64) { out[0], out[1] = a(theta), b(theta) })...)
	// A ratio means little unless its denominator is clear of zero.
	if r.Derived[len(r.Derived)-1].Upper < -1e-9 && a(fit.Theta) > 0 {
		r.Derived = append(r.Derived, fit.Derive("asymptote", []string{"length_mm"}, infer.Log, func(theta, out []float64) { out[0] = -a(theta) / b(theta) })...)
		if d.curve == absent {
			r.Derived = append(r.Derived, fit.Derive("k", []string{"per_year"}, infer.Log, func(theta, out []float64) { out[0] = -calendar.DaysPerYear * math.Log1p(b(theta)) })...)
		}
		option := fmt.Sprintf("%.4g,%.4g", a(fit.Theta), b(fit.Theta))
		if c := d.curveAt(fit.Theta); d.curve != absent {
			option += fmt.Sprintf(",%.4g,%.4g,%.4g", c.OptimumC, c.MaxC, c.SigmaC)
		}
		d.notef("to grow the unseen fish of fit cjs by this model, give it --fix-growth %s", option)
	} else if d.curve == absent && r.Converged {
		d.notef("growth does not clearly slow with length, so von Bertalanffy's asymptote and k cannot be estimated; that needs a wider range of lengths")
	}
}

// predictions sets each length beside what the fish's earlier ones foretold, and warns of the wildest.
func (d *design) predictions(e *evaluator) *dataset.Table {
	var tags []string
	var dates []dataset.Date
	var measured, predicted, residuals []float64
	outliers, worst := 0, 0
	for i := range d.fish {
		f := &d.fish[i]
		e.forward(f, e.passages)
		for n, s := range e.steps[len(e.steps)+1-len(f.measured):] {
			m, z := f.measured[n+1], s.residual/math.Sqrt(s.variance)
			tags, dates = append(tags, f.tag), append(dates, m.date)
			measured, predicted, residuals = append(measured, m.mm), append(predicted, m.mm-s.residual), append(residuals, z)
			if math.Abs(z) > outlierSDs {
				outliers++
			}
			if math.Abs(z) > math.Abs(residuals[worst]) {
				worst = len(residuals) - 1
			}
		}
	}
	if outliers > 0 {
		d.warnf("%d lengths are over %d SDs from their prediction, and weigh heavily in the fit (worst: tag %s on %s, %.0f mm where %.0f was expected); check them in the predicted table",
			outliers, outlierSDs, tags[worst], dates[worst], measured[worst], predicted[worst])
	}
	return dataset.NewTable("predicted", dataset.TextColumn("tag", tags), dataset.DateColumn("date", dates),
		dataset.NumberColumn("length_mm", measured), dataset.NumberColumn("predicted_mm", predicted), dataset.NumberColumn("standardised_residual", residuals))
}

// basis allows for the options that change what the likelihood takes as given.
func (d *design) basis(m Model) infer.Basis {
	b := infer.Basis{Likelihood: "lengths at recapture, given each fish's first", SampleSize: float64(d.intervals), Records: map[string]float64{}}
	fromStart := 0
	for _, f := range d.fish {
		for _, at := range f.measured {
			b.Records[f.tag+" "+at.date.String()] = at.mm
		}
		if f.fromStart {
			fromStart++
		}
	}
	if fromStart > 0 {
		b.Likelihood = fmt.Sprintf("lengths at recapture, and the first lengths of %d fish of known age, given tagging above %.4g mm", fromStart, d.edgeMM)
		if m.Selection != "none" {
			b.Likelihood += " and survival by length"
		}
	}
	return b
}
