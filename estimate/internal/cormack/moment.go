package cormack

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/dataset"
)

const secondsPerDay = 24 * 60 * 60

// moment is a day, with its time if that is known.
type moment struct {
	date  dataset.Date
	timed bool
	// second counts from local midnight, and zone is the seconds ahead of UTC.
	second, zone float64
}

// instant orders the moments of one table. A day with no time stands at its start.
func (m moment) instant() float64 { return float64(m.date)*secondsPerDay + m.second - m.zone }

// before reports whether m is known to be the earlier, by the local clock.
func (m moment) before(other moment) bool {
	return m.date < other.date || m.date == other.date && m.timed && other.timed && m.second < other.second
}

var (
	timeHeader = regexp.MustCompile(`(?i)(^|[^a-z])time($|[^a-z])`)
	// Its groups are the hour, minute, second, a or p, and the zone's sign, hours and minutes.
	timeOfDay = regexp.MustCompile(`(?i)(?:^|[ T])(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)? ?(?:UTC|GMT)?(?:([-+])(\d\d?):?(\d\d)?)?`)
)

// clock reads a table's times of day: from its dates, or else from a column of times.
type clock struct {
	table  *dataset.Table
	column string
}

func newClock(t *dataset.Table) clock {
	names := slices.DeleteFunc(slices.Clone(t.Columns()), func(name string) bool { return !timeHeader.MatchString(name) })
	if t.Has("time") || len(names) != 1 {
		return clock{t, "time"}
	}
	return clock{t, names[0]}
}

func (c clock) at(row int, date dataset.Date) moment {
	m := readTime(c.table.Text("date", row))
	if !m.timed {
		m = readTime(c.table.Text(c.column, row))
	}
	m.date = date
	return m
}

// readTime finds a time in a cell, as 21:30:05 or 9:30 PM, or as a spreadsheet's fraction of a day.
func readTime(cell string) moment {
	if !strings.Contains(cell, ":") {
		days, err := strconv.ParseFloat(cell, 64)
		// Other numbers, such as 9.30, are not a spreadsheet's times or days.
		if _, part := math.Modf(days); err == nil && part > 0 && (days < 1 || days >= 10_000) {
			return moment{timed: true, second: part * secondsPerDay}
		}
		return moment{}
	}
	groups := timeOfDay.FindStringSubmatch(cell)
	if groups == nil {
		return moment{}
	}
	number := func(i int) float64 {
		x, _ := strconv.ParseFloat(strings.Replace(groups[i], ",", ".", 1), 64) // a part left out is 0
		return x
	}
	hour := number(1)
	if half := strings.ToLower(groups[4]); half != "" {
		if hour = math.Mod(hour, 12); half == "p" {
			hour += 12
		}
	}
	m := moment{timed: true, second: 3600*hour + 60*number(2) + number(3), zone: 3600*number(6) + 60*number(7)}
	if groups[5] == "-" {
		m.zone = -m.zone
	}
	if m.second > secondsPerDay {
		return moment{}
	}
	return m
}
