package samebits

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// Each function is tried from least to most, evenly or, if both are positive, on a log scale.
var functions = []struct {
	name        string
	ours, other func(float64) float64
	least, most float64
	within      float64 // as a share of the value, or of 1 if absolute
	absolute    bool
}{
	{"Exp", Exp, math.Exp, -700, 700, 5e-16, false},
	{"Exp2", Exp2, math.Exp2, -1000, 1000, 5e-16, false},
	{"Expm1", Expm1, math.Expm1, -2, 2, 9e-16, false},
	{"small Expm1", Expm1, math.Expm1, 1e-30, 1, 9e-16, false},
	{"Log", Log, math.Log, 1e-300, 1e300, 3e-16, false},
	{"Log near 1", Log, math.Log, 0.4, 3, 3e-16, false},
	{"Log1p", Log1p, math.Log1p, 1e-30, 1e30, 5e-16, false},
	{"Log2", Log2, func(x float64) float64 { return math.Log(x) / math.Ln2 }, 1e-9, 1e9, 5e-16, false},
	{"Log10", Log10, func(x float64) float64 { return math.Log(x) / math.Ln10 }, 1e-9, 1e9, 5e-16, false},
	{"Pow", func(x float64) float64 { return Pow(x, 2.19) }, func(x float64) float64 { return math.Pow(x, 2.19) }, 1e-3, 1e4, 9e-16, false},
	{"Sin", Sin, math.Sin, -2e4, 2e4, 4e-16, true},
	{"Cos", Cos, math.Cos, -2e4, 2e4, 4e-16, true},
	{"Asin", Asin, math.Asin, 1e-9, 0.99, 2e-15, false},
	{"NormalQuantile", NormalQuantile, func(p float64) float64 { return math.Sqrt2 * math.Erfinv(2*p-1) }, 0.01, 0.99, 5e-15, true},
	{"its tail", func(p float64) float64 { return math.Erfc(-NormalQuantile(p)/math.Sqrt2) / 2 }, func(p float64) float64 { return p }, 1e-17, 0.1, 1e-13, false},
}

func TestEachAgreesWithPackageMath(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, f := range functions {
		for range 20000 {
			x := f.least + (f.most-f.least)*random.Float64()
			if f.least > 0 {
				x = math.Exp(math.Log(f.least) + (math.Log(f.most)-math.Log(f.least))*random.Float64())
			}
			got, want := f.ours(x), f.other(x)
			if scale := math.Abs(want); !(math.Abs(got-want) <= f.within*scale || f.absolute && math.Abs(got-want) <= f.within) {
				t.Errorf("%s(%g) = %.17g, want %.17g", f.name, x, got, want)
				break
			}
		}
	}
}

func TestWholeResultsAreExact(t *testing.T) {
	for base := 2.0; base <= 40; base++ {
		for n, power := 0.0, 1.0; power < 1<<53; n, power = n+1, power*base {
			if Pow(base, n) != power || base == 2 && (Log2(power) != n || Exp2(n) != power) || base == 10 && Log10(power) != n {
				t.Errorf("%g^%g or its logarithm is not exact", base, n)
			}
		}
	}
}

func TestSpecialCasesAreThoseOfPackageMath(t *testing.T) {
	same := func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) || math.Abs(a/b-1) < 1e-12 }
	edges := []float64{math.Inf(-1), -1e300, -800, -3, -1, -0.5, 0, 0.5, 1, 2, 3, 800, 1e300, math.Inf(1), math.NaN()}
	for _, x := range edges {
		for _, f := range functions[:9] {
			if got, want := f.ours(x), f.other(x); !same(got, want) {
				t.Errorf("%s(%g) = %g, want %g", f.name, x, got, want)
			}
		}
		for _, y := range edges {
			if got, want := Pow(x, y), math.Pow(x, y); !same(got, want) {
				t.Errorf("Pow(%g, %g) = %g, want %g", x, y, got, want)
			}
		}
	}
	if got := Log(0x1p-1074); !same(got, -1074*math.Ln2) {
		t.Errorf("the log of the least number is %g", got)
	}
}

func TestMeanStdDevAgreesWithGonum(t *testing.T) {
	values := []float64{1e9 + 4, 1e9 + 7, 1e9 + 13, 1e9 + 16.5}
	mean, sd := MeanStdDev(values)
	if wantMean, wantSD := stat.MeanStdDev(values, nil); mean != wantMean || math.Abs(sd/wantSD-1) > 1e-15 {
		t.Errorf("got %g and %g, want %g and %g", mean, sd, wantMean, wantSD)
	}
}
