package saturation

// The likelihood of y = Xβ + Σ Z·u + e, by penalised least squares (Bates et
// al. 2015, J. Stat. Softw. 67(1), section 3). β and the residual SD σ have closed
// forms, which leaves a search over each group's ratio of SD to σ.

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// maxColumns keeps the dense part of the problem within seconds.
const maxColumns = 400

// mixed holds the cross-products of the columns [other groups' levels, X, y],
// with X and y made orthonormal. The group with most levels, usually the sites,
// is eliminated in closed form, so their number hardly matters.
type mixed struct {
	*design
	reml    bool
	n, p, q int   // rows, coefficients, and levels of the other groups
	largest int   // the eliminated group, or -1 if there are none
	groupOf []int // of each of the q columns
	thetaOf []int

	within  *mat.SymDense // about the means of the largest group's levels
	sizes   []float64     // the rows in each of those levels
	means   *mat.Dense
	between []sizeClass

	toTerms *mat.Dense // R⁻¹, where X = QR
	ols     []float64  // Qᵀy
	scale   float64    // the root of the sum of squares that least squares leaves
	logDetR float64
}

// sizeClass sums size × mean × meanᵀ over the levels that have one size.
type sizeClass struct {
	size, levels float64
	products     *mat.SymDense
}

func newMixed(d *design, reml bool) (*mixed, error) {
	m := &mixed{design: d, reml: reml, n: len(d.density), p: len(d.part.Terms), largest: -1}
	if m.p == 0 {
		return nil, fault.Keyf("density", "the formula has no fixed effect; keep its intercept")
	}
	if m.n <= m.p+len(d.part.Groups) {
		return nil, d.rows.table.Errorf(-1, "%d rows are too few for %d coefficients and the variances; add rows or drop terms", m.n, m.p)
	}
	for k, g := range d.part.Groups {
		if len(g.Levels) < 2 || len(g.Levels) >= m.n {
			return nil, d.rows.table.Errorf(-1, "(1 | %s) needs two levels or more, and some with several rows, but there are %d in %d rows; leave it out of --density", g.Name, len(g.Levels), m.n)
		}
		if m.largest < 0 || len(g.Levels) > len(d.part.Groups[m.largest].Levels) {
			m.largest = k
		}
	}
	for k, g := range d.part.Groups {
		for level := range g.Levels {
			if k != m.largest {
				m.groupOf, m.thetaOf = append(m.groupOf, k), append(m.thetaOf, g.First+level)
			}
		}
	}
	if m.q = len(m.groupOf); m.p+m.q > maxColumns {
		return nil, fault.Keyf("density", "besides its largest random effect the formula has %d coefficients and levels, and %d can be fitted; simplify it", m.p+m.q, maxColumns)
	}
	columns, level := m.columns()
	if !m.orthonormalise(columns.Slice(0, m.n, m.q, m.q+m.p+1).(*mat.Dense)) {
		return nil, d.rows.table.Errorf(-1, "the formula gives every density exactly, so no variance is left to estimate; check that density varies, and that no term is made from it")
	}
	m.sum(columns, level)
	return m, nil
}

// columns also returns each row's level in the largest group.
func (m *mixed) columns() (columns *mat.Dense, level []int) {
	columns, level = mat.NewDense(m.n, m.q+m.p+1, nil), make([]int, m.n)
	x := &m.part.X
	for i, row := range m.part.Row {
		out := columns.RawRowView(i)
		if out[m.q+m.p] = m.density[i]; x.Offset != nil {
			out[m.q+m.p] -= x.Offset[row]
		}
		for k := x.Start[row]; k < x.Start[row+1]; k++ {
			j := int(x.Column[k])
			if at, other := slices.BinarySearch(m.thetaOf, j); other {
				out[at] = 1
			} else if j < m.p {
				out[m.q+j] = x.Value[k]
			} else {
				level[i] = j - m.part.Groups[m.largest].First
			}
		}
	}
	return columns, level
}

// orthonormalise replaces [X y] by its Q, since cross-products of a capacity
// and a squared ratio would lose most of their digits. It is false if y is in the span of X.
func (m *mixed) orthonormalise(xy *mat.Dense) bool {
	p, qr := m.p, mat.DenseCopyOf(xy)
	lapack64.Geqrf(qr.RawMatrix(), make([]float64, p+1), make([]float64, p+1), p+1)
	if m.scale = qr.At(p, p); !(math.Abs(m.scale) > 1e-9*mat.Norm(xy.ColView(p), 2)) {
		return false
	}
	r := blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: p + 1, Stride: p + 1, Data: qr.RawMatrix().Data}
	blas64.Trsm(blas.Right, blas.NoTrans, 1, r, xy.RawMatrix())
	m.toTerms = mat.NewDense(p, p, nil)
	for j := range p {
		m.toTerms.Set(j, j, 1)
		m.ols, m.logDetR = append(m.ols, qr.At(j, p)), m.logDetR+math.Log(math.Abs(qr.At(j, j)))
	}
	r.N = p
	blas64.Trsm(blas.Left, blas.NoTrans, 1, r, m.toTerms.RawMatrix())
	return true
}

func (m *mixed) sum(columns *mat.Dense, level []int) {
	width, levels := m.q+m.p+1, slices.Max(level)+1
	m.sizes, m.means = make([]float64, levels), mat.NewDense(levels, width, nil)
	for _, l := range level {
		m.sizes[l]++
	}
	for i, l := range level {
		floats.AddScaled(m.means.RawRowView(l), 1/m.sizes[l], columns.RawRowView(i))
	}
	for i, l := range level {
		floats.Sub(columns.RawRowView(i), m.means.RawRowView(l))
	}
	m.within = &mat.SymDense{}
	m.within.SymOuterK(1, columns.T())
	for l, size := range m.sizes {
		k, found := slices.BinarySearchFunc(m.between, size, func(c sizeClass, size float64) int { return cmp.Compare(c.size, size) })
		if !found {
			m.between = slices.Insert(m.between, k, sizeClass{size: size, products: mat.NewSymDense(width, nil)})
		}
		c := &m.between[k]
		c.levels++
		c.products.SymRankOne(c.products, size, m.means.RowView(l))
	}
}

// solution is the penalised fit at given ratios of each group's SD to σ.
type solution struct {
	ratios []float64
	// root is the Cholesky factor of the penalised cross-products.
	root blas64.Triangular
	// logDet is of the rows' correlation and, for REML, of the information on β too.
	logDet, squares float64
}

func (m *mixed) largestRatio(ratios []float64) float64 {
	if m.largest < 0 {
		return 0
	}
	return ratios[m.largest]
}

func (m *mixed) solve(ratios []float64) solution {
	s, width, ratio := solution{ratios: slices.Clone(ratios)}, m.q+m.p+1, m.largestRatio(ratios)
	a := m.within.RawSymmetric()
	a.Data = slices.Clone(a.Data)
	for _, c := range m.between {
		inflation := 1 + c.size*ratio*ratio
		floats.AddScaled(a.Data, 1/inflation, c.products.RawSymmetric().Data)
		s.logDet += c.levels * math.Log(inflation)
	}
	for j, group := range m.groupOf {
		for k := range width {
			a.Data[j*width+k] *= ratios[group]
			a.Data[k*width+j] *= ratios[group]
		}
		a.Data[j*width+j]++
	}
	var ok bool
	if s.root, ok = lapack64.Potrf(a); !ok {
		s.squares = math.Inf(1)
		return s
	}
	for j := range width - 1 {
		if j < m.q || m.reml {
			s.logDet += 2 * math.Log(s.root.Data[j*width+j])
		}
	}
	if m.reml {
		s.logDet += 2 * m.logDetR
	}
	residual := m.scale * s.root.Data[width*width-1]
	s.squares = residual * residual
	return s
}

func (m *mixed) degrees() float64 {
	if m.reml {
		return float64(m.n - m.p)
	}
	return float64(m.n)
}

func (m *mixed) sigma(s solution) float64 { return math.Sqrt(s.squares / m.degrees()) }

func (m *mixed) logLik(s solution, sigma float64) float64 {
	if math.IsInf(s.squares, 1) {
		return math.Inf(-1)
	}
	return -(s.logDet + m.degrees()*math.Log(2*math.Pi*sigma*sigma) + s.squares/(sigma*sigma)) / 2
}

// The search spans these logs of a ratio, and zero.
const leastLogRatio, mostLogRatio, logRatioStep = -8.0, 10.0, 0.5

// maximise tunes one ratio at a time. A grid comes first, as the likelihood
// can have one peak at zero and another inside.
func (m *mixed) maximise(ctx context.Context) (best solution, converged bool) {
	ratios, last := make([]float64, len(m.part.Groups)), math.Inf(-1)
	profile := func() float64 { s := m.solve(ratios); return m.logLik(s, m.sigma(s)) }
	for sweep := 0; sweep < 500 && !converged && ctx.Err() == nil; sweep++ {
		for k := range ratios {
			ratios[k] = bestRatio(func(ratio float64) float64 { ratios[k] = ratio; return profile() })
		}
		now := profile()
		converged, last = len(ratios) < 2 || now < last+1e-9, now
	}
	atCeiling := slices.ContainsFunc(ratios, func(r float64) bool { return r > math.Exp(mostLogRatio) })
	return m.solve(ratios), converged && !atCeiling
}

func bestRatio(logLik func(ratio float64) float64) float64 {
	f := func(x float64) float64 { return logLik(math.Exp(x)) }
	centre, top := leastLogRatio, math.Inf(-1)
	for x := leastLogRatio; x <= mostLogRatio; x += logRatioStep {
		if value := f(x); value > top {
			centre, top = x, value
		}
	}
	// Golden-section search.
	a, b := centre-logRatioStep, centre+logRatioStep
	u, v := b-(b-a)/math.Phi, a+(b-a)/math.Phi
	for fu, fv := f(u), f(v); b-a > 1e-7; {
		if fu > fv {
			b, v, fv = v, u, fu
			u = b - (b-a)/math.Phi
			fu = f(u)
		} else {
			a, u, fu = u, v, fv
			v = a + (b-a)/math.Phi
			fv = f(v)
		}
	}
	if logLik(0) > f(u)-1e-7 {
		return 0
	}
	return math.Exp(u)
}

// theta returns the coefficients, log SDs and conditional modes of a solution.
func (m *mixed) theta(s solution) []float64 {
	theta, last, sigma := make([]float64, m.model.Len()), m.q+m.p, m.sigma(s)
	effects, root := make([]float64, last), s.root
	for j := range effects {
		effects[j] = root.Data[j*root.Stride+last]
	}
	root.N = last
	blas64.Trsv(blas.NoTrans, root, blas64.Vector{N: last, Inc: 1, Data: effects})
	for j, group := range m.groupOf {
		effects[j] *= s.ratios[group]
		theta[m.thetaOf[j]] = m.scale * effects[j]
	}
	beta := floats.AddScaledTo(make([]float64, m.p), m.ols, m.scale, effects[m.q:])
	mat.NewVecDense(m.p, theta[:m.p]).MulVec(m.toTerms, mat.NewVecDense(m.p, beta))
	for k, g := range m.part.Groups {
		theta[g.LogSD] = math.Log(s.ratios[k] * sigma)
		if k == m.largest {
			m.shrink(g, s.ratios[k], effects, theta)
		}
	}
	theta[m.logSigma] = math.Log(sigma)
	return theta
}

// shrink sets the largest group's intercepts, each a share of its level's mean residual.
func (m *mixed) shrink(g infer.Group, ratio float64, effects, theta []float64) {
	for l, size := range m.sizes {
		mean, weight := m.means.RawRowView(l), size*ratio*ratio
		theta[g.First+l] = m.scale * (mean[len(effects)] - floats.Dot(mean[:len(effects)], effects)) * weight / (1 + weight)
	}
}

// covariance returns that of the coefficients, given the variances.
func (m *mixed) covariance(s solution, sigma float64) *mat.SymDense {
	root, half := s.root, mat.DenseCopyOf(m.toTerms)
	root.N, root.Data = m.p, root.Data[m.q*root.Stride+m.q:]
	blas64.Trsm(blas.Right, blas.NoTrans, 1, root, half.RawMatrix())
	var out mat.SymDense
	out.SymOuterK(sigma*sigma, half)
	return &out
}
