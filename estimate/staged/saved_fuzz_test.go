package staged

import (
	"slices"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// A saved fit is a folder of CSV files, in which a user may have changed any cell, or deleted any row.
func FuzzSavedTables(f *testing.F) {
	f.Add(uint8(0), uint8(3), uint16(1), "-1", false)
	f.Add(uint8(1), uint8(1), uint16(0), "~ x", false)
	f.Add(uint8(2), uint8(0), uint16(0), "", true)
	f.Fuzz(func(t *testing.T, table, column uint8, row uint16, cell string, deleted bool) {
		fit := Kanno2015()
		edited := &fit.Tables[int(table)%len(fit.Tables)]
		columns, cells, rows := (*edited).Columns(), make([]string, (*edited).Len()), make([]int, (*edited).Len())
		name, at := columns[int(column)%len(columns)], int(row)%len(cells)
		for i := range cells {
			cells[i], rows[i] = (*edited).Text(name, i), i
		}
		if cells[at] = cell; deleted {
			rows = slices.Delete(rows, at, at+1)
		}
		*edited = (*edited).With(dataset.TextColumn(name, cells)).Select(rows)
		if _, err := (Projection{Years: 1, Runs: 1}).Run(t.Context(), fit); err != nil && !fault.IsInput(err) {
			t.Error(err)
		}
	})
}
