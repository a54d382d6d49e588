package dataset

import (
	"math"
	"slices"
)

// Numbers returns a column as numbers, with NaN where a cell is missing.
func (t *Table) Numbers(column string) ([]float64, error) {
	c, err := t.column(column)
	if err != nil {
		return nil, err
	}
	if c.kind != textKind {
		return c.values, nil
	}
	return parseCells(t, c, math.NaN(), c.parseNumber)
}

// Dates returns a column as dates, with [NoDate] where a cell is missing.
func (t *Table) Dates(column string) ([]Date, error) {
	c, err := t.column(column)
	if err != nil {
		return nil, err
	}
	if c.kind != dateKind {
		c = c.asText()
		return parseCells(t, c, NoDate, newDateParser(c.labels, c.dateOrder).parse)
	}
	dates := make([]Date, len(c.values))
	for i, v := range c.values {
		dates[i] = NoDate
		if !math.IsNaN(v) {
			dates[i] = Date(v)
		}
	}
	return dates, nil
}

// IsNumeric reports whether a column is meant to hold numbers: whether most of
// its cells do, with or without a unit. A mistyped cell or "2.5 m" thus makes
// [Table.Numbers] fail, and does not turn a covariate into a factor.
func (t *Table) IsNumeric(column string) bool {
	i := t.index(column)
	return i >= 0 && t.columns[i].problem == nil && t.columns[i].isNumeric()
}

func (c *Column) isNumeric() bool {
	if c.kind != textKind {
		return true
	}
	vote := make([]int, len(c.labels))
	for i, label := range c.labels {
		vote[i] = -1
		if isNumber(label) || hasUnit(label) {
			vote[i] = 1
		} else if isErrorValue(label) {
			vote[i] = 0
		}
	}
	balance := 0
	for _, code := range c.codes {
		if code >= 0 {
			balance += vote[code]
		}
	}
	return balance >= 0
}

// parseCells parses each distinct label once.
func parseCells[T any](t *Table, c *Column, missing T, parse func(string) (T, error)) ([]T, error) {
	parsed, done := make([]T, len(c.labels)), make([]bool, len(c.labels))
	cells := make([]T, len(c.codes))
	for row, code := range c.codes {
		if code < 0 {
			cells[row] = missing
			continue
		}
		if !done[code] {
			v, err := parse(c.labels[code])
			if err != nil {
				return nil, t.Errorf(row, "column %s: %w", c.name, err)
			}
			parsed[code], done[code] = v, true
		}
		cells[row] = parsed[code]
	}
	return cells, nil
}

// Factor is a column read as categories.
type Factor struct {
	// Codes holds each row's index into Levels, or -1 where it is missing.
	Codes []int32
	// Levels are the values that occur, in the order of [SortLevels].
	Levels []string
}

// Factor returns a column of any type as categories.
func (t *Table) Factor(column string) (Factor, error) {
	c, err := t.column(column)
	if err != nil {
		return Factor{}, err
	}
	t.nameDoubts(c)
	c = c.asText()
	recode := make([]int32, len(c.labels))
	var levels []string
	for _, code := range c.codes {
		if code >= 0 && recode[code] == 0 {
			recode[code] = 1
			levels = append(levels, c.labels[code])
		}
	}
	SortLevels(levels)
	levels = slices.Compact(levels)
	rank := make(map[string]int32, len(levels))
	for i, level := range levels {
		rank[level] = int32(i)
	}
	for i, used := range recode {
		if used == 1 {
			recode[i] = rank[c.labels[i]]
		}
	}
	codes := make([]int32, len(c.codes))
	for row, code := range c.codes {
		codes[row] = -1
		if code >= 0 {
			codes[row] = recode[code]
		}
	}
	return Factor{Codes: codes, Levels: levels}, nil
}

func (c *Column) asText() *Column {
	if c.kind == textKind {
		return c
	}
	text := &Column{name: c.name, dateOrder: c.dateOrder, codes: make([]int32, len(c.values))}
	index := map[float64]int32{}
	for row, v := range c.values {
		if math.IsNaN(v) {
			text.codes[row] = -1
			continue
		}
		code, ok := index[v]
		if !ok {
			code = int32(len(text.labels))
			index[v] = code
			text.labels = append(text.labels, c.kind.format(v))
		}
		text.codes[row] = code
	}
	return text
}
