package formula

import (
	"cmp"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
)

// Matrix is a model matrix in compressed rows: row i has Value[k] in column
// Column[k], for k from Start[i] up to Start[i+1], with columns increasing.
type Matrix struct {
	Start  []int32
	Column []int32
	Value  []float64
	// Offset is the sum of each row's offset() terms, or nil if there are none.
	Offset []float64
	// Level holds, for each of the design's Groups, each row's index into its
	// Levels; it is -1 for a level that the design has not seen.
	Level [][]int32
}

// Matrix returns the model matrix of a frame's rows. A missing or infinite
// value is an error: no row is dropped.
func (d *Design) Matrix(frame Frame) (*Matrix, error) {
	values, codes, err := d.readAtoms(frame)
	if err != nil {
		return nil, err
	}
	n := frame.Len()
	m := &Matrix{Start: make([]int32, n+1)}
	m.Column, m.Value = make([]int32, 0, n*(len(d.terms)+1)), make([]float64, 0, n*(len(d.terms)+1))
	for row := range n {
		if d.intercept {
			m.Column, m.Value = append(m.Column, 0), append(m.Value, 1)
		}
		for _, t := range d.terms {
			column, value := d.entry(t, row, values, codes)
			if math.IsInf(value, 0) || math.IsNaN(value) {
				return nil, frame.Errorf(row, "an interaction of %s is too large to hold; scale() its variables", d.atoms[t.atoms[0]].name)
			}
			if value != 0 {
				m.Column, m.Value = append(m.Column, int32(column)), append(m.Value, value)
			}
		}
		m.Start[row+1] = int32(len(m.Value))
	}
	for _, o := range d.offsets {
		x, err := finite(o, frame)
		if err != nil {
			return nil, err
		}
		if m.Offset == nil {
			m.Offset = make([]float64, n)
		}
		for row, v := range x {
			m.Offset[row] += v
		}
	}
	for _, g := range d.Groups {
		cells, err := g.cells(frame)
		if err != nil {
			return nil, err
		}
		m.Level = append(m.Level, Recode(cells, g.Levels))
	}
	return m, nil
}

// entry returns a term's column and value in a row. It has at most one, whatever its factors.
func (d *Design) entry(t boundTerm, row int, values [][]float64, codes [][]int32) (column int, value float64) {
	column, value = t.first, 1
	stride := 1
	for j, a := range t.atoms {
		if values[a] != nil {
			value *= values[a][row]
			continue
		}
		level := int(codes[a][row]) - t.skip[j]
		if level < 0 {
			return 0, 0
		}
		column += level * stride
		stride *= len(d.atoms[a].levels) - t.skip[j]
	}
	return column, value
}

func (d *Design) readAtoms(frame Frame) (values [][]float64, codes [][]int32, err error) {
	values, codes = make([][]float64, len(d.atoms)), make([][]int32, len(d.atoms))
	for i, a := range d.atoms {
		switch {
		case a.expr == nil:
		case a.levels == nil:
			if values[i], err = finite(a.expr, frame); err != nil {
				return nil, nil, err
			}
		default:
			f, err := a.factor(frame)
			if err != nil {
				return nil, nil, err
			}
			if row := slices.Index(f.Codes, -1); row >= 0 {
				return nil, nil, missing(frame, row, firstMissing(frame, row, a.expr))
			}
			codes[i] = Recode(f, a.levels)
			if row := slices.Index(codes[i], -1); row >= 0 {
				return nil, nil, frame.Errorf(row, "%s is %q, which the fitted data do not have", a.name, f.Levels[f.Codes[row]])
			}
		}
	}
	return values, codes, nil
}

// Recode returns each row's index into levels, or -1.
func Recode(f dataset.Factor, levels []string) []int32 {
	index := make(map[string]int32, len(levels))
	for i, level := range levels {
		index[level] = int32(i) + 1
	}
	to := make([]int32, len(f.Levels))
	for i, level := range f.Levels {
		to[i] = index[level] - 1
	}
	codes := make([]int32, len(f.Codes))
	for row, code := range f.Codes {
		if codes[row] = -1; code >= 0 {
			codes[row] = to[code]
		}
	}
	return codes
}

// finite evaluates e, and names the first row in which it is not a number.
func finite(e *Expr, frame Frame) ([]float64, error) {
	x, err := e.Eval(frame.Len(), frame.Numbers)
	if err != nil {
		return nil, err
	}
	row := slices.IndexFunc(x, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
	if row < 0 {
		return x, nil
	}
	name := ""
	for _, name = range e.Variables() {
		if column, _ := frame.Numbers(name); math.IsNaN(column[row]) {
			return nil, missing(frame, row, name)
		}
	}
	return nil, errorAt(frame, name, row, "%s is %v; correct the value or change the formula", e, x[row])
}

// firstMissing returns the variable that makes a factor's value missing in a row.
func firstMissing(frame Frame, row int, e *Expr) string {
	for _, name := range e.Variables() {
		if f, err := frame.Factor(name); err == nil && f.Codes[row] < 0 {
			return name
		}
	}
	return ""
}

func missing(frame Frame, row int, name string) error {
	return errorAt(frame, name, row, "%s is missing; fill it in, or leave the row out with --where", cmp.Or(name, "a factor's value"))
}

// Locator is a [Frame] joined from several tables, which can name the file and
// row that a variable's value came from.
type Locator interface {
	ErrorAt(column string, row int, format string, args ...any) error
}

func errorAt(frame Frame, column string, row int, format string, args ...any) error {
	if l, ok := frame.(Locator); ok {
		return l.ErrorAt(column, row, format, args...)
	}
	return frame.Errorf(row, format, args...)
}
