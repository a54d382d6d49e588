package matrix

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/matrix/internal/projection"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// Analyze returns the matrix's long-run behaviour as derived values, in these parts:
//
//   - lambda and damping_ratio;
//   - net_reproductive_rate (R₀) and generation_time (ln R₀ / ln λ, in steps),
//     if the births are given;
//   - stable_stage and reproductive_value, by stage;
//   - sensitivity for every entry and elasticity for those above 0, as FROM->TO.
//
// A quantity that does not exist is NaN, and a warning says why.
func (m *Matrix) Analyze() (*estimate.Result, error) {
	births, err := m.check()
	if err != nil {
		return nil, err
	}
	e, err := projection.Analyze(m.dense())
	if err != nil {
		return nil, fault.Inputf("%w", err)
	}
	r := &estimate.Result{Model: "matrix", Method: "eigen", Converged: true, LogLik: math.NaN(), AIC: math.NaN()}
	r.Warnings = append(m.explain(e), m.warnOfStasis(births)...)
	r.Derived = []estimate.Value{point("lambda", "lambda", e.Lambda), point("damping_ratio", "damping_ratio", e.Damping)}
	if err := m.addGeneration(r, e, births); err != nil {
		return nil, fault.Inputf("%w", err)
	}
	r.Derived = append(r.Derived, m.byStage("stable_stage", e.Stable)...)
	r.Derived = append(r.Derived, m.byStage("reproductive_value", e.Reproductive)...)
	for from := range m.Stages {
		for to := range m.Stages {
			r.Derived = append(r.Derived, point("sensitivity", m.cell(to, from), e.Sensitivity(to, from)))
		}
	}
	r.Derived = append(r.Derived, m.byEntry("elasticity", e.Elasticity)...)
	return r, nil
}

// point is a value with no interval.
func point(part, term string, x float64) estimate.Value {
	return estimate.Value{Part: part, Term: term, Estimate: finiteOrNaN(x), SE: math.NaN(), Lower: math.NaN(), Upper: math.NaN()}
}

// byStage lists a vector, which is nil if it does not exist.
func (m *Matrix) byStage(part string, vector []float64) []estimate.Value {
	values := make([]estimate.Value, len(m.Stages))
	for i, stage := range m.Stages {
		values[i] = point(part, stage, math.NaN())
		if vector != nil {
			values[i].Estimate = vector[i]
		}
	}
	return values
}

// byEntry lists a quantity for each entry above 0.
func (m *Matrix) byEntry(part string, at func(to, from int) float64) []estimate.Value {
	var values []estimate.Value
	for from := range m.Stages {
		for to := range m.Stages {
			if m.Entries[to][from] > 0 {
				values = append(values, point(part, m.cell(to, from), at(to, from)))
			}
		}
	}
	return values
}

func (m *Matrix) addGeneration(r *estimate.Result, e *projection.Eigen, births *mat.Dense) error {
	if births == nil {
		r.Notes = append(r.Notes, "Generation time, R0 and the check that survival sums to 1 at most "+
			"need to know which rows are births: give --fecundity-rows, or --fecundity FILE.")
		return nil
	}
	rate, err := e.NetReproductiveRate(births)
	if err != nil {
		return err
	}
	steps, err := e.GenerationTime(births, rate)
	if err != nil {
		return err
	}
	r.Derived = append(r.Derived,
		point("net_reproductive_rate", "net_reproductive_rate", rate), point("generation_time", "generation_time", steps))
	switch {
	case math.IsNaN(rate):
		r.Warnings = append(r.Warnings, "There is no R0 or generation time: in some stages no fish ever dies.")
	case rate == 0:
		r.Warnings = append(r.Warnings, "There is no generation time: no newborn ever has young that carry on its line, so R0 is 0.")
	case math.IsNaN(steps):
		r.Warnings = append(r.Warnings, "There is no generation time: lambda and R0 are not set by one and the same group of stages. "+
			"Analyse each group on its own.")
	}
	return nil
}

// explain says what is unusual in the life cycle, and what it does to the results.
func (m *Matrix) explain(e *projection.Eigen) (warnings []string) {
	add := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	if e.Lambda == 0 {
		add("No stage leads back to itself, so every population dies out within %d steps and lambda is 0. "+
			"There is no stable stage distribution, reproductive value, sensitivity, elasticity or damping ratio.", len(m.Stages))
		return warnings
	}
	switch {
	case len(e.Dominant) > 1:
		add("The matrix is reducible, and %d groups of stages (%s) grow equally fast. Lambda is a repeated root, "+
			"so it has no sensitivity or elasticity. Analyse each group on its own.", len(e.Dominant), m.groups(e.Dominant))
	case len(e.Classes) > 1:
		add("The matrix is reducible: not every stage leads to every other. Lambda is that of %s. "+
			"A population with fish only in stages of reproductive value 0 never attains it.", m.groups(e.Dominant))
	}
	if e.Stable == nil {
		add("There is no single stable stage distribution: it depends on the starting numbers.")
	}
	if e.Reproductive == nil {
		add("There is no single reproductive value: each of those groups has its own.")
	}
	if e.Period > 1 {
		add("The matrix is periodic: numbers cycle every %d steps and never settle, so the damping ratio is 1. "+
			"Lambda and the stable stage distribution are averages over the cycle.", e.Period)
	}
	if math.IsInf(e.Damping, 1) {
		add("There is no damping ratio: lambda is the only eigenvalue that is not 0, "+
			"so the stable stage distribution is reached exactly, within %d steps.", len(m.Stages))
	}
	return warnings
}

func (m *Matrix) groups(classes [][]int) string {
	groups := make([]string, len(classes))
	for i, class := range classes {
		groups[i] = m.names(class)
	}
	return strings.Join(groups, "; ")
}
