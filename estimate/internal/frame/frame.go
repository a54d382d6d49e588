// Package frame looks up a formula's variables across a dataset's tables: in a
// model's own rows, then in visits, covariates and sites, joined on the keys
// that each has.
package frame

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// Frame is a formula.Frame. It reads and joins a table only when a variable is
// asked for, and is not safe for concurrent use.
type Frame struct {
	rows    *dataset.Table
	sources []*source
}

// New returns a frame with one row for each of rows, which may be a user's
// table or one that the model has made, such as every site and occasion.
//
// A variable that rows lacks is sought in each of own, then in the dataset's
// visits, covariates and sites; the first that has both the variable and a
// matching row supplies it. Where several rows match, as the passes of counts
// match one site and occasion, they must agree on the variable.
func New(data *dataset.Dataset, rows *dataset.Table, own ...*dataset.Table) *Frame {
	f := &Frame{rows: rows}
	for _, t := range own {
		f.sources = append(f.sources, &source{read: func() (*dataset.Table, error) { return t, nil }})
	}
	for _, name := range []string{"visits", "covariates", "sites"} {
		f.sources = append(f.sources, &source{unique: true, read: func() (*dataset.Table, error) { return data.Optional(name) }})
	}
	return f
}

// With returns the frame with computed columns, which hide any of the same name.
func (f *Frame) With(columns ...dataset.Column) *Frame { return f.At(f.rows.With(columns...)) }

// At returns a frame of other rows that looks in the same tables.
func (f *Frame) At(rows *dataset.Table) *Frame {
	g := &Frame{rows: rows}
	for _, s := range f.sources {
		g.sources = append(g.sources, &source{read: s.read, unique: s.unique})
	}
	return g
}

// Len returns the number of rows.
func (f *Frame) Len() int { return f.rows.Len() }

// Has reports whether any table has the column.
func (f *Frame) Has(column string) bool { return f.first(column) != nil }

// IsNumeric reports whether the first table that has the column holds numbers in it.
func (f *Frame) IsNumeric(column string) bool {
	t := f.first(column)
	return t != nil && t.IsNumeric(column)
}

func (f *Frame) first(column string) *dataset.Table {
	if f.rows.Has(column) {
		return f.rows
	}
	for _, s := range f.sources {
		// A table that cannot be read is reported when the values are asked for.
		if t, err := s.read(); err == nil && t.Has(column) {
			return t
		}
	}
	return nil
}

// Numbers returns a variable as numbers, with NaN where it is missing.
func (f *Frame) Numbers(column string) ([]float64, error) {
	if f.rows.Has(column) {
		return f.rows.Numbers(column)
	}
	picks, err := f.find(column)
	if err != nil {
		return nil, err
	}
	values := slices.Repeat([]float64{math.NaN()}, f.Len())
	for _, p := range picks {
		from, err := p.table.Numbers(column)
		if err != nil {
			return nil, err
		}
		for row, r := range p.rows {
			if r >= 0 {
				values[row] = from[r]
			}
		}
	}
	return values, nil
}

// Factor returns a variable as categories, with the levels that the frame's rows have.
func (f *Frame) Factor(column string) (dataset.Factor, error) {
	if f.rows.Has(column) {
		return f.rows.Factor(column)
	}
	picks, err := f.find(column)
	if err != nil {
		return dataset.Factor{}, err
	}
	codes := slices.Repeat([]int32{-1}, f.Len())
	var labels []string
	for _, p := range picks {
		from, err := p.table.Factor(column)
		if err != nil {
			return from, err
		}
		for row, r := range p.rows {
			if r >= 0 && from.Codes[r] >= 0 {
				codes[row] = int32(len(labels)) + from.Codes[r]
			}
		}
		labels = append(labels, from.Levels...)
	}
	return dataset.NewTable("", dataset.LabelColumn(column, codes, labels)).Factor(column)
}

// Errorf returns an input error about a row of the frame, or about all of it if row is negative.
func (f *Frame) Errorf(row int, format string, args ...any) error {
	return f.rows.Errorf(row, format, args...)
}

// ErrorAt returns an input error that names the file and row from which a
// variable's value came, or the row that its table lacks.
func (f *Frame) ErrorAt(column string, row int, format string, args ...any) error {
	if row < 0 || column == "" || f.rows.Has(column) {
		return f.Errorf(row, format, args...)
	}
	picks, err := f.find(column)
	if err != nil {
		return err
	}
	for _, p := range picks {
		if r := p.rows[row]; r >= 0 {
			return p.table.Errorf(int(r), format, args...)
		}
	}
	last := picks[len(picks)-1]
	return last.table.Errorf(-1, "there is no row for %s, whose %s the formula needs; add one", last.join.describe(row), column)
}

// pick is the rows that one table supplies for a variable.
type pick struct {
	table *dataset.Table
	join  *join
	rows  []int32 // for each of the frame's rows; -1 if it is not from here
}

func (f *Frame) find(column string) ([]pick, error) {
	var picks []pick
	found, left := make([]bool, f.Len()), f.Len()
	known := f.rows.Columns()
	for _, s := range f.sources {
		t, err := s.read()
		if err != nil {
			return nil, err
		}
		if t != nil {
			known = append(known, t.Columns()...)
		}
		if !t.Has(column) || column == "stream" && !t.Has("site") && f.rows.Has("site") {
			continue
		}
		if s.join == nil {
			if err := f.join(s, t); err != nil {
				return nil, err
			}
		}
		rows, err := s.join.match(column, found)
		if err != nil {
			return nil, err
		}
		for row, r := range rows {
			if r >= 0 {
				found[row] = true
				left--
			}
		}
		if picks = append(picks, pick{t, s.join, rows}); left == 0 {
			break
		}
	}
	if picks == nil {
		return nil, unknown(column, known)
	}
	return picks, nil
}

// join joins a table. One that goes by stream reaches rows that go by site through the sites' streams.
func (f *Frame) join(s *source, t *dataset.Table) (err error) {
	rows := f.rows
	if t.Has("stream") && !t.Has("site") && rows.Has("site") && !rows.Has("stream") {
		bySite := f.At(rows)
		bySite.sources = slices.DeleteFunc(bySite.sources, func(s *source) bool {
			t, err := s.read()
			return err == nil && !t.Has("site")
		})
		if bySite.Has("stream") {
			stream, err := bySite.Factor("stream")
			if err != nil {
				return err
			}
			rows = rows.With(dataset.LabelColumn("stream", stream.Codes, stream.Levels))
		}
	}
	s.join, err = newJoin(rows, t, s.unique)
	return err
}

func unknown(column string, known []string) error {
	slices.Sort(known)
	known = slices.Compact(known)
	hint := ""
	if nearest := fault.Nearest(column, known); nearest != "" {
		hint = fmt.Sprintf("; the nearest is %q, and the tables have %.400s", nearest, strings.Join(known, ", "))
	}
	return fault.Inputf("%w %q%s", fault.ErrUnknownVariable, column, hint)
}
