package habitat

import (
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/language/calendar"
)

// series is one column of a record, by day, with NaN in its gaps.
type series struct {
	column string
	first  dataset.Date
	values []float64
}

// complete returns a value for each day of the period. The burn-in reuses the
// recorded years, so a record need not reach back before the start.
func (r *recordReader) complete(s series, generate func() []float64) ([]float64, error) {
	p := r.period
	out := make([]float64, p.days())
	recorded := out[p.Start-p.First:]
	copy(recorded, s.values[p.Start-s.first:])
	var generated []float64
	if r.options.LongGaps == "generated" {
		if !slices.ContainsFunc(recorded, func(v float64) bool { return !math.IsNaN(v) }) {
			return nil, r.table.Errorf(-1, "%s has no value in the simulated years, %s to %s, and the record runs from %s to %s; change time.start",
				s.column, p.Start, p.End-1, slices.Min(r.dates), slices.Max(r.dates))
		}
		generated = generate()[p.Start-p.First:]
	}
	for i := range recorded {
		if !math.IsNaN(recorded[i]) {
			continue
		}
		offset := int(p.Start - s.first)
		from, to := s.gapAround(offset + i)
		days := recorded[i:min(to-offset, len(recorded))]
		switch {
		case from > 0 && to < len(s.values) && to-from <= r.options.ShortGapDays:
			before, after := s.values[from-1], s.values[to]
			for k := range days {
				days[k] = before + (after-before)*float64(offset+i+k-from+1)/float64(to-from+1)
			}
			r.bridged[s.column] += len(days)
		case generated != nil:
			r.generated[s.column] += copy(days, generated[i:])
		case r.options.LongGaps == "seasonal":
			if err := r.fillSeasonal(s, p.Start+dataset.Date(i), days); err != nil {
				return nil, err
			}
		default:
			return nil, r.table.Errorf(-1, "%s is missing for %d days from %s, the record runs from %s to %s, and the simulated years from %s to %s; "+
				"change time.start or time.years, or fill the gap with --set environment.long_gaps=seasonal or generated",
				s.column, to-from, s.first+dataset.Date(from), slices.Min(r.dates), slices.Max(r.dates), p.Start, p.End-1)
		}
	}
	years := max(1, int(math.Round(float64(len(recorded))/calendar.DaysPerYear)))
	cycle := float64(years) * calendar.DaysPerYear
	for i := range int(p.Start - p.First) {
		before := float64(int(p.Start-p.First) - i)
		out[i] = recorded[min(int(float64(math.Ceil(before/cycle)*cycle)-before), len(recorded)-1)]
	}
	return out, nil
}

// gapAround returns the run of missing days that holds day i.
func (s series) gapAround(i int) (from, to int) {
	for from = i; from > 0 && math.IsNaN(s.values[from-1]); {
		from--
	}
	for to = i; to < len(s.values) && math.IsNaN(s.values[to]); {
		to++
	}
	return from, to
}

// fillSeasonal gives days the median of all years within three days of the same date.
func (r *recordReader) fillSeasonal(s series, from dataset.Date, days []float64) error {
	const year, window = 366, 3
	var byDay [year][]float64
	for i, v := range s.values {
		if !math.IsNaN(v) {
			d := (s.first + dataset.Date(i)).Time().YearDay() - 1
			byDay[d] = append(byDay[d], v)
		}
	}
	for k := range days {
		day := from + dataset.Date(k)
		var near []float64
		for d := -window; d <= window; d++ {
			near = slices.Concat(near, byDay[(day.Time().YearDay()-1+d+year)%year])
		}
		if days[k] = median(near); math.IsNaN(days[k]) {
			return r.table.Errorf(-1, "%s is missing on %s, and no year has a value near that date to fill it with; add one", s.column, day)
		}
	}
	r.seasonal[s.column] += len(days)
	return nil
}
