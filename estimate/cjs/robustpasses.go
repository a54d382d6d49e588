package cjs

import (
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/history"
	"github.com/troutsim/troutsim/estimate/internal/recapture"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// withPasses gives captures that have no column pass one from MARK's list of intervals, in
// which 0 parts the passes of one occasion. It returns the intervals that are left.
func withPasses(data *dataset.Dataset, intervals string) (*dataset.Dataset, string, error) {
	t, err := data.Table("captures")
	if err != nil || t.Has("pass") {
		return data, intervals, err
	}
	set, err := history.Read(data)
	if err != nil {
		return nil, "", err
	}
	fields, passes := strings.Split(intervals, ","), []int{1}
	var between []string
	for _, field := range fields {
		if x, err := strconv.ParseFloat(strings.TrimSpace(field), 64); err == nil && x == 0 {
			passes[len(passes)-1]++
		} else {
			passes, between = append(passes, 1), append(between, field)
		}
	}
	switch {
	case len(between) == len(fields):
		return nil, "", t.Errorf(-1, "there is no column pass, so each occasion is a single pass, from which neither its own chance of capture nor emigration can be estimated. "+
			"Name your passes with --column pass=YOURS or, for a MARK file, give --intervals with 0 between the passes of an occasion, as 0,0,1,0,0; or use fit jolly-seber")
	case len(fields) != len(set.Occasions)-1:
		return nil, "", fault.Keyf("intervals", "%d lengths are given, but histories of %d passes have %d intervals between them", len(fields), len(set.Occasions), len(set.Occasions)-1)
	}
	captures, visits, err := recapture.Regroup(set, passes)
	if err != nil {
		return nil, "", err
	}
	return data.With(captures).With(visits), strings.Join(between, ","), nil
}

// readPasses reads each fish's passes. An untagged fish joins the histories as one that was caught once, and not released.
func (d *robust) readPasses(option string) (err error) {
	set := d.set
	if d.fishing, err = recapture.Read(set.Captures, set.Visits, option); err != nil {
		return err
	}
	if err := d.fishing.KeepRecognisable(); err != nil {
		return err
	}
	d.catchOf = make(map[int]*recapture.Catch, len(d.fishing.Catches))
	unused := 0
	for i := range d.fishing.Catches {
		c := &d.fishing.Catches[i]
		if d.catchOf[c.Row] = c; !c.Tagged {
			d.model.Captures = nil // its lengths are not only the tagged fish's
			set.Fish = append(set.Fish, history.Fish{Tag: "(none)", Weight: c.Weight, Removed: true, Captures: []history.Capture{{Occasion: set.OccasionOf[c.Row], Row: int32(c.Row)}}})
		}
	}
	for _, f := range set.Fish {
		unused -= len(slices.DeleteFunc(slices.Clone(f.Captures), func(c history.Capture) bool { return d.catchOf[int(c.Row)] == nil }))
	}
	if unused += len(d.catchOf); unused > 0 {
		d.warnf("%d times a fish was caught at a second site on one occasion; only its first site counts", unused)
	}
	if n := len(d.fishing.Unfished); n > 0 {
		d.warnf("%d rows have no pass, and are taken as fish released but not caught, which count in survival and not in that occasion's abundance", n)
	}
	d.ages = readAges(d.data, set)
	d.variables["pass"] = &variable{name: "pass", value: func(state, dataset.Date) (float64, error) { return d.pass, nil }}
	d.variables[recapture.Earlier] = &variable{name: recapture.Earlier, value: func(state, dataset.Date) (float64, error) { return d.earlier, nil }}
	d.mapPasses()
	return nil
}

// mapPasses tells sites apart only if those of a stream had different numbers of passes.
func (d *robust) mapPasses() {
	sites, occasions := indexOf(d.places.Site.Levels), indexOf(d.set.Occasions)
	streamOf := slices.Repeat([]int32{-1}, len(sites)+1) // after one for no site
	for row, site := range d.places.Site.Codes {
		streamOf[site+1] = max(streamOf[site+1], d.places.Stream.Codes[row])
	}
	d.passesAt, d.passesIn = map[[2]int32]int{}, map[[2]int32]int{}
	for _, v := range d.fishing.Visits {
		site, known := sites[v.Site]
		if t := occasions[v.Occasion]; known || v.Site == "" {
			if !known {
				site = -1
			}
			stream := [2]int32{t, streamOf[site+1]}
			d.bySite = d.bySite || d.passesIn[stream] != 0 && d.passesIn[stream] != v.Passes
			d.passesAt[[2]int32{t, site}], d.passesIn[stream] = v.Passes, max(d.passesIn[stream], v.Passes)
		}
	}
}

func indexOf(names []string) map[string]int32 {
	index := make(map[string]int32, len(names))
	for i, name := range names {
		index[name] = int32(i)
	}
	return index
}

// passesFor returns the passes that an unseen fish faces: its site's, or else the most in its stream.
func (d *robust) passesFor(at state) int {
	if passes, known := d.passesAt[[2]int32{int32(at.occasion), at.site}]; known {
		return passes
	}
	return d.passesIn[[2]int32{int32(at.occasion), at.stream}]
}
