package tagging

import (
	"cmp"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
)

// Fish is one tag's capture history.
type Fish struct {
	Tag string
	// Rows holds its first row of the captures on each occasion that it was caught, in order of time.
	Rows []int
	// Handlings holds all its rows, in the table's order.
	Handlings []int
	// Weight is the number of fish with this history: 1, except in a MARK file.
	Weight float64
	// Removed is true if it was not released after its last capture.
	Removed bool
}

// Numbers returns a column or, if the table lacks it, that value throughout.
func Numbers(t *dataset.Table, column string, otherwise float64) ([]float64, error) {
	if !t.Has(column) {
		return slices.Repeat([]float64{otherwise}, t.Len()), nil
	}
	return t.Numbers(column)
}

// Dates returns the column date, or nil if the table lacks it.
func Dates(t *dataset.Table) ([]dataset.Date, error) {
	if !t.Has("date") {
		return nil, nil
	}
	return t.Dates("date")
}

// Histories returns the tagged fish of a captures table, in order of their first
// row. Rows with no tag are untagged fish. A fish caught after its removal is an error.
func Histories(t *dataset.Table, occasions *Occasions) ([]Fish, error) {
	removed, removedErr := Numbers(t, "removed", 0)
	weights, weightErr := Numbers(t, MarkFrequency, 1)
	dates, dateErr := Dates(t)
	if err := cmp.Or(t.Check("tag"), t.Check("occasion"), removedErr, weightErr, dateErr); err != nil {
		return nil, err
	}
	var fish []Fish
	index, when := make(map[string]int, t.Len()), make([]int, t.Len())
	for row := range t.Len() {
		tag := t.Text("tag", row)
		if tag == "" {
			continue
		}
		if r := removed[row]; r != 0 && r != 1 && !math.IsNaN(r) {
			return nil, t.Errorf(row, "removed is %v; it must be 0 or 1, FALSE or TRUE", r)
		}
		if !(weights[row] > 0) {
			return nil, t.Errorf(row, "%s must be above 0", MarkFrequency)
		}
		i, known := index[tag]
		if !known {
			i, index[tag] = len(fish), len(fish)
			fish = append(fish, Fish{Tag: tag, Weight: weights[row]})
		}
		fish[i].Handlings, when[row] = append(fish[i].Handlings, row), occasions.Of(t, row)
	}
	byTime := func(a, b int) int {
		if when[a] != when[b] || dates == nil {
			return when[a] - when[b]
		}
		return cmp.Compare(dates[a], dates[b])
	}
	for i := range fish {
		f := &fish[i]
		f.Rows = slices.Clone(f.Handlings)
		slices.SortStableFunc(f.Rows, byTime)
		if at := slices.IndexFunc(f.Rows, func(row int) bool { return removed[row] == 1 }); at >= 0 {
			end := f.Rows[at]
			f.Removed = true
			if later := slices.IndexFunc(f.Rows, func(row int) bool { return when[row] > when[end] }); later >= 0 {
				return nil, t.Errorf(f.Rows[later], "tag %s is caught on occasion %s, after its removal on occasion %s; "+
					"correct the tag or the removed column, or give a reused tag a new name", f.Tag, label(t, f.Rows[later]), label(t, end))
			}
		}
		f.Rows = slices.CompactFunc(f.Rows, func(a, b int) bool { return when[a] == when[b] })
	}
	return fish, nil
}
