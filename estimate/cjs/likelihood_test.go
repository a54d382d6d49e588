package cjs

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// fullModel has every kind of term, and fullRates is the same by hand.
var fullModel = Model{
	Daily:     "~ stream + stage + scale(temp_mean_c, 9, 5) * log(flow_m3s) + scale(length_mm, 120, 50)",
	Survival:  "~ scale(log(length_mm), 4.8, 0.4)",
	Detection: "~ passes + scale(length_mm, 120, 50)",
	FixGrowth: testGrowth,
}

var fullTruth = []float64{5.6, 0.3, -0.4, -0.3, 0.5, -0.35, 0.3, 0.2, -0.2, 0.5, 0.3}

func fullRates(b []float64) rates {
	return rates{
		daily: func(temp, flow, lengthMM float64, stream int, yoy bool) float64 {
			temp, flow = (temp-9)/5, math.Log(flow)
			eta := b[0] + b[1]*float64(stream) + b[3]*temp + b[4]*flow + b[5]*(lengthMM-120)/50 + b[6]*temp*flow
			if yoy {
				eta += b[2]
			}
			return eta
		},
		interval: func(_, _ int, lengthMM float64) float64 { return b[7] * (math.Log(lengthMM) - 4.8) / 0.4 },
		detection: func(occasion, stream int, lengthMM float64) float64 {
			return b[8] + b[9]*passesOn(occasion, stream) + b[10]*(lengthMM-120)/50
		},
	}
}

func mustDesign(t testing.TB, m Model, w *world) *design {
	t.Helper()
	d, err := m.design(w.data())
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// jitter returns the model's start, moved at random.
func jitter(d *design, seed uint64) []float64 {
	theta, random := d.model.Start(), rng.New(seed).Stream()
	for i := range theta {
		theta[i] += 0.3 * random.Normal()
	}
	return theta
}

func TestLikelihoodAgreesWithDayByDayProduct(t *testing.T) {
	w := newWorld(1, 8, 80, 0.1, fullRates(fullTruth))
	d := mustDesign(t, fullModel, w)
	if !slices.ContainsFunc(d.daily.spells, func(s spell) bool { return len(s.gates) > 2*s.nodes }) {
		t.Fatal("no spell is interpolated")
	}
	for seed := range uint64(4) {
		theta := jitter(d, seed)
		got, want := d.model.Likelihood()(theta, make([]float64, len(theta))), w.logLik(fullRates(theta))
		if math.Abs(got-want) > 1e-6 {
			t.Errorf("log-likelihood %.9f, by brute force %.9f", got, want)
		}
	}
}

func TestThresholdInLengthIsNotInterpolated(t *testing.T) {
	w := newWorld(1, 5, 80, 0.1, fullRates(fullTruth))
	d := mustDesign(t, Model{Daily: "~ I((length_mm) > 120)", FixGrowth: testGrowth}, w)
	got := d.model.Likelihood()([]float64{6, -1, 0}, make([]float64, 3))
	want := w.logLik(rates{
		daily: func(_, _, lengthMM float64, _ int, _ bool) float64 {
			return map[bool]float64{false: 6, true: 5}[lengthMM > 120]
		},
		interval:  func(int, int, float64) float64 { return 0 },
		detection: func(int, int, float64) float64 { return 0 },
	})
	if math.Abs(got-want) > 1e-6 {
		t.Errorf("log-likelihood %.9f, by brute force %.9f", got, want)
	}
	for formula, want := range map[string]bool{"~abs(length_mm - 90)": true, "~I(log(a) >= 2) * length_mm + factor(b)": false} {
		if jumpsInLength(formula) != want {
			t.Errorf("%s: jumps should be %v", formula, want)
		}
	}
}

var randomModels = map[string]Model{
	"detection": {Detection: "~ passes + (1 | stream:occasion)"},
	"crossed":   {Survival: "~ stage + (1 | occasion)", Detection: "~ (1 | occasion) + (1 | stream:occasion)", Intervals: "months"},
	"daily":     {Daily: fullModel.Daily, Survival: "~ (1 | occasion)", Detection: fullModel.Detection + " + (1 | occasion)", FixGrowth: testGrowth},
	"exact":     {Survival: "~ stage", Detection: "~ (1 | stream:occasion)", Intervals: "months", Antenna: "exact", Leaving: "~ stream"},
	"exact daily": {
		Daily: fullModel.Daily, Survival: fullModel.Survival, Detection: "~ (1 | occasion)", FixGrowth: testGrowth,
		Antenna: "exact", Leaving: leavingFormula, AntennaDetection: 0.8,
	},
}

func TestGradients(t *testing.T) {
	w := newWorld(2, 7, 40, 0.1, fullRates(fullTruth))
	for name, m := range randomModels {
		d := mustDesign(t, m, w)
		if gap := fittest.GradientError(d.model.Likelihood(), jitter(d, 1)); gap > 1e-5 {
			t.Errorf("%s: the conditional gradient is out by %g", name, gap)
		}
		marginal := d.model.Marginal()
		onCopy := func(theta, grad []float64) float64 { return marginal(slices.Clone(theta), grad) }
		if gap := fittest.GradientError(onCopy, jitter(d, 2)); gap > 1e-5 {
			t.Errorf("%s: the marginal gradient is out by %g", name, gap)
		}
	}
}

// The Laplace approximation is rebuilt from differences of the conditional gradient.
func TestLaplaceAgreesWithNumericalHessian(t *testing.T) {
	w := newWorld(3, 7, 40, 0.1, fullRates(fullTruth))
	for name, m := range randomModels {
		d := mustDesign(t, m, w)
		theta, conditional := jitter(d, 3), d.model.Likelihood()
		got := d.model.Marginal()(theta, make([]float64, len(theta)))
		var place []int
		var sd []float64
		for _, g := range slices.Concat(d.survival.part.Groups, d.detection.part.Groups) {
			for k := range g.Levels {
				place, sd = append(place, g.First+k), append(sd, math.Exp(theta[g.LogSD]))
			}
		}
		at := func(i int, step float64) (float64, []float64) {
			moved, grad := slices.Clone(theta), make([]float64, len(theta))
			moved[i] += step
			return conditional(moved, grad), grad
		}
		want, score := at(0, 0)
		hessian := mat.NewDense(len(place), len(place), nil)
		for a, i := range place {
			if slope := score[i] - theta[i]/(sd[a]*sd[a]); math.Abs(slope) > 1e-6 {
				t.Errorf("%s: effect %d is not at its mode, with slope %g", name, a, slope)
			}
			_, up := at(i, 1e-5)
			_, down := at(i, -1e-5)
			for b, j := range place {
				hessian.Set(a, b, (down[j]-up[j])/2e-5)
			}
			hessian.Set(a, a, hessian.At(a, a)+1/(sd[a]*sd[a]))
			want -= math.Log(sd[a]) + theta[i]*theta[i]/(2*sd[a]*sd[a])
		}
		logDet, _ := mat.LogDet(hessian)
		if want -= logDet / 2; math.Abs(got-want) > 1e-6 {
			t.Errorf("%s: marginal log-likelihood %.8f, want %.8f", name, got, want)
		}
	}
}

// The engine's own, from differences of the gradient, is the independent answer.
func TestModesAgreeWithTheEngine(t *testing.T) {
	r := fullRates(fullTruth)
	r.detection = func(occasion, _ int, _ float64) float64 { return float64(occasion % 3) }
	modesAgree(t, Model{Daily: "~ temp_mean_c", Detection: "~ (1 | occasion)"}, newWorld(5, 9, 60, 0, r))
	modesAgree(t, Model{Daily: "~ temp_mean_c", Detection: "~ (1 | occasion)", Antenna: "exact"}, newWorld(5, 9, 60, 0.1, r))
}

func modesAgree(t *testing.T, m Model, w *world) {
	t.Helper()
	var fits [2][]estimate.Value
	for i := range fits {
		d := mustDesign(t, m, w)
		if i == 1 {
			d.model.Modes = nil
		}
		fit, err := d.model.Fit(t.Context(), estimate.Inference{})
		if err != nil {
			t.Fatal(err)
		}
		fits[i] = (&fitted{fit, d}).report(nil).values
	}
	for i, v := range fits[0] {
		if !(math.Abs(v.SE/fits[1][i].SE-1) < 1e-4) {
			t.Errorf("%+v, by differences %+v", v, fits[1][i])
		}
	}
}

func TestDerivedGradients(t *testing.T) {
	w := newWorld(4, 7, 30, 0.1, fullRates(fullTruth))
	for _, m := range []Model{fullModel, {Survival: "~ stage + occasion", Detection: "~ occasion", Intervals: "years"}} {
		f := &fitted{design: mustDesign(t, m, w)}
		e := f.newEvaluator()
		quantities := slices.Concat(f.censuses(nil), f.survivals(), f.captureProbabilities())
		if len(quantities) < 10 {
			t.Fatalf("only %d derived values", len(quantities))
		}
		for _, q := range quantities {
			value := func(theta, grad []float64) float64 {
				e.predict(theta, e.x)
				e.setGates(e.x, e.dx)
				clear(e.dx)
				defer e.addGradient(e.dx, grad)
				return q.value(e.at, e.dx)
			}
			if gap := fittest.GradientError(value, jitter(f.design, 5)); gap > 1e-7 {
				t.Errorf("%s %s: the gradient is out by %g", q.part, q.term, gap)
			}
		}
	}
}

// Whatever the predictors, a fish's possible fates must sum to one.
func TestFatesSumToOne(t *testing.T) {
	random := rng.New(6).Stream()
	for range 200 {
		n := 2 * (1 + random.Below(6))
		c, x := &chains{links: make([]link, 1)}, make([]float64, n)
		for j := range n { // from the end of the study backwards
			g := gate{detection: j%2 == 0, span: 1}
			if !g.detection {
				g.span = math.Exp(random.Normal())
			}
			c.gates, c.links, x[j] = append(c.gates, g), append(c.links, link{gate: int32(j), next: int32(j)}), 8*random.Normal()
		}
		s, grad := newSweep(c), make([]float64, n)
		c.links[n].lost = 1
		total := math.Exp(s.logLik(x, grad))
		c.links[n].lost = 0
		for j := n - 2; j >= 0; j -= 2 {
			c.gates[j+1].exposed, c.gates[j].exposed, c.gates[j].caught = 1, 1, 1
			total += math.Exp(newSweep(c).logLik(x, grad))
			c.gates[j].caught = 0
		}
		if math.Abs(total-1) > 1e-12 {
			t.Fatalf("the fates sum to %v at %v", total, x)
		}
	}
}
