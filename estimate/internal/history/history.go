// Package history turns a captures table into capture histories, for every
// model of marked fish. A MARK file arrives as such a table too.
package history

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/frame"
	"github.com/troutsim/troutsim/internal/tables/roworder"
)

// The columns that only a table read from a MARK file has.
const (
	markHistory   = "mark_history"
	markFrequency = "mark_frequency"
)

// Set holds the capture histories of one survey.
type Set struct {
	// Captures is the table that the rows of each [Capture] refer to. Its
	// rows are in the order of [roworder.Captures], not the dataset's.
	Captures *dataset.Table
	// Visits is the survey's visits table, or nil.
	Visits *dataset.Table
	// Occasions are the labels of the occasions, in order of time.
	Occasions []string
	// Dates holds each occasion's median date, or is nil if any has none.
	Dates []dataset.Date
	// OccasionOf gives the occasion of each row of Captures, untagged fish included.
	OccasionOf []int32
	// CaptureDates gives each row's own date, or is nil if Captures has no such column.
	CaptureDates []dataset.Date
	// Fish are the tagged fish, in order of their first row.
	Fish []Fish
	// Warnings tell what was assumed in reading the tables.
	Warnings []string

	data          *dataset.Dataset
	visitOccasion []int32
	undated       error // why Dates is nil
}

// Fish is one capture history.
type Fish struct {
	Tag string
	// Weight is the number of fish with this history: 1, except in a MARK file.
	Weight float64
	// Captures has one entry for each occasion on which it was caught, in order.
	Captures []Capture
	// Removed is true if it was not released after its last capture.
	Removed bool

	pattern string
}

// Capture is a fish's first handling on an occasion.
type Capture struct {
	// Occasion is an index into Set.Occasions, and Row a row of Set.Captures.
	Occasion, Row int32
}

// Last returns the fish's last capture.
func (f *Fish) Last() Capture { return f.Captures[len(f.Captures)-1] }

// Unsampled reports whether a MARK history has a dot for the occasion.
func (f *Fish) Unsampled(occasion int) bool {
	return occasion < len(f.pattern) && f.pattern[occasion] == '.'
}

// Gaps returns a text that two fish share if they went unsampled on the same occasions.
func (f *Fish) Gaps() string { return f.pattern }

// gaps keeps only the dots of a MARK history.
func gaps(history string) string {
	return strings.TrimRight(strings.Map(func(r rune) rune {
		if r == '.' {
			return r
		}
		return '0'
	}, history), "0")
}

// Read returns the histories in a dataset's captures table. Rows with no tag
// are untagged fish. A fish caught after its removal is an error.
func Read(data *dataset.Dataset) (*Set, error) {
	s := &Set{data: data}
	var err error
	if s.Captures, err = data.Table("captures"); err != nil {
		return nil, err
	}
	s.Captures = roworder.Captures(s.Captures)
	if s.Visits, err = data.Optional("visits"); err != nil {
		return nil, err
	}
	if err := s.Captures.Check("tag"); err != nil {
		return nil, err
	}
	if err := frame.CheckSpelling(data, s.Captures); err != nil {
		return nil, err
	}
	if err := s.readOccasions(); err != nil {
		return nil, err
	}
	s.warnOfSplitSamples()
	if err := s.readFish(); err != nil {
		return nil, err
	}
	return s, nil
}

// RequireRecaptures returns an error if no fish was caught on two occasions.
func (s *Set) RequireRecaptures() error {
	if len(s.Fish) == 0 {
		return s.Captures.Errorf(-1, "no row has a tag, so there are no recaptures; check the tag column and --where")
	}
	if slices.ContainsFunc(s.Fish, func(f Fish) bool { return len(f.Captures) > 1 }) {
		return nil
	}
	return s.Captures.Errorf(-1, "there are no recaptures: no tag was caught on more than one occasion, "+
		"so survival cannot be told from detection; check the tag and occasion columns")
}

// HasMarkStates reports whether the histories came from a MARK file with more than one state.
func (s *Set) HasMarkStates() bool {
	if !s.Captures.Has(markHistory) {
		return false
	}
	states, _ := s.Captures.Factor("state")
	return len(states.Levels) > 1
}

func (s *Set) readFish() error {
	removed, err := optionalNumbers(s.Captures, "removed")
	if err != nil {
		return err
	}
	weights, err := optionalNumbers(s.Captures, markFrequency)
	if err != nil {
		return err
	}
	if s.CaptureDates, err = optionalDates(s.Captures); err != nil {
		return err
	}
	index := make(map[string]int, s.Captures.Len())
	for row := range s.Captures.Len() {
		tag := s.Captures.Text("tag", row)
		if tag == "" {
			continue
		}
		i, known := index[tag]
		if !known {
			i, index[tag] = len(s.Fish), len(s.Fish)
			fish := Fish{Tag: tag, Weight: 1}
			if weights != nil {
				fish.Weight, fish.pattern = weights[row], gaps(s.Captures.Text(markHistory, row))
			}
			if !(fish.Weight > 0) {
				return s.Captures.Errorf(row, "%s must be above 0", markFrequency)
			}
			s.Fish = append(s.Fish, fish)
		}
		s.Fish[i].Captures = append(s.Fish[i].Captures, Capture{s.OccasionOf[row], int32(row)})
	}
	s.warnOfJoinedSamples()
	for i := range s.Fish {
		if err := s.settle(&s.Fish[i], s.CaptureDates, removed); err != nil {
			return err
		}
	}
	return nil
}

// settle orders a fish's rows, notes its removal and keeps one row an occasion.
func (s *Set) settle(f *Fish, dates []dataset.Date, removed []float64) error {
	slices.SortStableFunc(f.Captures, func(a, b Capture) int {
		if a.Occasion != b.Occasion || dates == nil {
			return cmp.Compare(a.Occasion, b.Occasion)
		}
		return cmp.Compare(dates[a.Row], dates[b.Row])
	})
	for i, c := range f.Captures {
		if removed == nil || math.IsNaN(removed[c.Row]) || removed[c.Row] == 0 {
			continue
		}
		if removed[c.Row] != 1 {
			return s.Captures.Errorf(int(c.Row), "removed is %v; it must be 0 or 1, FALSE or TRUE", removed[c.Row])
		}
		f.Removed = true
		for _, later := range f.Captures[i+1:] {
			if later.Occasion > c.Occasion {
				return s.Captures.Errorf(int(later.Row), "tag %s is caught on occasion %s, after its removal on occasion %s; "+
					"correct the tag or the removed column, or give a reused tag a new name",
					f.Tag, s.Occasions[later.Occasion], s.Occasions[c.Occasion])
			}
		}
	}
	f.Captures = slices.CompactFunc(f.Captures, func(a, b Capture) bool { return a.Occasion == b.Occasion })
	return nil
}

func (s *Set) warnf(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}

func optionalNumbers(t *dataset.Table, column string) ([]float64, error) {
	if !t.Has(column) {
		return nil, nil
	}
	return t.Numbers(column)
}

func optionalDates(t *dataset.Table) ([]dataset.Date, error) {
	if !t.Has("date") {
		return nil, nil
	}
	return t.Dates("date")
}
