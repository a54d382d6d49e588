package dataset

import (
	"errors"
	"math"
	"slices"
)

// withBiomass gives each count the weight of its fish, from rows' biomass_g or
// single fish's weight_g. It is missing unless every one of them was weighed.
func (y *tally) withBiomass(t *Table, rows []tallied) *Table {
	from := "biomass_g"
	if y.options.PerFish && !y.t.Has(from) {
		from = "weight_g"
	}
	if !y.t.Has(from) {
		return t
	}
	column := NumberColumn("biomass_g", slices.Repeat([]float64{math.NaN()}, len(rows)))
	grams, err := y.t.Numbers(from)
	if err == nil && from == "biomass_g" && y.visits.repeat(grams) {
		return t // it describes the visit, and stays a covariate
	}
	if err == nil && from == "biomass_g" && y.passes.repeat(grams) {
		err = errors.New("it is the same in all the rows of a pass; give each row the weight of its own fish")
	}
	if err != nil {
		column.problem = err // abundance does not need it
		return t.With(column)
	}
	sums, weighed := make([]float64, len(y.cells.first)), make([]float64, len(y.cells.first))
	for row, cell := range y.cells.of {
		// The weight_g of a row of several fish may be their sum or their mean.
		if n := y.count[row]; cell >= 0 && grams[row] > 0 && (n == 1 || n > 1 && from == "biomass_g") {
			sums[cell], weighed[cell] = sums[cell]+grams[row], weighed[cell]+n
		}
	}
	counts, _ := t.Numbers("count") // the tally made it
	for i, r := range rows {
		if counts[i] == 0 {
			column.values[i] = 0
		} else if r.cell >= 0 && weighed[r.cell] == counts[i] {
			column.values[i] = sums[r.cell]
		}
	}
	return t.With(column)
}

// repeat reports whether a column looks like a total that was copied to each row of its group.
func (g grouping) repeat(values []float64) (repeats bool) {
	for row, group := range g.of {
		if group < 0 || row == g.first[group] || !(values[row] > 0) {
			continue
		}
		if values[row] != values[g.first[group]] {
			return false
		}
		repeats = true
	}
	return repeats
}
