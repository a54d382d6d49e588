// Package dataset holds the long tables that a survey yields, and reads and
// writes them as Arrow, Parquet or CSV.
package dataset

import (
	"maps"
	"slices"

	"github.com/troutsim/troutsim/internal/base/fault"
)

// Dataset is a set of named tables: a folder, a single file, or the output of
// a simulation held in memory.
type Dataset struct {
	source string
	tables map[string]func() (*Table, error) // read on first use
	single func() (*Table, error)            // set if the dataset is one file
	prefix string                            // what may be left off the front of a table's name

	// These are set in a dataset from files, whose counts may have any layout.
	options  *ReadOptions
	counts   func() (*Table, error)
	captures func() (*Table, error) // set if lengths give the stages
}

// New returns a dataset of tables, each under its own name.
func New(tables ...*Table) *Dataset {
	d := &Dataset{source: "the dataset", tables: map[string]func() (*Table, error){}}
	for _, t := range tables {
		d.tables[t.name] = func() (*Table, error) { return t, nil }
	}
	return d
}

// Names returns the names of the tables, in alphabetical order.
func (d *Dataset) Names() []string { return slices.Sorted(maps.Keys(d.tables)) }

// File returns the path of a dataset that is a single file, and otherwise "".
func (d *Dataset) File() string {
	if d.single == nil {
		return ""
	}
	return d.source
}

// Optional returns the named table, or nil if the dataset has none.
func (d *Dataset) Optional(name string) (*Table, error) {
	if name == "counts" && d.counts != nil && (d.single == nil || d.tables[name] != nil) {
		return d.counts()
	}
	if name == "captures" && d.captures != nil && d.tables[name] != nil {
		return d.captures()
	}
	return d.stored(name)
}

// stored returns a table with the rows that its file has, or nil.
func (d *Dataset) stored(name string) (*Table, error) {
	if read, ok := d.tables[name]; ok {
		return read()
	}
	if read, ok := d.tables[d.prefix+name]; ok {
		return read()
	}
	return nil, nil
}

// Table returns the named table, which a model cannot do without. A dataset
// that is a single file gives that file, whatever it is called.
func (d *Dataset) Table(name string) (*Table, error) {
	t, err := d.required(name)
	if err == nil && d.single != nil && name == "captures" {
		return t.asCaptures(t.warner())
	}
	return t, err
}

func (d *Dataset) required(name string) (*Table, error) {
	if d.single != nil && name == "counts" && d.counts != nil {
		return d.counts()
	}
	if d.single != nil && name == "captures" && d.captures != nil {
		return d.captures()
	}
	if d.single != nil {
		return d.single()
	}
	t, err := d.Optional(name)
	if t == nil && err == nil {
		err = fault.Inputf("%s has no %s table; add %[2]s.csv or %[2]s.arrow, or give the table's own file", d.source, name)
	}
	return t, err
}

// Sink receives tables in batches of rows. All batches with one name have the
// same columns, and a batch may have no rows.
type Sink interface {
	Append(batch *Table) error
}
