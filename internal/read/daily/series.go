package daily

import (
	"cmp"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/troutsim/troutsim/dataset"
)

const seriesID = "time_series_id"

// seriesName matches a column that says which sensor a row is from.
var seriesName = regexp.MustCompile(`(?i)^(?:(?:time.?series|series|ts|sensor|logger|probe|device|instrument|serial|station|gauge|gage|location|site)` +
	`[^a-z]*(?:id|no|num|number|name|code|sn|s/n|serial)?\W*|(?:horizontal|vertical)position)$`)

// checkOneGauge refuses the rows of several gauges, unless a column places each in the network.
func (f *file) checkOneGauge() error {
	for _, column := range []string{"site_no", "monitoring_location_id"} {
		if placeColumn(f.t) != "" || !f.t.Has(column) {
			continue
		}
		gauges, err := f.t.Factor(column)
		if err != nil {
			return err
		}
		if len(gauges.Levels) > 1 {
			return f.t.Errorf(-1, "the file has more than one gauge, %.300s; choose one with --where %s=%s", strings.Join(gauges.Levels, ", "), column, gauges.Levels[0])
		}
	}
	return nil
}

// withoutSeriesList returns the options less a condition that lists several
// series, as a file needs that has one for each quantity. keepSeries applies it.
func withoutSeriesList(options dataset.ReadOptions) dataset.ReadOptions {
	if strings.Contains(options.Where[seriesID], ",") {
		options.Where = maps.Clone(options.Where)
		delete(options.Where, seriesID)
	}
	return options
}

func (f *file) keepSeries() error {
	list := f.options.Where[seriesID]
	if !strings.Contains(list, ",") || !f.t.Has(seriesID) {
		return nil
	}
	wanted := strings.Split(strings.ReplaceAll(list, " ", ""), ",")
	var rows []int
	for row := range f.t.Len() {
		if slices.Contains(wanted, f.t.Text(seriesID, row)) {
			rows = append(rows, row)
		}
	}
	if rows == nil {
		return f.t.Errorf(-1, "--where %s=%s leaves no rows; check it against the column", seriesID, list)
	}
	f.t = f.t.Select(rows)
	return nil
}

// checkOneSensor refuses a source's rows, which are in order of place and time,
// if they come from several sensors at once. One that replaced another is noted.
func (f *file) checkOneSensor(s source, rows []int) error {
	for _, column := range f.t.Columns() {
		sensors, ok := f.sensors(column)
		if !ok {
			continue
		}
		last := -1 // the row at which the sensor last changed
		for i := 1; i < len(rows); i++ {
			a, b := rows[i-1], rows[i]
			if f.places[a] != f.places[b] || sensors.Codes[a] == sensors.Codes[b] || min(sensors.Codes[a], sensors.Codes[b]) < 0 {
				continue
			}
			if f.compareTimes(a, b) == 0 || last >= 0 && f.dayOf(last) == f.dayOf(b) {
				return f.severalSensors(s, column, a, b)
			}
			last = b
		}
		if last >= 0 {
			f.warnf("%s is joined from several values of %s, one after another; if they are not of one place, choose one with --where %[2]s=%s",
				s.quantity, column, f.t.Text(column, last))
		}
	}
	return f.checkRepeats(s, rows)
}

// sensors returns a column that tells sensors apart. One called gauge or probe may hold their readings instead.
func (f *file) sensors(column string) (dataset.Factor, bool) {
	if column == placeColumn(f.t) || !seriesName.MatchString(column) {
		return dataset.Factor{}, false
	}
	for _, theirs := range f.options.Columns {
		if strings.EqualFold(theirs, column) {
			return dataset.Factor{}, false
		}
	}
	if values, err := f.t.Numbers(column); err == nil && slices.ContainsFunc(values, func(v float64) bool { return v > math.Floor(v) }) {
		return dataset.Factor{}, false
	}
	sensors, err := f.t.Factor(column)
	return sensors, err == nil
}

func (f *file) severalSensors(s source, column string, a, b int) error {
	first := f.t.Text(column, min(a, b))
	choice := []string{first}
	for _, other := range f.sources { // the file's other quantities have series of their own, which are to be kept
		if row := slices.IndexFunc(other.values, isValue); column == seriesID && other.quantity != s.quantity && row >= 0 {
			choice = append(choice, f.t.Text(column, row))
		}
	}
	return f.t.Errorf(max(a, b), "on %s, %s comes from more than one sensor or place: %s is both %s and %s; choose one, as in --where %[3]s=%[6]s",
		f.dates[b], s.quantity, column, first, f.t.Text(column, max(a, b)), strings.Join(choice, ","))
}

// checkRepeats deals with rows of one place and time. Equal readings are where downloads overlap.
func (f *file) checkRepeats(s source, rows []int) error {
	var repeats [][2]int
	for i := 1; i < len(rows); i++ {
		a, b := rows[i-1], rows[i]
		if f.compareTimes(a, b) == 0 && (f.seconds[b] < 0 || s.values[a] != s.values[b] && !f.clocksGoBack(b)) {
			repeats = append(repeats, [2]int{a, b})
		}
	}
	if repeats == nil {
		return nil
	}
	a, b := repeats[0][0], repeats[0][1]
	if column := f.tellsApart(repeats); column != "" {
		return f.severalSensors(s, column, a, b)
	}
	if i := slices.IndexFunc(repeats, func(pair [2]int) bool { return f.seconds[pair[1]] < 0 }); i >= 0 {
		row := max(repeats[i][0], repeats[i][1])
		return f.t.Errorf(row, "%s has a second row, and no time of day; give one row a day, choose rows with --where, or name a column of dates with times by --column date=THEIRS", f.dates[row])
	}
	f.warnf("readings of %s that differ from another at the same time, and are averaged with it: %d (the first is on %s); "+
		"if they are from several sensors, choose one with --where", s.quantity, len(repeats), f.dates[b])
	return nil
}

// clocksGoBack reports whether a row may be in the hour that is repeated when summer time ends.
func (f *file) clocksGoBack(row int) bool {
	day := f.dates[row].Time()
	return day.Weekday() == time.Sunday && (day.Month() == time.October || day.Month() == time.November) && f.seconds[row] >= 3600 && f.seconds[row] < 3*3600
}

// tellsApart returns a column of few values, such as a depth, that differs within every pair of rows, or "".
func (f *file) tellsApart(pairs [][2]int) string {
	for _, column := range f.t.Columns() {
		labels, err := f.t.Factor(column)
		_, measured := f.meaningOf(column)
		if _, ours := ownNames[column]; err != nil || ours || measured || column == "value" || 2*len(labels.Levels) > f.t.Len() {
			continue
		}
		if !slices.ContainsFunc(pairs, func(pair [2]int) bool { return labels.Codes[pair[0]] == labels.Codes[pair[1]] }) {
			return column
		}
	}
	return ""
}

func isValue(v float64) bool { return !math.IsNaN(v) }

func (f *file) dayOf(row int) placeDay { return placeDay{f.places[row], f.dates[row]} }

func (f *file) compareTimes(a, b int) int {
	return cmp.Or(strings.Compare(f.places[a], f.places[b]), cmp.Compare(f.dates[a], f.dates[b]), f.seconds[a]-f.seconds[b])
}

// inOrder returns the rows in which a source has a value, by place and time.
func (f *file) inOrder(s source) (rows []int) {
	for row, v := range s.values {
		if isValue(v) {
			rows = append(rows, row)
		}
	}
	slices.SortFunc(rows, func(a, b int) int { return cmp.Or(f.compareTimes(a, b), cmp.Compare(s.values[a], s.values[b]), a-b) })
	return rows
}

// runs cuts rows wherever their key changes.
func runs[K comparable](rows []int, key func(row int) K) (parts [][]int) {
	start := 0
	for i := range rows {
		if i+1 == len(rows) || key(rows[i]) != key(rows[i+1]) {
			parts, start = append(parts, rows[start:i+1]), i+1
		}
	}
	return parts
}

// areReadings reports whether some day of one place's rows has several.
func (f *file) areReadings(rows []int) bool { return len(runs(rows, f.dayOf)) < len(rows) }

func (f *file) placeOf(row int) string { return f.places[row] }
