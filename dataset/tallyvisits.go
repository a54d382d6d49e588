package dataset

import (
	"math"
	"slices"
)

// listedVisit is what the visits table says of one visit, in one row or in a row for each pass.
type listedVisit struct {
	site, occasion string
	// passes is the last pass that was fished: NaN if it is not given, and 0 if there was none.
	passes float64
	// rows has the row of each pass that was fished, or is nil if the table has no row for each pass.
	rows map[int]int
}

// skips reports whether the visit is listed by pass, and this one was not fished.
func (v *listedVisit) skips(pass int) bool {
	if v == nil || v.rows == nil {
		return false
	}
	_, fished := v.rows[pass]
	return !fished
}

// listVisits gathers the rows of a visits table, and gives the visit of each. A pass with no effort was not fished.
func listVisits(t *Table) (visits, ofRow []*listedVisit, err error) {
	passes, err := passesColumn(t, "passes", 0)
	if err != nil {
		return nil, nil, err
	}
	pass, err := passesColumn(t, "pass", 1)
	if err != nil {
		return nil, nil, err
	}
	effort, _ := t.Numbers("effort") // it may be a word, such as "high"
	index := map[[3]string]*listedVisit{}
	for row, n := range passes {
		key := [3]string{t.Text("site", row), t.Text("occasion", row)}
		if !t.Has("site") {
			key[2] = t.Text("stream", row)
		}
		v := index[key]
		if v == nil {
			v = &listedVisit{site: key[0], occasion: key[1], passes: math.NaN()}
			index[key], visits = v, append(visits, v)
		}
		if effort != nil && effort[row] == 0 {
			n = 0
		}
		if p := pass[row]; !math.IsNaN(p) {
			if v.rows == nil {
				v.rows = map[int]int{}
			}
			if n != 0 {
				v.rows[int(p)], n = row, p
			}
		}
		if ofRow = append(ofRow, v); math.IsNaN(v.passes) || n > v.passes {
			v.passes = n
		}
	}
	return visits, ofRow, nil
}

// withPasses gives a visits table with a row for each pass the passes column that the models read.
func withPasses(name string, t *Table) (*Table, error) {
	if name != "visits" || !t.Has("pass") || t.Has("passes") {
		return t, nil
	}
	_, ofRow, err := listVisits(t)
	if err != nil {
		return nil, err
	}
	passes := make([]float64, len(ofRow))
	for row, v := range ofRow {
		passes[row] = v.passes
	}
	return t.With(IntegerColumn("passes", passes)), nil
}

// passesColumn has NaN where the number is not given.
func passesColumn(t *Table, column string, least float64) ([]float64, error) {
	if !t.Has(column) {
		return slices.Repeat([]float64{math.NaN()}, t.Len()), nil
	}
	passes, err := t.wholeNumbers(column, least)
	if row := slices.IndexFunc(passes, func(n float64) bool { return n > maxPasses }); row >= 0 {
		return nil, t.Errorf(row, "%s is %g, and the limit is %d; correct it", column, passes[row], maxPasses)
	}
	return passes, err
}

// readVisits takes from the visits table how each visit was fished and, for rows of single fish, the visits that caught none.
func (y *tally) readVisits(visits *Table) error {
	if visits.Has("occasion") && !y.t.Has("occasion") {
		return y.t.Check("occasion")
	}
	for _, key := range []string{"site", "occasion"} { // a slip there would make a visit without fish
		if err := visits.Check(key); err != nil && visits.Has(key) {
			return err
		}
	}
	listed, _, err := listVisits(visits)
	if err != nil {
		return err
	}
	y.visitsTable = visits
	matching := map[[2]string][]int{}
	for v, row := range y.visits.first {
		var key [2]string
		for i, column := range []string{"site", "occasion"} {
			if visits.Has(column) {
				key[i] = y.t.Text(column, row)
			}
		}
		matching[key] = append(matching[key], v)
	}
	complete := y.options.PerFish && visits.Has("site") && visits.Has("occasion") == y.t.Has("occasion")
	for _, l := range listed {
		passes := 0
		if l.passes > 0 {
			passes = int(l.passes)
		}
		found, known := matching[[2]string{l.site, l.occasion}]
		for _, v := range found {
			if passes >= y.fished[v] {
				y.fished[v], y.listed[v] = passes, l
			}
		}
		if !known && complete && l.passes != 0 {
			y.empty = append(y.empty, emptyVisit{l, passes})
		}
	}
	for row, v := range y.visits.of {
		if v >= 0 && y.count[row] > 0 && y.listed[v].skips(int(y.pass[row])) && y.t.Has("pass") {
			return y.t.Errorf(row, "%s has fish, but %s gives that pass no row, or no effort; correct one of them", y.describe(row, nil), visits.source)
		}
	}
	return nil
}

// withEffort gives each count the effort of its pass: that of the pass's own rows, or else of its row in visits.
func (y *tally) withEffort(t *Table, rows []tallied) *Table {
	if i := t.index("effort"); i >= 0 && t.columns[i].problem != nil && y.t.Check("effort") == nil {
		y.warnf("effort is not used, as %v", t.columns[i].problem)
		t = t.Without("effort")
	}
	if !y.visitsTable.Has("pass") || !y.visitsTable.Has("effort") {
		return t
	}
	cells := make([]string, len(rows))
	for i, r := range rows {
		if r.pass >= 0 {
			cells[i] = t.Text("effort", i)
		}
		if r.listed != nil && cells[i] == "" {
			if row, fished := r.listed.rows[r.number]; fished {
				cells[i] = y.visitsTable.Text("effort", row)
			}
		}
	}
	effort := TextColumn("effort", cells)
	effort.doubtfulMark = y.visitsTable.columns[y.visitsTable.index("effort")].doubtfulMark
	return t.With(effort)
}

// firstDays gives each count the day on which its visit began, where the rows of one count have several.
func (y *tally) firstDays(rows []tallied) (Column, error) {
	dates, err := y.t.Dates("date")
	if err != nil {
		return Column{}, err
	}
	first := slices.Repeat([]Date{NoDate}, len(y.visits.first))
	for row, v := range y.visits.of {
		if v >= 0 && dates[row] != NoDate && (first[v] == NoDate || dates[row] < first[v]) {
			first[v] = dates[row]
		}
	}
	days := slices.Repeat([]Date{NoDate}, len(rows))
	for i, r := range rows {
		if r.visit >= 0 {
			days[i] = first[r.visit]
		}
	}
	return DateColumn("date", days), nil
}
