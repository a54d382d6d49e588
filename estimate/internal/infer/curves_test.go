package infer

import (
	"math"
	"slices"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/internal/tables/curves"
)

// drawn is a table of curves.
type drawn struct {
	*dataset.Table
	x, y, lower, upper []float64
}

func curvesOf(t *testing.T, r *estimate.Result) drawn {
	t.Helper()
	tables := slices.DeleteFunc(curves.In(r.Tables), func(t *dataset.Table) bool { return t.Name() != curves.Table })
	if len(tables) != 1 {
		t.Fatalf("%d tables of curves", len(tables))
	}
	column := func(name string) []float64 {
		values, _ := tables[0].Numbers(name)
		return values
	}
	return drawn{tables[0], column("value"), column("estimate"), column("lower"), column("upper")}
}

func fitWithCurves(t *testing.T, text string, rows *dataset.Table, options estimate.Inference) *Fit {
	t.Helper()
	m, _ := binomial(t, text, rows)
	fit, err := m.Fit(curves.Want(t.Context(), true), options)
	if err != nil {
		t.Fatal(err)
	}
	return fit
}

// Moving a covariate's origin to a point makes the intercept the curve's value there.
func TestACurveAgreesWithTheInterceptOfAShiftedFit(t *testing.T) {
	fit := fitWithCurves(t, "~ elevation + log(year)", trials(), estimate.Inference{})
	c := curvesOf(t, fit.Result)
	if c.Len() != 2*curvePoints || c.x[0] != 400 || c.x[curvePoints-1] != 813 || c.Text("held", 0) != "year = 2001" {
		t.Fatalf("%d rows, from %g, holding %q", c.Len(), c.x[0], c.Text("held", 0))
	}
	m, _ := binomial(t, "~ I(elevation - 813) + log(year / 2001)", trials())
	shifted := mustFit(t, m, estimate.Inference{}).Result
	want, last := shifted.Coefficients[0], curvePoints-1
	fittest.Near(t, "estimate", c.y[last], Logit.Inverse(want.Estimate), 1e-4)
	fittest.Near(t, "lower", c.lower[last], Logit.Inverse(want.Lower), 1e-4)
	fittest.Near(t, "upper", c.upper[last], Logit.Inverse(want.Upper), 1e-4)
	if len(curves.In(shifted.Tables)) > 0 {
		t.Error("curves were made unasked")
	}

	// A covariance table alone gives the same.
	r := &estimate.Result{Converged: true, Tables: fit.Result.Tables[:1:1]}
	again := curvesOf(t, fit.model.WithCurves(curves.Want(t.Context(), true), r, fit.Theta))
	fittest.Near(t, "upper, from the covariance", again.upper[last], c.upper[last], 1e-6)
}

func TestAPosteriorCurveHasThePosteriorsQuantiles(t *testing.T) {
	fit := fitWithCurves(t, "~ 0 + site", groups([]float64{3, 12}, []float64{20, 20}), estimate.Inference{Method: "bayes", Seed: 1})
	c := curvesOf(t, fit.Result)
	for i, v := range fit.Result.Coefficients {
		fittest.Near(t, "lower", c.lower[i], Logit.Inverse(v.Lower), 0.005)
		fittest.Near(t, "upper", c.upper[i], Logit.Inverse(v.Upper), 0.005)
	}
}

func TestCurvesLeaveOutWhatTheDataCannotGive(t *testing.T) {
	rows := groups([]float64{4, 10, 15}, []float64{20, 20, 20}).With(
		dataset.TextColumn("stage", []string{"adult", "yoy", "adult"}), dataset.TextColumn("stream", []string{"A", "A", "B"}),
		dataset.NumberColumn("width", []float64{1, 1, 3}))
	c := curvesOf(t, fitWithCurves(t, "~ stage * stream", rows, estimate.Inference{}).Result)
	for i, want := range []float64{0.2, 0.75, 0.5} {
		fittest.Near(t, c.Text("line", i)+" in "+c.Text("level", i), c.y[i], want, 1e-3)
	}
	if c.Len() != 4 || !math.IsNaN(c.y[3]) {
		t.Errorf("no yoy was seen in B, but the curves give %v", c.y)
	}
	// Width repeats stream, so each stream has a rate at its own width alone.
	c = curvesOf(t, fitWithCurves(t, "~ stream + width", rows, estimate.Inference{}).Result)
	if known := slices.DeleteFunc(slices.Clone(c.y), math.IsNaN); len(known) != 2 {
		t.Errorf("rates were given at %d widths: %v", len(known), known)
	}
}
