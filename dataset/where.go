package dataset

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/internal/base/pit"
)

var errNoRows = errors.New("leaves no rows")

// where keeps the rows that meet those conditions whose column the table has.
func (t *Table) where(conditions map[string]string) (*Table, error) {
	for _, name := range slices.Sorted(maps.Keys(conditions)) {
		if t.find(name) < 0 || t.Len() == 0 {
			continue
		}
		rows, err := t.rowsWith(name, conditions[name])
		if err != nil {
			return nil, err
		}
		t = t.Select(rows)
	}
	return t, nil
}

// lacksKey reports whether the conditions ask for a site or occasion that the table has no row for.
func (t *Table) lacksKey(conditions map[string]string) bool {
	for name, value := range conditions {
		if key := strings.ToLower(name); (key == "site" || key == "occasion") && t.find(key) >= 0 {
			f, err := t.Factor(key)
			if err == nil && !slices.ContainsFunc(f.Levels, func(level string) bool { return sameValue(key, level, value) }) {
				return true
			}
		}
	}
	return false
}

// rowsWith returns the rows in which a column has a value. That there are none is an error.
func (t *Table) rowsWith(column, value string) ([]int, error) {
	name := t.columns[t.find(column)].name
	f, err := t.Factor(name)
	if err != nil {
		return nil, err
	}
	if bare := withoutLeadingZeros(value); slices.Contains(f.Levels, bare) && !slices.Contains(f.Levels, value) {
		value = bare // as [Dataset.matchingZeros] may have left it
	}
	matches := make([]bool, len(f.Levels))
	for i, level := range f.Levels {
		matches[i] = sameValue(name, level, value)
	}
	var rows []int
	for row, code := range f.Codes {
		if code >= 0 && matches[code] || code < 0 && isMissing(value) {
			rows = append(rows, row)
		}
	}
	if rows == nil {
		return nil, t.Errorf(-1, "--where %s=%s %w; the column holds %s", column, value, errNoRows, listSome(f.Levels))
	}
	return rows, nil
}

// sameValue takes 1, 1.0 and TRUE as the same except in names, and any letter case as the same.
func sameValue(column, cell, value string) bool {
	if column == "tag" {
		return cell == pit.Code(value)
	}
	if column == "site" {
		return cell == value || cell == plainIdentifier(value)
	}
	if strings.EqualFold(cell, value) {
		return true
	}
	const exactDigits = 15
	x, isX := plainNumber(cell)
	y, isY := plainNumber(value)
	if isX && isY {
		return x == y && len(value) <= exactDigits
	}
	// A day matches any time of that day.
	day, _, timed := strings.Cut(cell, " ")
	return timed && day == value && new(Date).UnmarshalText([]byte(day)) == nil
}

// whereJoined keeps the rows whose site, occasion or both are those of a row
// of other in which a column has a value. It reports whether the two tables
// have the keys for that.
func (t *Table) whereJoined(other *Table, column, value string) (*Table, bool, error) {
	keys := slices.DeleteFunc([]string{"site", "occasion"}, func(key string) bool { return !other.Has(key) })
	if len(keys) == 0 || slices.ContainsFunc(keys, func(key string) bool { return !t.Has(key) }) {
		return t, false, nil
	}
	keyOf := func(table *Table, row int) (key [2]string) {
		for i, name := range keys {
			key[i] = table.Text(name, row)
		}
		return key
	}
	matching, err := other.rowsWith(column, value)
	if err != nil {
		return nil, false, err
	}
	wanted := map[[2]string]bool{}
	for _, row := range matching {
		wanted[keyOf(other, row)] = true
	}
	var rows []int
	for row := range t.Len() {
		if wanted[keyOf(t, row)] {
			rows = append(rows, row)
		}
	}
	return t.Select(rows), true, nil
}
