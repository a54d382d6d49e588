package posterior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/internal/base/rng"
)

// likelihood says that the observed patterns, less their line's value where all parameters are 0,
// are slopes × parameters + noise. Each pattern is in units of its own noise.
type likelihood struct {
	used      []int     // the patterns that it has
	sd        []float64 // of each one's noise
	departure *mat.VecDense
	slopes    *mat.Dense
	noise     *mat.SymDense
	// slopeError is the covariance of each row of the slopes.
	slopeError *mat.SymDense
}

// fit regresses the patterns on the parameters. It returns nil if the worlds are too few.
func fit(worlds []world, about Normal, observed []float64) *likelihood {
	n, d := len(worlds), len(about.Mean)
	if n < d+8 {
		return nil
	}
	x := mat.NewDense(n, d+1, nil)
	for i, w := range worlds {
		x.SetRow(i, append(floats.SubTo(make([]float64, d, d+1), w.parameters, about.Mean), 1))
	}
	var gram mat.SymDense
	gram.SymOuterK(1, x.T())
	gramInverse := inverse(&gram)
	var solver mat.Dense
	solver.Mul(gramInverse, x.T())

	l := &likelihood{slopeError: mat.NewSymDense(d, nil)}
	l.slopeError.CopySym(gramInverse.SliceSym(0, d))
	var departures, slopes, residuals []float64
	for j, value := range observed {
		y := make([]float64, n)
		for i, w := range worlds {
			y[i] = w.patterns[j]
		}
		line, rest := regress(x, &solver, y)
		sd := math.Sqrt(floats.Dot(rest, rest) / float64(n-d-1))
		if line == nil || !(sd > 1e-9) {
			continue
		}
		l.sd = append(l.sd, sd)
		floats.Scale(1/sd, line)
		floats.Scale(1/sd, rest)
		l.used, departures = append(l.used, j), append(departures, value/sd-line[d]+floats.Dot(line[:d], about.Mean))
		slopes, residuals = append(slopes, line[:d]...), append(residuals, rest...)
	}
	k := len(l.used)
	if k == 0 {
		return nil
	}
	l.departure, l.slopes, l.noise = mat.NewVecDense(k, departures), mat.NewDense(k, d, slopes), &mat.SymDense{}
	// A correlation matrix from few worlds has directions that seem quieter than they are. It is shrunk towards
	// independence (Warton 2008), and widened by the bias of its inverse (Hartlap et al. 2007).
	df := float64(n - d - 1)
	shrinkage := min(1, 0.02+0.5*float64(k)/df)
	l.noise.SymOuterK((1-shrinkage)/df, mat.NewDense(k, n, residuals))
	addToDiagonal(l.noise, shrinkage)
	l.noise.ScaleSym(1/(1-min(0.6, 1.5*float64(k)/df)), l.noise)
	return l
}

// regress returns a pattern's coefficients and residuals, or nil if many worlds lack it. A world that
// lacks it is put on the line, and one far off the line, as one that nearly died out may be, is drawn in.
func regress(x, solver *mat.Dense, y []float64) (line, residuals []float64) {
	known := slices.DeleteFunc(slices.Clone(y), math.IsNaN)
	if len(known)*4 < len(y)*3 {
		return nil, nil
	}
	fitted := slices.Repeat([]float64{stat.Mean(known, nil)}, len(y))
	residuals = make([]float64, len(y))
	var coefficients mat.VecDense
	const passes, farthestSDs = 3, 5
	for pass, limit := 0, math.Inf(1); pass < passes; pass++ {
		tamed := slices.Clone(fitted)
		for i := range y {
			if !math.IsNaN(y[i]) {
				tamed[i] += min(max(y[i]-fitted[i], -limit), limit)
			}
		}
		coefficients.MulVec(solver, mat.NewVecDense(len(y), tamed))
		mat.NewVecDense(len(y), fitted).MulVec(x, &coefficients)
		floats.SubTo(residuals, tamed, fitted)
		limit = farthestSDs * floats.Norm(residuals, 1) / float64(len(known)) * math.Sqrt(math.Pi/2)
	}
	return coefficients.RawVector().Data, residuals
}

// slabs are the variances that may be added to a pattern that is in conflict, with their prior shares.
var slabs = []struct{ variance, share float64 }{{3 * 3, 0.5}, {12 * 12, 0.3}, {50 * 50, 0.2}}

// posterior samples which patterns are in conflict, by Gibbs's method with the parameters summed out,
// and returns the mean and covariance of the mixture of normal posteriors.
func (l *likelihood) posterior(doubt []float64, key rng.Key) *Result {
	const cooling, burnIn, sweeps = 120, 150, 250
	k, d := l.slopes.Dims()
	added, random := make([]float64, k), key.Stream()
	var precision *mat.SymDense
	r := &Result{Conflict: make([]float64, len(doubt)), likelihood: l}
	mean, second := mat.NewVecDense(d, nil), mat.NewDense(d, d, nil)
	var weighted, explained mat.Dense
	var own mat.VecDense
	for sweep := range burnIn + sweeps {
		// The noise starts large and shrinks, so that patterns are given up worst first, and not in the order of the sweep.
		if sweep <= cooling && sweep%4 == 0 {
			precision = l.precision(math.Pow(2000, 1-float64(sweep)/cooling), added)
		}
		for j := range k {
			row := mat.NewVecDense(k, mat.Row(nil, j, precision))
			p := row.AtVec(j)
			variance, conflict := drawSlab(mat.Dot(row, l.departure)/p, 1/p-added[j], doubt[l.used[j]], &random)
			if change := variance - added[j]; change != 0 {
				precision.SymRankOne(precision, -change/(1+change*p), row)
			}
			if added[j] = variance; sweep >= burnIn {
				r.Conflict[l.used[j]] += conflict / sweeps
			}
		}
		if sweep >= burnIn {
			weighted.Mul(l.slopes.T(), precision)
			own.MulVec(&weighted, l.departure)
			explained.Mul(&weighted, l.slopes)
			mean.AddScaledVec(mean, 1.0/sweeps, &own)
			second.Sub(second, &explained)
			second.RankOne(second, 1, &own, &own)
		}
	}
	cov := mat.NewSymDense(d, nil)
	for i := range d {
		for j := range i + 1 {
			cov.SetSym(i, j, second.At(i, j)/sweeps-mean.AtVec(i)*mean.AtVec(j))
		}
	}
	addToDiagonal(cov, 1)
	// Error in the slopes passes for information, and also moves the mean. Each costs k × cov × slopeError × cov.
	var widening mat.Dense
	widening.Product(cov, l.slopeError, cov)
	for i := range d {
		for j := range i + 1 {
			cov.SetSym(i, j, cov.At(i, j)+2*float64(k)*widening.At(i, j))
		}
	}
	r.Normal = newNormal(mean.RawVector().Data, capped(cov))
	r.Rivals = l.rivals(r)
	return r
}

// precision is that of the patterns, with the parameters summed out, the noise inflated, and a variance added to each.
func (l *likelihood) precision(inflation float64, added []float64) *mat.SymDense {
	marginal := mat.NewSymDense(len(added), nil)
	marginal.ScaleSym(inflation, l.noise)
	marginal.SymRankK(marginal, 1, l.slopes)
	for j, variance := range added {
		marginal.SetSym(j, j, marginal.At(j, j)+variance)
	}
	return inverse(marginal)
}

// rivals moves the parameters as little as will match each pattern, and sees which of the patterns that fit are then far
// out. A pattern that is beyond the prior's reach has none.
func (l *likelihood) rivals(r *Result) [][]int {
	const farSDs = 3
	var joint mat.Dense
	joint.Product(l.slopes, r.cov, l.slopes.T())
	all := make([][]int, len(r.Conflict))
	for j, pattern := range l.used {
		row := l.slopes.RawRowView(j)
		miss := l.departure.AtVec(j) - floats.Dot(row, r.Mean)
		if math.Abs(miss) > farSDs*floats.Norm(row, 2) {
			continue
		}
		shifts, order := make([]float64, len(l.used)), make([]int, len(l.used))
		for i := range shifts {
			shifts[i] = -math.Abs(miss * joint.At(i, j) / joint.At(j, j))
		}
		floats.ArgsortStable(shifts, order)
		for k, i := range order {
			if i != j && shifts[k] < -farSDs && r.Conflict[l.used[i]] < 0.5 {
				all[pattern] = append(all[pattern], l.used[i])
			}
		}
	}
	return all
}

// capped narrows a covariance in any direction where it is wider than the prior's, beyond a little for the error of the mean.
func capped(cov *mat.SymDense) *mat.SymDense {
	const widest = 1.15
	var e mat.EigenSym
	if !e.Factorize(cov, true) {
		return cov
	}
	var vectors mat.Dense
	e.VectorsTo(&vectors)
	for i, value := range e.Values(nil) {
		if value > widest {
			cov.SymRankOne(cov, widest-value, vectors.ColView(i))
		}
	}
	return cov
}

// drawSlab draws the variance to add to a pattern, given its residual and variance about what the
// other patterns predict. It returns the probability of any addition too.
func drawSlab(residual, variance, doubt float64, random *rng.Stream) (added, conflict float64) {
	logDensity := func(v float64) float64 { return -residual*residual/(2*v) - math.Log(v)/2 }
	weights := []float64{math.Log1p(-doubt) + logDensity(variance)}
	for _, s := range slabs {
		weights = append(weights, math.Log(doubt*s.share)+logDensity(variance+s.variance))
	}
	total, u := floats.LogSumExp(weights), random.Uniform()
	conflict = 1 - math.Exp(weights[0]-total)
	for i, s := range slabs {
		if u -= math.Exp(weights[i+1] - total); u < 0 {
			return s.variance, conflict
		}
	}
	return 0, conflict
}
