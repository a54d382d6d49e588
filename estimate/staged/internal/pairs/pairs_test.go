package pairs

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/estimate/internal/catches"
	"github.com/troutsim/troutsim/internal/base/rng"
)

func binomial(random *rng.Stream, n int, p float64) int {
	if n == 0 {
		return 0
	}
	return int(distuv.Binomial{N: float64(n), P: p, Src: random}.Rand())
}

// randomSite simulates about size adults. The rates that it then claims are wrong by misfit, on the link scale.
func randomSite(seed, years int, size, misfit float64) *Site {
	random := rng.New(uint64(seed)).Stream()
	s := &Site{Density: []Density{{None, 0}, {Ricker, -0.5 / size}, {BevertonHolt, math.Log(0.7 / size)}}[seed%3]}
	catch := func(n int, p float64) Catch {
		y := binomial(&random, n, p)
		return Catch{y, math.Log1p(-p), float64(y)*math.Log(p/(1-p)) - catches.LogFactorial(y)}
	}
	young, adults := random.Poisson(size), random.Poisson(size)
	for t := range years {
		year := Year{Rates: Rates{Young: math.Log(size), Adult: math.Log(size)}}
		if t > 0 {
			year.Rates = Rates{0.7 + 0.3*random.Normal(), -0.8 + 0.5*random.Normal(), -0.2 + 0.5*random.Normal()}
		}
		if s.Years = append(s.Years, year); t > 0 {
			young, adults = random.Poisson(math.Exp(s.logRecruits(t, float64(adults)))),
				binomial(&random, young, logistic(year.Rates.Young))+binomial(&random, adults, logistic(year.Rates.Adult))
		}
		if y := &s.Years[t]; random.Chance(0.6) || t == years-1 {
			y.Young, y.Adults = catch(young, 0.3+0.65*random.Uniform()), catch(adults, 0.3+0.69*random.Uniform())
		}
		r := &s.Years[t].Rates
		*r = Rates{r.Recruitment + misfit*random.Normal(), r.Young + misfit*random.Normal(), r.Adult + misfit*random.Normal()}
	}
	return s
}

// bruteForce is the forward algorithm over every number of young and adults below limit.
func bruteForce(s *Site, limit int) (logLik float64, last State) {
	lf := catches.LogFactorial
	poisson := func(x int, mean float64) float64 {
		if x == 0 {
			return math.Exp(-mean)
		}
		return math.Exp(float64(x)*math.Log(mean) - mean - lf(x))
	}
	square := func(f func(i, j int) float64) [][]float64 {
		m := make([][]float64, limit)
		for i := range m {
			m[i] = make([]float64, limit)
			for j := range m[i] {
				m[i][j] = f(i, j)
			}
		}
		return m
	}
	survivors := func(logit float64) [][]float64 {
		yes, no := logChances(logit)
		return square(func(n, x int) float64 {
			if x > n {
				return 0
			}
			return math.Exp(lf(n) - lf(x) - lf(n-x) + float64(x)*yes + float64(n-x)*no)
		})
	}
	product := func(a, b [][]float64) [][]float64 { // aᵀ·b
		return square(func(i, j int) (sum float64) {
			for k := range limit {
				sum += a[k][i] * b[k][j]
			}
			return sum
		})
	}
	seen := func(c Catch, n int) float64 {
		if n < c.Count {
			return 0
		}
		return math.Exp(c.LogRest + float64(n)*c.LogMiss + lf(n) - lf(n-c.Count))
	}
	start := First(s.Years[0].Rates)
	p := square(func(y, a int) float64 { return poisson(y, start.Young) * poisson(a, start.Adults) })
	for t, year := range s.Years {
		if t > 0 {
			maturing, stay := product(p, survivors(year.Rates.Young)), survivors(year.Rates.Adult)
			next := square(func(a, c int) (sum float64) {
				for k := 0; k <= c; k++ {
					sum += maturing[a][k] * stay[a][c-k]
				}
				return sum
			})
			p = product(square(func(a, y int) float64 { return poisson(y, math.Exp(s.logRecruits(t, float64(a)))) }), next)
		}
		p = square(func(y, a int) float64 { return p[y][a] * seen(year.Young, y) * seen(year.Adults, a) })
	}
	mean := func(f func(y, a float64) float64) (sum float64) {
		for y := range p {
			for a, chance := range p[y] {
				sum += chance * f(float64(y), float64(a))
			}
		}
		return sum
	}
	total := mean(func(_, _ float64) float64 { return 1 })
	young, adults := mean(func(y, _ float64) float64 { return y })/total, mean(func(_, a float64) float64 { return a })/total
	return math.Log(total), State{young, adults,
		mean(func(y, _ float64) float64 { return (y - young) * (y - young) }) / total,
		mean(func(_, a float64) float64 { return (a - adults) * (a - adults) }) / total,
		mean(func(y, a float64) float64 { return (y - young) * (a - adults) }) / total}
}

func near(a, b State, tolerance float64) bool {
	list := func(x State) []float64 {
		return []float64{x.Young, x.Adults, x.YoungVariance, x.AdultVariance, x.Covariance}
	}
	size := 1 + b.YoungVariance + b.AdultVariance
	return slices.EqualFunc(list(a), list(b), func(x, y float64) bool { return math.Abs(x-y) < tolerance*size })
}

func TestAgreesWithSumOverBothStages(t *testing.T) {
	var w Solver
	for seed := range 24 {
		size := []float64{0.7, 4, 12, 35}[seed%4]
		s := randomSite(seed, 1+seed%5+seed%2, size, 0.3*float64(seed/12))
		want, last := bruteForce(s, 50+int(5*size))
		if got := w.LogLik(s); !(math.Abs(got-want) < 2e-5) {
			t.Errorf("seed %d: log-likelihood %.7f, want %.7f", seed, got, want)
		} else if got := s.Posterior[len(s.Years)-1]; !near(got, last, 1e-4) {
			t.Errorf("seed %d: posterior %+v, want %+v", seed, got, last)
		}
	}
}

// With no counts and no density dependence, the moments have a closed form.
func TestUnsurveyedYearsHaveTheirPriorMoments(t *testing.T) {
	for _, size := range []float64{3, 80, 20000} {
		s := randomSite(3, 6, size, 0)
		for i := range s.Years {
			s.Years[i].Young, s.Years[i].Adults = Catch{}, Catch{}
		}
		if logLik := new(Solver).LogLik(s); !(math.Abs(logLik) < 2e-5) {
			t.Fatalf("size %g: log probability of no data is %g", size, logLik)
		}
		want := First(s.Years[0].Rates)
		for i, got := range s.Posterior {
			if i > 0 {
				want = want.Next(s.Years[i].Rates, s.Density)
			}
			if !near(got, want, 5e-4) {
				t.Errorf("size %g, year %d: %+v, want %+v", size, i, got, want)
			}
		}
	}
}

func TestStridesAndWindowsLoseNothing(t *testing.T) {
	var w Solver
	for seed := range 12 {
		s := randomSite(seed, 6, []float64{60, 200}[seed%2], 0.5*float64(seed/6))
		got := w.LogLik(s)
		full := &lattice{windows: slices.Clone(s.lattice.windows), about: s.lattice.about}
		for i := range full.windows {
			x := &full.windows[i]
			first := max(x.least, x.first-10)
			x.first, x.stride, x.n = first, 1, x.last()+10-first
		}
		for year := range len(s.Years) - 1 {
			_, b, z, k, c := full.around(s, year)
			full.splits = append(full.splits, newSplit(s.groups(year, w.moments), s.Years[year].Young.Count, b, z, k, c))
		}
		if want := w.pass(s, full); !(math.Abs(got-want) < 2e-5) {
			t.Errorf("seed %d: log-likelihood %.7f, but %.7f over every number", seed, got, want)
		}
	}
}

func TestSumsAreFoundAtAnySizeAndMisfit(t *testing.T) {
	var w Solver
	for seed := range 120 {
		size, misfit := []float64{0.5, 5, 50, 3000, 50000}[seed%5], []float64{0, 0.3, 1, 1.5}[seed%4]
		s := randomSite(seed, 12, size, misfit)
		first := w.LogLik(s)
		// Windows kept from other rates must lead to the same answer.
		s.Years[3].Rates.Adult += 0.4
		w.LogLik(s)
		s.Years[3].Rates.Adult -= 0.4
		if again := w.LogLik(s); !(math.Abs(first-again) < 1e-4) || first > 1e-5 {
			t.Errorf("seed %d, size %g, misfit %g: log-likelihood %.6f, then %.6f", seed, size, misfit, first, again)
		}
	}
}

func TestAssemblyGivesThePortableBits(t *testing.T) {
	var w Solver
	random := rng.New(1).Stream()
	filled := func(rows, columns int) matrix {
		m := w.matrix(rows, columns)
		for i := range m.values {
			m.values[i] = random.Normal()
		}
		return m
	}
	for range 200 {
		rows, inner, columns, stride := 1+random.Below(20), 1+random.Below(20), 1+random.Below(20), 2*random.Below(4)-3
		a, b := filled(rows, inner), filled(inner, columns)
		for _, f := range []*factor{nil, {newRuns(filled(1, 300).values, stride), 150, 2, -3}} {
			want := w.matrix(rows, columns)
			if multiplyPortable(want, a, b, f); !slices.Equal(w.times(a, b, f).values, want.values) {
				t.Fatalf("the products of %d×%d and %d×%d differ", rows, inner, inner, columns)
			}
		}
	}
}
