package staged

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/internal/base/fault"
)

var densities = []string{"ricker", "beverton-holt", "none"}

// bruteLimit is beyond any number of fish that bruteForce meets.
const bruteLimit = 40

type square = [bruteLimit][bruteLimit]float64

func poisson(x int, mean float64) float64 {
	return distuv.Poisson{Lambda: max(mean, 1e-300)}.Prob(float64(x))
}

// binomials returns the chances of k in n, by Pascal's triangle.
func binomials(p float64) (m square) {
	m[0][0] = 1
	for n := 1; n < bruteLimit; n++ {
		for k := range n {
			m[n][k], m[n][k+1] = m[n][k]+m[n-1][k]*(1-p), m[n-1][k]*p
		}
	}
	return m
}

// seen returns the chance of a visit's removal counts from n fish.
func seen(pass *square, n int, counts []int) float64 {
	p := 1.0
	for _, caught := range counts {
		if caught > n {
			return 0
		}
		p, n = p*pass[n][caught], n-caught
	}
	return p
}

// bruteYear takes a site's joint chances, by adults and young, into year t and through its counts.
func (s *sample) bruteYear(b []float64, site, t int, p square) (next square) {
	youngLive, adultsLive, _ := s.rates(b, s.wet[site][t], s.height[site], 0)
	mature, stay, counts := binomials(youngLive), binomials(adultsLive), s.counts[site][t]
	catchYoung, catchAdults := binomials(capture(b, young)), binomials(capture(b, adult))
	for a := range bruteLimit {
		_, _, recruits := s.rates(b, s.wet[site][t], s.height[site], float64(a))
		var adults [2 * bruteLimit]float64
		for y := range bruteLimit {
			for i := range y + 1 {
				for j := range a + 1 {
					adults[i+j] += p[a][y] * mature[y][i] * stay[a][j]
				}
			}
		}
		if t == 0 {
			recruits, adults[a] = math.Exp(b[0]), poisson(a, math.Exp(b[1]))
		}
		for y := range bruteLimit {
			born := poisson(y, recruits) * seen(&catchYoung, y, counts[young])
			for c := range bruteLimit {
				next[c][y] += born * adults[c] * seen(&catchAdults, c, counts[adult])
			}
		}
	}
	return next
}

// bruteForce sums over every number of young and adults. It returns the
// log-likelihood, and the mean of each stage's total in the last year.
func (s *sample) bruteForce(b []float64) (logLik float64, last [2]float64) {
	for site := range s.sites {
		var p square
		for t := range s.years {
			p = s.bruteYear(b, site, t, p)
		}
		var total, youngSum, adultSum float64
		for a := range p {
			for y, chance := range p[a] {
				total, youngSum, adultSum = total+chance, youngSum+float64(y)*chance, adultSum+float64(a)*chance
			}
		}
		logLik, last = logLik+math.Log(total), [2]float64{last[young] + youngSum/total, last[adult] + adultSum/total}
	}
	return logLik, last
}

func estimates(result *estimate.Result) (b []float64) {
	for _, v := range result.Coefficients {
		b = append(b, v.Estimate)
	}
	return b
}

func TestFitAgreesWithSumOverEveryAbundance(t *testing.T) {
	for i, density := range densities {
		s := world{sites: 16, years: 4, passes: 2, size: 3, surveyed: 0.6, density: density}.draw(uint64(i))
		s.counts[0][1][adult], s.counts[0][2][young] = nil, s.counts[0][2][young][:1]
		result := mustFit(t, s.model(), fittest.Files(t, s.tables()...))
		want, last := s.bruteForce(estimates(result))
		if !within(result.LogLik, want, 1e-3) || !fittest.Warns(result, "one stage but not the other: 1") {
			t.Errorf("%s: log-likelihood %.5f, want %.5f; warnings %q", density, result.LogLik, want, result.Warnings)
		}
		for stage, name := range []string{"yoy", "adult"} {
			if got := fittest.Value(t, result, "all_sites_abundance", "2004/"+name).Estimate; !within(got/last[stage], 1, 2e-3) {
				t.Errorf("%s: %.3f %s in the last year, want %.3f", density, got, name, last[stage])
			}
		}
	}
}

// likelihood returns a sample's log-likelihood, with windows that are fixed about theta.
func (s *sample) likelihood(t *testing.T, theta []float64) (f func([]float64) float64, grad []float64) {
	m, err := newModel(fittest.Files(t, s.tables()...), s.model())
	if err != nil {
		t.Fatal(err)
	}
	w, grad := m.newWorkspace(), make([]float64, len(theta))
	w.logLik(theta, grad)
	w.solver.Frozen = true
	return func(x []float64) float64 { return w.logLik(x, make([]float64, len(x))) }, grad
}

func TestGradientMatchesFiniteDifferences(t *testing.T) {
	for i, density := range densities {
		for _, size := range []float64{2, 40, 3000} {
			s := world{sites: 5, years: 6, passes: 3, size: size, surveyed: 0.5, density: density}.draw(uint64(i))
			f, got := s.likelihood(t, s.truth())
			for k, at := range s.truth() {
				want := fd.Derivative(func(x float64) float64 { return f(slices.Replace(s.truth(), k, k+1, x)) }, at, &fd.Settings{Formula: fd.Central, Step: 1e-5 * math.Abs(at)})
				if !within(got[k], want, 1e-3*(1+math.Abs(want))) {
					t.Errorf("%s, %g fish: element %d is %v, want %v", density, size, k, got[k], want)
				}
			}
		}
	}
}

func TestStandardErrorsAreThoseOfTheCurvature(t *testing.T) {
	s := world{sites: 12, years: 5, passes: 3, size: 30, surveyed: 0.7, density: "ricker"}.draw(1)
	result := mustFit(t, s.model(), fittest.Files(t, s.tables()...))
	f, _ := s.likelihood(t, estimates(result))
	var hessian mat.SymDense
	var inverse mat.Dense
	fd.Hessian(&hessian, f, estimates(result), &fd.Settings{Formula: fd.Central, Step: 1e-4})
	if err := inverse.Inverse(&hessian); err != nil {
		t.Fatal(err)
	}
	for k, v := range result.Coefficients {
		if want := math.Sqrt(-inverse.At(k, k)); !within(v.SE/want, 1, 0.01) {
			t.Errorf("%s %s: SE %v, want %v", v.Part, v.Term, v.SE, want)
		}
	}
}

func TestRecoversThousandsOfFish(t *testing.T) {
	for _, density := range densities {
		s := world{sites: 8, years: 6, passes: 3, size: 4000, surveyed: 0.6, density: density}.draw(1)
		result := mustFit(t, s.model(), fittest.Files(t, s.tables()...))
		near := func(v estimate.Value, want float64) {
			if !result.Converged || !within(v.Estimate, want, 4*v.SE) {
				t.Errorf("%s: %s %s is %v ± %v, want %v; warnings %q", density, v.Part, v.Term, v.Estimate, v.SE, want, result.Warnings)
			}
		}
		for k, want := range s.truth() {
			near(result.Coefficients[k], want)
		}
		for year, fish := range s.fish[3] {
			near(fittest.Value(t, result, "abundance", fmt.Sprintf("4/%d/adult", 2001+year)), float64(fish[adult]))
		}
	}
}

func TestDoubtsAreNamed(t *testing.T) {
	w := world{sites: 10, years: 5, passes: 1, size: 30, surveyed: 1, density: "ricker"}
	if result := mustFit(t, w.model(), fittest.Files(t, w.draw(1).tables()...)); !fittest.Warns(result, "cannot separate abundance from detection") {
		t.Errorf("one pass: %q", result.Warnings)
	}
	w.passes = 3
	data := fittest.Files(t, w.draw(1).tables()...)
	if result := mustFit(t, w.model(), data); len(result.Warnings) > 0 {
		t.Errorf("the true model: %q", result.Warnings)
	}
	if result := mustFit(t, Model{Detection: "~ stage"}, data); !fittest.Warns(result, "times as much as the model allows") {
		t.Errorf("without the weather: %q", result.Warnings)
	}
}

func TestBadInputIsNamed(t *testing.T) {
	const head = "site,occasion,stage,count "
	const good = head + "a,1,yoy,5 a,1,adult,4 a,3,yoy,6 a,3,adult,2"
	for _, c := range []struct {
		model  Model
		tables []string
		want   string
	}{
		{Model{}, []string{good + " b,1,yoy,-1"}, "row 6: count is -1"},
		{Model{}, []string{good + " b,1,yoy,2.5"}, "row 6: count is 2.5"},
		{Model{}, []string{good + " a,1,yoy,5"}, "row 6: site a, occasion 1"},
		{Model{}, []string{good + " b,1,yoy,5", "sites", "site,downstream a,"}, `row 6: site "b" is not in the network`},
		{Model{}, []string{good + " a,1.5,yoy,5"}, "row 6: occasion is 1.5"},
		{Model{}, []string{"site,occasion,count a,1,5 a,2,3"}, "no stage column"},
		{Model{}, []string{good + " a,1,fry,5"}, "two stages"},
		{Model{}, []string{strings.ReplaceAll(good, "yoy", "fry")}, `no stage is called "yoy"`},
		{Model{}, []string{head + "a,1,yoy,0 a,1,adult,4 a,2,adult,2"}, `no fish of the stage "yoy"`},
		{Model{}, []string{head + "a,1,yoy,1 a,1,adult,4 b,2,adult,2"}, "two years"},
		{Model{Density: "hassell"}, []string{good}, "one of ricker, beverton-holt, none"},
		{Model{Adults: []float64{5, 5}}, []string{good}, "twice"},
		{Model{SurvivalYOY: "~ stage"}, []string{good}, "leave stage out"},
		{Model{Recruitment: "~ adults"}, []string{good}, "--density"},
		{Model{Recruitment: "~ wet"}, []string{good, "covariates", "occasion,wet 1,0 3,1"}, "occasion 2"},
		{Model{Recruitment: "~ winter_snow_site_z"}, []string{good}, "SEASON_VARIABLE_site_z"},
		{Model{Recruitment: "~ winter_precip_site_z"}, []string{good}, "needs daily weather"},
	} {
		if _, err := c.model.Fit(t.Context(), fittest.Files(t, append([]string{"counts"}, c.tables...)...)); !fault.IsInput(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.tables, err, c.want)
		}
	}
}
