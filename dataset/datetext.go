package dataset

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// datePattern matches an optional weekday, three fields, and an optional time of day.
var datePattern = regexp.MustCompile(`(?i)^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?` +
	`(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?([-/., ]{0,2})` +
	`(\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?([-/., ]{0,2})(\d{1,4})\.?` +
	`(?:(?:T|,? +)(\d{1,2}:\d\d.*))?$`)

// spelledDate is a date's fields as they are written.
type spelledDate struct {
	fields [3]string
	dotted bool
	clock  string
}

func splitDate(cell string) (spelledDate, bool) {
	if isISODate(cell) {
		return spelledDate{fields: [3]string{cell[:4], cell[5:7], cell[8:]}}, true
	}
	m := datePattern.FindStringSubmatch(cell)
	if m == nil {
		return spelledDate{}, false
	}
	// Only a month's name may touch its neighbours, as in 07SEP2012.
	if monthNamed(m[3]) == 0 && (m[4] == "" || m[2] == "" && monthNamed(m[1]) == 0) {
		return spelledDate{}, false
	}
	return spelledDate{fields: [3]string{m[1], m[3], m[5]}, dotted: m[2][:min(1, len(m[2]))] == ".", clock: m[6]}, true
}

// isISODate reports whether a cell looks like YYYY-MM-DD, as most dates do. It
// spares them the patterns, which are slow.
func isISODate(cell string) bool {
	return len(cell) == len(time.DateOnly) && cell[4] == '-' && cell[7] == '-' &&
		isDigits(cell[:4]) && isDigits(cell[5:7]) && isDigits(cell[8:])
}

// monthNamed returns the number of an English month or its abbreviation, or 0.
func monthNamed(name string) int {
	if len(name) < 3 || name[0] <= '9' {
		return 0
	}
	for m := time.January; m <= time.December; m++ {
		if full := m.String(); len(name) <= len(full) && strings.EqualFold(name, full[:len(name)]) {
			return int(m)
		}
	}
	return 0
}

// evidentOrder returns the order that the spelling itself shows, or "".
func (s spelledDate) evidentOrder() string {
	switch {
	case monthNamed(s.fields[0]) > 0:
		return "mdy"
	case len(s.fields[0]) == 4:
		return "ymd"
	case monthNamed(s.fields[1]) > 0:
		return "dmy"
	}
	return ""
}

// in reads the fields in an order such as "dmy". It gives NoDate if there is no such day.
func (s spelledDate) in(order string) Date {
	field := func(letter string) string { return s.fields[strings.Index(order, letter)] }
	number := func(text string) int {
		n, _ := strconv.Atoi(text) // a word is 0, which is no day or month
		return n
	}
	year, day := number(field("y")), number(field("d"))
	month := max(monthNamed(field("m")), number(field("m")))
	switch digits := len(field("y")); {
	case digits == 2 && year < 69: // the POSIX rule, which R follows
		year += 2000
	case digits == 2:
		year += 1900
	case digits != 4 || year == 0:
		return NoDate
	}
	return existingDate(year, month, day)
}

func existingDate(year, month, day int) Date {
	d := NewDate(year, time.Month(month), day)
	if _, m, n := d.Time().Date(); int(m) != month || n != day {
		return NoDate
	}
	return d
}

// numberedDate reads YYYYMMDD, or a spreadsheet's serial number for a day from
// 1927 to 2173. A smaller number is more likely a year or a day of the year.
func numberedDate(v float64) Date {
	const serialOf1970 = 25569
	switch n := int(min(max(v, 0), 1e9)); {
	case n >= 10_000 && n < 100_000:
		return Date(n - serialOf1970)
	case n >= 1000_00_00 && n <= 9999_12_31 && v == math.Trunc(v):
		return existingDate(n/10000, n/100%100, n%100)
	}
	return NoDate
}

// dateParser reads the dates of one column, which all have one order of day and month.
type dateParser struct {
	orders []string // those that suit the most cells
}

func newDateParser(cells []string, order string) dateParser {
	if order != "" {
		return dateParser{[]string{order}}
	}
	suits, dotted := map[string]int{}, true
	for _, cell := range cells {
		s, ok := splitDate(cell)
		if !ok || s.evidentOrder() != "" {
			continue
		}
		dotted = dotted && s.dotted
		for _, o := range dateOrders {
			if s.in(o) != NoDate {
				suits[o]++
			}
		}
	}
	most := max(suits["dmy"], suits["mdy"], suits["ymd"])
	if dotted && suits["dmy"] == most { // those who write dots put the day first
		return dateParser{[]string{"dmy"}}
	}
	return dateParser{slices.DeleteFunc(slices.Clone(dateOrders), func(o string) bool { return suits[o] < most })}
}

var dateOrders = []string{"dmy", "mdy", "ymd"}

func (p dateParser) parse(cell string) (Date, error) {
	d := NoDate
	if s, ok := splitDate(cell); ok {
		if s.evidentOrder() == "" {
			return p.parseByColumn(cell, s)
		}
		d = s.in(s.evidentOrder())
	} else if v, ok := plainNumber(cell); ok {
		d = numberedDate(v)
	}
	if d == NoDate {
		return d, fmt.Errorf("%.60q is not a date; write it as YYYY-MM-DD", cell)
	}
	return d, nil
}

func (p dateParser) parseByColumn(cell string, s spelledDate) (Date, error) {
	first := s.in(p.orders[0])
	for _, order := range p.orders[1:] {
		switch d := s.in(order); {
		case d == first:
		case d == NoDate || first == NoDate:
			return NoDate, fmt.Errorf("%.60q has its day and month in another order than other dates of the column; "+
				"write them all as YYYY-MM-DD", cell)
		default:
			return NoDate, fmt.Errorf("%.60q could be %s or %s; give --date-order %s or --date-order %s",
				cell, first, d, p.orders[0], order)
		}
	}
	if first == NoDate {
		return first, fmt.Errorf("%.60q is not a date in the column's order, %s; write it as YYYY-MM-DD", cell, p.orders[0])
	}
	return first, nil
}

// settleDates rewrites a column of spelled dates as YYYY-MM-DD, so that they
// sort in time and match those of other tables when they are used as labels.
func (c *Column) settleDates() {
	if !slices.ContainsFunc(c.labels, func(label string) bool { return !isISODate(label) }) {
		return
	}
	ordered := c.name == "date" || c.name == "occasion"
	spelled := make([]spelledDate, 0, min(len(c.labels), 64))
	for i, label := range c.labels {
		s, ok := splitDate(label)
		// Without a full year, 1-2-10 may well be the name of a site.
		if c.faults[int32(i)] == nil && (!ok || !ordered && len(s.fields[0]) != 4 && len(s.fields[2]) != 4) {
			return
		}
		spelled = append(spelled, s)
	}
	parser, labels := newDateParser(c.labels, c.dateOrder), slices.Clone(c.labels)
	for i, label := range c.labels {
		if c.faults[int32(i)] != nil {
			continue
		}
		d, err := parser.parse(label)
		if err != nil {
			if c.name == "occasion" { // occasions would be put in the wrong order
				c.problem = err
			}
			return
		}
		labels[i] = strings.TrimSpace(d.String() + " " + spelled[i].clock)
	}
	c.labels = labels
}

// settleSerialDates rewrites a column of a spreadsheet's day numbers as YYYY-MM-DD, for use as labels.
func (c *Column) settleSerialDates() {
	labels := make([]string, len(c.labels))
	for i, label := range c.labels {
		v, ok := plainNumber(label)
		if !ok || numberedDate(v) == NoDate {
			return
		}
		labels[i] = numberedDate(v).String()
	}
	c.labels = labels
}
