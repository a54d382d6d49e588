// Package trend tests for a trend in abundance, from counts at the same sites over years.
//
// Such counts are not independent: a site keeps its quality, all sites share a
// good year, and a strong cohort is counted again in the next. So the counts are
// first made into one index for each occasion, and the trend is judged against
// the scatter of those few numbers, not of the many counts.
package trend

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/catches"
	"github.com/troutsim/troutsim/internal/language/config"
)

// Model is a log-linear trend. Its coefficient trend/per_year is the yearly
// change in log abundance, and it derives annual_change, as a share. Its table
// "index" has a row for each occasion. With Impact, the coefficient impact/after is the step in the log
// of the impact sites' abundance over the controls', and impact_change is that as a share.
type Model struct {
	Capture string `toml:"capture" oneof:"removal recapture ignore" help:"how each occasion's capture probability is found: removal passes (the default if there are any), recapture of tagged fish between repeat passes, or ignore, which counts the first pass alone"`

	// Impact and Control point to their lists, so that models can still be compared with ==.
	Impact  *[]string `toml:"impact" help:"the sites or streams where something was done, or COLUMN=VALUE of the counts or sites; it adds a before-after, control-impact term"`
	Control *[]string `toml:"control" help:"the sites to compare them with, named in the same ways (default: all the others)"`
	After   string    `toml:"after" help:"the day on which it was done, as YYYY-MM-DD, or the first occasion after it"`
}

// highAutocorrelation is where the test begins to reject too often.
const highAutocorrelation = 0.7

// Fit fits the model to a dataset's counts. It takes dates from the visits
// table if there is one, and otherwise takes occasions for years.
func (m Model) Fit(ctx context.Context, data *dataset.Dataset) (*estimate.Result, error) {
	if err := config.Check(m); err != nil {
		return nil, err
	}
	survey, err := catches.Read(data)
	if err != nil {
		return nil, err
	}
	r := &estimate.Result{Model: "trend", Method: "reml", LogLik: math.NaN(), AIC: math.NaN()}
	r.Warnings = survey.UnequalEffort("a change in effort may pass for one in abundance; check with fit nmix --detection \"~ log(effort)\"")
	cells, capture, err := m.cells(data, survey, r)
	if err != nil {
		return nil, err
	}
	years, err := occasionYears(data, survey, r)
	if err != nil {
		return nil, err
	}
	x, err := newIndex(survey, slices.Clone(cells), years, r)
	if err != nil {
		return nil, err
	}
	r.Converged = x.fit()
	slope, autocorrelation := x.coefficient("trend", "per_year", x)
	r.Coefficients = []estimate.Value{slope}
	r.Derived = []estimate.Value{asChange("annual_change", slope)}
	r.Notes = append(r.Notes, fmt.Sprintf("departures from the trend have a correlation of about %.2f from one year to the next", autocorrelation))
	if autocorrelation > highAutocorrelation {
		r.Warnings = append(r.Warnings, "abundance wanders far from a straight line, so the interval may be too narrow; a random walk can look like a trend")
	}
	r.Tables = []*dataset.Table{x.table(survey, capture)}
	if err := m.addImpact(data, survey, cells, years, r); err != nil {
		return nil, err
	}
	if !r.Converged {
		r.Warnings = append(r.Warnings, "the catches are too sparse to tell the sites' effects from the occasions'")
	}
	return r, ctx.Err()
}

// asChange turns a change in log abundance into a share.
func asChange(part string, v estimate.Value) estimate.Value {
	return estimate.Value{Part: part, Term: "all", Estimate: math.Expm1(v.Estimate), SE: math.Exp(v.Estimate) * v.SE, Lower: math.Expm1(v.Lower), Upper: math.Expm1(v.Upper)}
}

// coefficient is the slope, or the step. It adds two sources of doubt: the scatter of years about the line, and
// lasting differences between the sites' own changes, which leave no scatter. The sites are those of some groups.
func (x *index) coefficient(part, term string, groups ...*index) (v estimate.Value, autocorrelation float64) {
	line, between, extra := x.line(), 0.0, 0.0
	for _, g := range groups {
		if g.sites > 1 {
			variance := g.siteVariance(x.weights())
			between, extra = between+variance, math.Hypot(extra, distuv.StudentsT{Sigma: 1, Nu: float64(g.sites - 1)}.Quantile(0.975)*math.Sqrt(variance))
		}
	}
	mean, variance := line.moments()
	return estimate.Value{
		Part: part, Term: term, Estimate: mean, SE: math.Sqrt(variance + between),
		Lower: mean - math.Hypot(mean-line.quantile(0.025), extra), Upper: mean + math.Hypot(line.quantile(0.975)-mean, extra),
	}, line.autocorrelation()
}
