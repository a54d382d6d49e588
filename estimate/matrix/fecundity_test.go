package matrix_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/estimate/matrix"
	"github.com/troutsim/troutsim/internal/base/fault"
)

func withBirths(t *testing.T, entries, births string) *matrix.Matrix {
	m := must(matrix.FromTable(fittest.Table("matrix", entries)))
	if err := m.ReadFecundity(fittest.Table("matrix", births)); err != nil {
		t.Fatal(err)
	}
	return m
}

func TestBirthsApartFromSurvival(t *testing.T) {
	m := must(matrix.FromTable(testTable("stasis")))
	m.FecundityRows = []string{"a"}
	if r := must(m.Analyze()); !fittest.Warns(r, "--fecundity FILE") {
		t.Errorf("warnings: %q", r.Warnings)
	}
	m.FecundityRows = nil
	if err := m.ReadFecundity(fittest.Table("matrix", "stage,C,B,A,remarks c,0,0,0, b,0,0,0, a,3,0,0,eggs")); err != nil {
		t.Fatal(err)
	}
	r := must(m.Analyze())
	expect(t, r, "net_reproductive_rate", "net_reproductive_rate", 0.2/0.7*0.4/0.7*3/0.5, 1e-12)
	expect(t, r, "generation_time", "generation_time", 4.8640, 1e-4)
	if r.Warnings != nil {
		t.Errorf("warnings: %q", r.Warnings)
	}
	// One stage that survives at 0.75 and just replaces itself: a parent's mean age is 1 / (1 − 0.75).
	expect(t, must(withBirths(t, "stage,a a,1", "stage,a a,0.25").Analyze()), "generation_time", "generation_time", 4, 1e-9)
}

func TestFaultyBirthsAreNamed(t *testing.T) {
	const entries = "stage,a,b a,0.3,2 b,0.4,0.5"
	for births, want := range map[string]string{
		"stage,a,b a,0,3 b,0,0": "row a, column b are 3",
		"stage,a,b a,0,1 b,0,0": "survival in column b sums to 1.5",
		"stage,a,b a,0,0 b,0,0": "every entry is 0",
	} {
		if _, err := withBirths(t, entries, births).Analyze(); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	if err := must(matrix.FromTable(fittest.Table("matrix", entries))).ReadFecundity(fittest.Table("matrix", "stage,a,c a,0,2 c,0,0")); !fault.IsInput(err) {
		t.Errorf("with other stages, got %v", err)
	}
}

func TestWholeRowsOfBirthsFragmentAlikeEitherWay(t *testing.T) {
	m := westBrook()
	for to, row := range m.Entries {
		if !slices.Contains(m.FecundityRows, m.Stages[to]) {
			row = make([]float64, len(row))
		}
		m.Fecundity = append(m.Fecundity, row)
	}
	m.FecundityRows = nil
	f := matrix.Fragmentation{Block: []string{"OL", "OS"}, EarlySurvival: 0.03, Fate: []string{"remove", "redistribute-eq1", "redistribute"}}
	got := must(f.OfMatrix(t.Context(), m, tributaries, 12)).Derived
	for i, want := range fragment(t, f).Derived {
		if math.Abs(got[i].Estimate-want.Estimate) > 1e-9 || math.IsNaN(got[i].Estimate) != math.IsNaN(want.Estimate) {
			t.Errorf("got %v, want %v", got[i], want)
		}
	}
}

// Of stage a's entries, only survival makes up for the survivors that are turned back: 0.2 and 0.2 become 0.3 and 0.3.
func TestTurnedBackSurvivorsJoinThoseThatStayInANewbornStage(t *testing.T) {
	m := withBirths(t, "stage,a,b,x a,0.3,2,0.1 b,0.2,0.5,0 x,0.2,0,0.1", "stage,a,b,x a,0.1,2,0 b,0,0,0 x,0,0,0")
	r := must(matrix.Fragmentation{Block: []string{"X"}}.OfMatrix(t.Context(), m, map[string][]string{"X": {"x"}}, 1))
	expect(t, r, "lambda", "redistribute:X", (0.4+0.5+math.Sqrt(0.1*0.1+4*2*0.3))/2, 1e-9)
	// λ is 1 where (1 − 0.1 − s/2)(1 − 0.5) = 2 × s/2.
	expect(t, r, "rescue_early_survival", "redistribute:X", 0.36, 1e-9)
}
