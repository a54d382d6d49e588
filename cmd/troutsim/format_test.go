package main

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/experiments"
	"github.com/troutsim/troutsim/internal/language/config"
)

// format1 holds what the first release stored. It is never made again: if a
// test here fails, mend the reader or add a migration. No test compares it with
// a new simulation, so defaults and random streams are free to change.
const format1 = "testdata/format-1"

func orFatal(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func storedManifest(t *testing.T, dir string) (m dataset.Manifest) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(dir, "manifest.json"))
	orFatal(t, err)
	orFatal(t, json.Unmarshal(text, &m))
	return m
}

// holdsStored checks a table against every cell of a stored CSV file, which it reads
// without troutsim. The table may have gained columns, and sums may differ in their last digits.
func holdsStored(t *testing.T, table *dataset.Table, path string, tolerance float64) {
	t.Helper()
	file, err := os.Open(path)
	orFatal(t, err)
	defer file.Close()
	lines, err := csv.NewReader(file).ReadAll()
	orFatal(t, err)
	if table.Len() != len(lines)-1 {
		t.Fatalf("%s has %d rows, and %d were read", path, len(lines)-1, table.Len())
	}
	for i, column := range lines[0] {
		orFatal(t, table.Check(column))
		for row, line := range lines[1:] {
			got, want := table.Text(column, row), strings.TrimPrefix(line[i], "'")
			x, xErr := strconv.ParseFloat(got, 64)
			y, yErr := strconv.ParseFloat(want, 64)
			if got != want && (xErr != nil || yErr != nil || !(math.Abs(x-y) <= tolerance*(1+math.Abs(y)))) {
				t.Fatalf("%s, row %d: %s is %q, and %q was read", path, row+1, column, want, got)
			}
		}
	}
}

func TestFormat1DatasetsOpenWhole(t *testing.T) {
	for _, format := range []string{"arrow", "csv"} {
		dir := filepath.Join(format1, format)
		observed, err := dataset.Open(dir, dataset.ReadOptions{})
		orFatal(t, err)
		truth, err := dataset.OpenTruth(dir)
		orFatal(t, err)
		manifest := storedManifest(t, dir)
		if manifest.FormatVersion != 1 || len(manifest.Rows) < 18 {
			t.Fatalf("%s has format %d and %d tables", dir, manifest.FormatVersion, len(manifest.Rows))
		}
		for name := range manifest.Rows {
			from := observed
			if strings.HasPrefix(name, "truth/") {
				from = truth
			}
			table, err := from.Table(name)
			orFatal(t, err)
			holdsStored(t, table, filepath.Join(format1, "csv", name+".csv"), 0)
		}
		for _, model := range []string{"depletion", "cjs"} {
			troutsim(t, "fit", model, dir).expect(t, exitDone)
		}
	}
}

// keepsKeys checks that every stored key still has its value. There may be new ones.
func keepsKeys(t *testing.T, key string, stored, now any) {
	t.Helper()
	switch stored := stored.(type) {
	case map[string]any:
		entries, _ := now.(map[string]any)
		for name, value := range stored {
			keepsKeys(t, config.Join(key, name), value, entries[name])
		}
	case []any:
		items, _ := now.([]any)
		if len(items) != len(stored) {
			t.Fatalf("%s had %d elements, and now has %d", key, len(stored), len(items))
		}
		for i := range stored {
			keepsKeys(t, config.Element(key, i), stored[i], items[i])
		}
	default:
		if stored != now {
			t.Errorf("%s was %v, and is now %v", key, stored, now)
		}
	}
}

func TestFormat1ScenarioKeepsItsMeaning(t *testing.T) {
	path := filepath.Join(format1, "scenario.toml")
	study, err := experiments.Load(path, experiments.Overrides{})
	orFatal(t, err)
	text, err := json.Marshal(config.Encode(study.Scenario, true))
	orFatal(t, err)
	var now any
	orFatal(t, json.Unmarshal(text, &now))
	keepsKeys(t, "", storedManifest(t, filepath.Join(format1, "csv")).Scenario, now)
	troutsim(t, "study", path, "--replicates", "1", "--out", t.TempDir()).expect(t, exitDone)
}

// copyOfStudy returns the stored study without its tables, and their paths.
func copyOfStudy(t *testing.T) (dir string, tables []string) {
	t.Helper()
	dir, stored := t.TempDir(), filepath.Join(format1, "study")
	orFatal(t, os.CopyFS(dir, os.DirFS(stored)))
	tables, err := filepath.Glob(filepath.Join(stored, "*.csv"))
	if orFatal(t, err); len(tables) != 8 {
		t.Fatalf("the stored tables are %v", tables)
	}
	for _, path := range tables {
		orFatal(t, os.Remove(filepath.Join(dir, filepath.Base(path))))
	}
	return dir, tables
}

func TestFormat1StudyOpensWhole(t *testing.T) {
	dir, tables := copyOfStudy(t)
	args := []string{"study", filepath.Join(format1, "scenario.toml"), "--out", dir, "--json"}
	troutsim(t, args...).expect(t, exitDone, "only summarises them")
	for _, path := range tables {
		for _, read := range []string{path, filepath.Join(dir, filepath.Base(path))} {
			table, err := dataset.ReadTable(read, dataset.ReadOptions{})
			orFatal(t, err)
			holdsStored(t, table, path, 1e-9)
		}
	}
	troutsim(t, append(args, "--replicates", "5")...).expect(t, exitUsage, "cannot add replicates", "--replicates 4")
}

func TestFormat1FitsOpen(t *testing.T) {
	troutsim(t, "project", filepath.Join(format1, "fit-staged"), "--weather", "winter_precip=1", "--runs", "100", "--years", "3", "--json").
		expect(t, exitDone, "total_abundance")
	troutsim(t, "matrix", "fragment", filepath.Join(format1, "fit-matrix"), "--block", "OS", "--json").expect(t, exitDone, `"bootstrap"`, "lambda_ratio")
	troutsim(t, "matrix", "analyze", filepath.Join(format1, "fit-matrix", "matrix.csv"), "--json").expect(t, exitDone, "lambda")
}
