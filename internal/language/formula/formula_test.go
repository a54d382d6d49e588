package formula

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
)

type referenceCase struct {
	Formula string
	Names   []string
	Rows    [][]float64
	Offset  []float64
}

func reference(t testing.TB) (*dataset.Table, []referenceCase) {
	t.Helper()
	text, err := os.ReadFile("testdata/model_matrix.json")
	if err != nil {
		t.Fatal(err)
	}
	var file struct {
		Data  map[string][]string
		Cases []referenceCase
	}
	if err := json.Unmarshal(text, &file); err != nil {
		t.Fatal(err)
	}
	var columns []dataset.Column
	for name, cells := range file.Data {
		columns = append(columns, dataset.TextColumn(name, cells))
	}
	return dataset.NewTable("rows", columns...), file.Cases
}

func build(text string, rows Frame) (*Design, *Matrix, error) {
	f, err := Parse(text)
	if err != nil {
		return nil, nil, err
	}
	d, err := f.Bind(rows)
	if err != nil {
		return nil, nil, err
	}
	m, err := d.Matrix(rows)
	return d, m, err
}

func TestModelMatricesAreRs(t *testing.T) {
	rows, cases := reference(t)
	for _, c := range cases {
		d, m, err := build(c.Formula, rows)
		if err != nil {
			t.Errorf("%s: %v", c.Formula, err)
			continue
		}
		if !slices.Equal(d.Names, c.Names) || !floats.EqualApprox(m.Offset, c.Offset, 1e-9) {
			t.Errorf("%s: names %q and offset %v, want %q and %v", c.Formula, d.Names, m.Offset, c.Names, c.Offset)
			continue
		}
		for i, want := range c.Rows {
			got := make([]float64, len(want))
			for k := m.Start[i]; k < m.Start[i+1]; k++ {
				got[m.Column[k]] = m.Value[k]
			}
			if !floats.EqualApprox(got, want, 1e-9) {
				t.Errorf("%s: row %d is %v, want %v", c.Formula, i+1, got, want)
			}
		}
	}
}

func TestRandomIntercepts(t *testing.T) {
	rows, _ := reference(t)
	d, m, err := build("~ x + (1 | stage:occasion)", rows)
	if err != nil {
		t.Fatal(err)
	}
	for i, level := range m.Level[0] {
		if got, want := d.Groups[0].Levels[level], rows.Text("stage", i)+":"+rows.Text("occasion", i); got != want {
			t.Errorf("row %d is in %s, want %s", i+1, got, want)
		}
	}
}

func TestErrors(t *testing.T) {
	rows, _ := reference(t)
	nested := func(depth int) string { return strings.Repeat("(", depth) + "x" + strings.Repeat(")", depth) }
	if _, _, err := build(nested(maxNesting), rows); err != nil {
		t.Error(err)
	}
	for text, want := range map[string]string{
		"y ~ x": "before the ~", "~ x +": "ends where", "~ x z": "operator such as +", "~ (x": "closing bracket",
		"~ x^2": "I(x^2)", "~ poly(x, 2)": "unknown", "~ (x | site)": "not offered", "~ 1 | stage": "brackets",
		"~ scale(x, 1, 0)": "positive number", "~ log(x)": "row 1: log(x) is NaN", "~ x$y": "backticks", "~ x/2": "I(x/2)",
		"~ scale(0 * x)": "does not vary", "~ x:offset(z)": "only variables", "~ (1 | stage) + (1 | stage)": "twice",
		"~ log(stream)": "column stream", "~ x + offset(z) - offset(z)": "not a term",
		nested(2 * maxNesting):                            "nested more than",
		strings.Repeat("-", 5000) + "x":                   "nested more than",
		strings.Repeat("x+", maxLength) + "x":             "longer than",
		"~ a*b*c*d*e*f*g*h*i*j*k*l*m*n*o*p*q*r*s*t*u*v*w": "more than 1000 terms",
	} {
		if _, _, err := build(text, rows); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %.300v, want %q", text, err, want)
		}
	}
}

func TestTermKey(t *testing.T) {
	if a, b := TermKey("stageyoy:scale(x,10.0,6.50)"), TermKey(" scale(x, 10, 6.5) : stageyoy"); a != b || a == TermKey("stageyoy") {
		t.Errorf("%q and %q", a, b)
	}
}

func TestAComparisonsTRUEIsOptional(t *testing.T) {
	if a, b := TermKey("I(x>0)TRUE"), TermKey("I(x > 0)"); a != b || TermKey("poolTRUE") != "poolTRUE" {
		t.Errorf("%q and %q", a, b)
	}
}

func TestAffine(t *testing.T) {
	e, err := ParsePiece("I(3 - scale(log(x), 1, 2) * 4)")
	if err != nil {
		t.Fatal(err)
	}
	if inner, offset, slope := e.Affine(); inner.String() != "log(x)" || offset != 5 || slope != -2 {
		t.Errorf("got %v + %v × %s", offset, slope, inner)
	}
}

// A formula either is refused as input or prints as one that means the same, and has a finite matrix.
func FuzzFormula(f *testing.F) {
	rows, cases := reference(f)
	for _, c := range cases {
		f.Add(c.Formula)
	}
	f.Add("~ (1 | stream:occasion) + I(1e308 * z):z")
	f.Fuzz(func(t *testing.T, text string) {
		TermKey(text)
		d, m, err := build(text, rows)
		if err != nil {
			if !fault.IsInput(err) {
				t.Fatalf("%q: %v is not an input error", text, err)
			}
			return
		}
		parsed, _ := Parse(text)
		again, n, err := build(parsed.String(), rows)
		if err != nil || !slices.Equal(d.Names, again.Names) || !slices.Equal(m.Value, n.Value) {
			t.Fatalf("%q prints as %q, which differs: %v", text, parsed, err)
		}
		if slices.ContainsFunc(m.Value, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
			t.Fatalf("%q has a value that is not finite", text)
		}
	})
}

func TestARepeatedOffsetCountsOnce(t *testing.T) {
	rows := dataset.NewTable("rows", dataset.NumberColumn("x", []float64{3}), dataset.NumberColumn("z", []float64{10}))
	if _, m, err := build("~ offset(x) + offset(z) + (offset( x ))", rows); err != nil || m.Offset[0] != 13 {
		t.Errorf("got %v, %v; want an offset of 13", m, err)
	}
}
