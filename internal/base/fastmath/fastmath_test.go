package fastmath

import (
	"math"
	"testing"
)

func TestAgreesWithPackageMath(t *testing.T) {
	for x := -750.0; x < 700; x += 0.00737 {
		want := math.Exp(x)
		if got := Exp(x); math.Abs(got-want) > want*(3e-15+3e-16*math.Abs(x))+math.SmallestNonzeroFloat64 { // arm64 rounds the least result down
			t.Fatalf("Exp(%g) is %g, want %g", x, got, want)
		}
		if got := Log(want); x > -700 && math.Abs(got-math.Log(want)) > 3e-15+5e-16*math.Abs(x) {
			t.Fatalf("Log(%g) is %g, want %g", want, got, x)
		}
	}
	if !math.IsNaN(Exp(math.NaN())) || !math.IsInf(Exp(1000), 1) {
		t.Error("Exp does not pass on NaN and overflow")
	}
}
