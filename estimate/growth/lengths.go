package growth

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/history"
	"github.com/troutsim/troutsim/internal/tables/roworder"
)

// lengths are the measurements of tagged fish.
type lengths struct {
	captures        *dataset.Table
	fish            []fish        // those measured at least once
	handled         []handling    // every capture with a date, tagged and measured or not
	cohorts         map[int32]int // by the code of each tag that has one
	notes, warnings []string
}

// fish is a series of measurements on different days, in order.
type fish struct {
	tag      string
	code     int32 // of its tag
	measured []measurement
	cohort   float64 // NaN if it is unknown
	standing standing
	// fromStart is true if the first measurement has a span too, from the cohort's start.
	fromStart bool
	escape    escape
}

type measurement struct {
	row      int
	date     dataset.Date
	mm       float64
	span     int // from the measurement before
	exposure int // over that span; index into design.exposures
}

func readLengths(data *dataset.Dataset) (*lengths, error) {
	t, err := data.Table("captures")
	if err != nil {
		return nil, err
	}
	t = roworder.Captures(t)
	tags, err := t.Factor("tag")
	if err != nil {
		return nil, err
	}
	mm, err := t.Numbers("length_mm")
	if err != nil {
		return nil, err
	}
	dates, err := captureDates(data, t)
	if err != nil {
		return nil, err
	}
	l, unmeasured := &lengths{captures: t, fish: make([]fish, len(tags.Levels))}, 0
	for row, code := range tags.Codes {
		if dates[row] != dataset.NoDate {
			l.handled = append(l.handled, handling{row, code, dates[row], mm[row]})
		}
		switch {
		case code < 0:
		case math.IsNaN(mm[row]):
			unmeasured++
		case mm[row] <= 0 || math.IsInf(mm[row], 0):
			return nil, t.Errorf(row, "length_mm is %v; correct it, or leave the cell empty", mm[row])
		case dates[row] == dataset.NoDate:
			return nil, t.Errorf(row, "date is missing for tag %s; fill it in", tags.Levels[code])
		default:
			f := &l.fish[code]
			f.tag, f.code, f.measured = tags.Levels[code], code, append(f.measured, measurement{row: row, date: dates[row], mm: mm[row]})
		}
	}
	if unmeasured > 0 {
		l.notef("%d captures of tagged fish have no length, and are not used", unmeasured)
	}
	l.fish = slices.DeleteFunc(l.fish, func(f fish) bool { return f.measured == nil })
	l.sort()
	return l, l.readCohorts()
}

// captureDates returns each row's own date or, without such a column, its occasion's.
func captureDates(data *dataset.Dataset, t *dataset.Table) ([]dataset.Date, error) {
	visits, err := data.Optional("visits")
	if t.Has("date") || err != nil || !visits.Has("date") {
		return t.Dates("date")
	}
	set, err := history.Read(data)
	if err != nil {
		return nil, err
	}
	if err := set.RequireDates(); err != nil {
		return nil, err
	}
	dates := make([]dataset.Date, t.Len())
	for row, occasion := range set.OccasionOf { // its rows are in the same order as t's
		dates[row] = set.Dates[occasion]
	}
	return dates, nil
}

// sort orders each fish's measurements, and keeps the first of a day. A second
// is often copied from the first, and would hide the error in both.
func (l *lengths) sort() {
	repeats := 0
	for i := range l.fish {
		all := l.fish[i].measured
		slices.SortStableFunc(all, func(a, b measurement) int { return cmp.Compare(a.date, b.date) })
		l.fish[i].measured = slices.CompactFunc(all, func(a, b measurement) bool { return a.date == b.date })
		repeats += len(all) - len(l.fish[i].measured)
	}
	if repeats > 0 {
		l.notef("%d lengths repeat a tag within a day; the first of each day is used", repeats)
	}
}

// readCohorts gives each fish the first cohort that is recorded for it.
func (l *lengths) readCohorts() (err error) {
	years := slices.Repeat([]float64{math.NaN()}, l.captures.Len())
	if l.captures.Has("cohort") {
		if years, err = l.captures.Numbers("cohort"); err != nil {
			return err
		}
	}
	l.cohorts = map[int32]int{}
	for i := range l.fish {
		f := &l.fish[i]
		f.cohort = math.NaN()
		for _, m := range slices.Backward(f.measured) {
			switch year := years[m.row]; {
			case math.IsNaN(year):
			case year != math.Trunc(year) || math.Abs(year-float64(m.date.Time().Year())) > 100:
				return l.captures.Errorf(m.row, "cohort is %v for a fish caught on %s; it must be the year of hatching", year, m.date)
			default:
				f.cohort, l.cohorts[f.code] = year, int(year)
			}
		}
	}
	return nil
}

func (l *lengths) notef(format string, args ...any) {
	l.notes = append(l.notes, fmt.Sprintf(format, args...))
}

func (l *lengths) warnf(format string, args ...any) {
	l.warnings = append(l.warnings, fmt.Sprintf(format, args...))
}
