package wisconsin

import (
	"math"
	"testing"

	"github.com/troutsim/troutsim/dataset"
)

var species = map[string]*Species{"brook": &Brook, "brown": &Brown}

func budget(s *Species, tempC, grams, ration float64) Budget {
	day, logG := s.At(tempC), math.Log(grams)
	return day.Budget(logG, ration, ration*day.Appetite(logG)*3500)
}

// The file holds budgets as Fish Bioenergetics 4 computes them, with prey of 3,500 J/g.
func TestMatchesFishBioenergetics4(t *testing.T) {
	table, err := dataset.ReadTable("testdata/daily-budget.csv", dataset.ReadOptions{})
	if err != nil || table.Len() != 72 {
		t.Fatalf("the reference was not read whole: %v", err)
	}
	worst := 0.0
	for row := range table.Len() {
		cell := func(column string) float64 {
			values, err := table.Numbers(column)
			if err != nil {
				t.Fatal(err)
			}
			return values[row]
		}
		b := budget(species[table.Text("species", row)], cell("temp_c"), cell("weight_g"), cell("ration"))
		for column, got := range map[string]float64{
			"eaten": b.Eaten, "respired": b.Respired, "egested": b.Egested, "excreted": b.Excreted, "digestion": b.Digestion, "net": b.Net(),
		} {
			off := math.Abs(got/cell(column) - 1)
			if worst = max(worst, off); !(off <= 1e-5) {
				t.Errorf("row %d: %s is %.7g, want %.7g", row+2, column, got, cell(column))
			}
		}
	}
	t.Logf("the greatest relative difference is %.2g", worst)
}

func TestBudgetsAreSoundFromFreezingToPastLethal(t *testing.T) {
	for name, s := range species {
		for tenths := -10; tenths <= 450; tenths++ {
			tempC := float64(tenths) / 10
			for _, grams := range []float64{0.01, 0.1, 5, 3000} {
				for _, ration := range []float64{0, 0.01, 0.5, 1} {
					b := budget(s, tempC, grams, ration)
					lost := b.Egested + b.Excreted + b.Digestion
					if !(min(b.Eaten, b.Egested, b.Excreted, b.Digestion) >= 0 && b.Respired > 0 && lost <= b.Eaten) || math.IsInf(b.Net(), 0) || tempC >= 24 && b.Net() >= 0 {
						t.Fatalf("%s of %g g at %g °C and ration %g: %+v", name, grams, tempC, ration, b)
					}
				}
			}
		}
		if at, above := budget(s, 0, 20, 0.7).Net(), budget(s, 1e-6, 20, 0.7).Net(); math.Abs(at-above) > 1e-4 {
			t.Errorf("%s: the budget jumps from %g to %g at 0 °C", name, at, above)
		}
	}
}

func TestGramsInvertsJoules(t *testing.T) {
	for grams, perGram := range map[float64]float64{0.1: 5591.77183, 100: 6362.83, 150: 6748.745, 151: 6751.8146, 1000: 7706.6} {
		if got := Joules(grams) / grams; math.Abs(got/perGram-1) > 1e-12 {
			t.Errorf("a fish of %g g holds %g J/g, want %g", grams, got, perGram)
		}
		if got := Grams(Joules(grams)); math.Abs(got/grams-1) > 1e-12 {
			t.Errorf("%g g came back as %g", grams, got)
		}
	}
}
