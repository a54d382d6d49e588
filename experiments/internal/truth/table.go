package truth

import (
	"cmp"

	"github.com/troutsim/troutsim/dataset"
)

// table reads the simulator's tables. After an error, which the lookup keeps,
// its columns are full of zeros, so that callers need check only once.
type table struct {
	*dataset.Table
	l *lookup
}

func (l *lookup) table(from *dataset.Dataset, name string) table {
	t, err := from.Table(name)
	if err != nil {
		l.err, t = cmp.Or(l.err, err), dataset.NewTable(name)
	}
	if from == l.Truth {
		t = l.ownRows(t)
	}
	return table{t, l}
}

func checked[T any](t table, cells []T, err error) []T {
	if err != nil {
		t.l.err = cmp.Or(t.l.err, err)
		return make([]T, t.Len())
	}
	return cells
}

func (t table) numbers(column string) []float64 {
	cells, err := t.Numbers(column)
	return checked(t, cells, err)
}

func (t table) dates(column string) []dataset.Date {
	cells, err := t.Dates(column)
	return checked(t, cells, err)
}

// texts returns "" for a missing cell. It avoids Factor, which sorts every tag.
func (t table) texts(column string) []string {
	if !t.Has(column) {
		return checked[string](t, nil, t.Errorf(-1, "there is no column %q", column))
	}
	cells := make([]string, t.Len())
	for row := range cells {
		cells[row] = t.Text(column, row)
	}
	return cells
}

// occasionDates returns the day of each occasion that a dataset's visits have.
func (l *lookup) occasionDates(from *dataset.Dataset) map[int]dataset.Date {
	visits := l.table(from, "visits")
	occasions, days := visits.numbers("occasion"), visits.dates("date")
	dates := map[int]dataset.Date{}
	for row, occasion := range occasions {
		dates[int(occasion)] = days[row]
	}
	return dates
}
