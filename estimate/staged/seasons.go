package staged

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/frame"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/formula"
)

const standardised = "_site_z"

// leastShare is the share of a season's days that must have a value for it to count as whole.
const leastShare = 0.9

var (
	seasonBegins = map[string]time.Month{"spring": time.March, "summer": time.June, "fall": time.September, "winter": time.December}
	dailyColumns = map[string]string{"temp": "temp_mean_c", "air_temp": "air_temp_c", "precip": "precip_mm", "flow": "flow_m3s"}
)

// seasons derives variables such as winter_precip_site_z from the environment
// table: the mean of the last whole season before a year's census, in SDs from
// the mean of that season at the site (Kanno et al. 2015).
type seasons struct {
	*model
	data *dataset.Dataset

	// These are read when first needed.
	census   dataset.Date // of the first year
	table    *dataset.Table
	dates    []dataset.Date
	by       string // "site", "stream", or "" if all share one record
	stations dataset.Factor
}

// addTo returns a frame with the seasonal variables that the formulas use and that no table has.
func (s *seasons) addTo(rows *frame.Frame, formulas []*formula.Formula) (*frame.Frame, error) {
	for _, f := range formulas {
		for _, name := range f.Variables() {
			stem, ok := strings.CutSuffix(name, standardised)
			if !ok || rows.Has(name) {
				continue
			}
			season, variable, _ := strings.Cut(stem, "_")
			if seasonBegins[season] == 0 || dailyColumns[variable] == "" {
				return nil, fault.Inputf("no table has the column %s, and it cannot be derived: the names are SEASON_VARIABLE_site_z, "+
					"with spring, summer, fall or winter, and temp, air_temp, precip or flow", name)
			}
			values, err := s.derive(rows, name, seasonBegins[season], dailyColumns[variable])
			if err != nil {
				return nil, err
			}
			rows = rows.With(dataset.NumberColumn(name, values))
		}
	}
	return rows, nil
}

func (s *seasons) read(name string) (err error) {
	if s.table, err = s.data.Optional("environment"); err != nil {
		return err
	}
	if s.table == nil {
		return fault.Inputf("%s needs daily weather: put the counts in a folder with an environment table, or give a covariates table that has the column", name)
	}
	if s.dates, err = s.table.Dates("date"); err != nil {
		return err
	}
	s.stations = dataset.Factor{Codes: make([]int32, s.table.Len()), Levels: []string{""}}
	for _, by := range []string{"site", "stream"} {
		if s.by == "" && s.table.Has(by) {
			s.by = by
			if s.stations, err = s.table.Factor(by); err != nil {
				return err
			}
		}
	}
	seen := make(map[[2]int32]bool, len(s.dates))
	for row, date := range s.dates {
		key := [2]int32{s.stations.Codes[row], int32(date)}
		switch {
		case date == dataset.NoDate || key[0] < 0:
			return s.table.Errorf(row, "the row lacks its %s; fill it in", strings.TrimSuffix("date or "+s.by, " or "))
		case seen[key]:
			return s.table.Errorf(row, "%s is repeated; give one row a day, or a row a day for each site or stream with a column that names it", date)
		}
		seen[key] = true
	}
	if s.census, err = s.firstCensus(s.data); err == nil {
		s.notes = append(s.notes, fmt.Sprintf("each *_site_z from the environment table is the last whole season before the census, which is %s for occasion %s and on that day each year",
			s.census, s.occasions[0]))
	}
	return err
}

// seasonOf numbers the season that holds a day by the year in which it begins, and says whether it is the wanted one.
func seasonOf(day dataset.Date, begins time.Month) (year int, within bool) {
	year, month, _ := day.Time().Date()
	if month < begins {
		year, month = year-1, month+12
	}
	return year, month < begins+3
}

// record is one station's whole seasons, by the year in which each begins.
type record struct {
	means       map[int]float64
	centre, sd  float64
	withoutDays int // the seasons that lack a few
}

func (s *seasons) records(begins time.Month, column string) ([]record, error) {
	values, err := s.table.Numbers(column)
	if err != nil {
		return nil, err
	}
	type tally struct{ sum, days float64 }
	tallies, years := map[[2]int]tally{}, []int{}
	from, to := slices.Repeat([]dataset.Date{math.MaxInt32}, len(s.stations.Levels)), slices.Repeat([]dataset.Date{dataset.NoDate}, len(s.stations.Levels))
	for row, day := range s.dates {
		station := int(s.stations.Codes[row])
		from[station], to[station] = min(from[station], day), max(to[station], day+1)
		if v := values[row]; v <= -99 || v < 0 && column == "precip_mm" {
			return nil, s.table.Errorf(row, "%s is %s, which cannot be; leave a missing value empty", column, s.table.Text(column, row))
		}
		if year, within := seasonOf(day, begins); within && !math.IsNaN(values[row]) {
			t := tallies[[2]int{station, year}]
			if tallies[[2]int{station, year}] = (tally{t.sum + values[row], t.days + 1}); t.days == 0 {
				years = append(years, year)
			}
		}
	}
	slices.Sort(years)
	years = slices.Compact(years)
	records := make([]record, len(s.stations.Levels))
	for station := range records {
		r, means := record{means: map[int]float64{}}, []float64{}
		for _, year := range years {
			first, end, t := dataset.NewDate(year, begins, 1), dataset.NewDate(year, begins+3, 1), tallies[[2]int{station, year}]
			if first >= from[station] && end <= to[station] && t.days >= leastShare*float64(end-first) {
				r.means[year], means = t.sum/t.days, append(means, t.sum/t.days)
				if t.days < float64(end-first) {
					r.withoutDays++
				}
			}
		}
		r.centre, r.sd = stat.MeanStdDev(means, nil)
		records[station] = r
	}
	return records, nil
}

// stationsOf returns the environment table's station for each of a frame's rows.
func (s *seasons) stationsOf(rows *frame.Frame) ([]int, error) {
	stations := make([]int, rows.Len())
	if s.by == "" {
		return stations, nil
	}
	f, err := rows.Factor(s.by)
	if err != nil {
		return nil, err
	}
	index := make([]int, len(f.Levels))
	for i, name := range f.Levels {
		if index[i] = slices.Index(s.stations.Levels, name); index[i] < 0 {
			return nil, s.table.Errorf(-1, "there is no weather for the %s %q; the nearest name is %q", s.by, name, fault.Nearest(name, s.stations.Levels))
		}
	}
	for row, code := range f.Codes {
		if code < 0 {
			return nil, rows.ErrorAt(s.by, row, "%s is missing, and the weather is by %[1]s; fill it in", s.by)
		}
		stations[row] = index[code]
	}
	return stations, nil
}

func (s *seasons) derive(rows *frame.Frame, name string, begins time.Month, column string) ([]float64, error) {
	if s.table == nil {
		if err := s.read(name); err != nil {
			return nil, err
		}
	}
	records, err := s.records(begins, column)
	if err != nil {
		return nil, err
	}
	stations, err := s.stationsOf(rows)
	if err != nil {
		return nil, err
	}
	occasions, err := rows.Numbers("occasion")
	if err != nil {
		return nil, err
	}
	firstYear, unfinished := seasonOf(s.census, begins)
	if unfinished {
		firstYear--
	}
	z := make([]float64, rows.Len())
	for row, station := range stations {
		r, year, where := records[station], firstYear+int(occasions[row])-s.firstOccasion, ""
		if s.by != "" {
			where = " at " + s.stations.Levels[station]
		}
		mean, whole := r.means[year]
		switch {
		case !whole:
			return nil, s.table.Errorf(-1, "%s for occasion %g needs %s%s from %s to %s, on nine days in ten or more; extend the record, or give the column in a covariates table",
				name, occasions[row], column, where, dataset.NewDate(year, begins, 1), dataset.NewDate(year, begins+3, 0))
		case !(r.sd > 1e-9*math.Abs(r.centre)):
			return nil, s.table.Errorf(-1, "%s cannot be standardised%s, since %s does not differ between years; leave it out of the formula", name, where, column)
		}
		z[row] = (mean - r.centre) / r.sd
	}
	gaps := 0
	for _, r := range records {
		gaps += r.withoutDays
	}
	if warning := fmt.Sprintf("seasons of %s that lack a few days, and are the mean of the rest: %d", name, gaps); gaps > 0 && !slices.Contains(s.warnings, warning) {
		s.warnings = append(s.warnings, warning)
	}
	return z, nil
}
