// Package recapture is what the models of abundance from tags share: the passes in
// which each fish was caught, Huggins's (1989) likelihood of them, the chance of
// surviving unseen from one occasion to another, and the fish that were never seen.
package recapture

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/tables/tagging"
)

// Earlier names the variable of a detection formula that is 1 if the fish was caught in an earlier pass of the visit.
const Earlier = "recaptured"

const maxPasses = 100

// Survey is a captures table, read by visit and pass.
type Survey struct {
	Captures *dataset.Table
	// Visits are in order of occasion, then site.
	Visits []Visit
	// Catches are in the order of their first rows.
	Catches []Catch
	// Repeat is true if fish were put back between passes, and Clips if the untagged ones were clipped.
	Repeat, Clips bool
	// Unfished are the rows of fish that were released but caught in no pass.
	Unfished []int
	Warnings []string

	handlings []handling // by row
}

// handling places a row of the captures. Its pass counts from 0, and is -1 if it is missing.
type handling struct{ visit, pass int }

// Visit is the fishing of one site on one occasion. Either name is empty if the table has no such column.
type Visit struct {
	Site, Occasion string
	Passes         int
}

// Catch is one fish on one visit.
type Catch struct {
	// Row is its first handling, and Visit an index into Survey.Visits.
	Row, Visit int
	// Passes are those in which it was caught, counted from 0.
	Passes []int
	// Weight is 1, except in a MARK file.
	Weight float64
	// Clipped is true of an untagged fish that an earlier pass had clipped. Nothing says which it was.
	Tagged, Clipped, Removed bool
}

// Last returns the last pass in which the fish was caught.
func (c *Catch) Last() int { return c.Passes[len(c.Passes)-1] }

// Read reads ordered captures. The visits may be nil. The option is repeat, removal, or empty to go by the data.
func Read(captures, visits *dataset.Table, option string) (*Survey, error) {
	s := &Survey{Captures: captures, Clips: captures.Has("clipped")}
	if !s.Clips {
		if err := captures.Check("tag"); err != nil {
			return nil, err
		}
	}
	passes, err := captures.Numbers("pass")
	if err != nil {
		return nil, err
	}
	for row, pass := range passes {
		if !math.IsNaN(pass) && (pass < 1 || pass > maxPasses || pass != math.Trunc(pass)) {
			return nil, captures.Errorf(row, "pass is %v; number a visit's passes 1, 2, 3, up to %d", pass, maxPasses)
		}
	}
	visitOf, err := s.readVisits(visits, passes)
	if err != nil {
		return nil, err
	}
	if err := s.readCatches(visitOf, passes); err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(s.Catches, func(c Catch) bool { return c.Last() > 0 }) {
		return nil, captures.Errorf(-1, "there is only a single pass, or nothing was caught after the first, so the chance of capture cannot be estimated, and nor can abundance; "+
			"fish twice or more on a visit or, with several occasions, use fit jolly-seber")
	}
	return s, s.settleMethod(option)
}

func (s *Survey) readCatches(visitOf []int, passes []float64) error {
	t := s.Captures
	weights, weightErr := tagging.Numbers(t, tagging.MarkFrequency, 1)
	removed, removedErr := flags(t, "removed")
	clipped, clippedErr := flags(t, "clipped")
	if err := cmp.Or(weightErr, removedErr, clippedErr); err != nil {
		return err
	}
	type fish struct {
		tag   string
		visit int
	}
	index, twice := map[fish]int{}, 0
	for row, number := range passes {
		if math.IsNaN(number) {
			s.Unfished, s.handlings = append(s.Unfished, row), append(s.handlings, handling{pass: -1})
			continue
		}
		pass, f := int(number)-1, fish{t.Text("tag", row), visitOf[row]}
		s.handlings = append(s.handlings, handling{f.visit, pass})
		i, known := index[f]
		if !known || f.tag == "" {
			i, index[f] = len(s.Catches), len(s.Catches)
			s.Catches = append(s.Catches, Catch{Row: row, Visit: f.visit, Weight: weights[row], Tagged: f.tag != "", Clipped: f.tag == "" && clipped[row] == 1})
		}
		c := &s.Catches[i]
		if c.Clipped && pass == 0 {
			return t.Errorf(row, "a fish of the first pass is clipped; the column must say whether a fish came to hand with this visit's clip, not whether it was given one")
		}
		if at, again := slices.BinarySearch(c.Passes, pass); again {
			twice++
		} else {
			c.Passes = slices.Insert(c.Passes, at, pass)
		}
		c.Removed = c.Removed || removed[row] == 1
	}
	if twice > 0 {
		s.warnf("%d rows repeat a tag within one pass; each such fish counts once", twice)
	}
	return nil
}

func flags(t *dataset.Table, column string) ([]float64, error) {
	values, err := tagging.Numbers(t, column, 0)
	if row := slices.IndexFunc(values, func(x float64) bool { return x != 0 && x != 1 && !math.IsNaN(x) }); row >= 0 {
		return nil, t.Errorf(row, "%s is %v; it must be 0 or 1, FALSE or TRUE", column, values[row])
	}
	return values, err
}

// settleMethod takes passes without recaptures for removal passes only if their catches clearly fall.
func (s *Survey) settleMethod(option string) error {
	var again, first, second float64
	for _, c := range s.Catches {
		switch {
		case len(c.Passes) > 1 || c.Clipped:
			again += c.Weight
		case s.Visits[c.Visit].Passes == 1:
		case c.Passes[0] == 0:
			first += c.Weight
		case c.Passes[0] == 1:
			second += c.Weight
		}
	}
	const none = "there are no recaptures: no fish was caught in two passes of a visit"
	switch s.Repeat = option == "repeat" || option == "" && again > 0; {
	case s.Repeat && again > 0:
	case again > 0:
		s.warnf("%.0f fish were caught again in a later pass, though removal passes hold them out; only their first capture counts. If they were put back, give --passes repeat", again)
		s.Catches = slices.DeleteFunc(s.Catches, func(c Catch) bool { return c.Clipped })
		for i := range s.Catches {
			s.Catches[i].Passes = s.Catches[i].Passes[:1]
		}
	case option == "removal":
	case option == "" && first-second > 3*math.Sqrt(first+second):
		s.warnf("%s, so the passes are taken as removal passes, and capture is estimated from the fall in catch; say so with --passes removal", none)
	default:
		return s.Captures.Errorf(-1, "%s, so the chance of capture cannot be estimated, and abundance has no upper limit; "+
			"check the tag and pass columns or, if fish were held out between passes, give --passes removal", none)
	}
	return nil
}

// Unmarked reports whether a fish was put back with no mark, while passes were still to come.
func (s *Survey) Unmarked(c *Catch) bool {
	return s.Repeat && !s.Clips && !c.Tagged && !c.Removed && c.Last() < s.Visits[c.Visit].Passes-1
}

// KeepRecognisable leaves the untagged fish out if some were put back unmarked, as those may have been counted again.
func (s *Survey) KeepRecognisable() error {
	if !slices.ContainsFunc(s.Catches, func(c Catch) bool { return s.Unmarked(&c) }) {
		return nil
	}
	all := len(s.Catches)
	s.Catches = slices.DeleteFunc(s.Catches, func(c Catch) bool { return !c.Tagged })
	if !slices.ContainsFunc(s.Catches, func(c Catch) bool { return c.Passes[0] > 0 }) {
		return fault.Inputf("fish were put back unmarked, and none was tagged after the first pass, so new fish cannot be told from those seen before; use fit closed --estimator chapman or schnabel")
	}
	s.warnf("%d captures of untagged fish are left out, as those could not be known again. Abundance is therefore that of the fish that the crew would tag, if it tagged all such that it caught", all-len(s.Catches))
	return nil
}

// Captured counts the captures in all passes.
func (s *Survey) Captured() (fish float64) {
	for _, c := range s.Catches {
		fish += c.Weight * float64(len(c.Passes))
	}
	return fish
}

// Record returns a text that two catches share if their histories over a visit's passes are the same.
func (c *Catch) Record(passes int) string {
	text, caught := append(slices.Repeat([]byte{'0'}, passes), ' '), byte('1')
	if c.Clipped {
		caught = 'c'
	}
	for _, pass := range c.Passes {
		text[pass] = caught
	}
	if c.Removed {
		text[passes] = '-'
	}
	return string(text)
}

// Method names the kind of passes.
func (s *Survey) Method() string {
	if s.Repeat {
		return "repeat"
	}
	return "removal"
}

func (s *Survey) warnf(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}
