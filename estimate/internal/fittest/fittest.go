// Package fittest holds what the estimators' tests share: small tables written
// on one line, ways to look into a result, and a check of gradients.
package fittest

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
)

// Table makes a table from a header and rows that spaces divide, such as "site,depth a,1 b,2".
func Table(name, text string) *dataset.Table {
	var rows [][]string
	for line := range strings.FieldsSeq(text) {
		rows = append(rows, strings.Split(line, ","))
	}
	return FromRows(name, rows[0], rows[1:])
}

// FromRows makes a table from rows of text.
func FromRows(name string, header []string, rows [][]string) *dataset.Table {
	columns := make([]dataset.Column, len(header))
	for j, title := range header {
		cells := make([]string, len(rows))
		for i, row := range rows {
			cells[i] = row[j]
		}
		columns[j] = dataset.TextColumn(title, cells)
	}
	return dataset.NewTable(name, columns...)
}

// Files takes names and texts by turns, as [Table] does, and reads them back
// from CSV files, so that errors name a file and a row.
func Files(t testing.TB, tables ...string) *dataset.Dataset {
	t.Helper()
	dir := t.TempDir()
	for pair := range slices.Chunk(tables, 2) {
		if err := os.WriteFile(filepath.Join(dir, pair[0]+".csv"), []byte(strings.ReplaceAll(pair[1], " ", "\n")+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	data, err := dataset.Open(dir, dataset.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// Find returns the value with a part and a term, or ends the test.
func Find(t testing.TB, values []estimate.Value, part, term string) estimate.Value {
	t.Helper()
	i := slices.IndexFunc(values, func(v estimate.Value) bool { return v.Part == part && v.Term == term })
	if i < 0 {
		t.Fatalf("the result has no %s %s", part, term)
	}
	return values[i]
}

// Value finds a coefficient or, failing that, a derived value.
func Value(t testing.TB, r *estimate.Result, part, term string) estimate.Value {
	t.Helper()
	return Find(t, slices.Concat(r.Coefficients, r.Derived), part, term)
}

// Warns reports whether a result's warnings hold some text.
func Warns(r *estimate.Result, text string) bool {
	return strings.Contains(strings.Join(r.Warnings, "\n"), text)
}

// Near fails the test unless got is within a tolerance of want. NaN is near nothing.
func Near(t testing.TB, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.8g, want %.8g ± %.2g", name, got, want, tolerance)
	}
}
