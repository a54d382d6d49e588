package cjs

import (
	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/tables/roworder"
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

// clock reads a table's times of day: from its dates, or else from a column of times.
type clock struct {
	table  *dataset.Table
	column string
}

func newClock(t *dataset.Table) clock { return clock{t, roworder.TimeColumn(t)} }

func (c clock) at(row int, date dataset.Date) moment {
	m := readTime(c.table.Text("date", row))
	if !m.timed {
		m = readTime(c.table.Text(c.column, row))
	}
	m.date = date
	return m
}

func readTime(cell string) (m moment) {
	m.second, m.zone, m.timed = roworder.TimeOfDay(cell)
	return m
}
