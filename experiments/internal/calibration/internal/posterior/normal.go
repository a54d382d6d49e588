package posterior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/troutsim/troutsim/internal/base/rng"
)

// Normal is a multivariate normal distribution.
type Normal struct {
	Mean []float64

	cov  *mat.SymDense
	root *mat.TriDense // lower
}

func newNormal(mean []float64, cov *mat.SymDense) Normal {
	n := Normal{Mean: mean, cov: cov, root: &mat.TriDense{}}
	factorize(cov).LTo(n.root)
	return n
}

func standard(d int) Normal {
	cov := mat.NewSymDense(d, nil)
	addToDiagonal(cov, 1)
	return newNormal(make([]float64, d), cov)
}

// SD returns a parameter's standard deviation.
func (n Normal) SD(i int) float64 { return math.Sqrt(n.cov.At(i, i)) }

// Draws come in pairs on opposite sides of the mean, which keeps curvature out of a regression's slopes.
func (n Normal) Draws(count int, key rng.Key) [][]float64 {
	draws, random, unit := make([][]float64, count), key.Stream(), make([]float64, len(n.Mean))
	for k := range draws {
		for i := range unit {
			if unit[i] = -unit[i]; k%2 == 0 {
				unit[i] = random.Normal()
			}
		}
		draws[k] = slices.Clone(n.Mean)
		for i := range unit {
			for j := range i + 1 {
				draws[k][i] += n.root.At(i, j) * unit[j]
			}
		}
	}
	return draws
}

// MeanGiven returns the mean when the parameters that are not NaN in held have those values.
func (n Normal) MeanGiven(held []float64) []float64 {
	mean, _ := n.given(held)
	return mean
}

func (n Normal) given(held []float64) ([]float64, *mat.SymDense) {
	mean, cov := slices.Clone(n.Mean), mat.NewSymDense(len(held), nil)
	cov.CopySym(n.cov)
	for i, x := range held {
		if math.IsNaN(x) {
			continue
		}
		column := mat.Col(nil, i, cov)
		floats.AddScaled(mean, (x-mean[i])/column[i], column)
		cov.SymRankOne(cov, -1/column[i], mat.NewVecDense(len(column), column))
	}
	return mean, cov
}

// standardise returns the unit normals that give a point.
func (n Normal) standardise(x []float64) []float64 {
	unit := make([]float64, len(x))
	for i := range unit {
		rest := x[i] - n.Mean[i]
		for j := range i {
			rest -= n.root.At(i, j) * unit[j]
		}
		unit[i] = rest / n.root.At(i, i)
	}
	return unit
}

// distance2 is the square of Mahalanobis's distance.
func (n Normal) distance2(x []float64) float64 {
	unit := n.standardise(x)
	return floats.Dot(unit, unit)
}

func addToDiagonal(m *mat.SymDense, x float64) {
	for i := range m.SymmetricDim() {
		m.SetSym(i, i, m.At(i, i)+x)
	}
}

// factorize adds to the diagonal of a covariance whatever rounding has taken from it.
func factorize(m *mat.SymDense) *mat.Cholesky {
	var c mat.Cholesky
	for nudge := 1e-12; !c.Factorize(m) && nudge < 1e12; nudge *= 10 {
		addToDiagonal(m, nudge)
	}
	return &c
}

func inverse(m *mat.SymDense) *mat.SymDense {
	var inv mat.SymDense
	_ = factorize(m).InverseTo(&inv) // its only error is a warning of poor conditioning
	return &inv
}
