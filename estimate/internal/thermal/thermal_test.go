package thermal

import (
	"math"
	"testing"

	"github.com/troutsim/troutsim/internal/base/rng"
)

func TestPerformance(t *testing.T) {
	c := Curve{OptimumC: 12, MaxC: 20, SigmaC: 4}
	for temp, want := range map[float64]float64{4: math.Exp(-1), 12: 1, 16: 0.75, 20: 0, 28: -3} {
		if got := c.Performance(temp); math.Abs(got-want) > 1e-12 {
			t.Errorf("at %v °C: %v, want %v", temp, got, want)
		}
	}
}

func TestFitRecoversGrowth(t *testing.T) {
	truth, random := Growth{A: 0.5, B: -0.002, Curve: Curve{13.3, 19.3, 4.1}}, rng.New(1).Stream()
	temps := make([]float64, 1500)
	for d := range temps {
		temps[d] = 9 + 8*math.Sin(float64(d)/58.1) + random.Normal()
	}
	path := truth.Path(temps)
	var increments []Increment
	for range 2000 {
		in := Increment{From: random.Below(1300), FromMM: 60 + 140*random.Uniform()}
		in.To, in.ToMM = in.From+30+random.Below(170), in.FromMM
		for _, temp := range temps[in.From:in.To] {
			in.ToMM += (truth.A + truth.B*in.ToMM) * truth.Performance(temp)
		}
		if got := path.Between(in.From, in.To).Apply(in.FromMM); math.Abs(got-in.ToMM) > 1e-8 {
			t.Fatalf("the composed map gives %v, the days %v", got, in.ToMM)
		}
		increments = append(increments, in)
	}
	got := Fit([][]float64{temps}, increments, true)
	for _, pair := range [][2]float64{{got.A, truth.A}, {got.B, truth.B}, {got.OptimumC, 13.3}, {got.MaxC, 19.3}, {got.SigmaC, 4.1}} {
		if math.Abs(pair[0]/pair[1]-1) > 1e-3 {
			t.Fatalf("exact lengths give %+v, want %+v", got, truth)
		}
	}
}
