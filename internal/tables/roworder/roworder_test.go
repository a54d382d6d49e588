package roworder

import (
	"math"
	"slices"
	"testing"

	"github.com/troutsim/troutsim/dataset"
)

func TestTheFirstHandlingComesFirst(t *testing.T) {
	nan := math.NaN()
	// The rows are in the right order, and each column would put some in another.
	captures := dataset.NewTable("captures",
		dataset.TextColumn("tag", slices.Repeat([]string{"a"}, 8)),
		dataset.TextColumn("date", []string{"2020-06-01", "2020-06-02 9:05", "2020-06-02", "2020-06-02 14:30", "2020-06-03", "2020-06-03", "2020-06-03", "2020-06-03"}),
		dataset.TextColumn("time", []string{"23:00", "", "1:15 PM", "", "", "", "", ""}),
		dataset.IntegerColumn("pass", []float64{4, 3, 2, 1, 2, 10, 10, 10}),
		dataset.NumberColumn("length_mm", []float64{130, 129, 128, 127, nan, 99, 100, nan}),
		dataset.TextColumn("want", []string{"h", "g", "f", "e", "d", "c", "b", "a"}))
	for _, rows := range [][]int{{7, 6, 5, 4, 3, 2, 1, 0}, {3, 7, 1, 5, 0, 4, 2, 6}} {
		ordered, got := Captures(captures.Select(rows)), ""
		for row := range ordered.Len() {
			got += ordered.Text("want", row)
		}
		if got != "hgfedcba" {
			t.Errorf("rows %v are put in the order %s", rows, got)
		}
		if err := ordered.Errorf(2, "wrong"); err.Error() != "table captures, row 3: wrong" {
			t.Errorf("an error names another row: %v", err)
		}
	}
}
