package staged

import (
	"math"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/estimate/staged/internal/pairs"
	"github.com/troutsim/troutsim/internal/language/formula"
)

const lifeCycleNote = "mean_rate, lambda, elasticity and equilibrium are for one site, with each rate's linear predictor at its mean over the fitted sites and years; " +
	"the terms of lambda and elasticity are adults per site"

// vitals are the rates of the life cycle (Kanno et al. 2015, fig. 2).
type vitals struct {
	youngSurvival, adultSurvival, recruitment float64
	density                                   pairs.Density
}

// meanRow is the mean row of a model matrix.
type meanRow struct {
	columns []float64
	offset  float64
}

// newMeanRow averages the given rows of x.
func newMeanRow(x *formula.Matrix, rows []int32, columns int) meanRow {
	mean, weight := meanRow{columns: make([]float64, columns)}, 1/float64(len(rows))
	for _, i := range rows {
		for k := x.Start[i]; k < x.Start[i+1]; k++ {
			mean.columns[x.Column[k]] += weight * x.Value[k]
		}
		if x.Offset != nil {
			mean.offset += weight * x.Offset[i]
		}
	}
	return mean
}

func newVitals(means [3]meanRow, theta []float64, density pairs.Density) vitals {
	eta := func(i int) float64 { return means[i].offset + floats.Dot(means[i].columns, theta) }
	return vitals{infer.Logit.Inverse(eta(0)), infer.Logit.Inverse(eta(1)), math.Exp(eta(2)), density}
}

// lambda is the dominant eigenvalue of the matrix [0, recruitment; young survival, adult survival].
func (v vitals) lambda(adults float64) float64 {
	factor, _, _ := v.density.LogFactor(adults)
	return (v.adultSurvival + math.Sqrt(v.adultSurvival*v.adultSurvival+4*v.youngSurvival*v.recruitment*math.Exp(factor))) / 2
}

// adultElasticity is lambda's elasticity to adult survival. Recruitment and the
// survival of young lie on one loop of the life cycle, so they share the rest equally.
func (v vitals) adultElasticity(adults float64) float64 {
	return v.adultSurvival / (2*v.lambda(adults) - v.adultSurvival)
}

// equilibrium returns the adults at which lambda is 1: none if it is below 1 at
// any density, and NaN if density does not hold the population back.
func (v vitals) equilibrium() float64 {
	replacement := v.recruitment * v.youngSurvival / (1 - v.adultSurvival)
	switch {
	case v.density.Form == pairs.BevertonHolt:
		return max(0, (replacement-1)/math.Exp(v.density.Theta))
	case v.density.Form == pairs.Ricker && v.density.Theta < 0:
		return max(0, -math.Log(replacement)/v.density.Theta)
	}
	return math.NaN()
}

// quantity is a derived value of the life cycle.
type quantity struct {
	part, term string
	link       infer.Link
	of         func(vitals) float64
}

func lifeCycleQuantities(adults []float64, form pairs.Form) []quantity {
	all := []quantity{
		{"mean_rate", rateParts[0], infer.Logit, func(v vitals) float64 { return v.youngSurvival }},
		{"mean_rate", rateParts[1], infer.Logit, func(v vitals) float64 { return v.adultSurvival }},
		{"mean_rate", rateParts[2], infer.Log, func(v vitals) float64 { return v.recruitment }},
	}
	var elasticities []quantity
	for _, a := range adults {
		term := strconv.FormatFloat(a, 'f', -1, 64)
		shared := func(v vitals) float64 { return (1 - v.adultElasticity(a)) / 2 }
		all = append(all, quantity{"lambda", term, infer.Log, func(v vitals) float64 { return v.lambda(a) }})
		elasticities = append(elasticities,
			quantity{"elasticity", term + "/" + rateParts[2], infer.Logit, shared}, quantity{"elasticity", term + "/" + rateParts[0], infer.Logit, shared},
			quantity{"elasticity", term + "/" + rateParts[1], infer.Logit, func(v vitals) float64 { return v.adultElasticity(a) }})
	}
	if all = append(all, elasticities...); form == pairs.None {
		return all
	}
	return append(all, quantity{"equilibrium", "adult", infer.Log, vitals.equilibrium},
		quantity{"equilibrium", "yoy", infer.Log, func(v vitals) float64 { return v.equilibrium() * (1 - v.adultSurvival) / v.youngSurvival }})
}
