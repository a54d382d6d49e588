// Package calendar holds the days of the year on which things recur.
package calendar

import (
	"time"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// DaysPerYear is the mean length of a year.
const DaysPerYear = 365.25

// MonthDay is a day that comes once in every year.
type MonthDay struct {
	month time.Month
	day   int
}

// Parse reads MM-DD. The key names the text in an error.
func Parse(key, text string) (MonthDay, error) {
	t, err := time.Parse(time.DateOnly, "2001-"+text) // not a leap year
	if err != nil {
		return MonthDay{}, fault.Keyf(key, "%q is not a day that every year has; write month and day, as in \"06-01\"", text)
	}
	return MonthDay{t.Month(), t.Day()}, nil
}

// In returns the day in the given year.
func (m MonthDay) In(year int) dataset.Date { return dataset.NewDate(year, m.month, m.day) }

// Latest returns the day's last occurrence on or before a date.
func (m MonthDay) Latest(date dataset.Date) dataset.Date {
	year := date.Time().Year()
	if m.In(year) > date {
		year--
	}
	return m.In(year)
}

// Falls reports whether the date is this day of the year.
func (m MonthDay) Falls(date dataset.Date) bool {
	_, month, day := date.Time().Date()
	return month == m.month && day == m.day
}

// AddYears returns the same day, a number of years on.
func AddYears(date dataset.Date, years int) dataset.Date {
	return dataset.NewDate(date.Time().AddDate(years, 0, 0).Date())
}
