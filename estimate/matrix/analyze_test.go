package matrix_test

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/estimate/matrix"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
)

func tableOf(text string) *dataset.Table { return namedTable("matrix", text) }

// namedTable returns nil if the text is not a table.
func namedTable(name, text string) *dataset.Table {
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || len(rows) == 0 {
		return nil
	}
	return fittest.FromRows(name, rows[0], rows[1:])
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func testTable(name string) *dataset.Table {
	return tableOf(string(must(os.ReadFile("testdata/" + name + ".csv"))))
}

func expect(t *testing.T, r *estimate.Result, part, term string, want, tolerance float64) {
	t.Helper()
	if got := fittest.Value(t, r, part, term).Estimate; !(math.Abs(got-want) <= tolerance) && !(math.IsNaN(got) && math.IsNaN(want)) {
		t.Errorf("%s %s = %.9g, want %.9g", part, term, got, want)
	}
}

func TestAgreesWithPopbio(t *testing.T) {
	for name, c := range map[string]struct {
		births []string
		months float64
	}{"west-brook-open": {[]string{"WB0", "OS0", "OL0"}, 12.9}, "west-brook-isolated": {[]string{"1"}, 10.5}} {
		m := must(matrix.FromTable(testTable(name)))
		m.FecundityRows = c.births
		r, peer := must(m.Analyze()), testTable(name+"-popbio")
		for row, want := range must(peer.Numbers("estimate")) {
			expect(t, r, peer.Text("part", row), peer.Text("term", row), want, 1e-5)
		}
		expect(t, r, "generation_time", "generation_time", c.months, 0.05)
		if len(r.Warnings) > 0 {
			t.Errorf("%s: %q", name, r.Warnings)
		}
	}
}

func TestUnusualLifeCycles(t *testing.T) {
	none := math.NaN()
	for name, c := range map[string]struct {
		text, warning string
		want          map[string]float64
	}{
		"periodic": {"a,b,c\n0,0,16\n0.5,0,0\n0,1,0", "every 3 steps", map[string]float64{
			"lambda": 2, "damping_ratio": 1, "generation_time": 3, "stable_stage a": 8.0 / 11, "elasticity c->a": 1.0 / 3}},
		"stationary": {"a,b\n0,1\n0.5,0.5", "", map[string]float64{"lambda": 1, "net_reproductive_rate": 1, "generation_time": 3}},
		"post-reproductive": {"a,b,c\n0.5,1,0\n0.5,0,0\n0,0.3,0.4", "reducible", map[string]float64{
			"lambda": 1, "reproductive_value c": 0, "stable_stage c": 0.25 / 1.75, "elasticity b->c": 0, "damping_ratio": 2}},
		"sink outlasts source": {"a,b\n0.5,0\n0.1,0.9", "no generation time", map[string]float64{
			"lambda": 0.9, "stable_stage a": 0, "reproductive_value b": 4, "generation_time": none}},
		"twins": {"a,b\n0.9,0\n0,0.9", "starting numbers", map[string]float64{
			"lambda": 0.9, "stable_stage a": none, "reproductive_value a": none, "elasticity a->a": none}},
		"chained twins": {"a,b\n0.9,0\n0.1,0.9", "repeated root", map[string]float64{"stable_stage b": 1, "sensitivity a->a": none}},
		"dies out":      {"a,b\n0,0\n0.5,0", "dies out", map[string]float64{"lambda": 0, "stable_stage a": none, "damping_ratio": none}},
		"rank one":      {"a,b\n0.6,0.9\n0.2,0.3", "no damping ratio", map[string]float64{"lambda": 0.9, "damping_ratio": none}},
		"triple zero": {"a,b,c,d\n0.6,0.6,0.6,0.6\n0.3,0,0,0\n0,0.3,0,0\n0,0,0.3,0.3", "no damping ratio", map[string]float64{
			"lambda": 0.9, "damping_ratio": none}},
		"immortal": {"a,b\n0,1\n0.5,1", "ever dies", map[string]float64{"net_reproductive_rate": none}},
		"single":   {"a\n1.2", "no damping ratio", map[string]float64{"lambda": 1.2, "elasticity a->a": 1, "generation_time": 1}},
	} {
		t.Run(name, func(t *testing.T) {
			m := must(matrix.FromTable(tableOf(c.text)))
			m.FecundityRows = []string{"a"}
			r := must(m.Analyze())
			for key, want := range c.want {
				part, term, ok := strings.Cut(key, " ")
				if !ok {
					term = part
				}
				expect(t, r, part, term, want, 1e-9)
			}
			if all := strings.Join(r.Warnings, " "); !strings.Contains(all, c.warning) || c.warning == "" && all != "" {
				t.Errorf("warnings %q, want %q", all, c.warning)
			}
		})
	}
}

func randomMatrix(s *rng.Stream) *matrix.Matrix {
	n, density := 1+s.Below(7), s.Uniform()
	m := &matrix.Matrix{}
	for to := range n {
		m.Stages, m.Entries = append(m.Stages, "s"+strconv.Itoa(to)), append(m.Entries, make([]float64, n))
		for from := range n {
			if s.Chance(density) {
				m.Entries[to][from] = math.Exp(2 * s.Normal())
			}
		}
	}
	return m
}

// Sparse random matrices are often reducible, periodic or singular.
func TestEigenInvariants(t *testing.T) {
	s := rng.New(1).Stream()
	for range 2000 {
		m := randomMatrix(&s)
		r := must(m.Analyze())
		lambda, sum := fittest.Value(t, r, "lambda", "lambda").Estimate, 0.0
		if lambda == 0 {
			continue
		}
		for _, v := range r.Derived {
			if v.Estimate < 0 {
				t.Fatalf("%v of %v is negative", v, m)
			}
			if v.Part == "elasticity" {
				sum += v.Estimate
			}
		}
		if !(math.Abs(sum-1) < 1e-8) {
			t.Fatalf("the elasticities of %v sum to %v", m, sum)
		}
		for to, row := range m.Entries {
			next := 0.0
			for from, entry := range row {
				next += entry * fittest.Value(t, r, "stable_stage", m.Stages[from]).Estimate
			}
			expect(t, r, "stable_stage", m.Stages[to], next/lambda, 1e-8)
		}
		to, from := s.Below(len(m.Stages)), s.Below(len(m.Stages))
		if step := 1e-6 * m.Entries[to][from]; step > 0 {
			m.Entries[to][from] += step
			moved := fittest.Value(t, must(m.Analyze()), "lambda", "lambda").Estimate
			expect(t, r, "elasticity", m.Stages[from]+"->"+m.Stages[to], (moved/lambda-1)/1e-6, 1e-4)
		}
	}
}

func TestLayouts(t *testing.T) {
	for _, text := range []string{
		"stage,a,b\na,0,2\nb,0.3,0.5", "x,b,a\na,2,0\nb,0.5,0.3", "a,b\n0,2\n0.3,0.5",
		",V1,V2\n1,0,2\n2,0.3,0.5", "age,0,1\n0,0,2\n1,0.3,0.5", "a,b,stage\n0,2,A\n0.3,0.5,B",
	} {
		if m := must(matrix.FromTable(tableOf(text))); m.Entries[0][1] != 2 || m.Entries[1][0] != 0.3 {
			t.Errorf("%q read as %v", text, m)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"stage,a,b\na,0,2":                          "1 rows and 2 columns",
		"0.1,2\n0.3,0.5":                            "not square",
		"stage,1,2\n1,0,1\n2,1,0\n3,0,1":            "not square",
		"stage,a,b\na,0,2\nb,-0.3,0.5":              "row b, column a is negative",
		"stage,a,b\na,,2\nb,0.3,0.5":                "row a, column a is missing",
		"stage,a,b\na,0,2\nc,0.3,0.5":               `called "c"`,
		"stage,a,b\na,0,2\na,0.3,0.5":               "second row",
		"stage,a,b,c\na,0,2,2\nb,0,.6,0\nc,0,.5,.5": "column b sums to 1.1",
		"from,a\na,1":                               "transpose",
		"stage,x\nx,1":                              `no stage "a"`,
	} {
		m, err := matrix.FromTable(tableOf(text))
		if err == nil {
			m.FecundityRows = []string{"a"}
			_, err = m.Analyze()
		}
		if !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func FuzzFromTable(f *testing.F) {
	f.Add("stage,a,b\na,0,2\nb,0.3,0.5")
	f.Add("a,b\n1e308,1e308\n1e-308,1e308")
	f.Fuzz(func(t *testing.T, text string) {
		table := tableOf(text)
		if table == nil {
			return
		}
		m, err := matrix.FromTable(table)
		if err == nil {
			m.FecundityRows = []string{"1"}
			_, err = m.Analyze()
		}
		if err != nil && !fault.IsInput(err) {
			t.Fatal(err)
		}
	})
}
