package history

import (
	"math"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/language/formula"
	"github.com/troutsim/troutsim/internal/tables/tagging"
)

func (s *Set) readOccasions() error {
	caught, err := s.Captures.Factor("occasion")
	if err != nil && !s.Captures.Has("occasion") {
		return offerOccasions(s.Captures, err)
	}
	if err != nil {
		return err
	}
	if !s.Visits.Has("occasion") {
		s.Visits = nil
	}
	if s.occasions, err = tagging.ReadOccasions(s.Visits, s.Captures); err != nil {
		return err
	}
	s.Occasions, s.Dates, s.OccasionOf = s.occasions.Labels, s.occasions.Dates, formula.Recode(caught, s.occasions.Labels)
	for t := 1; t < len(s.Occasions) && s.Visits == nil; t++ {
		if step, numbered := s.occasions.Step(t); numbered && step > 1 {
			s.warnf("occasion %s follows %s, and is taken as the next one; %s", s.Occasions[t], s.Occasions[t-1], mendSkip)
			break
		}
	}
	return nil
}

// RequireDates returns an error that names an occasion with no date, if there is one.
func (s *Set) RequireDates() error {
	if s.occasions.Undated == "" {
		return nil
	}
	return s.Captures.Errorf(-1, "occasion %s has no date; give it one in a date column of visits or captures, or name yours with --column date=YOURS", s.occasions.Undated)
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
