package growth

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/frame"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/language/formula"
	"github.com/troutsim/troutsim/internal/tables/roworder"
)

// Fabens's (1965) form of von Bertalanffy's curve needs no ages: over t years, a
// fish of length L gains (L∞ − L)(1 − exp(−k t)), with a normal error.

// The columns of a table with a row for each recapture. Its time is in days or years.
const markingMM, recaptureMM = "length_marking_mm", "length_recapture_mm"

// fewPairs is the number of recaptures below which Student's t would widen an interval by over a twentieth.
const fewPairs = 30

// pairs are lengths at marking and at recapture.
type pairs struct {
	rows               *dataset.Table // whose columns the formulas may use
	fromMM, toMM, time []float64      // time is in years
	notes              []string
}

func holdsPairs(t *dataset.Table) bool { return t.Has(markingMM) || t.Has(recaptureMM) }

func readPairs(t *dataset.Table) (*pairs, error) {
	unit, perYear := "days", calendar.DaysPerYear
	if t.Has("years") && !t.Has("days") {
		unit, perYear = "years", 1
	}
	columns := []string{markingMM, recaptureMM, unit}
	t = roworder.By(t, append(columns, slices.Sorted(slices.Values(t.Columns()))...)...)
	p := &pairs{rows: t}
	for i, into := range []*[]float64{&p.fromMM, &p.toMM, &p.time} {
		values, err := t.Numbers(columns[i])
		if err != nil {
			return nil, err
		}
		if row := slices.IndexFunc(values, func(x float64) bool { return !(x > 0 && x < 1e6) }); row >= 0 {
			return nil, t.Errorf(row, "%s is %q, and must be a number above 0; correct it, or leave the row out", columns[i], t.Text(columns[i], row))
		}
		*into = slices.Clone(values)
	}
	for i := range p.time {
		p.time[i] /= perYear
	}
	return p, nil
}

// pairsOf takes each fish's successive lengths, with the columns of the earlier.
func pairsOf(data *dataset.Dataset) (*pairs, error) {
	l, err := readLengths(data)
	if err != nil {
		return nil, err
	}
	p := &pairs{notes: l.notes}
	var rows []int
	for _, f := range l.fish {
		for n, to := range f.measured[1:] {
			from := f.measured[n]
			rows, p.fromMM, p.toMM = append(rows, from.row), append(p.fromMM, from.mm), append(p.toMM, to.mm)
			p.time = append(p.time, float64(to.date-from.date)/calendar.DaysPerYear)
		}
	}
	p.rows = l.captures.Select(rows)
	return p, nil
}

// fabens is the model laid over some pairs.
type fabens struct {
	infer.Model
	*pairs
	asymptote, k *infer.Part
	logSD        int
}

func (m Model) fitFabens(ctx context.Context, data *dataset.Dataset, p *pairs) (*estimate.Result, error) {
	if m.Growth != "" || cmp.Or(m.Performance, "none") != "none" || m.Errors+m.FirstLength+m.CohortStart+m.Selection+m.MissingDays != "" || m.TagMinMM > 0 {
		return nil, fault.Keyf("curve", "Fabens's curve has only the formulas asymptote and k; leave the options of daily growth out")
	}
	const least = 4
	if n := len(p.time); n < least {
		return nil, p.rows.Errorf(-1, "there are %d recaptures with both lengths, and a growth curve needs at least %d", n, least)
	}
	d := &fabens{Model: infer.Model{Name: "growth"}, pairs: p}
	if err := d.bind(m, frame.New(data, p.rows)); err != nil {
		return nil, err
	}
	fit, err := d.Fit(ctx, m.Inference)
	if err != nil {
		return nil, err
	}
	d.report(fit)
	return fit.Result, nil
}

func (d *fabens) bind(m Model, rows *frame.Frame) error {
	longest := slices.Max(d.toMM)
	gain, room := 0.0, 0.0
	for i, mm := range d.fromMM {
		gain, room = gain+d.toMM[i]-mm, room+math.Abs(1.1*longest-mm)*d.time[i]
	}
	for _, r := range []struct {
		name, text string
		part       **infer.Part
		start      float64
	}{{"asymptote", m.Asymptote, &d.asymptote, 1.1 * longest}, {"k", m.K, &d.k, max(gain/room, 0.01)}} {
		f, err := formula.Parse(r.text)
		if err != nil {
			return fault.Keyf(r.name, "%w", err)
		}
		if *r.part, err = d.AddPart(r.name, f, rows, infer.Log); err != nil {
			return err
		}
		(*r.part).StartAt(math.Log(r.start))
	}
	if len(d.asymptote.Terms) > 0 && d.asymptote.Terms[0] == formula.InterceptName {
		d.SetPrior(d.asymptote.First, infer.Normal(math.Log(longest), 1))
	}
	d.logSD = d.AddScalar(infer.Scalar{Part: "error", Term: "log_sd(increment)", Start: math.Log(longest / 20), Prior: infer.HalfNormalSD(longest / 4)})
	d.Likelihood = d.likelihood
	return nil
}

func (d *fabens) likelihood() infer.LogLik {
	size, rate := make([]float64, d.asymptote.Rows), make([]float64, d.k.Rows)
	bySize, byRate := make([]float64, len(size)), make([]float64, len(rate))
	return func(theta, grad []float64) float64 {
		exponentiate(d.asymptote, theta, size)
		exponentiate(d.k, theta, rate)
		clear(bySize)
		clear(byRate)
		n, precision, squares := float64(len(d.time)), math.Exp(-2*theta[d.logSD]), 0.0
		for i, years := range d.time {
			a, b := d.asymptote.Row[i], d.k.Row[i]
			room, closed := size[a]-d.fromMM[i], -math.Expm1(-rate[b]*years)
			e := d.toMM[i] - d.fromMM[i] - room*closed
			squares += precision * e * e
			bySize[a] += precision * e * size[a] * closed
			byRate[b] += precision * e * room * (1 - closed) * rate[b] * years
		}
		d.asymptote.AddGradient(bySize, grad)
		d.k.AddGradient(byRate, grad)
		grad[d.logSD] += squares - n
		return -squares/2 - n*(theta[d.logSD]+math.Log(2*math.Pi)/2)
	}
}

func exponentiate(p *infer.Part, theta, out []float64) {
	p.Predict(theta, out)
	for i, eta := range out {
		out[i] = math.Exp(eta)
	}
}

func (d *fabens) report(fit *infer.Fit) {
	r, n := fit.Result, len(d.time)
	basis := infer.Basis{Likelihood: "lengths at recapture, each given the one before", SampleSize: float64(n), Records: map[string]float64{}}
	for i, mm := range d.fromMM {
		basis.Records[fmt.Sprintf("%g %g %.6g", mm, d.toMM[i], d.time[i])]++
	}
	basis.Describe(r)
	size, rate := make([]float64, d.asymptote.Rows), make([]float64, d.k.Rows)
	mean := func(p *infer.Part, values []float64) func(theta, out []float64) {
		return func(theta, out []float64) {
			exponentiate(p, theta, values)
			out[0] = 0
			for _, row := range p.Row {
				out[0] += values[row] / float64(n)
			}
		}
	}
	r.Derived = slices.Concat(
		fit.Derive("asymptote", []string{"length_mm"}, infer.Log, mean(d.asymptote, size)), fit.Derive("k", []string{"per_year"}, infer.Log, mean(d.k, rate)),
		fit.Derive("sd", []string{"increment"}, infer.Log, func(theta, out []float64) { out[0] = math.Exp(theta[d.logSD]) }))
	r.Notes = slices.Concat(r.Notes, d.notes, []string{fmt.Sprintf("Fabens's curve, fitted to %d recaptures. It takes all fish to share one asymptote and each first length as exact; "+
		"if fish differ, its asymptote is too high and its k too low, and if lengths have errors the reverse", n)})
	if longest := slices.Max(d.toMM); !(r.Derived[0].Upper < 3*longest) {
		r.Warnings = append(r.Warnings, fmt.Sprintf("growth hardly slows over these lengths, which reach %g mm, so the asymptote is poorly known or not at all; it needs larger fish", longest))
	}
	if n < fewPairs && fit.Draws == nil {
		r.Warnings = append(r.Warnings, fmt.Sprintf("with only %d recaptures the intervals are too narrow, as they take the scatter as known; --method bayes allows for that", n))
	}
	exponentiate(d.asymptote, fit.Theta, size)
	exponentiate(d.k, fit.Theta, rate)
	predicted, residuals := make([]float64, n), make([]float64, n)
	for i, mm := range d.fromMM {
		predicted[i] = mm - (size[d.asymptote.Row[i]]-mm)*math.Expm1(-rate[d.k.Row[i]]*d.time[i])
		residuals[i] = (d.toMM[i] - predicted[i]) / math.Exp(fit.Theta[d.logSD])
	}
	d.checkScatter(r, residuals)
	r.Tables = append(r.Tables, dataset.NewTable("predicted", dataset.NumberColumn(markingMM, d.fromMM), dataset.NumberColumn("years", d.time),
		dataset.NumberColumn("length_mm", d.toMM), dataset.NumberColumn("predicted_mm", predicted), dataset.NumberColumn("standardised_residual", residuals)))
}

// checkScatter is Koenker's test of whether the errors grow with the time at large, and a search for wild lengths.
func (d *fabens) checkScatter(r *estimate.Result, residuals []float64) {
	squares := make([]float64, len(residuals))
	for i, z := range residuals {
		squares[i] = z * z
	}
	if worst := slices.Index(squares, slices.Max(squares)); worst >= 0 && squares[worst] > outlierSDs*outlierSDs {
		r.Warnings = append(r.Warnings, fmt.Sprintf("some lengths are over %d SDs from their prediction, and weigh heavily in the fit (worst: from %g to %g mm); check them in the predicted table",
			outlierSDs, d.fromMM[worst], d.toMM[worst]))
	}
	if !r.Converged || slices.Max(d.time) < 1.1*slices.Min(d.time) {
		return
	}
	correlation := stat.Correlation(squares, d.time, nil)
	statistic := float64(len(squares)) * correlation * correlation
	if math.IsNaN(statistic) {
		return
	}
	c := estimate.Check{Name: "even_scatter", Statistic: statistic, DF: 1, P: distuv.ChiSquared{K: 1}.Survival(statistic), CHat: math.NaN()}
	if r.Checks = append(r.Checks, c); c.P < 0.001 {
		r.Warnings = append(r.Warnings, "the scatter about the curve changes with the time at large, as when fish differ in growth, so the intervals are too narrow; with tags and dates, use --curve von-bertalanffy")
	}
}
