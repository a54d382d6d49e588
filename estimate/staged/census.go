package staged

import (
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/calendar"
)

// firstCensus returns the day that stands for the first year's visits. Every
// year has that day, so that unsurveyed years have weather too, and so that a
// visit a few weeks early does not take another year's season.
func (m *model) firstCensus(data *dataset.Dataset) (dataset.Date, error) {
	middle, err := m.middleVisit(data)
	if err != nil {
		return 0, err
	}
	if m.options.CensusDate == "" {
		if middle == dataset.NoDate {
			return 0, fault.Keyf("census_date", "seasonal weather needs the time of year of the counts; give it as MM-DD, or give the visits a date column")
		}
		return middle, nil
	}
	day, err := calendar.Parse("census_date", m.options.CensusDate)
	switch {
	case err != nil:
		return 0, err
	case middle != dataset.NoDate:
		return day.Latest(middle + 182), nil
	case m.firstOccasion < 1000 || m.firstOccasion > 9999:
		return 0, fault.Inputf("seasonal weather needs the year of each occasion; number the occasions by year, or give the visits a date column")
	}
	return day.In(m.firstOccasion), nil
}

// middleVisit returns the median of the visits' dates, each moved back to the first year, or NoDate if there are none.
func (m *model) middleVisit(data *dataset.Dataset) (dataset.Date, error) {
	t, err := data.Optional("visits")
	if err != nil {
		return 0, err
	}
	if !t.Has("date") || !t.Has("occasion") {
		if t = m.survey.Table; !t.Has("date") {
			return dataset.NoDate, nil
		}
	}
	dates, err := t.Dates("date")
	if err != nil {
		return 0, err
	}
	occasions, err := t.Numbers("occasion")
	if err != nil {
		return 0, err
	}
	var moved []dataset.Date
	var rows []int
	for row, date := range dates {
		if step := occasions[row] - float64(m.firstOccasion); date != dataset.NoDate && step >= 0 && step < float64(m.years()) {
			moved, rows = append(moved, calendar.AddYears(date, -int(step))), append(rows, row)
		}
	}
	if moved == nil {
		return dataset.NoDate, nil
	}
	middle := slices.Sorted(slices.Values(moved))[len(moved)/2]
	for i, date := range moved {
		if date < middle-183 || date > middle+183 {
			return 0, t.Errorf(rows[i], "occasion %s is on %s, over six months from the usual time; seasonal weather needs one occasion a year, numbered in step with the years",
				t.Text("occasion", rows[i]), dates[rows[i]])
		}
	}
	return middle, nil
}
