package predict

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/language/formula"
	"github.com/troutsim/troutsim/internal/tables/curves"
)

const z95 = 1.959963984540054

// rate is one formula of a saved fit.
type rate struct {
	name, link string
	formula    *formula.Formula
	binding    formula.Binding
	design     *formula.Design
	ranges     map[string][2]float64
	random     []string

	// These go by term.
	coefficients map[string]float64
	covariance   map[[2]string]float64
	draws        map[string][]float64 // nil unless the fit is Bayesian
	// flat holds the directions in which the data do not fix the coefficients, by kind and number.
	flat map[string]map[string]map[string]float64
}

// readRates reads [curves.Rates]. The draws are nil unless the fit is Bayesian.
func readRates(t, draws *dataset.Table) ([]*rate, error) {
	values, err := t.Numbers("value")
	if err != nil {
		return nil, err
	}
	var rates []*rate
	for row, value := range values {
		part, item, name, other := t.Text("part", row), t.Text("item", row), t.Text("name", row), t.Text("other", row)
		if item == curves.Formula {
			r, err := newRate(part, name, other, value == 1)
			if err != nil {
				return nil, t.Errorf(row, "%w", err)
			}
			rates = append(rates, r)
		} else if len(rates) == 0 || rates[len(rates)-1].name != part {
			return nil, t.Errorf(row, "this row does not follow its formula, as it did when it was saved; fit the model again")
		}
		rates[len(rates)-1].add(item, name, other, value)
	}
	for _, r := range rates {
		if r.design, err = r.formula.Rebind(r.binding); err != nil {
			return nil, err
		}
		if !r.isWhole(draws != nil) {
			return nil, t.Errorf(-1, "the coefficients of %s are not those of its formula, as they were when it was saved; fit the model again", r.name)
		}
		if err := r.readDraws(draws); err != nil {
			return nil, err
		}
	}
	return rates, nil
}

func newRate(name, text, link string, partial bool) (*rate, error) {
	f, err := formula.Parse(text)
	if err != nil {
		return nil, err
	}
	if partial {
		f, link = f.WithoutIntercept(), "identity"
	}
	return &rate{
		name: name, link: link, formula: f, binding: formula.Binding{Levels: map[string][]string{}, Scales: map[string][2]float64{}},
		ranges: map[string][2]float64{}, coefficients: map[string]float64{}, covariance: map[[2]string]float64{}, flat: map[string]map[string]map[string]float64{},
	}, nil
}

func (r *rate) add(item, name, other string, value float64) {
	switch item {
	case curves.Level:
		r.binding.Levels[name] = append(r.binding.Levels[name], other)
	case curves.Centre:
		r.binding.Scales[name] = [2]float64{value, r.binding.Scales[name][1]}
	case curves.Spread:
		r.binding.Scales[name] = [2]float64{r.binding.Scales[name][0], value}
	case curves.Lowest:
		r.ranges[name] = [2]float64{value, r.ranges[name][1]}
	case curves.Highest:
		r.ranges[name] = [2]float64{r.ranges[name][0], value}
	case curves.Random:
		r.random = append(r.random, name)
	case curves.Coefficient:
		r.coefficients[name] = value
	case curves.Covariance:
		r.covariance[[2]string{name, other}], r.covariance[[2]string{other, name}] = value, value
	case curves.Aliased, curves.Boundary, curves.Confounded:
		if r.flat[item] == nil {
			r.flat[item] = map[string]map[string]float64{}
		}
		if r.flat[item][other] == nil {
			r.flat[item][other] = map[string]float64{}
		}
		r.flat[item][other][name] = value
	}
}

// isWhole reports whether each term is either estimated or aliased.
func (r *rate) isWhole(sampled bool) bool {
	known := 0
	for _, term := range r.design.Names {
		if x, ok := r.coefficients[term]; ok && !math.IsNaN(x) {
			known++
		}
	}
	return known == len(r.coefficients) && known+len(r.flat[curves.Aliased]) == len(r.design.Names) && (sampled || len(r.covariance) == known*known)
}

func (r *rate) readDraws(t *dataset.Table) (err error) {
	if t == nil {
		return nil
	}
	if t.Len() < 2 {
		return t.Errorf(-1, "it has lost its draws; fit the model again")
	}
	r.draws = map[string][]float64{}
	for _, term := range slices.Sorted(maps.Keys(r.coefficients)) {
		if r.draws[term], err = t.Numbers(r.name + ":" + term); err != nil {
			return err
		}
	}
	return nil
}

// inverse returns the rate at a linear predictor, and its slope there.
func (r *rate) inverse(eta float64) (x, slope float64) {
	switch r.link {
	case "log":
		return math.Exp(eta), math.Exp(eta)
	case "logit":
		x = 1 / (1 + math.Exp(-eta))
		return x, x * (1 - x)
	}
	return eta, 1
}

// row is a row of a model matrix.
type row struct {
	terms  []string
	values []float64
	offset float64
}

func (r *rate) row(x *formula.Matrix, i int) row {
	at := row{values: x.Value[x.Start[i]:x.Start[i+1]]}
	for _, j := range x.Column[x.Start[i]:x.Start[i+1]] {
		at.terms = append(at.terms, r.design.Names[j])
	}
	if x.Offset != nil {
		at.offset = x.Offset[i]
	}
	return at
}

// times returns the row's product with some coefficients, and the sum of its parts' sizes.
func (at row) times(coefficients map[string]float64) (total, size float64) {
	for k, term := range at.terms {
		x := at.values[k] * coefficients[term]
		total, size = total+x, size+math.Abs(x)
	}
	return total, size
}

func unknown() estimate.Value {
	nan := math.NaN()
	return estimate.Value{Estimate: nan, SE: nan, Lower: nan, Upper: nan}
}

// at returns the rate in a row. Its interval is symmetric on the link scale, or is the posterior's.
func (r *rate) at(x row) estimate.Value {
	v := unknown()
	for _, direction := range r.flat[curves.Aliased] {
		if total, size := x.times(direction); math.Abs(total) > 1e-6*max(size, 1e-3) {
			v.Flag = estimate.Aliased
			return v
		}
	}
	if len(r.draws) > 0 {
		return r.posterior(x)
	}
	eta, _ := x.times(r.coefficients)
	eta += x.offset
	variance := 0.0
	for j, a := range x.terms {
		for k, b := range x.terms {
			variance += x.values[j] * x.values[k] * r.covariance[[2]string{a, b}]
		}
	}
	se := math.Sqrt(max(variance, 0))
	// A slope along a flat direction counts if it is more than rounding, beside the standard error.
	moves := func(kind string) bool {
		for _, direction := range r.flat[kind] {
			if slope, _ := x.times(direction); math.Abs(slope) > max(0.01*se, 1e-9) {
				return true
			}
		}
		return false
	}
	value, slope := r.inverse(eta)
	switch {
	case moves(curves.Confounded):
		v.Flag = estimate.Confounded
	case moves(curves.Boundary):
		v.Estimate, v.Flag = value, estimate.Boundary
	default:
		v.Estimate, v.SE = value, se*slope
		v.Lower, _ = r.inverse(eta - z95*se)
		v.Upper, _ = r.inverse(eta + z95*se)
	}
	return v
}

func (r *rate) posterior(x row) (v estimate.Value) {
	var draws []float64
	for _, column := range r.draws {
		draws = slices.Repeat([]float64{x.offset}, len(column))
		break
	}
	for k, term := range x.terms {
		for i, beta := range r.draws[term] {
			draws[i] += x.values[k] * beta
		}
	}
	for i, eta := range draws {
		draws[i], _ = r.inverse(eta)
	}
	slices.Sort(draws)
	v.Estimate, v.SE = stat.MeanStdDev(draws, nil)
	v.Lower, v.Upper = stat.Quantile(0.025, stat.Empirical, draws, nil), stat.Quantile(0.975, stat.Empirical, draws, nil)
	return v
}
