//go:build slow

package experiments_test

import (
	"fmt"
	"testing"

	"github.com/troutsim/troutsim/experiments"
)

// The field's figures are of the stem's fish that were caught twice or more. The tolerances say what "looks like" means.
func TestInvaderHoldsBothTroutInLikeNumbers(t *testing.T) {
	b := runWestBrook(t, "invader", "time.years=24", "output.fish_tables=false", "survey.dates=03-25,06-15,09-25,12-05", "survey.passes=1", "survey.passes_by_stream.WB=2")
	b.misses = []string{"brown trout's length in month 9, 0.5 quantile, mm"}
	times, caught, lengths := map[string]int{}, map[string]float64{}, map[int][]float64{}
	b.each(b.tables.Observed(), "captures", func(text func(string) string, _ func(string) float64) { times[text("tag")]++ })
	b.each(b.tables.Observed(), "captures", func(text func(string) string, number func(string) float64) {
		if tag := text("tag"); tag == "" || times[tag] == 1 || text("stream") != "WB" {
			return
		}
		if caught[text("species")]++; text("species") == "brown" {
			lengths[month(text("date"))] = append(lengths[month(text("date"))], number("length_mm"))
		}
	})
	b.compare("captures of brown trout for each of brook trout", caught["brown"]/caught["brook"], 0.81, 0.25)
	for i, field := range [][3]float64{{67, 95, 189}, {95, 124, 210}, {62, 94.5, 202}, {65, 93, 200}} {
		for k, p := range []float64{0.05, 0.5, 0.95} {
			b.compare(fmt.Sprintf("brown trout's length in month %d, %g quantile, mm", 3*i+3, p), quantile(p, lengths[3*i+3]), field[k], 0.12*field[k])
		}
	}
}

// Each of these actions is far larger than the chance differences of one world.
func TestTheManagersPresetsAnswerInTheRightDirection(t *testing.T) {
	for preset, want := range map[string][2]string{
		"culvert": {"open stem", "abundance/OL"}, "warming": {"4 °C", "abundance"}, "harvest": {"catch and release", "harvest"}, "invader": {"removal", "abundance/brown"},
	} {
		study, err := experiments.Load(preset, experiments.Overrides{Set: []string{"study.replicates=1"}})
		if err != nil {
			t.Fatal(err)
		}
		summary, err := study.Run(t.Context(), t.TempDir(), experiments.RunOptions{})
		if err != nil {
			t.Fatal(err)
		}
		change := 0.0
		for _, o := range summary.Outcomes {
			if o.Design == want[0] && o.Outcome == want[1] {
				change = o.Difference.Value
			}
		}
		if change == 0 || change > 0 != (preset == "culvert") || len(summary.Warnings) > 0 {
			t.Errorf("in %s, %s changes %s by %v, with the warnings %q", preset, want[0], want[1], change, summary.Warnings)
		}
	}
}
