package matrix_test

import (
	"math"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/estimate/matrix"
	"github.com/troutsim/troutsim/internal/base/fault"
)

var tributaries = map[string][]string{"OL": {"OL0", "OL1", "OL2", "OL3", "OL4"}, "OS": {"OS0", "OS1", "OS2", "OS3", "OS4"}}

func westBrook() *matrix.Matrix {
	m := must(matrix.FromTable(testTable("west-brook-open")))
	m.FecundityRows = []string{"WB0", "OS0", "OL0"}
	return m
}

func fragment(t *testing.T, f matrix.Fragmentation) *estimate.Result {
	f.Block = []string{"OL", "OS"}
	return must(f.OfMatrix(t.Context(), westBrook(), tributaries, 12))
}

func TestScenariosOfThePrintedMatrix(t *testing.T) {
	r := fragment(t, matrix.Fragmentation{Fate: []string{"remove", "redistribute-eq1", "redistribute"}})
	for scenario, want := range map[string]float64{
		"reference": 0.9984, "remove:OL": 0.9846, "remove:OS": 0.9765, "remove:OL+OS": 0.9595,
		"redistribute-eq1:OL": 1.0001, "redistribute-eq1:OS": 0.9921, "redistribute-eq1:OL+OS": 0.9926,
		"redistribute:OL": 1.0005, "redistribute:OS": 0.9926, "redistribute:OL+OS": 0.9943,
	} {
		expect(t, r, "lambda", scenario, want, 0.00005)
	}
	expect(t, r, "lambda_ratio", "remove:OL+OS", 0.9595/0.9984, 0.0001)
	expect(t, r, "extinction_years", "redistribute:OL", math.NaN(), 0)
	expect(t, r, "rescue_immigrants", "redistribute:OL", 0, 0)
}

// The times and rescues are found by algebra; here the fish are stepped through month by month.
func TestOutcomesAgreeWithProjection(t *testing.T) {
	r, m := fragment(t, matrix.Fragmentation{}), westBrook()
	analysis := must(m.Analyze())
	for to, row := range m.Entries {
		for from := range row {
			if strings.HasPrefix(m.Stages[to], "OL") && !strings.HasPrefix(m.Stages[from], "OL") {
				row[from] = 0
			}
		}
	}
	project := func(stream string, immigrants float64, months int) (fish float64, extinct int) {
		now := make([]float64, len(m.Stages))
		for i, stage := range m.Stages {
			now[i] = 1500 * fittest.Value(t, analysis, "stable_stage", stage).Estimate
		}
		start := now
		for month := 1; month <= months; month++ {
			next := make([]float64, len(now))
			fish = 0
			for to, row := range m.Entries {
				next[to] = immigrants / 12 * start[to] / 1500
				for from, entry := range row {
					next[to] += entry * now[from]
				}
				if strings.HasPrefix(m.Stages[to], stream) {
					fish += next[to]
				}
			}
			if now = next; fish <= 2 {
				return fish, month
			}
		}
		return fish, 0
	}
	for term, stream := range map[string]string{"remove:OL": "", "remove:OL/OL": "OL", "remove:OL/OS": "OS"} {
		_, months := project(stream, 0, 5000)
		expect(t, r, "extinction_years", term, float64(months)/12, 1e-9)
	}
	if fish, _ := project("", fittest.Value(t, r, "rescue_immigrants", "remove:OL").Estimate, 5000); math.Abs(fish-1500) > 1e-6 {
		t.Errorf("the immigrants hold the population at %v", fish)
	}
	rescued := fragment(t, matrix.Fragmentation{EarlySurvival: fittest.Value(t, r, "rescue_early_survival", "remove:OL").Estimate})
	expect(t, rescued, "lambda", "remove:OL", 1, 1e-10)
}

func TestAGrowingStreamDoesNotHideADyingOne(t *testing.T) {
	m := must(matrix.FromTable(tableOf("a0,a,b\n0,9,0\n0.5,0.4,0\n0,0.3,0.999")))
	m.FecundityRows = []string{"a0"}
	r := must(matrix.Fragmentation{Block: []string{"B"}}.OfMatrix(t.Context(), m, map[string][]string{"B": {"b"}}, 1))
	start := 1500 * fittest.Value(t, must(m.Analyze()), "stable_stage", "b").Estimate
	expect(t, r, "extinction_years", "remove:B/B", math.Ceil(math.Log(2/start)/math.Log(0.999)), 0)
	expect(t, r, "extinction_years", "remove:B", math.NaN(), 0)
}

func TestFragmentationNamesFaults(t *testing.T) {
	for want, f := range map[string]matrix.Fragmentation{
		"name the streams": {}, `no stream "IL"`: {Block: []string{"IL"}}, "twice": {Block: []string{"OL", "OL"}},
		"fate": {Block: []string{"OL"}, Fate: []string{"eat"}}, "fish": {Block: []string{"OL"}, Fish: 1},
	} {
		if _, err := f.OfMatrix(t.Context(), westBrook(), tributaries, 12); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
