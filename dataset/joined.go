package dataset

import (
	"maps"
	"slices"
	"strings"
)

// withJoined adds the columns that the options name as "A+B", where it takes
// several of the user's to say which site, occasion, fish or day a row is of.
func (t *Table) withJoined(columns map[string]string) *Table {
	for _, ours := range slices.Sorted(maps.Keys(columns)) {
		theirs := columns[ours]
		var parts []*Column
		for name := range strings.SplitSeq(theirs, "+") {
			i := t.find(strings.TrimSpace(name))
			if i < 0 {
				parts = nil
				break
			}
			parts = append(parts, &t.columns[i])
		}
		if len(parts) < 2 || t.find(theirs) >= 0 {
			continue
		}
		var problem error
		if ours == "tag" { // the last part is the tag itself, which has many spellings
			tags := *parts[len(parts)-1]
			tags.name = "tag"
			tags.settleTags()
			parts[len(parts)-1], problem = &tags, t.With(tags).Check("tag")
		}
		cells := make([]string, t.Len())
		for row := range cells {
			cells[row] = joinCells(parts, row, ours == "date")
		}
		joined := TextColumn(theirs, cells)
		joined.problem = problem
		t = t.With(joined)
	}
	return t
}

// joinCells returns "" if any part is missing.
func joinCells(parts []*Column, row int, isDate bool) string {
	words := make([]string, len(parts))
	for i, c := range parts {
		if words[i] = c.text(row); words[i] == "" {
			return ""
		}
		if isDate && len(words[i]) == 1 {
			words[i] = "0" + words[i]
		}
	}
	if isDate {
		return strings.Join(words, "-")
	}
	return strings.Join(words, " ")
}
