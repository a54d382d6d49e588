package recapture

import (
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// fullPass is a catch so large that the next pass, had there been one, would hardly have been empty.
const fullPass = 10

type place struct{ site, occasion string }

// evidence is what the captures and the visits table say of a visit's passes.
type evidence struct {
	stream               string
	listed, last, inLast int
	row                  int // of a capture in the last pass
}

// readVisits lists the visits, those that caught nothing included, and returns each row's.
func (s *Survey) readVisits(visits *dataset.Table, passes []float64) ([]int, error) {
	t, found := s.Captures, map[place]*evidence{}
	for _, column := range []string{"site", "occasion"} {
		if !t.Has(column) {
			continue
		}
		f, err := t.Factor(column)
		if err != nil {
			return nil, err
		}
		if row := slices.Index(f.Codes, -1); row >= 0 {
			return nil, t.Errorf(row, "%s is missing; fill it in, or leave the row out with --where", column)
		}
	}
	for row, pass := range passes {
		at := place{t.Text("site", row), t.Text("occasion", row)}
		if found[at] == nil && !math.IsNaN(pass) {
			found[at] = &evidence{stream: t.Text("stream", row)}
		}
		switch e := found[at]; {
		case math.IsNaN(pass):
		case int(pass) > e.last:
			e.last, e.inLast, e.row = int(pass), 1, row
		case int(pass) == e.last:
			e.inLast++
		}
	}
	if err := s.readListed(visits, found); err != nil {
		return nil, err
	}
	index, err := s.listVisits(found)
	visitOf := make([]int, len(passes))
	for row := range visitOf {
		visitOf[row] = index[place{t.Text("site", row), t.Text("occasion", row)}]
	}
	return visitOf, err
}

// readListed takes the number of passes from a visits table, by those of its keys that the captures have too.
func (s *Survey) readListed(visits *dataset.Table, found map[place]*evidence) error {
	if !visits.Has("passes") {
		return nil
	}
	passes, err := visits.Numbers("passes")
	if err != nil {
		return err
	}
	shared := func(column, value string) string {
		if visits.Has(column) && s.Captures.Has(column) {
			return value
		}
		return ""
	}
	key := func(at place) place { return place{shared("site", at.site), shared("occasion", at.occasion)} }
	whole := visits.Has("site") == s.Captures.Has("site") && visits.Has("occasion") == s.Captures.Has("occasion")
	listed := map[place]int{}
	for row, n := range passes {
		at := key(place{visits.Text("site", row), visits.Text("occasion", row)})
		switch {
		case math.IsNaN(n) || n == 0:
			continue
		case n < 0 || n > maxPasses || n != math.Trunc(n):
			return visits.Errorf(row, "passes is %v; it must be a whole number from 0 to %d", n, maxPasses)
		case listed[at] != 0 && listed[at] != int(n):
			return visits.Errorf(row, "the visits differ in their passes, and the captures do not say at which each fish was caught; give them the visits' site and occasion columns")
		}
		if listed[at] = int(n); whole && found[at] == nil {
			found[at] = &evidence{}
		}
	}
	for at, e := range found {
		e.listed = listed[key(at)]
	}
	return nil
}

// listVisits gives a visit whose passes are not listed as many as any in its stream
// had on that occasion, since a pass that caught nothing leaves no row.
func (s *Survey) listVisits(found map[place]*evidence) (map[place]int, error) {
	var sites, occasions []string
	most, seen, listed := map[place]int{}, 0, 0
	for at, e := range found {
		sites, occasions = append(sites, at.site), append(occasions, at.occasion)
		stream := place{e.stream, at.occasion}
		most[stream], seen, listed = max(most[stream], e.last), max(seen, e.last), max(listed, e.listed)
	}
	sites, occasions = levels(sites), levels(occasions)
	index := map[place]int{}
	var padded []string
	for _, occasion := range occasions {
		for _, site := range sites {
			at := place{site, occasion}
			e := found[at]
			if e == nil {
				continue
			}
			v := Visit{site, occasion, max(e.listed, e.last)}
			if e.listed > 0 && e.last > e.listed {
				return nil, s.Captures.Errorf(e.row, "this fish was caught in pass %d, but the visits table gives its visit %d; correct one of them", e.last, e.listed)
			}
			if others := most[place{e.stream, occasion}]; e.listed == 0 && e.last < others && e.inLast < fullPass {
				v.Passes, padded = others, append(padded, v.Term())
			}
			index[at], s.Visits = len(s.Visits), append(s.Visits, v)
		}
	}
	if padded != nil {
		s.warnf("these visits have no fish in the last pass that others had, and it is taken as fished and empty: %s. If it was not fished, give a visits table with a passes column", fault.List(padded, 6))
	}
	if seen < listed {
		s.warnf("the visits table lists %d passes, but no fish was caught after pass %d; if the later passes were left out of the captures, abundance is too low", listed, seen)
	}
	return index, nil
}

func levels(names []string) []string {
	slices.Sort(names)
	names = slices.Compact(names)
	dataset.SortLevels(names)
	return names
}

// Term returns a visit's name in a result, SITE/OCCASION.
func (v Visit) Term() string {
	if v.Site == "" {
		v.Site = "all"
	}
	return v.Site + "/" + v.Time()
}

// Time returns the visit's occasion, which is 1 if there is only one.
func (v Visit) Time() string {
	if v.Occasion == "" {
		return "1"
	}
	return v.Occasion
}
