package dataset

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/internal/base/fault"
)

// folderOf writes files, given as name and contents in turn, to a new folder.
func folderOf(t testing.TB, files ...string) string {
	t.Helper()
	dir := t.TempDir()
	for i := 0; i < len(files); i += 2 {
		path := filepath.Join(dir, files[i])
		noError(t, os.MkdirAll(filepath.Dir(path), 0o777))
		noError(t, os.WriteFile(path, []byte(files[i+1]), 0o666))
	}
	return dir
}

func parseText(text string, options ReadOptions) (*Table, error) {
	return parseTable("t.csv", "t", []byte(text), options)
}

// flatten spells a table as "a,b|1,2|3,4".
func flatten(t *Table) string {
	rows := []string{strings.Join(t.Columns(), ",")}
	for row := range t.Len() {
		cells := make([]string, len(t.columns))
		for i := range cells {
			cells[i] = t.columns[i].text(row)
		}
		rows = append(rows, strings.Join(cells, ","))
	}
	return strings.Join(rows, "|")
}

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func noError(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func wantTable(t failer, got *Table, err error, want string) {
	t.Helper()
	noError(t, err)
	if flatten(got) != want {
		t.Fatalf("got  %q\nwant %q", flatten(got), want)
	}
}

func wantRefusal(t failer, err error, phrases ...string) {
	t.Helper()
	if !fault.IsInput(err) {
		t.Fatalf("got %v, want an input error with %q", err, phrases)
	}
	for _, phrase := range phrases {
		if !strings.Contains(err.Error(), phrase) {
			t.Fatalf("%q lacks %q", err, phrase)
		}
	}
}
