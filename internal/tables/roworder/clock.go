package roworder

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/dataset"
)

const secondsPerDay = 24 * 60 * 60

var (
	timeHeader = regexp.MustCompile(`(?i)(^|[^a-z])time($|[^a-z])`)
	// Its groups are the hour, minute, second, a or p, and the zone's sign, hours and minutes.
	timeOfDay = regexp.MustCompile(`(?i)(?:^|[ T])(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)? ?(?:UTC|GMT)?(?:([-+])(\d\d?):?(\d\d)?)?`)
)

// TimeColumn returns the name of a table's column of times of day, which it may lack.
func TimeColumn(t *dataset.Table) string {
	names := slices.DeleteFunc(slices.Clone(t.Columns()), func(name string) bool { return !timeHeader.MatchString(name) })
	if t.Has("time") || len(names) != 1 {
		return "time"
	}
	return names[0]
}

// times returns each row's local time of day, from its date or else its column of times.
func times(t *dataset.Table) []float64 {
	seconds := slices.Repeat([]float64{math.Inf(1)}, t.Len())
	for _, column := range []string{TimeColumn(t), "date"} {
		cells, err := t.Factor(column)
		if err != nil {
			continue
		}
		read := make([]float64, len(cells.Levels))
		for i, cell := range cells.Levels {
			read[i] = -1
			if second, _, ok := TimeOfDay(cell); ok {
				read[i] = second
			}
		}
		for row, code := range cells.Codes {
			if code >= 0 && read[code] >= 0 {
				seconds[row] = read[code]
			}
		}
	}
	return seconds
}

// TimeOfDay finds a time in a cell, as 21:30:05 or 9:30 PM, or as a spreadsheet's fraction
// of a day. Second counts from local midnight, and zone is the seconds ahead of UTC.
func TimeOfDay(cell string) (second, zone float64, ok bool) {
	if !strings.Contains(cell, ":") {
		days, err := strconv.ParseFloat(cell, 64)
		// Other numbers, such as 9.30, are not a spreadsheet's times or days.
		if _, part := math.Modf(days); err == nil && part > 0 && (days < 1 || days >= 10_000) {
			return part * secondsPerDay, 0, true
		}
		return 0, 0, false
	}
	groups := timeOfDay.FindStringSubmatch(cell)
	if groups == nil {
		return 0, 0, false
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
	second, zone = 3600*hour+60*number(2)+number(3), 3600*number(6)+60*number(7)
	if groups[5] == "-" {
		zone = -zone
	}
	if second > secondsPerDay {
		return 0, 0, false
	}
	return second, zone, true
}
