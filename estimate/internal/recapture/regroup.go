package recapture

import (
	"fmt"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/history"
	"github.com/troutsim/troutsim/internal/tables/tagging"
)

// Regroup turns a survey's occasions into passes, as the columns of a MARK file
// are in a closed or robust design. Each new occasion takes as many of the old ones as
// passes says. It returns the captures, and a visits table with the number of passes.
func Regroup(set *history.Set, passes []int) (captures, visits *dataset.Table, err error) {
	t := set.Captures
	var occasionOf, passOf, numbers, counts []float64
	for i, n := range passes {
		numbers, counts = append(numbers, float64(i+1)), append(counts, float64(n))
		for pass := range n {
			occasionOf, passOf = append(occasionOf, float64(i+1)), append(passOf, float64(pass+1))
		}
	}
	occasions, pass, tags := make([]float64, t.Len()), make([]float64, t.Len()), make([]string, t.Len())
	names := map[string]string{}
	for row, old := range set.OccasionOf {
		occasions[row], pass[row], tags[row] = occasionOf[old], passOf[old], t.Text("tag", row)
		if !t.Has(tagging.MarkHistory) {
			continue
		}
		if strings.Contains(t.Text(tagging.MarkHistory, row), ".") {
			return nil, nil, t.Errorf(row, "this history has a dot, for a pass that was not made; give a captures table, and a visits table with each site's passes")
		}
		// A MARK file's tags only number its records, and must not decide the order of sums.
		if names[tags[row]] == "" {
			names[tags[row]] = fmt.Sprintf("history %d", len(names)+1)
		}
		tags[row] = names[tags[row]]
	}
	captures = t.Without(tagging.MarkHistory).With(dataset.IntegerColumn("occasion", occasions), dataset.IntegerColumn("pass", pass), dataset.TextColumn("tag", tags))
	return captures, dataset.NewTable("visits", dataset.IntegerColumn("occasion", numbers), dataset.IntegerColumn("passes", counts)), nil
}
