package dataset

import (
	"fmt"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/internal/base/fault"
)

// Table is a long table of named columns. It never changes, so goroutines may
// share it, and the slices that its methods return must not be changed either.
//
// Text from a file is typed only when a column is asked for, so that a column
// that no model uses cannot cause an error.
type Table struct {
	name    string
	source  string  // the file that it was read from, if any
	lines   []int32 // each row's line in the source; nil means row + 1
	columns []Column
}

// NewTable returns a table of columns. It panics if their lengths differ.
func NewTable(name string, columns ...Column) *Table {
	for i := range columns {
		if columns[i].len() != columns[0].len() {
			panic(fmt.Sprintf("dataset: column %s of %s has %d rows, not %d",
				columns[i].name, name, columns[i].len(), columns[0].len()))
		}
	}
	return &Table{name: name, columns: columns}
}

// Name returns the table's name, such as "counts" or "truth/fish".
func (t *Table) Name() string { return t.name }

// Len returns the number of rows.
func (t *Table) Len() int {
	if len(t.columns) == 0 {
		return 0
	}
	return t.columns[0].len()
}

// Columns returns the names of the columns, in order.
func (t *Table) Columns() []string {
	names := make([]string, len(t.columns))
	for i := range t.columns {
		names[i] = t.columns[i].name
	}
	return names
}

// Has reports whether the table has a column. A nil table has none.
func (t *Table) Has(column string) bool { return t != nil && t.index(column) >= 0 }

// index finds a column by its exact name or, in a table from a file, by its
// name in another letter case or spacing, so long as only one column has that.
func (t *Table) index(column string) int {
	found, alike := -1, 0
	for i := range t.columns {
		switch name := t.columns[i].name; {
		case name == column:
			return i
		case t.source != "" && (t.columns[i].folded == column && column != "" || strings.EqualFold(name, column)):
			found, alike = i, alike+1
		}
	}
	if alike > 1 {
		return -1
	}
	return found
}

func (t *Table) column(name string) (*Column, error) {
	if i := t.index(name); i >= 0 {
		if problem := t.columns[i].problem; problem != nil {
			return nil, t.Errorf(-1, "column %s: %w", name, problem)
		}
		return &t.columns[i], t.refuseFaults(&t.columns[i])
	}
	if name == "count" {
		return nil, t.Errorf(-1, "there is no column %q, only %s; if yours has another name, give --column count=YOURS; "+
			"if each pass has a column, --column pass1=YOURS and so on; if each row is one fish, --per-fish", name, listSome(t.Columns()))
	}
	return nil, t.Errorf(-1, "there is no column %q, only %s; if yours has another name, give --column %s=YOURS",
		name, listSome(t.Columns()), name)
}

// Check returns an error if a column is absent or cannot be used, as when a
// cell holds a spreadsheet's error or a rounded PIT code. Call it before [Table.Text].
func (t *Table) Check(column string) error {
	c, err := t.column(column)
	if err == nil {
		t.nameDoubts(c)
	}
	return err
}

// Text returns a cell as text, or "" if it or its column is missing.
func (t *Table) Text(column string, row int) string {
	if i := t.index(column); i >= 0 {
		return t.columns[i].text(row)
	}
	return ""
}

// Select returns a table of the given rows. Its errors still name the rows' places in the file.
func (t *Table) Select(rows []int) *Table {
	s := &Table{name: t.name, source: t.source, lines: make([]int32, len(rows)), columns: slices.Clone(t.columns)}
	for i, r := range rows {
		s.lines[i] = int32(t.line(r))
	}
	for i := range s.columns {
		c := &s.columns[i]
		c.values, c.codes = pick(c.values, rows), pick(c.codes, rows)
	}
	return s
}

// With returns the table with columns added, or replaced where they have the same name.
func (t *Table) With(columns ...Column) *Table {
	all := slices.Clone(t.columns)
	for _, c := range columns {
		if i := t.index(c.name); i >= 0 {
			all[i] = c
		} else {
			all = append(all, c)
		}
	}
	w := NewTable(t.name, all...)
	w.source, w.lines = t.source, t.lines
	return w
}

// Without returns the table less any of these columns that it has.
func (t *Table) Without(columns ...string) *Table {
	unwanted := map[string]bool{}
	for _, name := range columns {
		if i := t.index(name); i >= 0 {
			unwanted[t.columns[i].name] = true
		}
	}
	w := *t
	w.columns = slices.DeleteFunc(slices.Clone(t.columns), func(c Column) bool { return unwanted[c.name] })
	return &w
}

func (t *Table) line(row int) int {
	if t.lines == nil {
		return row + 1
	}
	return int(t.lines[row])
}

// Errorf returns an input error that names the table's file and the row, as a
// spreadsheet numbers it. A negative row stands for the whole table.
func (t *Table) Errorf(row int, format string, args ...any) error {
	place := t.source
	if place == "" {
		place = "table " + t.name
	}
	if row >= 0 && t.line(row) > 0 { // a row that was filled in has no line
		place += fmt.Sprintf(", row %d", t.line(row))
	}
	return fault.Inputf("%s: %w", place, fmt.Errorf(format, args...))
}

// listSome joins names for a message, leaving off the end of a long list.
func listSome(names []string) string {
	const most = 40
	shown := make([]string, min(len(names), most))
	for i := range shown {
		shown[i] = fmt.Sprintf("%.60s", names[i])
	}
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(shown, ", "), len(names)-most)
	}
	return strings.Join(shown, ", ")
}
