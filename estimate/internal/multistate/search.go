package multistate

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/troutsim/troutsim/internal/base/rng"
)

// The maximum is sought with each transition as a squared weight over its row's
// sum. Many transitions are 0 at the maximum. On the logit scale that point is
// infinitely far off, and one that strays there has no slope to bring it back;
// here 0 is an ordinary point, and all of a row's weights have much the same curvature.

// solution is a point in the search.
type solution struct {
	theta      []float64 // of survival and detection
	transition []float64 // table × from × to
	logLik     float64
}

// searcher climbs the likelihood of some groups' spells, in coordinates z whose curvature is near 1.
type searcher struct {
	*evaluator
	groups []group
	whiten *mat.TriDense // theta = whiten × z
	direct []float64     // fish seen to make each transition within one interval
	radius []float64     // of each row's weights
}

func (m *Model) newSearcher(groups []group) *searcher {
	n := len(m.States)
	s := &searcher{evaluator: m.newEvaluator(), groups: groups}
	s.direct, s.radius = make([]float64, len(s.rates.transition)), make([]float64, len(m.tables)*n)
	survival, detection := slices.Repeat([]float64{1e-3}, m.survival.Rows), slices.Repeat([]float64{1e-3}, m.detection.Rows)
	for _, g := range groups {
		for _, sp := range g.spells {
			row := g.transition[sp.occasion]*n + sp.state
			survival[m.survival.rows[g.survival[sp.occasion]*n+sp.state]] += 0.15 * sp.released()
			for _, r := range sp.recaptures {
				if at := m.detection.rows[g.detection[r.occasion]*n+r.state]; at >= 0 {
					detection[at] += 0.2 * r.fish
				}
				if s.radius[row] += r.fish; r.occasion == sp.occasion+1 {
					s.direct[row*n+r.state] += r.fish
				}
			}
		}
	}
	for row, fish := range s.radius {
		s.radius[row] = 2 * math.Sqrt(fish+1)
	}
	s.setWhitening(survival, detection)
	return s
}

func (s *searcher) setWhitening(survival, detection []float64) {
	m := s.m
	k := m.coefficients()
	if k == 0 {
		return
	}
	info := make([]float64, k*k)
	m.survival.AddInformation(survival, info, k)
	m.detection.AddInformation(detection, info, k)
	for i := range k {
		info[i*k+i] *= 1 + 1e-10
	}
	var factor mat.Cholesky
	s.whiten = mat.NewTriDense(k, mat.Upper, nil)
	if factor.Factorize(mat.NewSymDense(k, info)) {
		_ = s.whiten.InverseTri(factor.RawU()) // an ill-conditioned inverse still serves as a scaling
		return
	}
	for i := range k {
		s.whiten.SetTri(i, i, 1/math.Sqrt(info[i*k+i]))
	}
}

// coefficients is the number in survival and detection, which begin theta.
func (m *Model) coefficients() int { return len(m.survival.Terms) + len(m.detection.Terms) }

// observed returns transitions as seen within one interval, shrunk towards
// those of all tables together, with none that is allowed at 0.
func (s *searcher) observed() []float64 {
	n, allowed := s.states, s.m.allowed
	pooled := make([]float64, n*n)
	for i, fish := range s.direct {
		pooled[i%(n*n)] += fish
	}
	for i := range pooled {
		if allowed[i] && i/n == i%n {
			pooled[i]++
		} else if allowed[i] {
			pooled[i] += 0.1
		}
	}
	normalise(pooled, n)
	shares := slices.Clone(s.direct)
	for i := range shares {
		shares[i] += pooled[i%(n*n)]
	}
	return normalise(shares, n)
}

// normalise scales each row of n weights to a sum of 1.
func normalise(weights []float64, n int) []float64 {
	for row := range slices.Chunk(weights, n) {
		floats.Scale(1/floats.Sum(row), row)
	}
	return weights
}

// start returns a starting point: the first from the data, and others scattered widely about it.
func (s *searcher) start(try int, key rng.Key) solution {
	m, random := s.m, key.At(try).Stream()
	survival, detection, transition := 0.6, 0.5, s.observed()
	if try > 0 {
		survival, detection = 0.1+0.85*random.Uniform(), 0.1+0.8*random.Uniform()
		for i := range transition {
			if m.allowed[i%len(m.allowed)] {
				transition[i] = (transition[i] + 1/float64(s.states)) * random.Exponential()
			}
		}
	}
	perUnit := math.Pow(survival, float64(len(m.survival.lengths))/floats.Sum(m.survival.lengths))
	m.survival.StartAt(math.Log(perUnit / (1 - perUnit)))
	m.detection.StartAt(math.Log(detection / (1 - detection)))
	theta := m.inference.Start()
	if try > 0 {
		s.scatter(m.survival, theta, &random)
		s.scatter(m.detection, theta, &random)
	}
	return solution{theta: theta, transition: normalise(transition, s.states)}
}

// scatter moves a rate's coefficients at random, by at most 1.5 on any logit.
func (s *searcher) scatter(r rate, theta []float64, random *rng.Stream) {
	if len(r.Terms) < 2 {
		return
	}
	step, eta := make([]float64, len(theta)), make([]float64, r.Rows)
	for j := range r.Terms {
		step[r.First+j] = random.Normal()
	}
	linear := r.Predictor
	linear.X.Offset = nil
	linear.Predict(step, eta)
	floats.AddScaled(theta, 1.5/floats.Norm(eta, math.Inf(1)), step)
}

// move sets the rates at z, which is a step from theta followed by every transition's weight.
func (s *searcher) move(from, z, theta []float64) {
	k := len(from)
	if k > 0 {
		mat.NewVecDense(k, theta).MulVec(s.whiten, mat.NewVecDense(k, z[:k]))
		floats.Add(theta, from)
	}
	s.setRates(theta)
	normalise(floats.MulTo(s.rates.transition, z[k:], z[k:]), s.states)
}

// loss returns minus the log-likelihood as a function of z, which sets its gradient.
func (s *searcher) loss(from []float64) func(z, grad []float64) float64 {
	k, n := len(from), s.states
	theta, slope := make([]float64, k), make([]float64, k)
	return func(z, grad []float64) float64 {
		s.move(from, z, theta)
		value := s.logLik(s.groups, true)
		clear(slope)
		if s.addGradient(slope); k > 0 {
			mat.NewVecDense(k, grad[:k]).MulVec(s.whiten.T(), mat.NewVecDense(k, slope))
		}
		for at := 0; at < len(s.rates.transition); at += n {
			weights, slopes := z[k+at:][:n], s.slopes.transition[at:][:n]
			mean, sum := floats.Dot(s.rates.transition[at:][:n], slopes), floats.Dot(weights, weights)
			for j, weight := range weights {
				grad[k+at+j] = 2 * weight * (slopes[j] - mean) / sum
			}
		}
		floats.Scale(-1, grad)
		if check := value + floats.Sum(grad); math.IsNaN(check) || math.IsInf(check, 0) {
			clear(grad)
			return math.Inf(1)
		}
		return -value
	}
}

// climb goes uphill until ten steps gain less than the tolerance, and leaves
// the rates and slopes at the top. A transition that starts at 0 stays there.
func (s *searcher) climb(ctx context.Context, from solution, tolerance float64) solution {
	k := len(from.theta)
	z := make([]float64, k, k+len(from.transition))
	for i, share := range from.transition {
		z = append(z, s.radius[i/s.states]*math.Sqrt(share))
	}
	loss, grad, at, value := s.loss(from.theta), make([]float64, len(z)), []float64(nil), 0.0
	evaluate := func(z []float64) float64 {
		if !slices.Equal(z, at) {
			at, value = append(at[:0], z...), loss(z, grad)
		}
		return value
	}
	problem := optimize.Problem{
		Func:   evaluate,
		Grad:   func(out, z []float64) { evaluate(z); copy(out, grad) },
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() },
	}
	settings := &optimize.Settings{MajorIterations: 5000, Converger: &optimize.FunctionConverge{Absolute: tolerance, Iterations: 10}}
	// A line search that rounding has stalled is an error to gonum, but leaves the best point seen.
	if top, _ := optimize.Minimize(problem, z, settings, &optimize.LBFGS{Store: 30}); top != nil && top.F < evaluate(z) {
		z = top.X
	}
	top := solution{theta: make([]float64, k), logLik: -loss(z, grad)}
	s.move(from.theta, z, top.theta)
	s.logLik(s.groups, true)
	top.transition = slices.Clone(s.rates.transition)
	return top
}

// highest climbs from several starts. It returns the best, and how many starts came within 0.05 of it.
func (s *searcher) highest(ctx context.Context, starts int, key rng.Key) (best solution, found int) {
	values := make([]float64, starts)
	for try := range values {
		top := s.climb(ctx, s.start(try, key), 1e-4)
		if values[try] = top.logLik; try == 0 || top.logLik > best.logLik+1e-3 {
			best = top
		}
	}
	found = floats.Count(func(v float64) bool { return v > best.logLik-0.05 }, values)
	return s.climb(ctx, best, 1e-9), found
}
