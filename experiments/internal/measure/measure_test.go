package measure

import (
	"encoding/json"
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/internal/base/rng"
)

const z95 = 1.959963984540054

func one(e Estimate) *Replicate {
	var r Replicate
	r.Add(e)
	return &r
}

func wald(value, se, truth float64) Estimate {
	return Estimate{Value: value, SE: se, Lower: value - z95*se, Upper: value + z95*se, Truth: truth}
}

func TestAgreesWithRsimsum(t *testing.T) {
	var stored struct {
		Truth     float64
		Estimates struct{ Estimate, SE, Lower, Upper []float64 }
		Answers   map[string]Value
	}
	text, err := os.ReadFile("testdata/rsimsum.json")
	if err == nil {
		err = json.Unmarshal(text, &stored)
	}
	if err != nil {
		t.Fatal(err)
	}
	var tally Tally
	for i, e := 0, stored.Estimates; i < len(e.Estimate); i++ {
		tally.Add(one(Estimate{Value: e.Estimate[i], SE: e.SE[i], Lower: e.Lower[i], Upper: e.Upper[i], Truth: stored.Truth}))
	}
	rmse := tally.Get(RMSE)
	for name, got := range map[string]Value{
		"bias": tally.Get(Bias), "rbias": tally.Get(RelativeBias), "empse": tally.EmpiricalSE(), "modelse": tally.Get(ModelSE),
		"mse": {rmse.Value * rmse.Value, 2 * rmse.Value * rmse.MCSE}, "cover": tally.Get(Coverage), "power": tally.Get(Power),
	} {
		if want := stored.Answers[name]; !(math.Abs(got.Value-want.Value) < 1e-10 && math.Abs(got.MCSE-want.MCSE) < 1e-10) {
			t.Errorf("%s = %v, and in rsimsum %v", name, got, want)
		}
	}
}

// The mean of normal draws of known SD, shifted by a known bias, has every
// measure and every Monte Carlo error in closed form.
func TestNormalMean(t *testing.T) {
	const n, truth, bias, se = 40000, 0.5, 0.1, 0.25
	stream := rng.New(1).Stream()
	var tally Tally
	for range n {
		tally.Add(one(wald(truth+bias+se*stream.Normal(), se, truth)))
	}
	within := func(shift float64) float64 {
		return distuv.UnitNormal.CDF(z95-shift/se) - distuv.UnitNormal.CDF(-z95-shift/se)
	}
	share := func(p float64) Value { return Value{p, math.Sqrt(p * (1 - p) / n)} }
	rmse := math.Hypot(bias, se)
	for name, c := range map[string][2]Value{
		"bias":          {tally.Get(Bias), {bias, se / math.Sqrt(n)}},
		"relative bias": {tally.Get(RelativeBias), {bias / truth, se / truth / math.Sqrt(n)}},
		"empirical SE":  {tally.EmpiricalSE(), {se, se / math.Sqrt(2*n)}},
		"model SE":      {tally.Get(ModelSE), {se, 0}},
		"RMSE":          {tally.Get(RMSE), {rmse, se * math.Sqrt((2*se*se+4*bias*bias)/n) / (2 * rmse)}},
		"coverage":      {tally.Get(Coverage), share(within(bias))},
		"width":         {tally.Get(Width), {2 * z95 * se, 0}},
		"power":         {tally.Get(Power), share(1 - within(truth+bias))},
	} {
		got, want := c[0], c[1]
		if !(math.Abs(got.Value-want.Value) <= 3.5*want.MCSE+1e-12 && math.Abs(got.MCSE-want.MCSE) <= 0.05*want.MCSE+1e-12) {
			t.Errorf("%s = %v, want %v", name, got, want)
		}
	}
}

// Pooled and paired errors must match the scatter of the measures themselves
// over many whole studies, though the sites of a replicate share an error.
func TestErrorsOfPoolsAndPairs(t *testing.T) {
	const studies, replicates = 400, 100
	stream := rng.New(2).Stream()
	values, errors := make([][]float64, 12), make([][]float64, 12)
	for range studies {
		tally, pairs := Tally{Pooled: true}, Pairs{}
		for range replicates {
			var a, b Replicate
			shared := stream.Normal()
			for range 2 + stream.Below(6) {
				truth, miss := float64(stream.Below(8)), 0.3+shared+stream.Normal()
				a.Add(wald(truth+miss, 1+stream.Uniform(), truth))
				b.Add(wald(truth+miss+0.5*stream.Normal(), 1+stream.Uniform(), truth))
			}
			tally.Add(&a)
			pairs.Add(&b, &a)
		}
		for i, v := range []Value{
			tally.Get(Bias), tally.Get(RelativeBias), tally.EmpiricalSE(), tally.Get(ModelSE), tally.Get(RMSE), tally.Get(Coverage), tally.Get(Power),
			pairs.Difference(Bias), pairs.Difference(RMSE), pairs.Difference(Coverage), pairs.Difference(Width), pairs.Difference(Power),
		} {
			values[i], errors[i] = append(values[i], v.Value), append(errors[i], v.MCSE)
		}
	}
	for i := range values {
		if ratio := stat.Mean(errors[i], nil) / stat.StdDev(values[i], nil); !(math.Abs(ratio-1) < 3.5/math.Sqrt(2*studies)) {
			t.Errorf("measure %d: its stated error is %.3f of its scatter", i, ratio)
		}
	}
}

func TestWhatDoesNotExistIsNaN(t *testing.T) {
	nan := math.NaN()
	var tally Tally
	for _, x := range []float64{1, 3} {
		tally.Add(one(Estimate{Value: x, SE: nan, Lower: nan, Upper: nan, Truth: 0}))
	}
	for _, kind := range []Kind{RelativeBias, ModelSE, Coverage, Width, Power} {
		if v := tally.Get(kind); !math.IsNaN(v.Value) || !math.IsNaN(v.MCSE) {
			t.Errorf("measure %d = %v", kind, v)
		}
	}
	if v := tally.Get(Bias); v != (Value{2, 1}) {
		t.Errorf("bias = %v", v)
	}
}

func TestAShareIsExactlyItsCountOverItsTrials(t *testing.T) {
	var tally Tally
	for covered, n := 0.0, 1.0; n <= 500; n++ {
		var r Replicate
		e := Estimate{Value: 1, Truth: 1, Lower: 0, Upper: 2}
		if int(n)%7 == 0 {
			e.Truth = 3
		} else {
			covered++
		}
		r.Add(e)
		if tally.Add(&r); tally.Get(Coverage).Value != covered/n {
			t.Fatalf("%g of %g is %v", covered, n, tally.Get(Coverage).Value)
		}
	}
}
