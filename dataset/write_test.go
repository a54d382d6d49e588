package dataset

import (
	"bytes"
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/troutsim/troutsim/internal/base/seeded"
)

// everyKind returns a table with each kind of column, and missing cells.
func everyKind(name string, rows int) *Table {
	tags, lengths, counts := make([]string, rows), make([]float64, rows), make([]float64, rows)
	dates, removed := make([]Date, rows), make([]bool, rows)
	for i := range rows {
		tags[i], lengths[i], counts[i] = "é"+strconv.Itoa(i%1000), float64(i)+0.25, float64(i-1)
		dates[i], removed[i] = NewDate(2012, 9, 7)+Date(i%400), i%3 == 0
		if i%7 == 2 {
			tags[i], lengths[i], counts[i], dates[i] = "", math.NaN(), math.NaN(), NoDate
		}
	}
	return NewTable(name, TextColumn("tag", tags), NumberColumn("length_mm", lengths), IntegerColumn("count", counts),
		DateColumn("date", dates), BoolColumn("removed", removed))
}

func encode(t failer, table *Table, format string, batchRows int) []byte {
	t.Helper()
	var file bytes.Buffer
	e, err := newEncoder(&file, format, table.columns)
	noError(t, err)
	rows := make([]int, table.Len())
	for i := range rows {
		rows[i] = i
	}
	for batch := range slices.Chunk(rows, batchRows) {
		noError(t, e.append(table.Select(batch)))
		noError(t, e.append(table.Select([]int{})))
	}
	noError(t, e.close())
	return file.Bytes()
}

func TestBytesDoNotDependOnBatches(t *testing.T) {
	table := everyKind("t", recordRows+1003)
	for _, format := range []string{"arrow", "csv", "parquet"} {
		whole := encode(t, table, format, table.Len())
		if !bytes.Equal(whole, encode(t, table, format, 37)) {
			t.Errorf("%s: small batches give other bytes", format)
		}
		back, err := parseText(string(whole), ReadOptions{})
		noError(t, err)
		if flatten(back) != flatten(table) {
			t.Errorf("%s does not read back as it was written", format)
		}
	}
}

func TestAnyTableReadsBackAsWritten(t *testing.T) {
	cell := rapid.OneOf(
		rapid.SampledFrom([]string{"", "NA", "'NA", "=1+1", "'=x", "''-x", "-3", "+", "@a", "# x", "#", `"`, "a\nb", "'"}),
		rapid.StringMatching(`[a-cé'"=#;|-]([a-c '",;\t=]{0,5}[a-c'"])?`))
	seeded.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(0, 12).Draw(t, "rows")
		table := NewTable("t",
			TextColumn("site", rapid.SliceOfN(cell, n, n).Draw(t, "site")),
			NumberColumn("x", rapid.SliceOfN(rapid.OneOf(rapid.Just(math.NaN()), rapid.Float64()), n, n).Draw(t, "x")),
			TextColumn("note", rapid.SliceOfN(cell, n, n).Draw(t, "note")))
		for _, format := range []string{"arrow", "csv", "parquet"} {
			var notes string
			back, err := parseText(string(encode(t, table, format, 5)), ReadOptions{Warn: func(note string) { notes += note }})
			want := table
			// In CSV, a row with no site may look like a sheet's totals if it is last, or its units if it is first. It goes with a warning.
			for kind, row := range map[string]int{"row of totals": n - 1, "units": 0} {
				if format == "csv" && strings.Contains(notes, kind) && table.columns[0].codes[row] < 0 {
					want = table.withoutRows([]int{row})
				}
			}
			wantTable(t, back, err, flatten(want))
		}
	})
}

func TestFormulasStayTextInASpreadsheet(t *testing.T) {
	table := NewTable("t", TextColumn("=name", []string{"=1+1", "+a", "-a", "@a", "\t=a", "-2.5", "a=b"}))
	records, err := csv.NewReader(bytes.NewReader(encode(t, table, "csv", 10))).ReadAll()
	noError(t, err)
	want := []string{"'=name", "'=1+1", "'+a", "'-a", "'@a", "'\t=a", "-2.5", "a=b"}
	if got := slices.Concat(records...); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestSinksAgree(t *testing.T) {
	for _, format := range []string{"arrow", "csv", "parquet"} {
		dir := filepath.Join(t.TempDir(), "new", "world")
		w, err := Create(dir, format)
		noError(t, err)
		var c Collector
		for _, batch := range []*Table{everyKind("captures", 9), everyKind("truth/fish", 3), everyKind("captures", 2), everyKind("antenna", 0)} {
			noError(t, w.Append(batch))
			noError(t, c.Append(batch))
		}
		if _, err := os.Stat(dir); err == nil {
			t.Fatal("the folder is there before it is whole")
		}
		noError(t, w.Commit(Manifest{Seed: 7}))
		w.Abort()
		observed, err := Open(dir, ReadOptions{})
		noError(t, err)
		truth, err := OpenTruth(dir)
		noError(t, err)
		wantSameTables(t, observed, c.Observed(), "antenna", "captures")
		wantSameTables(t, truth, c.Truth(), "truth/fish")
		manifest, err := os.ReadFile(filepath.Join(dir, manifestFile))
		noError(t, err)
		for _, want := range []string{`"format_version": 1`, `"seed": 7`, `"captures": 11`} {
			if !strings.Contains(string(manifest), want) {
				t.Errorf("the manifest lacks %s:\n%s", want, manifest)
			}
		}
	}
}

func wantSameTables(t *testing.T, a, b *Dataset, names ...string) {
	t.Helper()
	if !slices.Equal(a.Names(), names) || !slices.Equal(b.Names(), names) {
		t.Fatalf("tables %v and %v, want %v", a.Names(), b.Names(), names)
	}
	for _, name := range names {
		want, err := b.Table(name)
		noError(t, err)
		got, err := a.Table(name)
		wantTable(t, got, err, flatten(want))
	}
}

func TestAFailedAppendLeavesNothing(t *testing.T) {
	for name, bad := range map[string]*Table{
		"other columns": NewTable("captures", TextColumn("tag", nil)),
		"a fraction":    NewTable("counts", IntegerColumn("count", []float64{1.5})),
		"outside":       everyKind("../captures", 1),
	} {
		parent := t.TempDir()
		w, err := Create(filepath.Join(parent, "out"), "arrow")
		noError(t, err)
		noError(t, w.Append(everyKind("captures", 3)))
		if w.Append(bad) == nil || w.Commit(Manifest{}) == nil {
			t.Errorf("%s: no error", name)
		}
		if left, _ := os.ReadDir(parent); len(left) > 0 {
			t.Errorf("%s: %v is left", name, left)
		}
	}
}
