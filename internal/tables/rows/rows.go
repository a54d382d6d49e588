// Package rows writes tables a row at a time, and passes them on in batches,
// so that a long simulation holds little of its output.
package rows

import (
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
)

const batchRows = 8192

// Missing is an empty cell of any column.
var Missing = math.NaN()

// Field makes a column from its cells, which are all held as numbers.
type Field func(cells []float64) dataset.Column

// If is a column that a table has only on a condition. Its rows still give the cell.
func If(condition bool, field Field) Field {
	if !condition {
		return nil
	}
	return field
}

// Number is a column of real numbers.
func Number(name string) Field {
	return func(cells []float64) dataset.Column { return dataset.NumberColumn(name, cells) }
}

// Integer is a column of whole numbers.
func Integer(name string) Field {
	return func(cells []float64) dataset.Column { return dataset.IntegerColumn(name, cells) }
}

// Date is a column of dates.
func Date(name string) Field {
	return func(cells []float64) dataset.Column {
		return dataset.DateColumn(name, convert(cells, dataset.NoDate, func(x float64) dataset.Date { return dataset.Date(x) }))
	}
}

// Bool is a column of flags; see [Flag].
func Bool(name string) Field {
	return func(cells []float64) dataset.Column {
		return dataset.BoolColumn(name, convert(cells, false, func(x float64) bool { return x != 0 }))
	}
}

// Flag returns the cell of a [Bool] column.
func Flag(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// Label is a column of text whose cells are indexes into labels.
func Label(name string, labels []string) Field {
	return func(cells []float64) dataset.Column {
		return dataset.LabelColumn(name, convert(cells, -1, func(x float64) int32 { return int32(x) }), labels)
	}
}

// Text is a column of text that is spelt from whole numbers.
func Text(name string, spell func(int) string) Field {
	return func(cells []float64) dataset.Column {
		return dataset.TextColumn(name, convert(cells, "", func(x float64) string { return spell(int(x)) }))
	}
}

func convert[T any](cells []float64, missing T, value func(float64) T) []T {
	out := make([]T, len(cells))
	for i, x := range cells {
		if out[i] = missing; !math.IsNaN(x) {
			out[i] = value(x)
		}
	}
	return out
}

// Set is the tables on their way to one sink. The first error stops all
// writing, so callers need check only now and then.
type Set struct {
	sink    dataset.Sink
	wanted  func(name string) bool
	writers []*Writer
	err     error
}

// NewSet returns a set that writes the wanted tables; nil wants them all. A
// nil sink gets none.
func NewSet(sink dataset.Sink, wanted func(name string) bool) *Set {
	return &Set{sink: sink, wanted: wanted}
}

// Wants reports whether a table will be written.
func (s *Set) Wants(name string) bool { return s.sink != nil && (s.wanted == nil || s.wanted(name)) }

// Put writes a batch, if its table is wanted.
func (s *Set) Put(t *dataset.Table) {
	if s.err == nil && s.Wants(t.Name()) {
		s.err = s.sink.Append(t)
	}
}

// Err returns the first error in writing.
func (s *Set) Err() error { return s.err }

// Close writes what is left, so that even a table with no rows exists.
func (s *Set) Close() error {
	for _, w := range s.writers {
		w.flush()
	}
	return s.err
}

// Writer is one table of a set. A nil Writer drops its rows.
type Writer struct {
	set    *Set
	name   string
	fields []Field
	cells  [][]float64
}

// Table starts a table, or returns nil if it is not wanted. One that has been started is returned as it is.
func (s *Set) Table(name string, fields ...Field) *Writer {
	if !s.Wants(name) {
		return nil
	}
	if i := slices.IndexFunc(s.writers, func(w *Writer) bool { return w.name == name }); i >= 0 {
		return s.writers[i]
	}
	for fields[len(fields)-1] == nil { // so that their cells cost nothing
		fields = fields[:len(fields)-1]
	}
	w := &Writer{s, name, fields, make([][]float64, len(fields))}
	s.writers = append(s.writers, w)
	return w
}

// Add adds a row, with a cell for each field.
func (w *Writer) Add(row ...float64) {
	if w == nil {
		return
	}
	for i := range w.cells {
		w.cells[i] = append(w.cells[i], row[i])
	}
	if len(w.cells[0]) == batchRows {
		w.flush()
	}
}

func (w *Writer) flush() {
	columns := make([]dataset.Column, 0, len(w.fields))
	for i, field := range w.fields {
		if field != nil {
			columns = append(columns, field(w.cells[i]))
		}
		w.cells[i] = make([]float64, 0, len(w.cells[i])) // the column keeps the old cells
	}
	w.set.Put(dataset.NewTable(w.name, columns...))
}
