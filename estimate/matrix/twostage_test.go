package matrix_test

import (
	"math"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/estimate/internal/statetest"
	"github.com/troutsim/troutsim/estimate/matrix"
	"github.com/troutsim/troutsim/internal/base/fault"
)

const youngSurvival, adultSurvival, recruitment = 0.33, 0.45, 1.7

func twoStageWorld(years, seasons int, yearSD float64) statetest.World {
	w := statetest.Network([]string{"a", "b", "c", "d"}, 1, years, seasons, 600)
	w.YearSD, w.PassDetection = yearSD, 0.5
	w.Survival = func(season, _ int, young bool) float64 {
		// Young fish turn adult on 1 June, before the last of four intervals.
		late := math.Pow(adultSurvival, 0.25)
		switch {
		case !young || season == 3:
			return math.Pow(adultSurvival, 1/float64(seasons))
		case seasons == 4:
			return math.Cbrt(youngSurvival / late)
		}
		return youngSurvival
	}
	w.Births = func(_ int, young bool) float64 {
		if young {
			return 0
		}
		return recruitment
	}
	return w
}

// calibrateTwoStage holds the estimates against the generating rates.
func calibrateTwoStage(t *testing.T, w statetest.World, replicates int) {
	t.Helper()
	truths := []struct {
		part, term string
		value      float64
		statetest.Score
	}{
		{part: "lambda", term: "lambda", value: (adultSurvival + math.Sqrt(adultSurvival*adultSurvival+4*recruitment*youngSurvival)) / 2},
		{part: "census_survival", term: "yoy", value: youngSurvival},
		{part: "census_survival", term: "adult", value: adultSurvival},
		{part: "recruitment", term: "per_adult", value: recruitment},
	}
	for seed := range replicates {
		r := must(matrix.Model{}.Fit(t.Context(), w.Survey(seed)))
		for i := range truths {
			v := fittest.Value(t, r, truths[i].part, truths[i].term)
			truths[i].Add(truths[i].value, v.Estimate, v.Lower, v.Upper)
		}
	}
	for _, truth := range truths {
		bias, sd, coverage, ok := truth.Calibrated()
		t.Logf("%d a year, year SD %.1f: %s %s: bias %.4f, SD %.4f, coverage %.3f", w.Seasons, w.YearSD, truth.part, truth.term, bias, sd, coverage)
		if !ok {
			t.Errorf("%s %s is not calibrated", truth.part, truth.term)
		}
	}
}

func TestTwoStageRecoversItsWorld(t *testing.T) {
	calibrateTwoStage(t, twoStageWorld(6, 1, 0.2), 40)
	calibrateTwoStage(t, twoStageWorld(4, 4, 0.2), 15)
}

// change returns the survey with one table replaced.
func change(data *dataset.Dataset, name string, f func(*dataset.Table) *dataset.Table) *dataset.Dataset {
	var tables []*dataset.Table
	for _, other := range []string{"captures", "counts", "visits"} {
		table := must(data.Table(other))
		if other == name {
			table = f(table)
		}
		if table != nil {
			tables = append(tables, table)
		}
	}
	return dataset.New(tables...)
}

func keepRows(keep func(t *dataset.Table, row int) bool) func(*dataset.Table) *dataset.Table {
	return func(t *dataset.Table) *dataset.Table {
		var rows []int
		for row := range t.Len() {
			if keep(t, row) {
				rows = append(rows, row)
			}
		}
		return t.Select(rows)
	}
}

func TestSkippedSitesDoNotBiasRecruitment(t *testing.T) {
	w := twoStageWorld(6, 1, 0)
	w.Fish = 4000
	data := change(w.Survey(1), "counts", keepRows(func(t *dataset.Table, row int) bool {
		return t.Text("site", row) == "a" || t.Text("occasion", row) != "1" && t.Text("occasion", row) != "4"
	}))
	r := must(matrix.Model{}.Fit(t.Context(), data))
	expect(t, r, "recruitment", "per_adult", recruitment, 0.08)
	saved := must(must(matrix.FromTable(r.Tables[0])).Analyze())
	expect(t, saved, "lambda", "lambda", fittest.Value(t, r, "lambda", "lambda").Estimate, 1e-12)
}

func TestOneYearOfRecruitmentGivesNoInterval(t *testing.T) {
	data := change(twoStageWorld(4, 1, 0).Survey(1), "counts", keepRows(func(t *dataset.Table, row int) bool { return t.Text("occasion", row) < "3" }))
	r := must(matrix.Model{}.Fit(t.Context(), data))
	if v := fittest.Value(t, r, "lambda", "lambda"); !math.IsNaN(v.Lower) || !strings.Contains(strings.Join(r.Warnings, ""), "one year only") {
		t.Errorf("got %v and %q", v, r.Warnings)
	}
}

// By June the young have turned adult, so that season has none.
func TestOnlyAUsersOwnFormulaIsCalledAliased(t *testing.T) {
	data := twoStageWorld(3, 4, 0).Survey(1)
	usual, own := must(matrix.Model{}.Fit(t.Context(), data)), must(matrix.Model{Survival: "~ stage * season"}.Fit(t.Context(), data))
	if strings.Contains(strings.Join(usual.Warnings, ""), "aliased") || !strings.Contains(strings.Join(own.Warnings, ""), "aliased") {
		t.Errorf("the default warns %q, and the same formula given warns %q", usual.Warnings, own.Warnings)
	}
	expect(t, usual, "lambda", "lambda", fittest.Value(t, own, "lambda", "lambda").Estimate, 0)
}

func TestMissingPiecesAreNamed(t *testing.T) {
	data := twoStageWorld(3, 1, 0).Survey(1)
	drop := func(*dataset.Table) *dataset.Table { return nil }
	for want, broken := range map[string]*dataset.Dataset{
		"no counts table": change(data, "counts", drop),
		"has no date":     change(data, "visits", drop),
		"two successive": change(data, "counts", keepRows(func(t *dataset.Table, row int) bool {
			return t.Text("occasion", row) != "2" && t.Text("occasion", row) != "4"
		})),
	} {
		if _, err := (matrix.Model{}).Fit(t.Context(), broken); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
