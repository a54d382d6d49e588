package export

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/pit"
)

// sheet is a table whose columns have been given types, so that numbers and
// dates are written one way however they were typed.
type sheet struct {
	name    string
	rows    int
	columns []column
}

type kind int

const (
	text kind = iota
	number
	date
	truth
)

// column holds texts, or else values, in which NaN is missing.
type column struct {
	name   string
	kind   kind
	texts  []string
	values []float64
}

// nameColumns hold names, even where these look like numbers.
var nameColumns = []string{"tag", "site", "stream", "downstream", "antenna", "stage", "state", "begins", "mark_history"}

var (
	isoDate    = regexp.MustCompile(`^\d{4}-\d\d-\d\d$`)
	longCode   = regexp.MustCompile(`^(0\d+|\d{15,})$`)
	dottedCode = regexp.MustCompile(`^9\d\d[.,]\d{12}$`)
)

// holdsCodes reports whether a column that passes for numbers would lose leading
// zeros or last digits as such. A measurement may look like a dotted PIT code by chance, but most will not.
func holdsCodes(values []string) bool {
	dotted := 0
	for _, value := range values {
		if dottedCode.MatchString(value) {
			dotted++
		}
	}
	return 2*dotted > len(values) || slices.ContainsFunc(values, longCode.MatchString)
}

func (j *job) typed(name string, t *dataset.Table) (sheet, error) {
	s := sheet{name: name, rows: t.Len()}
	for _, name := range t.Columns() {
		if err := t.Check(name); err != nil && name == "tag" && s.name != "counts" { // a count of several fish has no one tag
			return s, err
		} else if err != nil && t.Select([]int{}).Check(name) == nil { // only some of its cells are at fault
			j.warnf("a column is written as text: %v", err)
			c := column{name: name}
			for row := range t.Len() {
				c.texts = append(c.texts, t.Text(name, row))
			}
			s.columns = append(s.columns, c)
			continue
		} else if err != nil {
			j.warnf("a column is left out: %v", err)
			continue
		}
		c, err := j.typedColumn(t, name)
		if err != nil {
			return s, err
		}
		s.columns = append(s.columns, c)
	}
	return s, nil
}

func (j *job) typedColumn(t *dataset.Table, name string) (column, error) {
	f, err := t.Factor(name)
	if err != nil {
		return column{}, err
	}
	all := func(is func(string) bool) bool {
		return len(f.Levels) > 0 && !slices.ContainsFunc(f.Levels, func(level string) bool { return !is(level) })
	}
	c := column{name: name}
	switch {
	case slices.Contains(nameColumns, strings.ToLower(name)):
	case strings.EqualFold(name, "date") && !slices.ContainsFunc(f.Levels, hasTime) || all(isoDate.MatchString):
		dates, err := t.Dates(name)
		if err != nil && !strings.EqualFold(name, "date") {
			break
		}
		for _, d := range dates {
			if c.values = append(c.values, float64(d)); d == dataset.NoDate {
				c.values[len(c.values)-1] = math.NaN()
			}
		}
		c.kind = date
		return c, err
	case t.IsNumeric(name) && (j.To == "unmarked" || !holdsCodes(f.Levels)): // a formula must mean there what it does here
		if c.values, err = t.Numbers(name); err != nil {
			j.warnf("a column is written as text: %v", err)
			break
		}
		if c.kind = number; all(func(level string) bool { return level == "TRUE" || level == "FALSE" }) {
			c.kind = truth
		}
		return c, nil
	}
	c.texts = make([]string, t.Len())
	for row, code := range f.Codes {
		if code >= 0 {
			c.texts[row] = f.Levels[code]
		}
	}
	return c, nil
}

// hasTime reports whether a date has a time of day, which is kept by leaving it as text.
func hasTime(date string) bool { return strings.Contains(date, ":") }

// pick returns the column's cells at some rows; a negative row is missing.
func (c column) pick(rows []int) column {
	picked := column{name: c.name, kind: c.kind}
	for _, row := range rows {
		switch {
		case c.kind == text && row < 0:
			picked.texts = append(picked.texts, "")
		case c.kind == text:
			picked.texts = append(picked.texts, c.texts[row])
		case row < 0:
			picked.values = append(picked.values, math.NaN())
		default:
			picked.values = append(picked.values, c.values[row])
		}
	}
	return picked
}

func (c column) missing(row int) bool {
	if c.kind == text {
		return c.texts[row] == ""
	}
	return math.IsNaN(c.values[row])
}

func (c column) same(a, b int) bool {
	if c.kind == text {
		return c.texts[a] == c.texts[b]
	}
	return c.values[a] == c.values[b] || c.missing(a) && c.missing(b)
}

// table returns the sheet as it is written to CSV.
func (s sheet) table() *dataset.Table {
	var columns []dataset.Column
	for _, c := range s.columns {
		if c.kind == number {
			columns = append(columns, dataset.NumberColumn(c.name, c.values))
			continue
		}
		cells := make([]string, s.rows)
		for row := range cells {
			switch {
			case c.missing(row):
			case c.kind == date:
				cells[row] = dataset.Date(c.values[row]).String()
			case c.kind == truth:
				cells[row] = []string{"FALSE", "TRUE"}[int(c.values[row])]
			case c.name == "tag":
				cells[row] = pit.Guard(c.texts[row])
			default:
				cells[row] = c.texts[row]
			}
		}
		columns = append(columns, dataset.TextColumn(c.name, cells))
	}
	return dataset.NewTable(s.name, columns...)
}
