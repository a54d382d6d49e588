package infer

import (
	"context"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/language/formula"
	"github.com/troutsim/troutsim/internal/tables/curves"
)

const (
	curvePoints = 41
	// A factor of up to maxLines levels has a line for each, and one of over maxLevels is not drawn.
	maxLines, maxLevels = 6, 200
)

// Curve is a quantity at a series of values of one variable.
type Curve struct {
	Part, Variable string
	// X are the variable's values or, for a factor, Levels are.
	X      []float64
	Levels []string
	// Line tells this curve from others of the same part and variable, and Held says where all else is kept.
	Line, Held string
	Link       Link
	// At sets out to the quantity at each value, on the natural scale. NaN is "not known".
	At func(theta, out []float64)
}

// Steps returns the values at which a curve from low to high is worked out.
func Steps(low, high float64) []float64 {
	x := make([]float64, curvePoints)
	for i := range x {
		x[i] = min(low+(high-low)*float64(i)/(curvePoints-1), high)
	}
	return x
}

// AddCurves adds curves, with their 95% intervals, to the result's table of
// them. It does nothing for a fit that has not converged.
func (fit *Fit) AddCurves(all ...Curve) {
	r := fit.Result
	if !r.Converged || len(all) == 0 {
		return
	}
	t := &fit.curves
	for _, c := range all {
		n := max(len(c.X), len(c.Levels))
		if c.X == nil {
			c.X = slices.Repeat([]float64{math.NaN()}, n)
		} else {
			c.Levels = make([]string, n)
		}
		centre, lower, upper := fit.band(c, n)
		for range n {
			t.part, t.variable, t.line, t.held = append(t.part, c.Part), append(t.variable, c.Variable), append(t.line, c.Line), append(t.held, c.Held)
		}
		t.value, t.level = append(t.value, c.X...), append(t.level, c.Levels...)
		t.estimate, t.lower, t.upper = append(t.estimate, centre...), append(t.lower, lower...), append(t.upper, upper...)
	}
	r.Tables = slices.DeleteFunc(r.Tables, func(t *dataset.Table) bool { return t.Name() == curves.Table })
	r.Tables = append(r.Tables, dataset.NewTable(curves.Table,
		dataset.TextColumn("part", t.part), dataset.TextColumn("variable", t.variable), dataset.TextColumn("line", t.line),
		dataset.NumberColumn("value", t.value), dataset.TextColumn("level", t.level), dataset.NumberColumn("estimate", t.estimate),
		dataset.NumberColumn("lower", t.lower), dataset.NumberColumn("upper", t.upper), dataset.TextColumn("held", t.held)))
}

// curveColumns are the table of the curves so far.
type curveColumns struct {
	part, variable, line, level, held []string
	value, estimate, lower, upper     []float64
}

// band is [Fit.Derive] without the diagnostics of each point's chains, which would be slow.
func (fit *Fit) band(c Curve, n int) (centre, lower, upper []float64) {
	centre, lower, upper = make([]float64, n), make([]float64, n), make([]float64, n)
	if fit.Draws == nil {
		for i, v := range fit.Derive(c.Part, make([]string, n), c.Link, c.At) {
			if centre[i], lower[i], upper[i] = v.Estimate, v.Lower, v.Upper; v.Flag == estimate.Confounded {
				centre[i] = math.NaN()
			}
		}
		return centre, lower, upper
	}
	var draws [][]float64
	for _, theta := range fit.Thinned(4000) {
		draws = append(draws, make([]float64, n))
		c.At(theta, draws[len(draws)-1])
	}
	for i := range n {
		x := column(draws, i)
		slices.Sort(x)
		centre[i], lower[i], upper[i] = stat.Mean(x, nil), x[len(x)/40], x[len(x)-1-len(x)/40]
	}
	return centre, lower, upper
}

// reportCurves draws each part against each of its variables, and saves it for predictions, if [curves.Wanted].
func (fit *Fit) reportCurves(ctx context.Context) {
	if !curves.Wanted(ctx) {
		return
	}
	var all []Curve
	for _, p := range fit.model.parts {
		all = append(all, p.curves()...)
	}
	fit.AddCurves(all...)
	fit.saveRates()
}

// WithCurves adds the curves of a model that was not fitted by [Model.Fit]. Its
// result's covariance table must be of the first elements of theta, in order.
func (m *Model) WithCurves(ctx context.Context, r *estimate.Result, theta []float64) *estimate.Result {
	i := slices.IndexFunc(r.Tables, func(t *dataset.Table) bool { return t.Name() == "covariance" })
	if i < 0 || !curves.Wanted(ctx) {
		return r
	}
	cells, _ := r.Tables[i].Numbers("covariance")
	n := int(math.Sqrt(float64(len(cells))))
	var root mat.Cholesky
	if n == 0 || !root.Factorize(mat.NewSymDense(n, slices.Clone(cells))) {
		return r
	}
	fit := &Fit{Result: r, Theta: theta, model: m}
	for k := range n {
		v := make([]float64, len(theta))
		mat.Row(v[:n], k, root.RawU())
		fit.narrow.spread = append(fit.narrow.spread, v)
	}
	fit.reportCurves(ctx)
	return r
}

// covariate is a variable of a formula, with the values to draw it at.
type covariate struct {
	name string
	// A factor has levels. A number has values and, if it has only a few meanings, levels too.
	levels []string
	values []float64
	// usual is the median, or the index of the commonest level.
	usual float64
}

func (p *Part) covariate(name string, isFactor bool) (c covariate, ok bool) {
	c.name = name
	if formula.AlwaysFactor(name) || !p.frame.IsNumeric(name) {
		f, err := p.frame.Factor(name)
		counts := make([]int, len(f.Levels))
		for _, code := range f.Codes {
			if code >= 0 {
				counts[code]++
			}
		}
		if err != nil || len(counts) == 0 {
			return c, false
		}
		c.levels, c.usual = f.Levels, float64(slices.Index(counts, slices.Max(counts)))
		return c, true
	}
	values, err := p.frame.Numbers(name)
	if err != nil || len(values) == 0 {
		return c, false
	}
	if measured := p.model.taggedLengths(name); len(measured) > 0 && !isFactor {
		values = measured
	}
	values = slices.Sorted(slices.Values(values))
	c.usual = values[len(values)/2]
	if values = slices.Compact(values); !isFactor && !slices.Equal(values, []float64{0, 1}) && len(values) > 1 {
		c.values = Steps(values[0], values[len(values)-1])
		return c, true
	}
	for _, x := range values {
		c.levels = append(c.levels, strconv.FormatFloat(x, 'g', -1, 64))
	}
	c.values, c.usual = values, float64(slices.Index(values, c.usual))
	return c, true
}

func (m *Model) taggedLengths(variable string) (measured []float64) {
	if variable != "length_mm" || !m.Captures.Has(variable) {
		return nil
	}
	lengths, _ := m.Captures.Numbers(variable) // the fit has read them already
	for row, mm := range lengths {
		if !math.IsNaN(mm) && m.Captures.Text("tag", row) != "" {
			measured = append(measured, mm)
		}
	}
	return measured
}

func (c covariate) len() int { return max(len(c.levels), len(c.values)) }

// column holds the variable at some of its levels, by index, or at some numbers.
func (c covariate) column(at []float64) dataset.Column {
	if c.levels == nil {
		return dataset.NumberColumn(c.name, at)
	}
	codes, values := make([]int32, len(at)), make([]float64, len(at))
	for i, x := range at {
		if codes[i] = int32(x); c.values != nil {
			values[i] = c.values[codes[i]]
		}
	}
	if c.values != nil {
		return dataset.NumberColumn(c.name, values)
	}
	return dataset.LabelColumn(c.name, codes, c.levels)
}

func (c covariate) describe(at float64) string {
	if c.levels != nil {
		return c.name + " = " + c.levels[int(at)]
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(at, 'g', 4, 64), 64)
	return c.name + " = " + strconv.FormatFloat(rounded, 'f', -1, 64)
}

// curves varies each variable over the range that was fitted. The factor with
// fewest levels has a line for each, the rest are held at their usual values,
// and random intercepts at 0.
func (p *Part) curves() (all []Curve) {
	names, factors := p.design.Fixed()
	var covariates []covariate
	for _, name := range names {
		c, ok := p.covariate(name, slices.Contains(factors, name))
		if !ok || p.design.Partial() {
			return nil
		}
		covariates = append(covariates, c)
	}
	by := -1
	for i, c := range covariates {
		if n := len(c.levels); n > 1 && n <= maxLines && (by < 0 || n < len(covariates[by].levels)) {
			by = i
		}
	}
	for i, c := range covariates {
		switch {
		case c.len() == 1 || c.len() > maxLevels:
		case by < 0 || by == i && !slices.ContainsFunc(covariates, func(o covariate) bool { return o.name != c.name && o.len() > 1 && o.len() <= maxLevels }):
			all = p.appendCurve(all, covariates, i, -1, 0)
		case by != i:
			for level := range covariates[by].levels {
				all = p.appendCurve(all, covariates, i, by, level)
			}
		}
	}
	return all
}

// appendCurve varies one covariate, with another, if by is not -1, at a level.
func (p *Part) appendCurve(all []Curve, covariates []covariate, varied, by, level int) []Curve {
	v := covariates[varied]
	curve, n := Curve{Part: p.Name, Variable: v.name, Levels: v.levels, Link: p.link}, v.len()
	var columns []dataset.Column
	var held []string
	for i, c := range covariates {
		at := slices.Repeat([]float64{c.usual}, n)
		switch {
		case i == varied && c.levels == nil:
			at, curve.X = c.values, c.values
		case i == varied:
			for k := range at {
				at[k] = float64(k)
			}
		case i == by:
			at, curve.Line = slices.Repeat([]float64{float64(level)}, n), c.describe(float64(level))
		default:
			held = append(held, c.describe(c.usual))
		}
		columns = append(columns, c.column(at))
	}
	if len(p.Groups) > 0 {
		held = append(held, "random effects = 0")
	}
	fixed := *p.design
	fixed.Groups = nil
	x, err := fixed.Matrix(dataset.NewTable(p.Name, columns...))
	if err != nil {
		return all // the formula has no value there, as log(a - b) may not with b held
	}
	rows := make([]int, n)
	for i := range rows {
		rows[i] = i
	}
	predictor, known := p.predictor(x, nil, rows), make([]bool, n)
	for i := range known {
		known[i] = p.estimable(x, i)
	}
	curve.Held, curve.At = strings.Join(held, ", "), func(theta, out []float64) {
		predictor.Predict(theta, out)
		for i, eta := range out {
			if out[i] = math.NaN(); known[i] {
				out[i] = p.link.Inverse(eta)
			}
		}
	}
	return append(all, curve)
}

// estimable reports whether a row's predictor is the same whichever aliased
// terms are left out (Searle 1971, Linear Models, §5.4). If not, the data do not give it.
func (p *Part) estimable(x *formula.Matrix, row int) bool {
	for _, v := range p.null {
		total, size := 0.0, 0.0
		for k := x.Start[row]; k < x.Start[row+1]; k++ {
			term := x.Value[k] * v[x.Column[k]]
			total, size = total+term, size+math.Abs(term)
		}
		if math.Abs(total) > 1e-6*max(size, 1e-3) {
			return false
		}
	}
	return true
}
