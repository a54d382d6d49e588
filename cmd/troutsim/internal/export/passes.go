package export

import (
	"cmp"
	"slices"

	"github.com/troutsim/troutsim/dataset"
)

// fishedPasses gives the passes that the count models take as fished, by site, occasion and stage.
func fishedPasses(catches *dataset.Table) (map[[3]string]int, error) {
	passes, err := catches.Numbers("passes")
	fished := map[[3]string]int{}
	for row, n := range passes {
		fished[visitOf(catches, row)] = int(n)
	}
	return fished, err
}

func visitOf(t *dataset.Table, row int) [3]string {
	return [3]string{t.Text("site", row), cmp.Or(t.Text("occasion", row), "1"), t.Text("stage", row)}
}

// withoutUnfished drops the rows of a visit, in order of pass, that had no effort: unmarked would take their zeros for catches.
func (w *wide) withoutUnfished(visit []int) ([]int, error) {
	t := w.Counts
	fished := w.fished[visitOf(t, visit[0])]
	if len(visit) <= fished {
		return visit, nil
	}
	w.unfished += len(visit) - fished
	if effort, err := t.Numbers("effort"); err == nil {
		if kept := slices.DeleteFunc(slices.Clone(visit), func(row int) bool { return effort[row] == 0 && w.counts[row] == 0 }); len(kept) == fished {
			return kept, nil
		}
	}
	// Effort is under another name, or in another table. It matters which zeros go only if a catch lies between them.
	kept := slices.DeleteFunc(slices.Clone(visit), func(row int) bool { return w.counts[row] == 0 })
	switch {
	case len(kept) == fished:
		return kept, nil
	case len(kept) < fished && slices.Equal(kept, visit[:len(kept)]):
		return visit[:fished], nil
	}
	return nil, t.Errorf(visit[0], "a pass of this visit had no effort, and another caught nothing; leave the count of the first empty")
}

// perVisit gives a table with a row for each pass one row for each visit, and the columns on which its passes agree.
func perVisit(t *dataset.Table, keys []string) *dataset.Table {
	first, varying := map[[4]string]int{}, map[string]bool{"pass": true}
	var rows []int
	for row := range t.Len() {
		var key [4]string
		for i, name := range keys {
			key[i] = t.Text(name, row)
		}
		at, seen := first[key]
		if !seen {
			first[key], rows = row, append(rows, row)
			continue
		}
		for _, column := range t.Columns() {
			varying[column] = varying[column] || t.Text(column, row) != t.Text(column, at)
		}
	}
	return t.Select(rows).Without(slices.DeleteFunc(t.Columns(), func(column string) bool { return !varying[column] })...)
}
