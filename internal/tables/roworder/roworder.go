// Package roworder puts a table's rows in an order that depends only on what
// they hold. Sums, seeded draws and the choice between two handlings of a fish
// then come out the same however a file was sorted.
package roworder

import (
	"cmp"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
)

// Captures orders a captures table by date, time of day, pass and tag, so that a
// fish's first handling is its first row. Of two that nothing else tells apart, one
// with a length comes first, and then the shorter. Errors still name the file's rows.
func Captures(t *dataset.Table) *dataset.Table {
	if t == nil {
		return nil
	}
	rest := slices.Sorted(slices.Values(t.Columns()))
	if !t.Has("mark_history") {
		return sorted(t, [][]float64{days(t), times(t)}, append([]string{"pass", "tag", "length_mm"}, rest...))
	}
	// A MARK file's tags only number its records, so they come last. A loss is on
	// a record's last row alone, which must lead if it is to place the record.
	lost := ranks(t, "removed")
	for row := range lost {
		lost[row] = -lost[row]
	}
	rest = append(slices.DeleteFunc(rest, func(name string) bool { return name == "tag" }), "tag")
	return sorted(t, [][]float64{lost}, rest)
}

// By orders a table by some columns, with empty cells last. It passes over a
// column that is absent or unreadable, which is for whatever needs it to report.
func By(t *dataset.Table, columns ...string) *dataset.Table { return sorted(t, nil, columns) }

func sorted(t *dataset.Table, keys [][]float64, columns []string) *dataset.Table {
	rows := make([]int, t.Len())
	for row := range rows {
		rows[row] = row
	}
	given := len(keys)
	slices.SortFunc(rows, func(a, b int) int {
		for k := range given + len(columns) {
			if k == len(keys) { // a column is read only if a tie reaches it
				keys = append(keys, ranks(t, columns[k-given]))
			}
			if key := keys[k]; key != nil && key[a] != key[b] {
				return cmp.Compare(key[a], key[b])
			}
		}
		return a - b
	})
	return t.Select(rows)
}

func days(t *dataset.Table) []float64 {
	out := slices.Repeat([]float64{math.Inf(1)}, t.Len())
	dates, _ := t.Dates("date")
	for row, date := range dates {
		if date != dataset.NoDate {
			out[row] = float64(date)
		}
	}
	return out
}

// ranks returns numbers that order a column's cells, or nil.
func ranks(t *dataset.Table, column string) []float64 {
	if !t.Has(column) {
		return nil
	}
	out := slices.Repeat([]float64{math.Inf(1)}, t.Len())
	// Sites and tags are names, of which 1.1 and 1.10 are two.
	if numbers, err := t.Numbers(column); err == nil && column != "site" && column != "tag" {
		for row, x := range numbers {
			if !math.IsNaN(x) {
				out[row] = x
			}
		}
		return out
	}
	f, _ := t.Factor(column)
	for row, code := range f.Codes {
		if code >= 0 {
			out[row] = float64(code)
		}
	}
	return out
}
