package daily

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/troutsim/troutsim/dataset"
)

var (
	// "datetime", "Date Time, GMT-04:00", "Date-Time (PDT)"
	stampName = regexp.MustCompile(`(?i)^(date[^a-z]*time|timestamp)`)
	dateName  = regexp.MustCompile(`(?i)^date`)
	timeName  = regexp.MustCompile(`(?i)^time($|[^a-z])`)
	notATime  = regexp.MustCompile(`(?i)^time[^a-z]*(series|zone|step)`)
	clock     = regexp.MustCompile(`(?i)(?:^|[ T])(\d{1,2}):(\d\d)(?::(\d\d?)[\d.,]*)? ?(?:([ap])\.?m\b\.?)? ?(.*)`)
)

func (f *file) isDaymet() bool { return f.t.Has("year") && f.t.Has("yday") && !f.t.Has("date") }

// timeColumns returns the column of dates, and that of times of day if there is another.
func (f *file) timeColumns() (dates, times string) {
	first := func(name *regexp.Regexp) string {
		for _, column := range f.t.Columns() {
			if name.MatchString(column) && !notATime.MatchString(column) {
				return column
			}
		}
		return ""
	}
	if times = first(timeName); f.t.Has("time") {
		times = "time"
	}
	if f.t.Has("date") {
		return "date", times
	}
	return cmp.Or(first(stampName), first(dateName), times, "date"), times
}

// hasTimes reports whether any row shows a time of day.
func (f *file) hasTimes() bool {
	dates, times := f.timeColumns()
	for row := range f.t.Len() {
		if second, _ := timeOfDay(f.t.Text(dates, row)); second >= 0 || strings.Contains(f.t.Text(times, row), ":") {
			return true
		}
	}
	return false
}

// readTimes finds each row's day, time of day and zone.
func (f *file) readTimes() (err error) {
	f.seconds, f.zones = slices.Repeat([]int{-1}, f.t.Len()), make([]string, f.t.Len())
	if f.isDaymet() {
		return f.readYearDays()
	}
	dates, times := f.timeColumns()
	if f.dates, err = f.t.Dates(dates); err != nil {
		return err
	}
	usual := f.fileZone(cmp.Or(f.options.Columns[dates], dates), cmp.Or(f.options.Columns[times], times))
	zoneColumn := ""
	for _, column := range []string{"timezone", "time_zone", "tz", "tz_cd"} {
		if f.t.Has(column) {
			zoneColumn = column
		}
	}
	for row := range f.seconds {
		second, zone := timeOfDay(f.t.Text(dates, row))
		if cell := f.t.Text(times, row); second <= 0 && strings.Contains(cell, ":") {
			// A date beside a whole time stamp may be on the stream's clock already, so it stands.
			if second, zone = timeOfDay(cell); times != dates && strings.Index(cell, ":") > len("1/1/20") {
				f.seconds[row] = second
				continue
			}
		}
		f.seconds[row], f.zones[row] = second, cmp.Or(zone, f.t.Text(zoneColumn, row), usual)
	}
	return nil
}

// timeOfDay returns the seconds since midnight, or -1 if the cell has no time of day, and the zone that it shows.
func timeOfDay(cell string) (second int, zone string) {
	if !strings.Contains(cell, ":") {
		// A spreadsheet's day number has the time as its fraction.
		if len(cell) > 6 && (cell[5] == '.' || cell[5] == ',') {
			if day, err := strconv.ParseFloat(cell[:5]+"."+cell[6:], 64); err == nil && day >= 1e4 && day < 1e5 {
				return min(int(math.Round(math.Mod(day, 1)*daySeconds)), daySeconds-1), ""
			}
		}
		return -1, ""
	}
	m := clock.FindStringSubmatch(cell)
	if m == nil {
		return -1, ""
	}
	hour, _ := strconv.Atoi(m[1])
	minute, _ := strconv.Atoi(m[2])
	second, _ = strconv.Atoi(m[3])
	if m[4] != "" {
		if hour %= 12; m[4][0]|0x20 == 'p' {
			hour += 12
		}
	}
	return min(3600*hour+60*minute+second, daySeconds-1), m[5]
}

// readYearDays reads Daymet's dates. Its leap years keep 29 February and lose
// 31 December, so the day of the year is the calendar's own.
func (f *file) readYearDays() error {
	years, err := f.t.Numbers("year")
	if err != nil {
		return err
	}
	days, err := f.t.Numbers("yday")
	if err != nil {
		return err
	}
	f.dates = make([]dataset.Date, len(years))
	for row, year := range years {
		day := days[row]
		if year >= 100 && year <= 9999 && day >= 1 && day <= 366 && year == math.Trunc(year) && day == math.Trunc(day) {
			if f.dates[row] = dataset.NewDate(int(year), time.January, int(day)); f.dates[row].Time().Year() == int(year) {
				continue
			}
		}
		return f.t.Errorf(row, "year %q and yday %q are not a day; correct them", f.t.Text("year", row), f.t.Text("yday", row))
	}
	return nil
}
