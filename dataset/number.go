package dataset

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// plainNumber reads a number as R writes it.
func plainNumber(cell string) (float64, bool) {
	switch {
	case strings.EqualFold(cell, "TRUE"):
		return 1, true
	case strings.EqualFold(cell, "FALSE"):
		return 0, true
	case isISODate(cell) || strings.ContainsFunc(cell, notOfNumber): // Go also reads hexadecimal, Inf and 1_000
		return 0, false
	}
	v, err := strconv.ParseFloat(cell, 64)
	return v, err == nil && !math.IsInf(v, 0)
}

func notOfNumber(r rune) bool {
	return (r < '0' || r > '9') && r != '.' && r != '-' && r != '+' && r != 'e' && r != 'E'
}

// isNumber reports whether a cell is a number under either decimal mark.
func isNumber(cell string) bool {
	if _, ok := plainNumber(cell); ok {
		return true
	}
	return respell(cell, ',') != "" || respell(cell, '.') != ""
}

var numberWithUnit = regexp.MustCompile(`^[-+−]?[\d.,]+[ \x{a0}]?(%|[mck]?m[2²]?|m[3³]?/s|cfs|ft|in|k?g|ha|[°º][CF]?)$`)

// hasUnit reports whether a cell is a measurement such as "2.5 m" or "40%".
func hasUnit(cell string) bool { return numberWithUnit.MatchString(cell) }

// parseNumber reads one of the column's cells.
func (c *Column) parseNumber(cell string) (float64, error) {
	if c.doubtfulMark && eitherMark(cell) {
		return 0, fmt.Errorf("%q could have a decimal mark or a thousands separator; "+
			"say which mark the file's decimals have with --decimal point or --decimal comma", cell)
	}
	v, ok := plainNumber(cell)
	if !ok && hasUnit(cell) {
		return 0, fmt.Errorf("%.60q is not a number in a unit that the column's name gives; "+
			"put the unit in the header, as in Width (m), and convert any cell that has another", cell)
	} else if !ok {
		return 0, fmt.Errorf("%.60q is not a number; correct it, or leave the cell empty if it is unknown", cell)
	}
	return v, nil
}

var (
	pointNumber = regexp.MustCompile(`^[-+−]?(\d*|[1-9]\d{0,2}([,'’ \x{a0}\x{202f}]\d{3})+)(\.\d+)?([eE][-+]?\d+)?$`)
	commaNumber = regexp.MustCompile(`^[-+−]?(\d*|[1-9]\d{0,2}([.'’ \x{a0}\x{202f}]\d{3})+)(,\d+)?([eE][-+]?\d+)?$`)
)

// respell rewrites a number that has the given decimal mark, and perhaps
// thousands separators, as a plain one. It returns "" for anything else.
func respell(cell string, mark rune) string {
	pattern := pointNumber
	if mark == ',' {
		pattern = commaNumber
	}
	// The first two tests turn away most dates and codes quickly.
	foreign := func(r rune) bool { return r < utf8.RuneSelf && notOfNumber(r) && !strings.ContainsRune(",' ", r) }
	if isISODate(cell) || strings.ContainsFunc(cell, foreign) || !pattern.MatchString(cell) {
		return ""
	}
	plain := strings.Map(func(r rune) rune {
		switch {
		case r == mark:
			return '.'
		case r == '−':
			return '-'
		case r == '.' || notOfNumber(r):
			return -1
		}
		return r
	}, cell)
	if _, ok := plainNumber(plain); !ok {
		return ""
	}
	return plain
}

// eitherMark reports whether a cell is like 1,234 or 1.234.
func eitherMark(cell string) bool {
	mark := len(cell) - 4
	if mark < 1 || cell[mark] != ',' && cell[mark] != '.' {
		return false
	}
	whole := strings.TrimLeft(cell[:mark], "+-−")
	return len(whole) <= 3 && isDigits(whole) && whole[0] != '0' && isDigits(cell[mark+1:])
}

func isDigits(text string) bool {
	for i := range len(text) {
		if text[i] < '0' || text[i] > '9' {
			return false
		}
	}
	return text != ""
}

// marks records the decimal marks that cells show beyond doubt.
type marks struct{ point, comma bool }

func (c *Column) decimalMarks() marks {
	var m marks
	for _, label := range c.labels {
		if !m.point && strings.Contains(label, ".") && !eitherMark(label) {
			m.point = respell(label, '.') != ""
		}
		if !m.comma && strings.Contains(label, ",") && !eitherMark(label) {
			m.comma = respell(label, ',') != ""
		}
	}
	return m
}

// settleNumbers rewrites the numeric columns of a text file with decimal
// points. What 1,234 means is shown by the option, or else by the column's
// other cells, the file's, or a semicolon between cells, in that order.
func settleNumbers(columns []Column, decimal string, semicolons bool) {
	var file marks
	own := map[int]marks{}
	for i := range columns {
		if columns[i].isNumeric() {
			m := columns[i].decimalMarks()
			own[i], file = m, marks{file.point || m.point, file.comma || m.comma}
		}
	}
	if file == (marks{}) {
		file.comma = semicolons
	}
	for i, m := range own {
		switch {
		case decimal != "":
			m = marks{point: decimal == "point", comma: decimal == "comma"}
		case m == marks{}:
			m = file
		}
		columns[i].respellNumbers(m, decimal != "")
	}
}

func (c *Column) respellNumbers(m marks, certain bool) {
	// A point is taken for a thousands separator only on the user's word.
	c.doubtfulMark = !certain && slices.ContainsFunc(c.labels, func(label string) bool {
		if strings.Contains(label, ",") {
			return m.point == m.comma && eitherMark(label)
		}
		return m.comma && !m.point && eitherMark(label)
	})
	for i, label := range c.labels {
		if isDigits(label) {
			continue
		}
		if _, plain := plainNumber(label); plain && (!certain || m.point) || c.doubtfulMark && eitherMark(label) {
			continue
		}
		if m.point && !m.comma || strings.Contains(label, ".") && !certain && m.point {
			label = respell(label, '.')
		} else {
			label = respell(label, ',')
		}
		if label != "" {
			c.labels[i] = label
		}
	}
}
