package history

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/calendar"
)

// readOccasions lists the occasions of captures and visits together, since one
// on which nothing was caught has no row in captures.
func (s *Set) readOccasions() error {
	caught, err := occasionColumn(s.Captures)
	if err != nil && !s.Captures.Has("occasion") && s.Captures.Has("date") {
		return fmt.Errorf("%w. Dates serve only if each sample took one day; otherwise add a column, and %s", err, numberSamples)
	}
	if err != nil {
		return err
	}
	var visited dataset.Factor
	if s.Visits.Has("occasion") {
		if visited, err = occasionColumn(s.Visits); err != nil {
			return err
		}
	} else {
		s.Visits = nil
	}
	labels := slices.Concat(caught.Levels, visited.Levels)
	if s.Captures.Has(markHistory) && s.Captures.Len() > 0 {
		for t := range len(s.Captures.Text(markHistory, 0)) {
			labels = append(labels, strconv.Itoa(t+1))
		}
	}
	dataset.SortLevels(labels)
	arrange := func(labels []string) error {
		s.Occasions = labels
		s.OccasionOf, s.visitOccasion = Recode(caught, labels), Recode(visited, labels)
		return s.readDates()
	}
	if err := arrange(slices.Compact(labels)); err != nil {
		return err
	}
	if !s.numbered() {
		if s.Dates == nil {
			return s.Captures.Errorf(-1, "the occasions (%s, ...) are not numbers and not all have dates, "+
				"so their order is unknown; number them, or add a date column", s.Occasions[0])
		}
		if err := arrange(s.byDate()); err != nil {
			return err
		}
	}
	return s.checkOrder()
}

func occasionColumn(t *dataset.Table) (dataset.Factor, error) {
	f, err := t.Factor("occasion")
	if row := slices.Index(f.Codes, -1); row >= 0 {
		return f, t.Errorf(row, "occasion is missing; fill it in, or leave the row out with --where")
	}
	return f, err
}

// Recode returns each row's index into labels, or -1 where it has none.
func Recode(f dataset.Factor, labels []string) []int32 {
	index := make(map[string]int32, len(labels))
	for i, label := range labels {
		index[label] = int32(i) + 1
	}
	to := make([]int32, len(f.Levels))
	for i, level := range f.Levels {
		to[i] = index[level] - 1
	}
	codes := make([]int32, len(f.Codes))
	for row, code := range f.Codes {
		codes[row] = -1
		if code >= 0 {
			codes[row] = to[code]
		}
	}
	return codes
}

// readDates gives each occasion the median date of its visits, or else of its
// captures, or else its own label if that is a date.
func (s *Set) readDates() error {
	days := make([][]dataset.Date, len(s.Occasions))
	for _, source := range []struct {
		table    *dataset.Table
		occasion []int32
	}{{s.Visits, s.visitOccasion}, {s.Captures, s.OccasionOf}} {
		dates, err := optionalDates(source.table)
		if err != nil {
			return err
		}
		before := slices.Clone(days)
		for row, date := range dates {
			if t := source.occasion[row]; date != dataset.NoDate && before[t] == nil {
				days[t] = append(days[t], date)
			}
		}
	}
	s.Dates, s.undated = make([]dataset.Date, len(days)), nil
	for t, list := range days {
		if slices.Sort(list); list != nil {
			s.Dates[t] = list[(len(list)-1)/2]
		} else if s.Dates[t].UnmarshalText([]byte(s.Occasions[t])) != nil {
			s.Dates = nil
			s.undated = s.Captures.Errorf(-1, "occasion %s has no date; give it one in a date column of visits or captures", s.Occasions[t])
			break
		}
	}
	return nil
}

// RequireDates returns an error that names an occasion with no date, if there is one.
func (s *Set) RequireDates() error { return s.undated }

func (s *Set) numbered() bool {
	return !slices.ContainsFunc(s.Occasions, func(label string) bool {
		_, err := strconv.ParseFloat(label, 64)
		return err != nil
	})
}

func (s *Set) byDate() []string {
	date := map[string]dataset.Date{}
	for t, label := range s.Occasions {
		date[label] = s.Dates[t]
	}
	labels := slices.Clone(s.Occasions)
	slices.SortStableFunc(labels, func(a, b string) int { return cmp.Compare(date[a], date[b]) })
	return labels
}

func (s *Set) checkOrder() error {
	warned := s.Visits != nil
	for t := 1; t < len(s.Occasions); t++ {
		from, to := s.Occasions[t-1], s.Occasions[t]
		if s.Dates != nil && s.Dates[t] < s.Dates[t-1] {
			return s.Captures.Errorf(-1, "occasion %s (%s) comes before occasion %s (%s); number the occasions in order of time",
				to, s.Dates[t], from, s.Dates[t-1])
		}
		a, errA := strconv.ParseFloat(from, 64)
		b, errB := strconv.ParseFloat(to, 64)
		if errA != nil || errB != nil {
			continue
		}
		if a == b {
			return s.Captures.Errorf(-1, "occasions %q and %q are one number; write it one way", from, to)
		}
		if b-a > 1 && !warned {
			warned = true
			s.warnf("occasion %s follows %s, and is taken as the next one; %s", to, from, mendSkip)
		}
	}
	return nil
}

// Intervals returns Δt for each interval between occasions. The option is empty
// for 1 throughout, a list of lengths, or a unit in which to count from the dates.
func (s *Set) Intervals(option string) ([]float64, error) {
	lengths := make([]float64, max(len(s.Occasions)-1, 0))
	option = strings.TrimSpace(option)
	if option == "" {
		for t := range lengths {
			lengths[t] = 1
		}
		return lengths, nil
	}
	unit, counted := map[string]float64{
		"days": 1, "weeks": 7, "months": calendar.DaysPerYear / 12, "years": calendar.DaysPerYear,
	}[option]
	if !counted {
		return parseIntervals(option, len(lengths))
	}
	if err := s.RequireDates(); err != nil {
		return nil, fault.Keyf("intervals", "%s are counted from dates, but %w", option, err)
	}
	for t := range lengths {
		if lengths[t] = float64(s.Dates[t+1]-s.Dates[t]) / unit; lengths[t] == 0 {
			return nil, s.Captures.Errorf(-1, "occasions %s and %s are both on %s; make them one occasion",
				s.Occasions[t], s.Occasions[t+1], s.Dates[t])
		}
	}
	return lengths, nil
}

func parseIntervals(list string, want int) ([]float64, error) {
	var lengths []float64
	for field := range strings.SplitSeq(list, ",") {
		x, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil || !(x > 0) || math.IsInf(x, 0) {
			return nil, fault.Keyf("intervals", "%q is not a length above 0; give a list such as 1,0.5,2, or days, weeks, months or years", field)
		}
		lengths = append(lengths, x)
	}
	if len(lengths) != want {
		return nil, fault.Keyf("intervals", "%d lengths are given, but %d occasions have %d intervals between them", len(lengths), want+1, want)
	}
	return lengths, nil
}
