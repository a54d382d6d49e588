package matrix

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/matrix/internal/projection"
	"github.com/troutsim/troutsim/internal/tables/curves"
)

func (z *sized) report(ctx context.Context) (*estimate.Result, error) {
	marked := z.fit.Result
	r := &estimate.Result{
		Model: "matrix", Method: marked.Method, Converged: marked.Converged, LogLik: math.NaN(), AIC: math.NaN(),
		Coefficients: slices.DeleteFunc(slices.Clone(marked.Coefficients), func(v estimate.Value) bool { return v.Part == "transition" }),
		Notes:        marked.Notes,
	}
	m := z.matrix()
	outcomes := make([][]float64, len(z.runs))
	if err := inParallel(ctx, len(z.runs), func(run int) { outcomes[run] = z.outcome(z.runs[run], m) }); err != nil {
		return nil, err
	}
	names := slices.Concat(
		[]estimate.Value{point("lambda", "lambda", 0), point("generation_years", "generation_years", 0)},
		m.byStage("stable_stage", nil), m.byEntry("entry", func(int, int) float64 { return 0 }), m.byEntry("elasticity", func(int, int) float64 { return 0 }))
	for i, s := range samples(outcomes) {
		r.Derived = append(r.Derived, s.value(names[i].Part, names[i].Term))
	}
	given := []estimate.Value{z.earlyValue()}
	for state, eggs := range z.breeding.eggs {
		given = append(given, point("fecundity", z.stages[state].name, eggs))
	}
	r.Derived = slices.Insert(r.Derived, 2, given...)
	if len(z.options.Block) > 0 {
		forecasts, err := z.forecast(ctx)
		if err != nil {
			return nil, err
		}
		r.Derived = append(r.Derived, forecasts...)
	}
	z.remark(r, m)
	r.Tables = append(append(z.tables(), m.table()), curves.In(marked.Tables)...)
	return r, nil
}

// matrix returns the estimate for one step. At a yearly census there are no eggs, so their stages are left out.
func (z *sized) matrix() *Matrix {
	m, a := &Matrix{}, z.runs[0].product()
	for _, st := range z.stages {
		if !st.newborn || z.options.monthly() {
			m.Stages = append(m.Stages, st.name)
		}
	}
	for to := range m.Stages {
		m.Entries = append(m.Entries, a.RawRowView(to)[:len(m.Stages)])
	}
	return m
}

// outcome returns λ, generation time, the stable stages, then the entries and
// the elasticities of the cells that are above 0 in the estimate.
func (z *sized) outcome(c cycle, estimated *Matrix) []float64 {
	n := len(estimated.Stages)
	a := c.product().Slice(0, n, 0, n)
	lambda, stable, elasticity := math.NaN(), slices.Repeat([]float64{math.NaN()}, n), func(int, int) float64 { return math.NaN() }
	if e, err := projection.Analyze(a); err == nil {
		lambda, elasticity = e.Lambda, e.Elasticity
		copy(stable, e.Stable)
	}
	out := append([]float64{lambda, z.generationSteps(c) / z.stepsPerYear}, stable...)
	for _, at := range []func(to, from int) float64{a.At, elasticity} {
		for cell := range n * n {
			if from, to := cell/n, cell%n; estimated.Entries[to][from] > 0 {
				out = append(out, at(to, from))
			}
		}
	}
	return out
}

// generationSteps moves the census to just after spawning, where births have rows of their own.
func (z *sized) generationSteps(c cycle) float64 {
	var births []int
	for i, st := range z.stages {
		if st.newborn {
			births = append(births, i)
		}
	}
	a := slices.Concat(c[1:], c[:1]).product()
	e, err := projection.Analyze(a)
	if err != nil {
		return math.NaN()
	}
	rate, err := e.NetReproductiveRate(projection.Rows(a, births))
	if err != nil {
		return math.NaN()
	}
	steps, err := e.GenerationTime(projection.Rows(a, births), rate)
	if err != nil {
		return math.NaN()
	}
	return steps
}

func (z *sized) earlyValue() estimate.Value {
	if z.recruits != nil {
		return z.recruits.interval("early_survival", "all", z.early, 1, 0)
	}
	v := point("early_survival", "all", z.early)
	v.Flag = estimate.Fixed
	return v
}

// forecast gives the fish some years after the streams in Block are closed, as a
// multiple of those before, by FATE/STREAM/YEARS. It starts from the stable stages.
func (z *sized) forecast(ctx context.Context) ([]estimate.Value, error) {
	stable, err := z.starts(ctx)
	if err != nil {
		return nil, err
	}
	years := z.options.ForecastYears
	if len(years) == 0 {
		years = []int{1, 5, 10}
	}
	var values []estimate.Value
	streams := append([]string{""}, z.streams()...)
	for _, sc := range []scenario{{name: "reference"}, {fateRemove, fateRemove, z.options.Block}, {fateRedistribute, fateRedistribute, z.options.Block}} {
		outcomes := make([][]float64, len(z.runs))
		if err := inParallel(ctx, len(z.runs), func(run int) {
			outcomes[run] = z.multiples(z.blocked(z.runs[run], sc.streams, sc.fate).product(), stable[run], streams, years)
		}); err != nil {
			return nil, err
		}
		for i, s := range samples(outcomes) {
			values = append(values, s.value("forecast", sc.name+"/"+cmp.Or(streams[i%len(streams)], "all")+"/"+strconv.Itoa(years[i/len(streams)])))
		}
	}
	return values, nil
}

// multiples leaves the newborn out, as a survey does.
func (z *sized) multiples(a *mat.Dense, start []float64, streams []string, years []int) (out []float64) {
	states := len(z.breeding.eggs)
	for _, year := range years {
		var power mat.Dense
		var fish mat.VecDense
		power.Pow(a, year*int(z.stepsPerYear))
		fish.MulVec(&power, mat.NewVecDense(len(start), start))
		for _, stream := range streams {
			members := z.members(stream)[:states]
			out = append(out, floats.Dot(members, fish.RawVector().Data[:states])/floats.Dot(members, start[:states]))
		}
	}
	return out
}

func (z *sized) remark(r *estimate.Result, m *Matrix) {
	warn := func(text string) { r.Warnings = append(r.Warnings, text) }
	if z.confounded {
		r.Derived[0].Flag = estimate.Confounded
		warn("lambda depends on rates that the data cannot separate, so it is partly arbitrary and nothing has an interval; " +
			"use simpler formulas, fewer size classes or --method bayes")
	}
	if z.options.EarlySurvival == earlySolve {
		warn("lambda is an assumption, not an estimate: early survival was solved to make it 1. " +
			"Its interval shows only how far the other rates' errors would move it")
	}
	if z.options.monthly() {
		warn("this is the monthly recipe of Letcher et al. (2007), and lambda is per month. It applies a whole interval's growth and movement " +
			"in every month, and eggs become fish in one, so generations are too short")
	} else {
		r.Notes = append(r.Notes, fmt.Sprintf("the step is a year from the census around %s, in %d seasons", z.survey.census, len(z.seasons)))
	}
	if z.options.FecundityScale == 0 && z.options.FecundityExponent == 0 {
		r.Notes = append(r.Notes, "fecundity is that of West Brook's brook trout, 0.00187 × length_mm ^ 2.19 eggs a female; half the fish are female")
	}
	if z.options.MaturityMM == 0 {
		r.Notes = append(r.Notes, "fish of every size spawn, even the young-of-year; if yours do not, give --maturity-mm")
	}
	if len(z.streams()) > 1 {
		r.Notes = append(r.Notes, "early survival is taken to be the same in every stream, and a forecast for one stream leans heavily on that")
	}
	if e, err := projection.Analyze(m.dense()); err == nil && e.Stable != nil && e.Reproductive != nil {
		for _, stream := range z.streams() {
			if members := z.members(stream)[:len(m.Stages)]; floats.Dot(members, e.Stable) == 0 || floats.Dot(members, e.Reproductive) == 0 {
				warn(fmt.Sprintf("the streams are not all connected: lambda is that of %s, and says nothing of %s. "+
					"Fit each connected group on its own (--streams)", m.groups(e.Dominant), stream))
			}
		}
	} else if err == nil {
		r.Warnings = append(r.Warnings, m.explain(e)...)
	}
	for _, warning := range z.fit.Result.Warnings {
		warn("captures: " + warning)
	}
	if zeros := z.fit.Zeros(); zeros > 0 {
		warn(fmt.Sprintf("captures: %d transitions are estimated as 0, a boundary, and the intervals take them as known; fit multistate gives their upper limits", zeros))
	}
	if z.recruits != nil {
		z.recruits.report(r)
	}
	if len(z.runs) > 1 {
		r.Notes = append(r.Notes, fmt.Sprintf("intervals are from %d bootstrap runs, in which fecundity, and any rate at a boundary or unknown, "+
			"stays as it is", len(z.runs)-1))
	}
}
