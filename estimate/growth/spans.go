package growth

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
)

const (
	// maxRunDays bounds the days over which growth is compounded, which keeps the products in range.
	maxRunDays = 3650
	// maxDays bounds the days of all runs together, and so the memory needed.
	maxDays = 5_000_000
	// leastIntervals is the fewest that are worth fitting.
	leastIntervals = 10
)

// interval is the days from one measurement up to, but not including, the next.
type interval struct {
	kind     int
	from, to dataset.Date
}

// span is a distinct interval, placed in a run.
type span struct {
	interval
	run  int
	fish float64 // how many were measured at both its ends
}

// run is consecutive days of one kind. All runs' days are stored end to end.
type run struct {
	interval
	first int // index of its first day
}

func (r run) days() int { return int(r.to - r.from) }

// node returns the index of the start of a date. A run has a node more than it has days.
func (d *design) node(run int, date dataset.Date) int {
	return d.runs[run].first + run + int(date-d.runs[run].from)
}

// findSpans finds each measurement's span, and keeps the fish that have any. If
// skip is true, a fish's series is cut in two at a gap in the environment.
func (d *design) findSpans(skip bool) error {
	var kept []fish
	skipped, firstGap := 0, dataset.NoDate
	for _, f := range d.fish {
		all, start := f.measured, 0
		keep := func(end int) {
			if f.measured = all[start:end]; end-start > 1 {
				kept = append(kept, f)
			}
			// What follows a cut does not begin at the length that the standing describes.
			f.standing.perMM, start = 0, end
		}
		for n := 1; n < len(all); n++ {
			k, err := d.kindAt(&f, all[n-1].row)
			if err != nil {
				return err
			}
			span, gap, name := d.spanAt(interval{k, all[n-1].date, all[n].date})
			if span == absent {
				if record := d.variables.record; !skip {
					return record.Table.Errorf(record.Row(d.kinds[k].place, gap),
						"%s is missing on %s, between two lengths of tag %s; fill it in, or give --missing-days skip", name, gap, f.tag)
				}
				if skipped++; skipped == 1 || gap < firstGap {
					firstGap = gap
				}
				keep(n)
				continue
			}
			all[n].span = span
			d.spans[all[n].span].fish++
			d.intervals++
		}
		keep(len(all))
	}
	if d.fish = kept; skipped > 0 {
		d.warnf("%d intervals between lengths are left out, as they span days that the environment lacks (first: %s)", skipped, firstGap)
	}
	if d.intervals < leastIntervals {
		return d.captures.Errorf(-1, "growth needs at least %d recaptures with a length at each end, on different days, and only %d can be used", leastIntervals, d.intervals)
	}
	return nil
}

// kindAt returns the index of the kind of interval that a fish's capture starts.
func (d *design) kindAt(f *fish, row int) (int, error) {
	k, numbers, err := d.variables.kindOf(f, row)
	if err != nil {
		return 0, err
	}
	key := fmt.Sprint(numbers)
	if _, ok := d.kindOf[key]; !ok {
		d.kindOf[key], d.kinds = len(d.kinds), append(d.kinds, k)
	}
	return d.kindOf[key], nil
}

// spanAt returns the index of an interval's span, or else the first day and value that the environment lacks for it.
func (d *design) spanAt(in interval) (index int, gap dataset.Date, name string) {
	if _, ok := d.spanOf[in]; !ok {
		if gap, name = d.variables.gap(d.kinds[in.kind].place, in.from, in.to); gap != dataset.NoDate {
			return absent, gap, name
		}
		d.spanOf[in], d.spans = len(d.spans), append(d.spans, span{interval: in})
	}
	return d.spanOf[in], dataset.NoDate, ""
}

// joinRuns merges the spans that overlap, so that each day is worked out once.
func (d *design) joinRuns() error {
	order := make([]*span, len(d.spans))
	for i := range order {
		order[i] = &d.spans[i]
	}
	slices.SortFunc(order, func(a, b *span) int {
		return cmp.Or(cmp.Compare(a.kind, b.kind), cmp.Compare(a.from, b.from), cmp.Compare(a.to, b.to))
	})
	for _, s := range order {
		if n := len(d.runs) - 1; n < 0 || d.runs[n].kind != s.kind || s.from > d.runs[n].to || s.from-d.runs[n].from > maxRunDays {
			d.runs = append(d.runs, run{interval: s.interval})
		}
		s.run = len(d.runs) - 1
		d.runs[s.run].to = max(d.runs[s.run].to, s.to)
	}
	for i := range d.runs {
		d.runs[i].first, d.days = d.days, d.days+d.runs[i].days()
	}
	if d.days > maxDays {
		return fault.Keyf("growth", "the fish fall into so many kinds that %d days would be followed, and the limit is %d; "+
			"round the covariates that differ between fish, or give the environment by stream", d.days, maxDays)
	}
	return nil
}

// daily returns f on each day of each run.
func daily[T any](d *design, f func(k kind, date dataset.Date) T) []T {
	out := make([]T, 0, d.days)
	for _, r := range d.runs {
		for date := r.from; date < r.to; date++ {
			out = append(out, f(d.kinds[r.kind], date))
		}
	}
	return out
}
