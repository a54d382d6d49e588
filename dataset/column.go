package dataset

import (
	"math"
	"strconv"
)

type kind uint8

const (
	textKind kind = iota
	numberKind
	integerKind
	dateKind
	boolKind
)

// Column is one named column of a [Table]. It keeps the slices that it is
// given, which must not change afterwards.
type Column struct {
	name   string
	kind   kind
	values []float64 // every kind but text; NaN is missing
	codes  []int32   // text: an index into labels; negative is missing
	labels []string

	// The rest is set only in columns read from a file.
	folded       string          // the name as [foldName] gives it
	problem      error           // why it cannot be used, reported if it is asked for
	dateOrder    string          // as in [ReadOptions]
	doubtfulMark bool            // whether 1,234 or 1.234 could be either of two numbers
	unit         string          // as the row of units under the header gives it
	faults       map[int32]error // by label: why it cannot be used, reported by row if the column is asked for
	doubts       *doubts
}

// TextColumn returns a column of text, in which "" is missing.
func TextColumn(name string, values []string) Column {
	c := Column{name: name, codes: make([]int32, len(values))}
	index := map[string]int32{"": -1}
	for i, v := range values {
		code, ok := index[v]
		if !ok {
			code = int32(len(c.labels))
			index[v] = code
			c.labels = append(c.labels, v)
		}
		c.codes[i] = code
	}
	return c
}

// LabelColumn returns a column of text whose row i is labels[codes[i]]. A
// negative code is missing. Labels may be unused.
func LabelColumn(name string, codes []int32, labels []string) Column {
	return Column{name: name, codes: codes, labels: labels}
}

// NumberColumn returns a column of real numbers, in which NaN is missing.
func NumberColumn(name string, values []float64) Column {
	return Column{name: name, kind: numberKind, values: values}
}

// IntegerColumn returns a column of whole numbers, in which NaN is missing.
func IntegerColumn(name string, values []float64) Column {
	return Column{name: name, kind: integerKind, values: values}
}

// DateColumn returns a column of dates, in which [NoDate] is missing.
func DateColumn(name string, dates []Date) Column {
	values := make([]float64, len(dates))
	for i, d := range dates {
		values[i] = float64(d)
		if d == NoDate {
			values[i] = math.NaN()
		}
	}
	return Column{name: name, kind: dateKind, values: values}
}

// BoolColumn returns a column of TRUE and FALSE, which read as 1 and 0.
func BoolColumn(name string, flags []bool) Column {
	values := make([]float64, len(flags))
	for i, f := range flags {
		if f {
			values[i] = 1
		}
	}
	return Column{name: name, kind: boolKind, values: values}
}

func (c *Column) len() int {
	if c.kind == textKind {
		return len(c.codes)
	}
	return len(c.values)
}

// text returns a cell as CSV holds it, or "" if it is missing.
func (c *Column) text(row int) string {
	if c.kind != textKind {
		return c.kind.format(c.values[row])
	}
	if c.codes[row] < 0 {
		return ""
	}
	return c.labels[c.codes[row]]
}

func (k kind) format(v float64) string {
	switch {
	case math.IsNaN(v):
		return ""
	case k == dateKind:
		return Date(v).String()
	case k == boolKind && v == 0:
		return "FALSE"
	case k == boolKind:
		return "TRUE"
	case v == math.Trunc(v) && math.Abs(v) < 1e15:
		return strconv.FormatInt(int64(v), 10)
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

func pick[T any](values []T, rows []int) []T {
	if values == nil {
		return nil
	}
	picked := make([]T, len(rows))
	for i, r := range rows {
		picked[i] = values[r]
	}
	return picked
}
