package infer

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// nearPosterior allows 3.5 Monte Carlo errors in the mean and SD. A skewed
// posterior's SD has about the error of its mean.
func nearPosterior(t *testing.T, v estimate.Value, mean, sd float64) {
	t.Helper()
	fittest.Near(t, v.Term+" mean", v.Estimate, mean, 3.5*sd/math.Sqrt(v.ESS))
	fittest.Near(t, v.Term+" SD", v.SE, sd, 3.5*sd/math.Sqrt(v.ESS/2))
}

func says(lines []string, text string) bool { return strings.Contains(strings.Join(lines, "\n"), text) }

// A logistic prior on a logit is flat in the probability, so the posterior is a beta.
func TestSamplersMatchTheBetaPosterior(t *testing.T) {
	y, n := []float64{3, 12, 30}, []float64{10, 40, 35}
	for sampler, note := range map[string]string{"auto": "independence", "nuts": "NUTS"} {
		m, _ := binomial(t, "~ 0 + site", groups(y, n))
		fit := mustFit(t, m, estimate.Inference{Method: "bayes", Sampler: sampler, Draws: 5000, Prior: []string{"p=logistic(0, 1)"}})
		if !says(fit.Result.Notes, note) || fit.Result.Warnings != nil {
			t.Errorf("%s: notes %q, warnings %q", sampler, fit.Result.Notes, fit.Result.Warnings)
		}
		for i, v := range fit.Result.Coefficients {
			beta := distuv.Beta{Alpha: y[i] + 1, Beta: n[i] - y[i] + 1}
			nearPosterior(t, v, mathext.Digamma(beta.Alpha)-mathext.Digamma(beta.Beta), math.Sqrt(mathext.Zeta(2, beta.Alpha)+mathext.Zeta(2, beta.Beta)))
			p := fit.Derive("p", []string{"p"}, Logit, func(theta, out []float64) { out[0] = Logit.Inverse(theta[i]) })[0]
			nearPosterior(t, p, beta.Mean(), beta.StdDev())
			fittest.Near(t, "mass below the interval", beta.CDF(p.Lower), 0.025, 3.5*math.Sqrt(0.025*0.975/(p.ESS/2)))
			fittest.Near(t, "mass above the interval", beta.Survival(p.Upper), 0.025, 3.5*math.Sqrt(0.025*0.975/(p.ESS/2)))
		}
	}
}

func TestASkewedPosteriorFallsBackToNUTS(t *testing.T) {
	m, _ := binomial(t, "~ 0 + site", groups(make([]float64, 8), []float64{50, 50, 50, 50, 50, 50, 50, 50}))
	fit := mustFit(t, m, estimate.Inference{Method: "bayes", Prior: []string{"p=normal(0, 5)"}})
	if !says(fit.Result.Notes, "NUTS") {
		t.Errorf("notes %q", fit.Result.Notes)
	}
}

func TestABoundedPrior(t *testing.T) {
	m, _ := binomial(t, "~ 1", groups([]float64{0}, []float64{0}))
	v := mustFit(t, m, estimate.Inference{Method: "bayes", Prior: []string{"p:(Intercept)=uniform(2, 5)", "p=normal(9, 1)"}}).Result.Coefficients[0]
	nearPosterior(t, v, 3.5, 3/math.Sqrt(12))
}

// schools is the eight-schools model (Rubin 1981) with its standard errors multiplied.
func schools(t *testing.T, factor float64) (m *Model, y, se []float64) {
	y, se = []float64{2.8, 0.8, -0.3, 0.7, -0.1, 0.1, 1.8, 1.2}, []float64{1.5, 1, 1.6, 1.1, 0.9, 1.1, 1, 1.8}
	for i := range se {
		se[i] *= factor
	}
	m = &Model{}
	p := addPart(t, m, "mean", "~ 1 + (1 | site)", groups(y, se), Identity)
	m.Likelihood = func() LogLik {
		eta := make([]float64, p.Rows)
		return func(theta, grad []float64) (sum float64) {
			p.Predict(theta, eta)
			for i := range eta {
				z := (y[i] - eta[i]) / se[i]
				sum, eta[i] = sum-z*z/2, z/se[i]
			}
			p.AddGradient(eta, grad)
			return sum
		}
	}
	return m, y, se
}

// Weak data make a funnel in the centred form, and strong data in the non-centred.
func TestRandomInterceptsMatchQuadrature(t *testing.T) {
	for _, factor := range []float64{1, 0.02} {
		m, y, se := schools(t, factor)
		var mass float64
		var moments [2][2]float64
		for mu := -8.0; mu < 9; mu += 0.04 {
			for logSD := -12.0; logSD < math.Log(10); logSD += 0.04 {
				density := logSD - mu*mu/50
				for i := range y {
					variance := se[i]*se[i] + math.Exp(2*logSD)
					density -= (math.Log(variance) + (y[i]-mu)*(y[i]-mu)/variance) / 2
				}
				w := math.Exp(density)
				mass += w
				for k, x := range []float64{mu, logSD} {
					moments[k][0] += w * x
					moments[k][1] += w * x * x
				}
			}
		}
		fit := mustFit(t, m, estimate.Inference{Method: "bayes", Draws: 4000})
		for k, v := range fit.Result.Coefficients {
			mean := moments[k][0] / mass
			nearPosterior(t, v, mean, math.Sqrt(moments[k][1]/mass-mean*mean))
			if v.ESS < 3000 {
				t.Errorf("%s has only %.0f effective draws of 16,000", v.Term, v.ESS)
			}
		}
	}
}

func TestPosteriorGradient(t *testing.T) {
	m, _ := binomial(t, "~ scale(year) + (1 | site) + (1 | occasion)", trials())
	priors, err := m.priors([]string{"p:(Intercept)=uniform(-2, 1)", "p=cauchy(0, 2)", "p:log_sd(site)=half_normal_sd(1)"})
	if err != nil {
		t.Fatal(err)
	}
	g, _, err := newGeometry(t.Context(), m, priors, 1, rng.New(1))
	if err != nil {
		t.Fatal(err)
	}
	f, random := g.density(m.Likelihood()), rng.New(1).Stream()
	fittest.Near(t, "gradient error", fittest.GradientError(f, g.start(f, &random).z), 0, 1e-6)
}

func TestDrawsAreTheSameAtAnyThreadCount(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, text := range []string{"~ scale(year)", "~ (1 | site)"} {
		draws := func(threads int, seed uint64) [][]float64 {
			runtime.GOMAXPROCS(threads)
			m, _ := binomial(t, text, trials())
			return mustFit(t, m, estimate.Inference{Method: "bayes", Draws: 300, Seed: seed}).Draws
		}
		if one := draws(1, 1); !reflect.DeepEqual(one, draws(4, 1)) || reflect.DeepEqual(one, draws(1, 2)) {
			t.Errorf("%s: the draws should depend on the seed alone", text)
		}
	}
}

func TestOwnSamplerAndPredictiveCheck(t *testing.T) {
	m, _ := binomial(t, "~ 1", groups([]float64{2, 18}, []float64{20, 20}))
	m.Sampler = func(c Chain) func([]float64, bool) {
		return func(theta []float64, _ bool) { theta[0] = math.Log(c.Random.Gamma(21) / c.Random.Gamma(21)) }
	}
	fit := mustFit(t, m, estimate.Inference{Method: "bayes"})
	nearPosterior(t, fit.Result.Coefficients[0], 0, math.Sqrt(2*mathext.Zeta(2, 21)))
	fittest.Near(t, "linearised SD", fit.Delta("", "", Identity, 0, []float64{2}).SE, 2*fit.Result.Coefficients[0].SE, 1e-9)
	check := fit.PredictiveCheck("gap", func(theta []float64, random *rng.Stream) (float64, float64) {
		b := distuv.Binomial{N: 20, P: Logit.Inverse(theta[0]), Src: random}
		return 16, math.Abs(b.Rand() - b.Rand())
	})
	if check.P > 0.01 || check.CHat < 3 {
		t.Errorf("2 and 18 out of 20 passed as one rate: %+v", check)
	}
	if table := fit.Result.Tables[0]; table.Len() != 4000 || !table.Has("p:(Intercept)") {
		t.Errorf("draws table has %d rows of %q", table.Len(), table.Columns())
	}
}

func TestChainsThatDisagreeHaveNotConverged(t *testing.T) {
	m, _ := binomial(t, "~ 1", trials())
	m.Sampler = func(c Chain) func([]float64, bool) {
		return func(theta []float64, _ bool) { theta[0] = float64(c.Index) + c.Random.Normal() }
	}
	fit, err := m.Fit(t.Context(), estimate.Inference{Method: "bayes"})
	if err != nil || fit.Result.Converged || !says(fit.Result.Warnings, "R-hat") {
		t.Errorf("got %+v, %v", fit.Result, err)
	}
}

func TestDivergencesAreReported(t *testing.T) {
	m := &Model{}
	m.AddScalar(Scalar{Part: "x", Term: "x"})
	m.Likelihood = func() LogLik {
		return func(theta, _ []float64) float64 {
			if theta[0] > 3 {
				return math.Inf(-1)
			}
			return 0
		}
	}
	fit, err := m.Fit(t.Context(), estimate.Inference{Method: "bayes", Sampler: "nuts", Draws: 100})
	if err != nil || !says(fit.Result.Warnings, "divergent") {
		t.Errorf("got %+v, %v", fit.Result, err)
	}
}

func TestAPriorThatDominatesIsReported(t *testing.T) {
	for text, want := range map[string]string{"~ year": "resting mostly on the priors: p (Intercept)", "~ offset(n)": "priors weigh heavily", "~ scale(year)": ""} {
		m, p := binomial(t, text, trials())
		p.SetPrior(Normal(0, 0.5))
		if got := mustFit(t, m, estimate.Inference{Method: "bayes"}).Result.Warnings; !says(got, want) || want == "" && got != nil {
			t.Errorf("%s: warnings %q", text, got)
		}
	}
}

func TestBadOptions(t *testing.T) {
	m, _ := binomial(t, "~ year", trials())
	for want, o := range map[string]estimate.Inference{
		"not offered":       {Method: "reml"},
		"uses no prior":     {Prior: []string{"p=normal(0,1)"}},
		"too few":           {Method: "bayes", Draws: 3},
		"memory":            {Method: "bayes", Draws: 1e9},
		"nearest is p:year": {Method: "bayes", Prior: []string{"p:years=normal(0,1)"}},
		"positive scale":    {Method: "bayes", Prior: []string{"p=normal(0,0)"}},
		"must be normal":    {Method: "bayes", Prior: []string{"p=dnorm(0,1)"}},
		"cannot read":       {Method: "bayes", Prior: []string{"normal(0,1)"}},
	} {
		if _, err := m.Fit(t.Context(), o); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an input error with %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, method := range []string{"ml", "bayes"} {
		if _, err := m.Fit(ctx, estimate.Inference{Method: method}); !errors.Is(err, context.Canceled) {
			t.Errorf("%s after cancelling: %v", method, err)
		}
	}
}

func FuzzParsePrior(f *testing.F) {
	for _, seed := range []string{"p=normal(0,1)", "daily:a:scale(x, center = 1, 2)=uniform(-1, 2)", "p:log_sd(site)=half_normal_sd(2)", "=()"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		_, _, p, err := parsePrior(text)
		if lower, upper := p.bounds(); err != nil && !fault.IsInput(err) || err == nil && !(lower <= upper) {
			t.Errorf("%q gave %v, %v", text, p, err)
		}
	})
}
