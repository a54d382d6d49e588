package rows

import "github.com/troutsim/troutsim/dataset"

// Matching returns the rows of a table that have just this text in a column. There may be none.
func Matching(t *dataset.Table, column, text string) *dataset.Table {
	kept := []int{}
	for row := range t.Len() {
		if t.Text(column, row) == text {
			kept = append(kept, row)
		}
	}
	return t.Select(kept)
}
