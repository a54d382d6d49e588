package growth

import (
	"cmp"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
)

// This file reads from the captures how the crew tagged: from what length, on
// which days, and with what chance. untagged.go puts that in the likelihood.

const (
	// A pause of over surveyGapDays begins another survey, and so does work that lasts over surveyDays.
	surveyGapDays, surveyDays = 14, 30
	// strayShare of the first lengths may be under the least that is tagged, as slips or exceptions.
	strayShare = 0.005
)

// handling is a row of captures that has a date.
type handling struct {
	row  int
	tag  int32 // negative if the fish has none
	date dataset.Date
	mm   float64
}

// survey is some days of fishing in one stream.
type survey struct {
	first, last dataset.Date
	dates       moments // of its captures
	// known counts the tagged fish that were caught both before it and after, and caught those of them that it caught.
	known, caught float64
	// tagged and passed count the unmarked fish, long enough to tag, that it tagged and did not.
	tagged, passed float64
}

// crew is the record of the tagging.
type crew struct {
	streamOf []int32 // by row of captures
	surveys  map[int32][]survey
	// histories holds each tag's captures, measured or not, in order.
	histories map[int32][]handling
	// capture is the chance of capture over all surveys.
	capture float64
}

// conditionOnTagging gives each fish that is grown from its cohort's start the surveys that it escaped.
func (d *design) conditionOnTagging(c *crew, leastMM float64) {
	lengths, source := c.taggingLengths(), "as given"
	if leastMM == 0 && len(lengths) > 0 {
		leastMM, source = lengths[int(strayShare*float64(len(lengths)))], "as the first lengths show; --tag-min-mm gives another"
	}
	if short, _ := slices.BinarySearch(lengths, leastMM); float64(short) > 10*strayShare*float64(len(lengths)) {
		d.warnf("%d of %d fish were under %g mm when they were tagged; check --tag-min-mm, or leave it out", short, len(lengths), leastMM)
	}
	// A length that is recorded as leastMM may be half a unit shorter.
	d.edgeMM = leastMM - resolution(lengths)/2
	c.countTagging(d.handled, leastMM)
	escaped := 0
	for i := range d.fish {
		if f := &d.fish[i]; f.fromStart {
			if f.escape = d.escapeOf(f, c); f.escape.surveys != nil {
				escaped++
			}
		}
	}
	if escaped > 0 {
		d.notef("tagging is taken to begin at %.4g mm (%s), and the fit allows that %d fish may have been too short at an earlier survey", leastMM, source, escaped)
	}
}

func (d *design) newCrew() *crew {
	c := &crew{streamOf: make([]int32, d.captures.Len()), surveys: map[int32][]survey{}, histories: map[int32][]handling{}}
	// Captures that cannot be placed in streams are taken as of one.
	if streams, err := d.variables.joined.Factor("stream"); err == nil {
		c.streamOf = streams.Codes
	}
	slices.SortFunc(d.handled, func(a, b handling) int {
		return cmp.Or(cmp.Compare(a.date, b.date), cmp.Compare(c.streamOf[a.row], c.streamOf[b.row]), cmp.Compare(b.mm, a.mm))
	})
	for _, h := range d.handled {
		list := c.surveys[c.streamOf[h.row]]
		if n := len(list) - 1; n < 0 || h.date-list[n].last > surveyGapDays || h.date-list[n].first > surveyDays {
			list = append(list, survey{first: h.date})
			c.surveys[c.streamOf[h.row]] = list
		}
		list[len(list)-1].last = h.date
		list[len(list)-1].dates.add(float64(h.date))
		if h.tag >= 0 {
			c.histories[h.tag] = append(c.histories[h.tag], h)
		}
	}
	for _, history := range c.histories {
		c.countKnown(history)
	}
	caught, known := 1.0, 2.0
	for _, list := range c.surveys {
		for _, s := range list {
			caught, known = caught+s.caught, known+s.known
		}
	}
	c.capture = caught / known
	return c
}

// upTo returns the surveys of a capture's stream, of which the last is its own.
func (c *crew) upTo(h handling) []survey {
	list := c.surveys[c.streamOf[h.row]]
	n, _ := slices.BinarySearchFunc(list, h.date, func(s survey, date dataset.Date) int { return cmp.Compare(s.last, date) })
	return list[:n+1]
}

// countKnown counts a fish in the surveys between its first capture and its last (Manly & Parr 1968).
// Between two captures it is taken to be in the stream of the second.
func (c *crew) countKnown(history []handling) {
	for n, h := range history[1:] {
		list, since := c.upTo(h), history[n].date
		own := &list[len(list)-1]
		if own.first <= since {
			continue
		}
		if history[len(history)-1].date > own.last {
			own.known, own.caught = own.known+1, own.caught+1
		}
		for i := len(list) - 2; i >= 0 && list[i].first > since; i-- {
			list[i].known++
		}
	}
}

// taggingLengths returns the lengths at which fish were tagged, in order.
func (c *crew) taggingLengths() (mm []float64) {
	for _, history := range c.histories {
		if h := history[0]; h.mm > 0 {
			mm = append(mm, h.mm)
		}
	}
	slices.Sort(mm)
	return mm
}

// resolution returns the unit to which sorted lengths were rounded: the median gap between those that differ.
func resolution(mm []float64) float64 {
	var gaps []float64
	for i := 1; i < len(mm); i++ {
		if mm[i] > mm[i-1] {
			gaps = append(gaps, mm[i]-mm[i-1])
		}
	}
	if gaps == nil {
		return 0
	}
	slices.Sort(gaps)
	return gaps[len(gaps)/2]
}

func (c *crew) countTagging(handled []handling, leastMM float64) {
	for _, h := range handled {
		list := c.upTo(h)
		switch s := &list[len(list)-1]; {
		case h.tag < 0 && h.mm >= leastMM:
			s.passed++
		case h.tag >= 0 && c.histories[h.tag][0].row == h.row:
			s.tagged++
		}
	}
}

// chance returns the chance that a survey caught and tagged a fish that was long enough.
// It is below 1, as each survey borrows a few fish from all.
func (c *crew) chance(s survey) float64 {
	return (s.caught + borrowedFish*c.capture) / (s.known + borrowedFish) * s.tagged / max(1, s.tagged+s.passed)
}

// escapeOf lists the surveys, in the stream where a fish was tagged, between its cohort's start and its tagging.
func (d *design) escapeOf(f *fish, c *crew) escape {
	whole, list := d.spans[f.measured[0].span].interval, c.upTo(c.histories[f.code][0])
	e := escape{missed: 1}
	for _, s := range slices.Backward(list[:len(list)-1]) {
		date, chance := dataset.Date(math.Round(s.dates.mean)), c.chance(s)
		if date < whole.from {
			break
		}
		if chance > 0 {
			before, _, _ := d.spanAt(interval{whole.kind, whole.from, date})
			after, _, _ := d.spanAt(interval{whole.kind, date, whole.to})
			e.surveys = append(e.surveys, earlier{before, after, e.missed * chance})
			e.missed *= 1 - chance
		}
	}
	return e
}
