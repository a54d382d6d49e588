package recapture

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/infer"
)

const (
	// WarnP is the P below which a check gives a warning. It is strict, as several are made of every fit.
	WarnP = 0.001
	// leastExpected is the smallest expected number of fish that a test may rest on.
	leastExpected = 3
	// leastVariance is the share of a contrast's variance that the fit must leave, for it to be tested.
	leastVariance = 0.1
)

// outcomes writes a caught fish's chance of each outcome of an exposure, and returns the number of such fish.
type outcomes func(f *Fishing, exposure int, chances []float64) (fish float64)

func firstCaptures(f *Fishing, i int, chances []float64) float64 {
	free := 1 / f.Catch[i]
	for pass, row := range f.exposures[i].first {
		chances[pass], free = free*f.chances.P[row], free*f.chances.Q[row]
	}
	return f.exposures[i].seen
}

func timesCaught(f *Fishing, i int, chances []float64) float64 {
	e, c, free := &f.exposures[i], f.chances, 1/f.Catch[i]
	clear(chances)
	for pass := 0; pass < len(e.first) && e.followed > 0; pass++ {
		for n := pass; n > 0; n-- {
			chances[n] += chances[n-1] * c.P[e.again[pass-1]]
			chances[n-1] *= c.Q[e.again[pass-1]]
		}
		chances[0], free = chances[0]+free*c.P[e.first[pass]], free*c.Q[e.first[pass]]
	}
	return e.followed
}

// Check adds two tests of the detection formula: of the pass in which fish were first caught, and of how many times they were.
func (p *Passes) Check(fit *infer.Fit) {
	const mend = ". Abundance may be biased; try pass or length_mm in --detection"
	f, scratch := p.NewFishing(), make([]float64, maxPasses)
	of := func(outcomes outcomes) Classes {
		return func(theta []float64, add func(first int, fish float64, chances []float64)) {
			f.Set(theta)
			for i, e := range f.exposures {
				chances := scratch[:len(e.first)]
				add(cell(len(chances), 0), outcomes(f, i, chances), chances)
			}
		}
	}
	CheckCounts(fit, "first_capture", "new fish do not come in each pass as the model expects, as when some are hard to catch, fish grow wary, or the site is not closed"+mend,
		p.firsts, of(firstCaptures))
	CheckCounts(fit, "times_caught", "fish are not caught once, twice and so on as often as the model expects, as when some are hard to catch or marked fish behave differently"+mend,
		p.times, of(timesCaught))
}

// Classes calls add for each class of fish, with each fish's chances of falling in the cells from first on.
type Classes func(theta []float64, add func(first int, fish float64, chances []float64))

// CheckCounts adds a test of the fish observed in some cells, unless the fit leaves nothing to test, and the finding if it fails.
func CheckCounts(fit *infer.Fit, name, finding string, observed []float64, classes Classes) {
	r := fit.Result
	if !r.Converged || floats.Sum(observed) == 0 {
		return
	}
	statistic, df := test(fit, observed, classes)
	if df == 0 {
		return
	}
	c := estimate.Check{Name: name, Statistic: statistic, DF: df, P: distuv.ChiSquared{K: df}.Survival(statistic), CHat: statistic / df}
	if r.Checks = append(r.Checks, c); c.P < WarnP {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the check %s fails (P below %g): %s", name, WarnP, finding))
	}
}

// expect returns the expected fish in each cell, and adds their covariance to variance unless that is nil.
func (classes Classes) expect(theta []float64, cells int, variance *mat.Dense) []float64 {
	expected := make([]float64, cells)
	classes(theta, func(first int, fish float64, chances []float64) {
		if fish == 0 {
			return
		}
		floats.AddScaled(expected[first:][:len(chances)], fish, chances)
		for j := 0; j < len(chances) && variance != nil; j++ {
			row := variance.RawRowView(first + j)[first:][:len(chances)]
			floats.AddScaled(row, -fish*chances[j], chances)
			row[j] += fish * chances[j]
		}
	})
	return expected
}

// test is Pearson's χ², allowing for parameters that were fitted to the fish
// themselves and not to these totals: the residuals' covariance is V − DΣDᵀ, where D is
// the slope of their expectations and Σ the parameters' covariance (Rao & Robson 1974).
func test(fit *infer.Fit, observed []float64, classes Classes) (statistic, df float64) {
	cells, n := len(observed), len(fit.Theta)
	variance := mat.NewDense(cells, cells, nil)
	expected := classes.expect(fit.Theta, cells, variance)
	var kept []int
	for i, e := range expected {
		if e >= leastExpected {
			kept = append(kept, i)
		}
	}
	if kept == nil {
		return 0, 0
	}
	slopes, moved := mat.NewDense(len(kept), n, nil), slices.Clone(fit.Theta)
	covariance := mat.NewDense(n, n, fit.Covariance())
	for j := range n {
		h := 1e-4 * math.Sqrt(covariance.At(j, j))
		if !(h > 1e-12) {
			continue
		}
		moved[j] += h
		up := classes.expect(moved, cells, nil)
		moved[j] = fit.Theta[j]
		for a, i := range kept {
			slopes.Set(a, j, (up[i]-expected[i])/h)
		}
	}
	var fitted mat.Dense
	fitted.Product(slopes, covariance, slopes.T())
	left, residuals := mat.NewSymDense(len(kept), nil), mat.NewVecDense(len(kept), nil)
	for a, i := range kept {
		residuals.SetVec(a, (observed[i]-expected[i])/math.Sqrt(expected[i]))
		for b, j := range kept {
			left.SetSym(a, b, (variance.At(i, j)-fitted.At(a, b))/math.Sqrt(expected[i]*expected[j]))
		}
	}
	var eigen mat.EigenSym
	if math.IsNaN(mat.Sum(left)) || !eigen.Factorize(left, true) {
		return 0, 0
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for k, value := range eigen.Values(nil) {
		if z := mat.Dot(vectors.ColView(k), residuals); value > leastVariance {
			statistic, df = statistic+z*z/value, df+1
		}
	}
	return statistic, df
}
