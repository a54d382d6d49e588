package projection

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Rows returns a square matrix with 0 outside the given rows.
func Rows(a *mat.Dense, rows []int) *mat.Dense {
	n, _ := a.Dims()
	kept := mat.NewDense(n, n, nil)
	for _, i := range rows {
		kept.SetRow(i, a.RawRowView(i))
	}
	return kept
}

// NetReproductiveRate returns R₀, the dominant eigenvalue of F(I − U)⁻¹, where
// F is the births in each entry and U the rest (Caswell §5.3.4). It is NaN if
// some fish never die.
func (e *Eigen) NetReproductiveRate(births mat.Matrix) (float64, error) {
	// Births that leave a class never return to it, so each class has its own R₀.
	rate := 0.0
	for _, class := range e.Classes {
		own, err := classRate(e.a, class, births)
		if err != nil {
			return 0, err
		}
		rate = max(rate, own)
	}
	return rate, nil
}

func classRate(a mat.Matrix, class []int, births mat.Matrix) (float64, error) {
	survival, fecundity, newborn := block(a, class, class), block(births, class, class), []int(nil)
	survival.Sub(survival, fecundity)
	for i := range class {
		if floats.Max(fecundity.RawRowView(i)) > 0 {
			newborn = append(newborn, i)
		}
	}
	persistence, err := Analyze(survival)
	if err != nil || persistence.Lambda > 1-tie {
		return math.NaN(), err
	}
	if newborn == nil {
		return 0, nil
	}
	lifetime, err := resolve(1, survival.T(), fecundity.T()) // the transpose, with the same roots
	if err != nil {
		return 0, err
	}
	generation, err := Analyze(block(lifetime, newborn, newborn))
	if err != nil {
		return 0, err
	}
	return generation.Lambda, nil
}

// GenerationTime returns ln R₀ / ln λ in steps, given the matrix's R₀. It is
// NaN unless one class sets both, as the ratio would otherwise mix two populations.
func (e *Eigen) GenerationTime(births mat.Matrix, r0 float64) (float64, error) {
	if len(e.Dominant) != 1 || !(r0 > 0) {
		return math.NaN(), nil
	}
	if len(e.Classes) > 1 {
		if own, err := classRate(e.a, e.Dominant[0], births); err != nil || own < r0*(1-tie) {
			return math.NaN(), err
		}
	}
	if math.Abs(e.Lambda-1) > 1e-7 {
		return math.Log(r0) / math.Log(e.Lambda), nil
	}
	// At λ = 1 the ratio is 0/0. Its limit is one over the summed elasticities
	// of the births (Bienvenu & Legendre 2015, Am. Nat. 185:834).
	sum := 0.0
	for to := range e.Stable {
		for from := range e.Stable {
			sum += e.Sensitivity(to, from) * births.At(to, from) / e.Lambda
		}
	}
	return 1 / sum, nil
}
