package latent

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/estimate/internal/catches"
	"github.com/troutsim/troutsim/internal/base/rng"
)

func lgamma(x float64) float64 { v, _ := math.Lgamma(x); return v }

func logPoisson(n int, mean float64) float64 {
	if n == 0 {
		return -mean
	}
	return float64(n)*math.Log(mean) - mean - lgamma(float64(n+1))
}

func logMixture(n int, mean, spread float64) float64 {
	if spread == 0 {
		return logPoisson(n, mean)
	}
	x, size := float64(n), 1/spread
	return lgamma(x+size) - lgamma(size) - lgamma(x+1) + size*math.Log(size/(size+mean)) + x*math.Log(mean/(size+mean))
}

func logVisit(n int, s Step) float64 {
	if n < s.Least {
		return math.Inf(-1)
	}
	sum := float64(n) * s.LogMiss
	for _, y := range s.Draws {
		sum += lgamma(float64(n+1)) - lgamma(float64(n-y+1))
	}
	return sum
}

// bruteForce is the forward algorithm on the log scale, over every abundance up to most.
func bruteForce(mean, spread float64, steps []Step, most int) float64 {
	alpha, logFact := make([]float64, most+1), make([]float64, most+1)
	for n := range alpha {
		alpha[n], logFact[n] = logMixture(n, mean, spread)+logVisit(n, steps[0]), lgamma(float64(n+1))
	}
	terms, outer := make([]float64, most+1), make([]float64, most+1)
	for _, s := range steps[1:] {
		next, logOdds, logDeath := make([]float64, most+1), math.Log(s.Odds), -math.Log1p(s.Odds)
		for m := range next {
			for n := range alpha {
				gains := s.Constant + float64(n)*s.PerCapita
				logGains := math.Log(max(gains, 1e-300))
				for k := range min(n, m) + 1 {
					terms[k] = logFact[n] - logFact[k] - logFact[n-k] + float64(k)*logOdds + float64(m-k)*logGains - logFact[m-k]
				}
				outer[n] = alpha[n] + float64(n)*logDeath - gains + floats.LogSumExp(terms[:min(n, m)+1])
			}
			next[m] = floats.LogSumExp(outer) + logVisit(m, s)
		}
		alpha = next
	}
	return floats.LogSumExp(alpha)
}

func sum(mean, spread float64, steps []Step) Start {
	c := Chain{Mixture: new(Mixture)}
	c.Mixture.Reset(spread)
	return c.Sum(mean, steps)
}

func visited(s Step, logMiss float64, draws ...int) Step {
	s.Draws, s.Least, s.LogMiss = draws, slices.Max(draws), logMiss
	return s
}

// randomSeries draws counts with no regard to the model, so most fit it badly.
func randomSeries(r *rng.Stream, scale float64) (mean, spread float64, steps []Step) {
	if r.Chance(0.5) {
		spread = math.Exp(r.Normal() - 1)
	}
	kind := r.Below(3)
	steps = make([]Step, 2+r.Below(3))
	for t := range steps {
		s := Step{Odds: math.Exp(2.5 * r.Normal())}
		if kind != 0 {
			s.PerCapita = math.Exp(r.Normal() - 1.5)
		}
		if kind != 1 {
			s.Constant = scale * math.Exp(1.5*r.Normal()-2)
		}
		if t == len(steps)-1 || r.Chance(0.7) {
			draws := make([]int, 1+r.Below(3))
			for i := range draws {
				draws[i] = max(0, int(scale*(1.2*r.Uniform()-0.2)))
			}
			s = visited(s, -float64(len(draws))*(0.9+r.Uniform()), draws...)
		}
		steps[t] = s
	}
	return scale * r.Uniform(), spread, steps
}

func TestChainMatchesBruteForce(t *testing.T) {
	r := rng.New(1).Stream()
	for i := range 60 {
		mean, spread, steps := randomSeries(&r, 8)
		got, most := sum(mean, spread, steps).LogLik, 0.0
		for _, s := range steps {
			most = max(most, s.Mean+14*math.Sqrt(s.Variance)+12)
		}
		if want := bruteForce(mean, spread, steps, int(most)); !(math.Abs(got-want) < 1e-6) {
			t.Errorf("series %d: log-likelihood %v, brute force %v: %+v", i, got, want, steps)
		}
	}
}

func TestStridedChainMatchesBruteForce(t *testing.T) {
	step := Step{Odds: 0.8, PerCapita: 0.2, Constant: 45}
	steps := []Step{visited(step, -0.3, 30), step, visited(step, -0.4, 25, 31)}
	c := Chain{Mixture: new(Mixture)}
	c.Mixture.Reset(0.01)
	got := c.Sum(120, steps).LogLik
	if c.windows[0].stride < 2 || c.windows[1].stride < 2 {
		t.Fatal("the windows are not strided")
	}
	if want := bruteForce(120, 0.01, steps, 230); !(math.Abs(got-want) < 1e-7) {
		t.Errorf("log-likelihood %v, brute force %v", got, want)
	}
}

// With a Poisson start and constant gains, two removal catches are bivariate
// Poisson however long the gap: a closed form at any size.
func TestThousandsOfFishAcrossAGap(t *testing.T) {
	const mean, survival, gains, catch, gap = 5000, 0.7, 1200, 0.6, 6
	for _, y := range [][2]int{{3010, 2450}, {300, 9000}, {9000, 0}, {0, 40000}} {
		steps := slices.Repeat([]Step{{Odds: survival / (1 - survival), Constant: gains}}, gap+1)
		steps[0], steps[gap] = visited(steps[0], math.Log(1-catch), y[0]), visited(steps[gap], math.Log(1-catch), y[1])
		got := sum(mean, 0, steps).LogLik + float64(y[0]+y[1])*math.Log(catch/(1-catch)) - lgamma(float64(y[0]+1)) - lgamma(float64(y[1]+1))

		lasting := math.Pow(survival, gap)
		both, second := mean*catch*lasting*catch, catch*(mean*lasting+gains*(1-lasting)/(1-survival))
		var terms []float64
		for k := range min(y[0], y[1]) + 1 {
			terms = append(terms, logPoisson(k, both)+logPoisson(y[0]-k, mean*catch-both)+logPoisson(y[1]-k, second-both))
		}
		if want := floats.LogSumExp(terms); !(math.Abs(got-want) < 1e-6) {
			t.Errorf("catches %v: log-likelihood %v, closed form %v", y, got, want)
		}
	}
}

func TestChainGradient(t *testing.T) {
	r := rng.New(2).Stream()
	for i := range 90 {
		mean, spread, steps := randomSeries(&r, []float64{8, 100, 1500}[i%3])
		start := sum(mean, spread, steps)
		at, last := slices.Clone(steps), len(steps)-1
		check := func(name string, x *float64, want float64) {
			const h = 1e-4
			was := *x
			*x = was * math.Exp(h)
			up := sum(mean, spread, steps).LogLik
			*x = was * math.Exp(-h)
			got := (up - sum(mean, spread, steps).LogLik) / (2 * h)
			if *x = was; !(math.Abs(got-want) < 2e-4*(1+math.Abs(want))) {
				t.Errorf("series %d, %s: differences give %v, not %v: %+v", i, name, got, want, at)
			}
		}
		check("mean", &mean, start.ByLogMean)
		check("spread", &spread, -start.ByLogSize)
		check("odds", &steps[1].Odds, at[1].ByLogOdds)
		check("constant", &steps[1].Constant, at[1].Constant*at[1].ByConstant)
		check("per capita", &steps[last].PerCapita, at[last].PerCapita*at[last].ByPerCapita)
		check("miss", &steps[last].LogMiss, at[last].LogMiss*at[last].Mean)
	}
}

func TestClosedSumsMatchBruteForce(t *testing.T) {
	for _, c := range []struct {
		mean, spread float64
		draws        []int
	}{
		{10, 0, []int{7}}, {10, 0.5, []int{0}}, {3000, 2, []int{4100}}, {10, 0, []int{7, 2, 5}},
		{2, 3, []int{0, 0}}, {2, 3, []int{1, 0}}, {100, 0.3, []int{2500, 2400}}, {5000, 0, []int{3, 9}},
		{9000, 0.01, []int{3, 9}},
	} {
		step, e := visited(Step{}, -1.1, c.draws...), catches.Effort{LogMiss: -1.1, Miss: math.Exp(-1.1), Catch: -math.Expm1(-1.1)}
		brute := func(mean, spread float64) float64 { return bruteForce(mean, spread, []Step{step}, 15000) }
		var m Mixture
		m.Reset(c.spread)
		got, posterior := m.Repeat(c.mean, c.draws, step.Least, &e)
		if len(c.draws) == 1 {
			got, posterior = m.Removal(c.mean, math.Log(c.mean), step.Least, &e)
		}
		const h = 1e-4
		logLik, up, down := brute(c.mean, c.spread), math.Exp(h), math.Exp(-h)
		want := []float64{
			logLik, (brute(c.mean*up, c.spread) - brute(c.mean*down, c.spread)) / (2 * h),
			(brute(c.mean, c.spread*down) - brute(c.mean, c.spread*up)) / (2 * h), 0, 0,
		}
		for n := step.Least; n < 15000; n++ {
			mass := math.Exp(logMixture(n, c.mean, c.spread) + logVisit(n, step) - logLik)
			want[3] += mass * float64(n)
			want[4] += mass * (float64(n) - posterior.Mean) * (float64(n) - posterior.Mean)
		}
		if have := []float64{got.LogLik, got.ByLogMean, got.ByLogSize, posterior.Mean, posterior.Variance}; !floats.EqualApprox(have, want, 1e-6) {
			t.Errorf("%+v: got %v, brute force %v", c, have, want)
		}
	}
}

// The strided sums, on posteriors as skewed as a weak detection makes them, equal sums over every fish.
func TestStridesLoseNothing(t *testing.T) {
	r := rng.New(3).Stream()
	strided := 0
	for i := range 150 {
		mean, spread, steps := randomSeries(&r, 10)
		for k := range steps {
			steps[k].LogMiss /= 40
			steps[k].Constant *= 20
		}
		c := Chain{Mixture: new(Mixture)}
		c.Mixture.Reset(spread)
		got := c.Sum(20*mean, steps).LogLik
		for k := range steps {
			w := &c.windows[k]
			strided += min(w.stride-1, 1)
			w.points, w.stride, w.fine = w.fish(w.points)-w.low, 1, 0
		}
		if want := c.forwards(steps); !(math.Abs(got-want) < 1e-7) {
			t.Errorf("series %d: log-likelihood %v, and unstrided %v: %+v", i, got, want, steps)
		}
		if s := steps[len(steps)-1]; len(s.Draws) > 1 {
			e := catches.Effort{LogMiss: s.LogMiss, Miss: math.Exp(s.LogMiss), Catch: -math.Expm1(s.LogMiss)}
			got, _ := c.Mixture.Repeat(200*mean, s.Draws, s.Least, &e)
			if want := bruteForce(200*mean, spread, []Step{s}, 6000); !(math.Abs(got.LogLik-want) < 1e-7) {
				t.Errorf("visit %d: log-likelihood %v, brute force %v", i, got.LogLik, want)
			}
		}
	}
	if strided < 100 {
		t.Errorf("only %d windows were strided", strided)
	}
}

func TestWideUnsurveyedStart(t *testing.T) {
	step := Step{Odds: 0.3, Constant: 300}
	steps := []Step{step, step, step, visited(step, -1, 250)}
	c := Chain{Mixture: new(Mixture)}
	c.Mixture.Reset(1.3)
	got := c.Sum(900, steps).LogLik
	w := &c.windows[0]
	if w.fine == 0 {
		t.Fatal("the first window has no fine part")
	}
	w.points, w.stride, w.fine = w.fish(w.points), 1, 0
	if want := c.forwards(steps); !(math.Abs(got-want) < 1e-8) {
		t.Errorf("log-likelihood %v, and over every fish %v", got, want)
	}
}

func TestQuickSumIsSum(t *testing.T) {
	r := rng.New(5).Stream()
	for i := range 300 {
		mean, spread, steps := randomSeries(&r, []float64{3, 30, 1500}[i%3])
		last := &steps[len(steps)-1]
		*last = visited(*last, last.LogMiss, last.Least)
		c := Chain{Mixture: new(Mixture)}
		c.Mixture.Reset(spread)
		outputs := func(s Start) []float64 {
			out := []float64{s.LogLik, s.ByLogMean, s.ByLogSize}
			for _, s := range steps {
				out = append(out, s.Mean, s.ByLogOdds, s.PerCapita*s.ByPerCapita, s.Constant*s.ByConstant)
			}
			return out
		}
		if got, want := outputs(c.QuickSum(mean, steps)), outputs(c.Sum(mean, steps)); !floats.EqualApprox(got, want, 1e-5) {
			t.Errorf("series %d: %v, and in full %v", i, got, want)
		}
	}
}
