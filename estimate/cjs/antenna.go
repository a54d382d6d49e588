package cjs

import (
	"cmp"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// departures returns, for each fish, the day on which it was last heard of if
// it was then leaving at an antenna, and otherwise no date.
func (s *survey) departures(option string, daily bool) ([]dataset.Date, error) {
	left := slices.Repeat([]dataset.Date{dataset.NoDate}, len(s.set.Fish))
	t, err := s.antennaTable(option, daily)
	if t == nil {
		return left, err
	}
	last, err := lastHeard(t)
	if err != nil {
		return nil, err
	}
	var gone int
	var doubtful []string
	caught := s.lastCaught()
	for i, f := range s.set.Fish {
		record, ok := last[f.Tag]
		if !ok || f.Removed || record.before(caught[i]) {
			continue
		}
		if record.doubtful {
			doubtful = append(doubtful, f.Tag)
		}
		if record.leaving {
			left[i] = record.date
			gone++
		}
	}
	if doubtful != nil {
		s.warnf("%d fish, such as tag %s, were last heard both leaving and not leaving, with no time of day to say which came last; "+
			"they count as having left, so give the antenna's dates their times if some came back", len(doubtful), slices.Min(doubtful))
	}
	if option != "exact" {
		s.notef("%d fish were last heard leaving at an antenna, and are censored on that day; that makes survival too high and capture too low, the more so the more fish leave; --antenna exact does not", gone)
	}
	return left, nil
}

// antennaTable returns nil if the fit makes no use of an antenna.
func (s *survey) antennaTable(option string, daily bool) (*dataset.Table, error) {
	if option == "ignore" || option == "" && !daily {
		return nil, nil
	}
	t, err := s.data.Optional("antenna")
	switch {
	case err != nil:
		return nil, err
	case option != "" && !t.Has("leaving"):
		return nil, fault.Keyf("antenna", "%q needs an antenna table with the columns tag, date and leaving", option)
	case t == nil:
		return nil, nil
	case !t.Has("leaving"):
		s.warnf("no fish is censored, as the antenna table has no leaving column to say which records are of fish leaving")
		return nil, nil
	}
	if err := s.set.RequireDates(); err != nil {
		return nil, err
	}
	return t, nil
}

// lastCaught returns when each fish was last in hand. That may be on a later
// row than its history keeps, and on another day than its occasion's.
func (s *survey) lastCaught() []moment {
	t, latest := s.set.Captures, map[string]moment{}
	clock := newClock(t)
	for row, date := range s.set.CaptureDates {
		tag, at := t.Text("tag", row), clock.at(row, date)
		if before, ok := latest[tag]; date != dataset.NoDate && (!ok || at.instant() > before.instant()) {
			latest[tag] = at
		}
	}
	caught := make([]moment, len(s.set.Fish))
	for i, f := range s.set.Fish {
		last := f.Last()
		caught[i] = moment{date: s.set.Dates[last.Occasion]}
		if s.set.CaptureDates != nil && s.set.CaptureDates[last.Row] != dataset.NoDate {
			caught[i] = latest[t.Text("tag", int(last.Row))]
		}
	}
	return caught
}

type hearing struct {
	moment
	leaving bool
	antenna string
	// doubtful says that the same antenna has a contrary record, which may be the later.
	doubtful bool
}

// lastHeard returns each tag's latest record. Where times do not tell, leaving
// counts as the later, as a fish passes any inner antenna on its way out.
func lastHeard(t *dataset.Table) (map[string]hearing, error) {
	byTag, err := readHearings(t)
	if err != nil {
		return nil, err
	}
	last := make(map[string]hearing, len(byTag))
	for tag, records := range byTag {
		latest := slices.MaxFunc(records, func(a, b hearing) int { return cmp.Compare(a.instant(), b.instant()) })
		// A record may be the last unless another is known to follow it.
		records = slices.DeleteFunc(records, func(h hearing) bool {
			return h.timed && h.instant() < latest.instant() || !h.timed && h.date < latest.date
		})
		staying := map[string]bool{}
		for _, h := range records {
			staying[h.antenna] = staying[h.antenna] || !h.leaving
		}
		for _, h := range records {
			latest.leaving = latest.leaving || h.leaving
			latest.doubtful = latest.doubtful || h.leaving && staying[h.antenna]
			latest.timed = latest.timed && h.timed
		}
		last[tag] = latest
	}
	return last, nil
}

func readHearings(t *dataset.Table) (map[string][]hearing, error) {
	tags, err := t.Factor("tag")
	if err != nil {
		return nil, err
	}
	dates, err := t.Dates("date")
	if err != nil {
		return nil, err
	}
	leaving, err := t.Numbers("leaving")
	if err != nil {
		return nil, err
	}
	byTag, clock := map[string][]hearing{}, newClock(t)
	for row, date := range dates {
		if date == dataset.NoDate || tags.Codes[row] < 0 {
			return nil, t.Errorf(row, "every record needs a tag and a date; fill them in")
		}
		if x := leaving[row]; x != 0 && x != 1 && !math.IsNaN(x) {
			return nil, t.Errorf(row, "leaving is %v; it must be 0 or 1, FALSE or TRUE", x)
		}
		tag := tags.Levels[tags.Codes[row]]
		byTag[tag] = append(byTag[tag], hearing{moment: clock.at(row, date), leaving: leaving[row] == 1, antenna: t.Text("antenna", row)})
	}
	return byTag, nil
}

// censor adds a fish that lived unseen until it left. Of the interval in which
// it left, it survived the share of the days that had gone by.
func (d *design) censor(first int32, left dataset.Date, fish float64) {
	for l := first; l != 0; l = d.links[l].next {
		j := d.links[l].gate
		t, share := d.sources[j].occasion, 1.0
		if d.set.Dates[t] > left {
			return
		}
		if !d.gates[j].detection && left < d.set.Dates[t+1] {
			share = float64(left-d.set.Dates[t]) / float64(d.set.Dates[t+1]-d.set.Dates[t])
			d.departed = append(d.departed, departure{j, int(left - d.set.Dates[t]), fish, 1 - share})
		}
		d.gates[j].exposed += share * fish
	}
}
