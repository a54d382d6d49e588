package count

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/catches"
	"github.com/troutsim/troutsim/estimate/internal/frame"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/config"
)

// Depletion estimates each site, occasion and stage from its own removal passes.
//
// It derives abundance, capture_probability and, where the area is known,
// density_per_ha. Standard errors are Zippin's. An abundance's interval is by
// profile likelihood, so it is never below the catch. Its table "depletion" has
// a row for each visit, with the reason for any number that is missing.
//
// Where the counts have biomass_g, it derives biomass_g and biomass_kg_per_ha too.
//
// The estimator "effort" gives a pass the capture probability 1 − exp(−q × effort).
// It derives q as catchability, and capture_probability at the visit's mean effort.
type Depletion struct {
	Estimator string `toml:"estimator" oneof:"carle-strub zippin effort" help:"carle-strub (the default), zippin for maximum likelihood, or effort for passes of unequal effort"`
}

// A reason is why a visit lacks an estimate, a standard error or a limit.
type reason struct{ name, meaning string }

var (
	singlePass = reason{"single pass", "nothing shows how many fish were missed, so there is only a lower limit"}
	noCatch    = reason{"no fish caught", "the estimate is 0, but capture probability is unknown, so there is no upper limit"}
	noDecline  = reason{"catches do not decline", "Zippin's estimate does not exist, and Carle and Strub's rests on its prior, without a standard error"}
	noRateFall = reason{"catch per effort does not decline", "there is no estimate, only a lower limit"}
	noEffort   = reason{"effort unknown", "there is no estimate; give every pass its effort"}
	allFirst   = reason{"all caught in the first pass", "capture probability is estimated as 1, where no standard error is valid"}
	slowFall   = reason{"catches decline too little", "they do not rule out many more fish, so there is no upper limit, and the standard error understates the doubt"}
)

// depleted is one visit's estimates.
type depleted struct {
	abundance, capture estimate.Value
	reason             reason
}

func unknown(part, term string) estimate.Value {
	nan := math.NaN()
	return estimate.Value{Part: part, Term: term, Estimate: nan, SE: nan, Lower: nan, Upper: nan}
}

// visit takes efforts only for the estimator that uses them.
func (m Depletion) visit(term string, counts []int, efforts ...float64) depleted {
	equal := newRemoval(counts)
	r, level := depleting(equal), noDecline
	if efforts != nil {
		r, level = newByEffort(counts, efforts), noRateFall
	}
	d := depleted{abundance: unknown("abundance", term), capture: unknown("capture_probability", term)}
	n, p := &d.abundance, &d.capture
	switch n.Lower = equal.total; {
	case len(counts) == 1:
		d.reason = singlePass
		return d
	case equal.total == 0:
		n.Estimate, d.reason = 0, noCatch
		return d
	case slices.ContainsFunc(efforts, math.IsNaN):
		d.reason = noEffort
		return d
	case m.Estimator != "zippin" && efforts == nil:
		n.Estimate = equal.carleStrub()
	case r.declines():
		n.Estimate = r.best()
	}
	p.Estimate = r.capture(n.Estimate)
	if n.Lower, n.Upper = limits(r, equal.total); !r.declines() {
		d.reason = level
		return d
	}
	if p.Estimate == 1 {
		n.Flag, p.Flag, d.reason = estimate.Boundary, estimate.Boundary, allFirst
		return d
	}
	n.SE, p.SE = r.standardErrors(n.Estimate)
	// The interval of capture probability is symmetric on the logit scale.
	factor := math.Exp(1.959964 * p.SE / (p.Estimate * (1 - p.Estimate)))
	odds := p.Estimate / (1 - p.Estimate)
	p.Lower, p.Upper = 1/(1+factor/odds), 1/(1+1/(factor*odds))
	if math.IsNaN(n.Upper) {
		d.reason = slowFall
	}
	return d
}

// catchability turns a visit's capture probability into q.
func catchability(p estimate.Value, efforts []float64) estimate.Value {
	unit := stat.Mean(efforts, nil)
	q := func(p float64) float64 {
		if p == 1 {
			return math.NaN()
		}
		return -math.Log1p(-p) / unit
	}
	p.Part, p.Estimate, p.SE, p.Lower, p.Upper = "catchability", q(p.Estimate), p.SE/(1-p.Estimate)/unit, q(p.Lower), q(p.Upper)
	return p
}

// Fit estimates every visit in a dataset's counts.
func (m Depletion) Fit(ctx context.Context, data *dataset.Dataset) (*estimate.Result, error) {
	if err := config.Check(m); err != nil {
		return nil, err
	}
	m.Estimator = cmp.Or(m.Estimator, "carle-strub")
	survey, err := catches.Read(data)
	if err != nil {
		return nil, err
	}
	if m.Estimator == "effort" && survey.Effort() == nil {
		return nil, fault.Keyf("estimator", "%s", strings.Join(append(survey.DepletionWarnings(m.Estimator),
			"this needs each pass's effort, as a number of 0 or more, in a column effort of counts or visits; name yours with --column effort=YOURS"), "; "))
	}
	keys := survey.VisitTable("depletion")
	hectares, areaNote, err := areas(frame.New(data, keys, survey.Table))
	if err != nil {
		return nil, err
	}
	visits := make([]depleted, len(survey.Visits))
	var abundances, densities, captures, rates []estimate.Value
	for i, v := range survey.Visits {
		var efforts []float64
		if m.Estimator == "effort" {
			efforts = survey.Effort()[v.First:v.End]
		}
		if visits[i] = m.visit(survey.Term(v), survey.Count[v.First:v.End], efforts...); efforts != nil {
			rates = append(rates, catchability(visits[i].capture, efforts))
		}
		n := visits[i].abundance
		abundances, captures = append(abundances, n), append(captures, visits[i].capture)
		if hectares != nil {
			ha := hectares[i]
			n.Part, n.Estimate, n.SE, n.Lower, n.Upper = "density_per_ha", n.Estimate/ha, n.SE/ha, n.Lower/ha, n.Upper/ha
			densities = append(densities, n)
		}
	}
	result := &estimate.Result{
		Model: "depletion", Method: m.Estimator, Converged: true, LogLik: math.NaN(), AIC: math.NaN(),
		Derived:  slices.Concat(abundances, densities, captures, rates),
		Notes:    []string{areaNote, "with a few dozen fish or fewer, a 95% interval may cover as little as 90%; fit nmix pools capture probability over visits"},
		Warnings: slices.Concat(survey.SkippedPasses(), survey.DepletionWarnings(m.Estimator), reasons(visits), unknownAreas(hectares, abundances)),
		Tables:   []*dataset.Table{depletionTable(keys, survey, visits, densities)},
	}
	addBiomass(result, survey, abundances, hectares)
	return result, ctx.Err()
}

// areas returns each visit's area in hectares, or nil if the tables give none, and says how it was found.
func areas(visits *frame.Frame) (hectares []float64, note string, err error) {
	for _, columns := range [][]string{{"area_m2"}, {"length_m", "wetted_width_m"}, {"length_m", "width_m"}} {
		if !visits.Has(columns[0]) || !visits.Has(columns[len(columns)-1]) {
			continue
		}
		hectares = slices.Repeat([]float64{1e-4}, visits.Len())
		for _, column := range columns {
			values, err := visits.Numbers(column)
			if err != nil {
				return nil, "", err
			}
			for i, v := range values {
				if v <= 0 {
					return nil, "", visits.ErrorAt(column, i, "%s is %g, but must be above 0; leave it empty if it is unknown", column, v)
				}
				hectares[i] *= v
			}
		}
		return hectares, "density is over the area " + strings.Join(columns, " × "), nil
	}
	return nil, "for density per hectare, give area_m2, or length_m and width_m, in the counts, visits or sites table", nil
}

func reasons(visits []depleted) (warnings []string) {
	for _, r := range []reason{singlePass, noCatch, noDecline, noRateFall, noEffort, allFirst, slowFall} {
		var terms []string
		for _, v := range visits {
			if v.reason == r {
				terms = append(terms, v.abundance.Term)
			}
		}
		if terms != nil {
			warnings = append(warnings, fmt.Sprintf("%s at %s: %s", r.name, fault.List(terms, 8), r.meaning))
		}
	}
	return warnings
}

func unknownAreas(hectares []float64, abundances []estimate.Value) []string {
	var terms []string
	for i, ha := range hectares {
		if math.IsNaN(ha) {
			terms = append(terms, abundances[i].Term)
		}
	}
	if terms == nil {
		return nil
	}
	return []string{"area unknown at " + fault.List(terms, 8) + ": there is no density"}
}

func depletionTable(keys *dataset.Table, s *catches.Survey, visits []depleted, densities []estimate.Value) *dataset.Table {
	column := func(cell func(i int) float64) []float64 {
		values := make([]float64, len(visits))
		for i := range values {
			values[i] = cell(i)
		}
		return values
	}
	t := keys.With(
		dataset.IntegerColumn("passes", column(func(i int) float64 { return float64(s.Visits[i].End - s.Visits[i].First) })),
		dataset.IntegerColumn("caught", column(func(i int) float64 { return float64(s.Visits[i].Total) })),
		dataset.IntegerColumn("abundance", column(func(i int) float64 { return visits[i].abundance.Estimate })),
		dataset.NumberColumn("se", column(func(i int) float64 { return visits[i].abundance.SE })),
		dataset.IntegerColumn("lower", column(func(i int) float64 { return visits[i].abundance.Lower })),
		dataset.IntegerColumn("upper", column(func(i int) float64 { return visits[i].abundance.Upper })),
		dataset.NumberColumn("capture_probability", column(func(i int) float64 { return visits[i].capture.Estimate })))
	if densities != nil {
		t = t.With(dataset.NumberColumn("density_per_ha", column(func(i int) float64 { return densities[i].Estimate })))
	}
	names := make([]string, len(visits))
	for i, v := range visits {
		names[i] = v.reason.name
	}
	return t.With(dataset.TextColumn("reason", names))
}
