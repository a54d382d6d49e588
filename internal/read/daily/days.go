package daily

import (
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
)

// placeDay is a day at a site or stream, or at "" if the record is of one place.
type placeDay struct {
	place string
	date  dataset.Date
}

// placeColumn returns the column that says where each row was measured, or "".
func placeColumn(t *dataset.Table) string {
	for _, column := range []string{"site", "stream"} {
		if t.Has(column) {
			return column
		}
	}
	return ""
}

// days groups a file's rows by place and date.
type days struct {
	of    []int // by row; -1 for one without a date
	first []int // by day: its first row
	dates []dataset.Date
	index map[placeDay]int
}

func (f *file) groupDays() *days {
	d := &days{of: make([]int, len(f.dates)), index: map[placeDay]int{}}
	for row, date := range f.dates {
		if d.of[row] = -1; date != dataset.NoDate {
			d.of[row] = d.add(f.dayOf(row), row)
		}
	}
	return d
}

func (d *days) add(key placeDay, row int) int {
	day, ok := d.index[key]
	if !ok {
		day = len(d.first)
		d.index[key], d.first, d.dates = day, append(d.first, row), append(d.dates, key.date)
	}
	return day
}

// readSources reads and checks the values, and puts readings within days on the stream's clock.
func (f *file) readSources() (err error) {
	f.places = make([]string, f.t.Len())
	by := placeColumn(f.t)
	for row := range f.places {
		f.places[row] = f.t.Text(by, row)
	}
	for i, s := range f.sources {
		if f.sources[i].values, err = f.values(s); err != nil {
			return err
		}
	}
	var readings []int
	for _, s := range f.sources {
		rows := f.inOrder(s)
		if err := f.checkValues(s, rows); err != nil {
			return err
		}
		for _, place := range runs(rows, f.placeOf) {
			if !f.areReadings(place) {
				continue
			}
			if readings = append(readings, place...); s.quantity == precip {
				return f.t.Errorf(-1, "precip_mm has several rows a day; give daily totals")
			}
		}
	}
	slices.Sort(readings)
	f.localise(slices.Compact(readings))
	return nil
}

func (f *file) checkValues(s source, rows []int) error {
	unchecked := f.codesAllowed && !f.areReadings(rows)
	for row, v := range s.values {
		if isValue(v) && f.dates[row] == dataset.NoDate {
			return f.t.Errorf(row, "the date is missing; fill it in, or delete the row")
		}
		if err := Check(f.t, row, s.quantity, v); err != nil && !unchecked {
			return err
		}
	}
	return f.checkOneSensor(s, rows)
}

// dailyValues returns each of [Columns] that the sources give, by day.
func (f *file) dailyValues(d *days) map[string][]float64 {
	summaries, record := map[string]*summary{}, map[string][]float64{}
	for _, s := range f.sources {
		summaries[s.quantity] = f.summarise(s, d)
		record[s.quantity] = summaries[s.quantity].mean
	}
	if n := midrange(record, tempMean, summaries[tempMin], summaries[tempMax]); n > 0 {
		f.warnf("days whose mean water temperature is taken as midway between the minimum and maximum: %d", n)
	}
	midrange(record, airMean, summaries[airMin], summaries[airMax])
	means, maxima := summaries[tempMean], summaries[tempMax]
	record[tempMax] = slices.Repeat([]float64{math.NaN()}, len(d.first))
	for day := range d.first {
		if maxima != nil {
			record[tempMax][day] = maxima.orMean(maxima.most, day)
		}
		if means != nil && isValue(means.most[day]) && !(record[tempMax][day] >= means.most[day]) {
			record[tempMax][day] = means.most[day]
		}
	}
	if maxima == nil && f.unusedMax != "" && slices.ContainsFunc(record[tempMax], isValue) {
		f.warnf("each day's maximum is its highest reading; if column %q is of the same sensor, name it with --column temp_max_c=THEIRS", f.unusedMax)
	}
	return record
}

// byDay returns the record of a file whose sources and times are known.
func (f *file) byDay() (*dataset.Table, error) {
	if err := f.readSources(); err != nil {
		return nil, err
	}
	d := f.groupDays()
	record := f.dailyValues(d)
	if f.isDaymet() {
		f.addNewYearsEves(d, record)
	}
	t := f.t.Select(d.first).With(dataset.DateColumn("date", d.dates))
	// A plain daily table keeps its covariates. Another program's columns, or one reading of many, would mislead.
	plain := len(d.first) == f.t.Len() && !f.isUSGS() && !f.isDaymet() && f.t.Has("date")
	t = t.Without(slices.DeleteFunc(t.Columns(), func(name string) bool {
		_, measured := ownNames[name]
		return name == "date" || name == placeColumn(f.t) || plain && !measured
	})...)
	for _, name := range Columns {
		if slices.ContainsFunc(record[name], isValue) {
			t = t.With(dataset.NumberColumn(name, record[name]))
		}
	}
	if !slices.ContainsFunc(Columns, t.Has) {
		return nil, f.t.Errorf(-1, "no day has a mean temperature or flow; a logger's readings must span at least half a day")
	}
	return t, nil
}

// midrange fills the missing means that have a minimum and a maximum, and counts them.
// Where both were logged through the day, it is the mean over time of their midpoint.
func midrange(record map[string][]float64, mean string, minima, maxima *summary) (filled int) {
	if minima == nil || maxima == nil {
		return 0
	}
	if record[mean] == nil {
		record[mean] = slices.Repeat([]float64{math.NaN()}, len(minima.mean))
	}
	for day, v := range record[mean] {
		middle := (minima.orMean(minima.least, day) + maxima.orMean(maxima.most, day)) / 2
		if isValue(minima.least[day]) && isValue(maxima.most[day]) {
			middle = (minima.mean[day] + maxima.mean[day]) / 2
		}
		if !isValue(v) && isValue(middle) {
			record[mean][day] = middle
			filled++
		}
	}
	return filled
}

// addNewYearsEves gives Daymet's leap years a dry 31 December, midway in temperature between its neighbours.
func (f *file) addNewYearsEves(d *days, record map[string][]float64) {
	for day, row := range slices.Clone(d.first) {
		eve := placeDay{f.t.Text(placeColumn(f.t), row), d.dates[day] + 1}
		if _, has := d.index[eve]; has || eve.date.Time().YearDay() != 366 {
			continue
		}
		next, ok := d.index[placeDay{eve.place, eve.date + 1}]
		if !ok {
			next = day
		}
		d.add(eve, row)
		for name := range record {
			v := (record[name][day] + record[name][next]) / 2
			if name == precip {
				v = 0
			}
			record[name] = append(record[name], v)
		}
	}
}
