package formula

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func sameNumbers(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) })
}

// The names and values are R's.
func TestHingesAreThoseOfR(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		text, name string
		want       []float64
	}{
		{"pmax(x-20,0)", "pmax(x - 20, 0)", []float64{0, 0, 2.5, nan}},
		{"pmin( 19.0,x )", "pmin(19, x)", []float64{18, 19, 19, nan}},
		{"pmax(0,x-20,20-x)", "pmax(0, x - 20, 20 - x)", []float64{2, 0, 2.5, nan}},
		{"I(pmax(x-20,0)^2)", "I(pmax(x - 20, 0)^2)", []float64{0, 0, 6.25, nan}},
	} {
		e, err := ParsePiece(c.text)
		if err != nil {
			t.Fatal(err)
		}
		x := []float64{18, 20, 22.5, nan}
		got, err := e.Eval(4, func(string) ([]float64, error) { return x, nil })
		if err != nil || e.String() != c.name || !sameNumbers(got, c.want) || x[2] != 22.5 {
			t.Errorf("%s gave %s = %v, %v", c.text, e, got, err)
		}
	}
	for _, text := range []string{"~ pmax(x)", "~ pmax(x, 0, na.rm = TRUE)", "~ pmin(a:b, 0)"} {
		if _, err := Parse(text); err == nil {
			t.Errorf("%s was accepted", text)
		}
	}
}

func randomArithmetic(random *rand.Rand, depth int) string {
	pick := func(from ...string) string { return from[random.IntN(len(from))] }
	if depth == 0 {
		return pick("x", "x", "y", "2", "0.5")
	}
	part := func() string { return randomArithmetic(random, random.IntN(depth)) }
	switch random.IntN(5) {
	case 0:
		return pick("log", "exp", "abs", "sqrt", "I", "-") + "(" + part() + ")"
	case 1:
		return pick("pmax(", "pmin(") + part() + ", " + part() + pick(")", ", y)")
	case 2:
		return "scale(" + part() + ", 1, 3)"
	}
	return "(" + part() + pick("+", "-", "*", "/", "^", ">", "==") + part() + ")"
}

func TestAProgramAgreesWithEval(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	columns := map[string][]float64{"x": {-1.5, 0, 0, 3, 3, math.NaN()}, "y": {2, 2, -0.25, 7, 1, 1}}
	for range 300 {
		p, wanted := NewProgram(), map[int]*Expr{}
		for range 4 {
			e, err := parseExpr(randomArithmetic(random, 4))
			if err != nil {
				t.Fatal(err)
			}
			wanted[p.Add(e)] = e
		}
		registers := p.NewRegisters(6)
		for name, register := range p.Inputs {
			registers[register] = slices.Clone(columns[name])
		}
		p.Run(registers)
		p.Run(registers)
		for register, e := range wanted {
			if want, err := e.Eval(6, func(name string) ([]float64, error) { return columns[name], nil }); err != nil || !sameNumbers(registers[register], want) {
				t.Fatalf("%s is %v, want %v, %v", e, registers[register], want, err)
			}
		}
	}
}
