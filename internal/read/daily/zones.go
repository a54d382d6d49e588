package daily

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // Windows has no list of zones

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
)

var (
	offsetText = regexp.MustCompile(`(?i)^(?:UTC|GMT)? ?([-+])(\d{1,2}):?(\d\d)?$`)
	// "Date Time, GMT-04:00", "Date-Time (PDT)", "datetime_utc"
	headerZone = regexp.MustCompile(`(?i)(?:[^a-z]|time)((?:UTC|GMT)(?: ?[-+]\d[\d:]*)?|[a-z]{1,2}[sd]t)[^a-z0-9]*$`)
	longitude  = regexp.MustCompile(`^(?:POINT ?\(|c\()?(-?\d+\.\d+)`)
)

// zoneHours are the offsets of the abbreviations that the USGS and loggers write.
var zoneHours = map[string]int{
	"Z": 0, "UTC": 0, "GMT": 0, "AST": -4, "ADT": -3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6,
	"PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10, "BST": 1, "CET": 1, "CEST": 2,
}

// parseZone reads an abbreviation, an offset or a name such as America/Denver. It returns nil for anything else.
func parseZone(text string) *time.Location {
	if hours, ok := zoneHours[strings.ToUpper(text)]; ok {
		return time.FixedZone(text, 3600*hours)
	}
	if m := offsetText.FindStringSubmatch(text); m != nil {
		hours, _ := strconv.Atoi(m[1] + m[2])
		minutes, _ := strconv.Atoi(m[1] + cmp.Or(m[3], "0"))
		if max(hours, -hours) > 14 || max(minutes, -minutes) > 59 {
			return nil
		}
		return time.FixedZone(text, 3600*hours+60*minutes)
	}
	if zone, err := time.LoadLocation(text); err == nil && strings.Contains(text, "/") {
		return zone
	}
	return nil
}

// checkZone refuses a stream's time zone that is neither "" nor known.
func checkZone(zone string) error {
	if zone != "" && parseZone(zone) == nil {
		return fault.Inputf("--time-zone (environment.time_zone) is %q, which is not known; give a name such as America/Denver, or an offset such as UTC-7", zone)
	}
	return nil
}

// fileZone returns the zone of the times that show none of their own, or "".
func (f *file) fileZone(columns ...string) string {
	for _, column := range columns {
		if m := headerZone.FindStringSubmatch(column); m != nil && parseZone(m[1]) != nil {
			return m[1]
		} else if m == nil && slices.Contains(nonLetters.Split(strings.ToLower(column), -1), "utc") {
			return "UTC"
		}
	}
	if f.t.Has("monitoring_location_id") && f.t.Has("time") && !f.t.Has("date") { // Water Data gives UTC, and R leaves the mark off
		return "UTC"
	}
	return ""
}

// sunZone returns the whole-hour zone nearest to a Water Data gauge's longitude, or "".
func (f *file) sunZone() string {
	m := longitude.FindStringSubmatch(cmp.Or(f.t.Text("x", 0), f.t.Text("longitude", 0), f.t.Text("geometry", 0)))
	if m == nil || !f.t.Has("monitoring_location_id") {
		return ""
	}
	degrees, _ := strconv.ParseFloat(m[1], 64)
	if math.Abs(degrees) > 180 {
		return ""
	}
	return "UTC" + map[bool]string{true: "+", false: "-"}[degrees >= 0] + strconv.Itoa(int(math.Abs(math.Round(degrees/15))))
}

// localise moves the given rows, which are readings within days, to the stream's own clock.
// A daily value stays on its date, whatever time a program has stamped on it.
func (f *file) localise(rows []int) {
	zones := map[string]*time.Location{}
	instants, unzoned, inUTC := make([]time.Time, len(rows)), 0, true
	for i, row := range rows {
		zone, ok := zones[f.zones[row]]
		if !ok {
			zone = parseZone(f.zones[row])
			zones[f.zones[row]] = zone
		}
		if zone == nil {
			unzoned++
			continue
		}
		year, month, day := f.dates[row].Time().Date()
		instants[i] = time.Date(year, month, day, 0, 0, max(f.seconds[row], 0), 0, zone)
		if _, offset := instants[i].Zone(); offset != 0 {
			inUTC = false
		}
	}
	local := parseZone(f.localZone(inUTC && unzoned < len(rows), unzoned))
	for i, row := range rows {
		if local != nil && !instants[i].IsZero() {
			t := instants[i].In(local)
			f.dates[row], f.seconds[row] = dataset.NewDate(t.Date()), 3600*t.Hour()+60*t.Minute()+t.Second()
		}
	}
}

// localZone returns the zone whose midnight begins a day, or "" for the file's own, and says what was assumed.
func (f *file) localZone(inUTC bool, unzoned int) string {
	zone := f.options.TimeZone
	switch {
	case zone != "" && unzoned > 0:
		f.warnf("%d times show no zone that is known, and are taken to be in %s already; if they are in UTC, end their column's name with UTC", unzoned, zone)
	case zone != "" || !inUTC:
	case f.sunZone() != "":
		zone = f.sunZone()
		f.warnf("the times are in UTC, and days are taken in %s, from the gauge's longitude; give another with --time-zone", zone)
	default:
		f.warnf("the times are in UTC, so each day runs from midnight in UTC, which may split the stream's afternoons; " +
			"give the stream's zone, as in --time-zone America/Denver or --time-zone UTC-7")
	}
	return zone
}
