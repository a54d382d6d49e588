package saturation

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/count"
	"github.com/troutsim/troutsim/estimate/internal/catches"
	"github.com/troutsim/troutsim/estimate/internal/frame"
)

// readSurvey makes a row for each site, summer and stage, with its density and capacity per hectare.
func (s *sample) readSurvey(ctx context.Context, estimator string) error {
	capacities, err := s.data.Table("capacity")
	if err != nil {
		return fmt.Errorf("%w; troutsim capacity makes that table", err)
	}
	survey, err := catches.Read(s.data)
	if err != nil {
		return err
	}
	depleted, err := count.Depletion{Estimator: estimator}.Fit(ctx, s.data)
	if err != nil {
		return err
	}
	s.table, s.own, s.warnings = depleted.Tables[0], []*dataset.Table{survey.Table}, survey.SkippedPasses()
	s.warnings = append(s.warnings, survey.DepletionWarnings(estimator)...)
	if err := s.keepSummers(); err != nil {
		return err
	}
	hectares, area, err := s.hectares()
	if err != nil {
		return err
	}
	capacity, err := s.capacityPerHa(capacities, hectares)
	if err != nil {
		return err
	}
	abundance, _ := s.table.Numbers("abundance")
	s.notes = append(s.notes, fmt.Sprintf("densities are %s estimates per hectare of %s, and are taken as exact", depleted.Method, area))
	s.warnOfWeakVisits()
	var columns []dataset.Column
	for _, key := range []string{"site", "occasion", "stage"} {
		if f, err := s.table.Factor(key); err == nil {
			columns = append(columns, dataset.LabelColumn(key, f.Codes, f.Levels))
		}
	}
	years, _ := s.table.Numbers("year")
	s.table = dataset.NewTable("counts", columns...).With(dataset.IntegerColumn("year", years),
		dataset.NumberColumn(part, floats.DivTo(make([]float64, len(abundance)), abundance, hectares)), dataset.NumberColumn("capacity", capacity))
	return nil
}

func (s *sample) warnOfWeakVisits() {
	weak := 0
	abundance, _ := s.table.Numbers("abundance")
	for i, fish := range abundance {
		if s.table.Text("reason", i) == "catches do not decline" && !math.IsNaN(fish) {
			weak++
		}
	}
	if weak > 0 {
		s.warnings = append(s.warnings, fmt.Sprintf("catches do not decline for %d of %d densities, which are poorly known; fit depletion names them", weak, len(abundance)))
	}
}

// years returns each visit's year, and its date or NoDate.
func (s *sample) years() (years []float64, dates []dataset.Date, err error) {
	rows := s.frame()
	if dates, err = s.dates(); err != nil {
		return nil, nil, err
	}
	if rows.Has("year") {
		years, err = rows.Numbers("year")
	} else {
		occasions, _ := s.table.Numbers("occasion") // they may be names
		years = slices.Repeat([]float64{math.NaN()}, len(dates))
		for i, date := range dates {
			if date != dataset.NoDate {
				years[i] = float64(date.Time().Year())
			} else if occasions != nil && occasions[i] > 1800 {
				years[i] = occasions[i]
			}
		}
	}
	if i := slices.IndexFunc(years, math.IsNaN); i >= 0 {
		return nil, nil, s.own[0].Errorf(-1, "site %s, occasion %s has no year, by which to find its capacity; give counts or visits a year or a date, or use years as occasions",
			s.table.Text("site", i), s.table.Text("occasion", i))
	}
	return years, dates, err
}

// dates looks each visit's day up in the counts, or else in the visits.
func (s *sample) dates() ([]dataset.Date, error) {
	visits, err := s.data.Optional("visits")
	if err != nil {
		return nil, err
	}
	out := slices.Repeat([]dataset.Date{dataset.NoDate}, s.table.Len())
	for _, t := range []*dataset.Table{visits, s.own[0]} {
		if !t.Has("date") {
			continue
		}
		dates, err := t.Dates("date")
		if err != nil {
			return nil, err
		}
		days := map[[2]string]dataset.Date{}
		for i, date := range dates {
			if date != dataset.NoDate {
				days[[2]string{t.Text("site", i), t.Text("occasion", i)}] = date
			}
		}
		for i := range out {
			for _, site := range []string{"", s.table.Text("site", i)} {
				if date, ok := days[[2]string{site, s.table.Text("occasion", i)}]; ok {
					out[i] = date
				}
			}
		}
	}
	return out, nil
}

// summerReachDays is how far from mid-August a visit may be, in a survey with several a year.
const summerReachDays = 75

// keepSummers keeps one visit for each site and year: the nearest to mid-August, if there are several.
func (s *sample) keepSummers() error {
	years, dates, err := s.years()
	if err != nil {
		return err
	}
	away := func(i int) float64 {
		return math.Abs(float64(dates[i] - dataset.NewDate(int(years[i]), time.August, 15)))
	}
	nearest, several := map[cell]int{}, false
	for i, year := range years {
		c := cell{s.table.Text("site", i), int(year), s.table.Text("stage", i)}
		other, twice := nearest[c]
		if twice && slices.Contains(dates, dataset.NoDate) {
			return s.own[0].Errorf(-1, "site %s has more than one occasion in %d; give every visit a date, or keep the summer's with --where", c.site, c.year)
		}
		if several = several || twice; !twice || away(i) < away(other) {
			nearest[c] = i
		}
	}
	var kept []int
	for i, year := range years {
		if nearest[cell{s.table.Text("site", i), int(year), s.table.Text("stage", i)}] == i && (!several || away(i) <= summerReachDays) {
			kept = append(kept, i)
		}
	}
	if several {
		s.notes = append(s.notes, fmt.Sprintf("of a year's visits to a site, only the nearest to 15 August is used, if it is within %d days; choose others with --where", summerReachDays))
	}
	s.table = s.table.With(dataset.IntegerColumn("year", years)).Select(kept)
	return nil
}

// hectares prefers a site's usual width to the day's. Density and capacity are
// divided by the same area, and noise in it would pull their slope towards 1.
func (s *sample) hectares() (hectares []float64, name string, err error) {
	rows := s.frame()
	for _, columns := range [][]string{{"area_m2"}, {"length_m", "width_m"}, {"length_m", "wetted_width_m"}} {
		if rows.Has(columns[0]) && rows.Has(columns[len(columns)-1]) {
			hectares, err = productPerHa(rows, columns)
			return hectares, strings.Join(columns, " × "), err
		}
	}
	return nil, "", s.own[0].Errorf(-1, "densities need each site's area; give area_m2, or length_m and width_m, in the counts, visits or sites table")
}

func productPerHa(rows *frame.Frame, columns []string) ([]float64, error) {
	hectares := slices.Repeat([]float64{1e-4}, rows.Len())
	for _, column := range columns {
		values, err := rows.Numbers(column)
		if err != nil {
			return nil, err
		}
		if i := slices.IndexFunc(values, func(x float64) bool { return x <= 0 }); i >= 0 {
			return nil, rows.ErrorAt(column, i, "%s is %g, but must be above 0; leave it empty if it is unknown", column, values[i])
		}
		floats.Mul(hectares, values)
	}
	return hectares, nil
}

// capacityPerHa is NaN for a visit that the capacity table lacks.
func (s *sample) capacityPerHa(t *dataset.Table, hectares []float64) ([]float64, error) {
	// The reach whose habitat was measured need not be the one that was fished.
	column := "capacity_per_ha"
	if !t.Has(column) {
		column = "capacity"
		s.notes = append(s.notes, "the capacity table is taken to hold fish in the whole site; name its column capacity_per_ha if they are per hectare")
	}
	for _, name := range []string{"site", "year", column} {
		if !t.Has(name) {
			return nil, t.Errorf(-1, "a capacity table needs a column %s, and this has %s; name yours with --column %[1]s=THEIRS", name, strings.Join(t.Columns(), ", "))
		}
	}
	_, rows, err := cellsOf(t)
	if err != nil {
		return nil, err
	}
	fish, err := amounts(t, column)
	if err != nil {
		return nil, err
	}
	visits, _, err := cellsOf(s.table)
	if err != nil {
		return nil, err
	}
	perHa, matched := slices.Repeat([]float64{math.NaN()}, len(visits)), false
	for i, c := range visits {
		if row, ok := rows[c]; ok {
			if perHa[i], matched = fish[row], true; column == "capacity" {
				perHa[i] /= hectares[i]
			}
		}
	}
	if !matched && len(visits) > 0 {
		return nil, t.Errorf(-1, "no row matches a visit of the counts, such as site %q, year %d, stage %q; spell them alike in both", visits[0].site, visits[0].year, visits[0].stage)
	}
	return perHa, nil
}
