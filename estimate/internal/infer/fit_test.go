package infer

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
)

func nearCoefficients(t *testing.T, r *estimate.Result, want [][2]float64) {
	t.Helper()
	for i, w := range want {
		v := r.Coefficients[i]
		fittest.Near(t, v.Term, v.Estimate, w[0], 2e-3*w[1])
		fittest.Near(t, v.Term+" SE", v.SE, w[1], 2e-3*w[1])
	}
}

func flags(values []estimate.Value) (out []estimate.Flag) {
	for _, v := range values {
		if out = append(out, v.Flag); (v.Flag == "") != finite(v.SE) {
			out = append(out, "a standard error that disagrees with its flag")
		}
	}
	return out
}

// The expectations are from R's glm and predict.glm.
func TestUnscaledCovariatesMatchGLM(t *testing.T) {
	for _, information := range []string{"none", "rough", "exact"} {
		m, p := binomial(t, "~ elevation + year + I(year^2)", trials())
		eta := make([]float64, p.Rows)
		if m.ExactInformation = information == "exact"; information != "none" {
			m.Information = func(theta, info []float64) {
				weights := slices.Repeat([]float64{5}, p.Rows)
				if p.Predict(theta, eta); m.ExactInformation {
					for i := range weights {
						weights[i] = 20 * Logit.slope(Logit.Inverse(eta[i]))
					}
				}
				p.AddInformation(weights, info, m.Len())
			}
		}
		fit := mustFit(t, m, estimate.Inference{})
		nearCoefficients(t, fit.Result, [][2]float64{
			{-2827.908674, 5872.87014}, {-2.139503949e-04, 4.935860072e-04}, {2.783041636, 5.869943636}, {-6.845401941e-04, 1.466749972e-03},
		})
		fittest.Near(t, "log-likelihood", fit.Result.LogLik, -817.8632471, 1e-6)
		fittest.Near(t, "AIC", fit.Result.AIC, 2*817.8632471+8, 1e-5)
		first := fit.Derive("p", []string{"1"}, Logit, func(theta, out []float64) {
			p.Predict(theta, eta)
			out[0] = Logit.Inverse(eta[0])
		})[0]
		fittest.Near(t, "prediction", first.Estimate, 0.3568597319, 1e-5)
		fittest.Near(t, "its SE", first.SE, 0.04309934441, 1e-5)
		fittest.Near(t, "its logit midpoint", (Logit.Apply(first.Lower)+Logit.Apply(first.Upper))/2, Logit.Apply(first.Estimate), 1e-9)
	}
}

// The expectations are from lme4's glmer, with tolPwrss = 1e-12.
func TestLaplaceMatchesGlmer(t *testing.T) {
	for _, c := range []struct {
		formula      string
		coefficients [][2]float64
		logSD        []float64
		logLik, mode float64
	}{
		{"~ scale(year) + (1 | site)", [][2]float64{{-0.10994934, 0.20329867}, {0.07285923, 0.08683814}}, []float64{-0.48872406}, -786.4784779, -0.9220749},
		{"~ scale(year) + (1 | site) + (1 | occasion)", [][2]float64{{-0.11308317, 0.26510568}, {0.04537978, 0.08931691}}, []float64{-0.42099463, -0.98193508}, -775.0612072, -0.9877595},
	} {
		m, p := binomial(t, c.formula, trials())
		fit := mustFit(t, m, estimate.Inference{})
		nearCoefficients(t, fit.Result, c.coefficients)
		fittest.Near(t, "log-likelihood", fit.Result.LogLik, c.logLik, 1e-5)
		fittest.Near(t, "first site's intercept", fit.Theta[p.Groups[0].First], c.mode, 1e-3)
		for g, want := range c.logSD {
			fittest.Near(t, "log SD", fit.Theta[p.Groups[g].LogSD], want, 1e-3)
		}
		marginal, _ := m.marginal(t.Context())
		fittest.Near(t, "gradient error", fittest.GradientError(marginal, m.Start()), 0, 1e-4)
	}
}

// In a normal model, a group's mean has a known variance given the SD, to which the SD's own adds.
func TestDerivedValuesCarryTheInterceptsUncertainty(t *testing.T) {
	m, y, se := schools(t, 0.4)
	fit, g := mustFit(t, m, estimate.Inference{}), m.parts[0].Groups[0]
	shrunk := fit.Derive("mean", []string{"1"}, Identity, func(theta, out []float64) {
		share := 1 / (1 + se[0]*se[0]*math.Exp(-2*theta[g.LogSD]))
		out[0] = theta[0] + share*(y[0]-theta[0])
	})[0]
	want := math.Sqrt(shrunk.SE*shrunk.SE + 1/(1/(se[0]*se[0])+math.Exp(-2*fit.Theta[g.LogSD])))
	got := fit.Derive("mean", []string{"1"}, Identity, func(theta, out []float64) { out[0] = theta[0] + theta[g.First] })[0]
	fittest.Near(t, "mean", got.Estimate, shrunk.Estimate, 1e-7)
	fittest.Near(t, "SE", got.SE, want, 1e-5)
	grad, random := make([]float64, m.Len()), rng.New(1).Stream()
	grad[0], grad[g.First] = 1, 1
	fittest.Near(t, "SE from the gradient", fit.Delta("", "", Identity, got.Estimate, grad).SE, want, 1e-5)
	draws := make([]float64, 20000)
	for i := range draws {
		theta := fit.Sample(&random)
		draws[i] = theta[0] + theta[g.First]
	}
	fittest.Near(t, "bootstrap SD", stat.StdDev(draws, nil), want, 3.5*want/200)
}

func TestBoundariesLeaveOtherStandardErrors(t *testing.T) {
	m, _ := binomial(t, "~ site", groups([]float64{20, 5, 12, 0}, []float64{20, 20, 20, 20}))
	fit := mustFit(t, m, estimate.Inference{})
	rates := fit.Derive("p", []string{"1", "2", "4", "mean"}, Logit, func(theta, out []float64) {
		out[0], out[1], out[2] = Logit.Inverse(theta[0]), Logit.Inverse(theta[0]+theta[1]), Logit.Inverse(theta[0]+theta[3])
		out[3] = (out[0] + out[1]) / 2
	})
	const b = estimate.Boundary
	if got := flags(append(rates, fit.Result.Coefficients...)); !slices.Equal(got, []estimate.Flag{b, "", b, "", b, b, b, b}) || !says(fit.Result.Warnings, "boundary") {
		t.Errorf("flags %q, warnings %q", got, fit.Result.Warnings)
	}
	fittest.Near(t, "SE", rates[1].SE, math.Sqrt(0.25*0.75/20), 1e-5)
	fittest.Near(t, "parameters in AIC", fit.Result.AIC/2+fit.Result.LogLik, 4, 1e-9)
}

func TestAVarianceOfZeroIsABoundary(t *testing.T) {
	m, _ := binomial(t, "~ (1 | site)", groups([]float64{5, 5, 6, 4}, []float64{20, 20, 20, 20}))
	r := mustFit(t, m, estimate.Inference{}).Result
	if got := flags(r.Coefficients); !slices.Equal(got, []estimate.Flag{"", estimate.Boundary}) {
		t.Errorf("flags %q", got)
	}
	fittest.Near(t, "SE", r.Coefficients[0].SE, 1/math.Sqrt(80*0.25*0.75), 1e-4)
}

// Survival and detection of one interval appear only as a product.
func TestConfoundedPair(t *testing.T) {
	for _, n := range []float64{10, 1000, 1e6} {
		m := &Model{}
		m.AddScalar(Scalar{Part: "survival", Term: "last", Start: 1})
		m.AddScalar(Scalar{Part: "detection", Term: "last"})
		m.AddScalar(Scalar{Part: "other", Term: "given", Start: 3, Fixed: true})
		m.Likelihood = func() LogLik {
			return func(theta, grad []float64) float64 {
				phi, p := Logit.Inverse(theta[0]), Logit.Inverse(theta[1])
				score := n * (0.3 - 0.7*phi*p/(1-phi*p))
				grad[0], grad[1] = score*(1-phi), score*(1-p)
				return n * (0.3*math.Log(phi*p) + 0.7*math.Log(1-phi*p))
			}
		}
		fit := mustFit(t, m, estimate.Inference{})
		if got := flags(fit.Result.Coefficients); !slices.Equal(got, []estimate.Flag{estimate.Confounded, estimate.Confounded, estimate.Fixed}) {
			t.Errorf("n = %g: flags %q", n, got)
		}
		product := fit.Derive("", []string{""}, Logit, func(theta, out []float64) { out[0] = Logit.Inverse(theta[0]) * Logit.Inverse(theta[1]) })[0]
		fittest.Near(t, "product's SE", product.SE*math.Sqrt(n), math.Sqrt(0.21), 1e-3)
		fittest.Near(t, "parameters in AIC", fit.Result.AIC/2+fit.Result.LogLik, 1, 1e-6)
	}
}

func TestAliasedTermsAreNA(t *testing.T) {
	m, _ := binomial(t, "~ year + I(2 * year - 7) + elevation + I(0 * year)", trials())
	r := mustFit(t, m, estimate.Inference{}).Result
	if got := flags(r.Coefficients); !slices.Equal(got, []estimate.Flag{"", "", estimate.Aliased, "", estimate.Aliased}) || !math.IsNaN(r.Coefficients[2].Estimate) {
		t.Errorf("coefficients %v", r.Coefficients)
	}
	if r.Tables[0].Len() != 9 {
		t.Errorf("the covariance table has %d rows", r.Tables[0].Len())
	}
}

func scalarModel(start float64, f func(x float64) (value, slope float64)) *Model {
	m := &Model{}
	m.AddScalar(Scalar{Start: start})
	m.Likelihood = func() LogLik {
		return func(theta, grad []float64) (value float64) {
			value, grad[0] = f(theta[0])
			return value
		}
	}
	return m
}

func TestHardStarts(t *testing.T) {
	wells := func(x float64) (float64, float64) { return -(x*x - 1) * (x*x - 1), -4 * x * (x*x - 1) }
	fittest.Near(t, "from a saddle", math.Abs(mustFit(t, scalarModel(0, wells), estimate.Inference{}).Theta[0]), 1, 1e-3)

	tilted := func(x float64) (float64, float64) { v, s := wells(x); return v + x/4, s + 0.25 }
	if fit := mustFit(t, scalarModel(-1, tilted), estimate.Inference{Starts: 8}); fit.Theta[0] < 1 || !says(fit.Result.Notes, "lower maximum") {
		t.Errorf("several starts gave %v, %q", fit.Theta, fit.Result.Notes)
	}
	plateau := func(x float64) (float64, float64) {
		p := Logit.Inverse(x)
		return -50 * (p - 0.8) * (p - 0.8), -100 * (p - 0.8) * p * (1 - p)
	}
	fittest.Near(t, "from a plateau", mustFit(t, scalarModel(25, plateau), estimate.Inference{}).Theta[0], math.Log(4), 1e-3)
}

func TestFailuresAreReported(t *testing.T) {
	cliff := scalarModel(0, func(x float64) (float64, float64) { return x + 0*math.Sqrt(1-x), 1 })
	fit, err := cliff.Fit(t.Context(), estimate.Inference{})
	if err != nil || fit.Result.Converged || finite(fit.Result.Coefficients[0].SE) {
		t.Errorf("a cliff gave %+v, %v", fit.Result, err)
	}
	nowhere := scalarModel(0, func(float64) (float64, float64) { return math.NaN(), 0 })
	if _, err := nowhere.Fit(t.Context(), estimate.Inference{}); !fault.IsInput(err) {
		t.Errorf("no likelihood anywhere gave %v", err)
	}
}

func TestNoParameters(t *testing.T) {
	m, _ := binomial(t, "~ 0", trials())
	fittest.Near(t, "log-likelihood", mustFit(t, m, estimate.Inference{}).Result.LogLik, -1200*math.Ln2, 1e-9)
	mustFit(t, m, estimate.Inference{Method: "bayes", Draws: 20})
}

// Saturated models have closed forms, whatever the counts: cells of none or all are boundaries.
func TestSaturatedModels(t *testing.T) {
	for seed := range 200 {
		random := rng.New(uint64(seed)).Stream()
		y, n := make([]float64, 2+random.Below(12)), []float64{}
		for i := range y {
			n = append(n, float64(1+random.Below([]int{4, 40, 40000}[random.Below(3)])))
			y[i] = float64(random.Below(int(n[i]) + 1))
		}
		m, p := binomial(t, "~ site", groups(y, n))
		rates := mustFit(t, m, estimate.Inference{}).Derive("p", make([]string, len(y)), Logit, func(theta, out []float64) {
			p.Predict(theta, out)
			for i, eta := range out {
				out[i] = Logit.Inverse(eta)
			}
		})
		for i, v := range rates {
			rate := y[i] / n[i]
			se := math.Sqrt(rate * (1 - rate) / n[i])
			if math.Abs(v.Estimate-rate) > 1e-4+2e-3*se || (se == 0) != (v.Flag == estimate.Boundary) || se > 0 && !(math.Abs(v.SE/se-1) < 2e-3) {
				t.Errorf("seed %d: %g of %g gave %+v", seed, y[i], n[i], v)
			}
		}
	}
}

func TestPredictor(t *testing.T) {
	m, p := binomial(t, "~ 0 + occasion + offset(log(n))", trials())
	if p.StartAt(1); p.Rows != 6 {
		t.Errorf("%d distinct rows, want 6", p.Rows)
	}
	at, err := p.At(dataset.NewTable("", dataset.TextColumn("occasion", []string{"4"}), dataset.NumberColumn("n", []float64{40})))
	if err != nil {
		t.Fatal(err)
	}
	eta := []float64{0}
	at.Predict(m.Start(), eta)
	fittest.Near(t, "eta", eta[0], 1+math.Ln2, 1e-12)
	_, logLik, _ := m.Maximum(t.Context())
	fittest.Near(t, "log-likelihood without a Hessian", logLik, mustFit(t, m, estimate.Inference{}).Result.LogLik, 1e-4)
}

// The expectations are from R's posterior package, on the same series.
func TestSummaryMatchesPosterior(t *testing.T) {
	for _, c := range []struct {
		rho              float64
		each             int
		ties             bool
		rHat, ess, lower float64
	}{
		{0.3, 101, false, 1.000519719, 227.1163406, -0.5256312036},
		{0.995, 2000, false, 1.097969135, 28.54985207, -4.960372612},
		{-0.5, 100, false, 1.002599513, 1040.823997, -0.5860656959},
		{0.6, 200, true, 1.005317736, 234.1356742, -3},
	} {
		draws, state, x := make([]float64, 4*c.each), int64(1), 0.0
		for i := range draws {
			state = state * 16807 % 2147483647
			x = c.rho*x + float64(state)/2147483647 - 0.5
			if draws[i] = x; c.ties {
				draws[i] = math.Floor(3 * x)
			}
		}
		v := (&Fit{chains: 4}).Summarise("", "", draws)
		fittest.Near(t, "R-hat", v.RHat, c.rHat, 1e-6)
		fittest.Near(t, "ESS", v.ESS, c.ess, 1e-6*c.ess)
		fittest.Near(t, "lower", v.Lower, c.lower, 1e-8)
	}
}
