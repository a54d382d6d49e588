// Package history turns a captures table into capture histories, for every
// model of marked fish. A MARK file arrives as such a table too.
package history

import (
	"fmt"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/frame"
	"github.com/troutsim/troutsim/internal/tables/roworder"
	"github.com/troutsim/troutsim/internal/tables/tagging"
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

	data      *dataset.Dataset
	occasions *tagging.Occasions
	tagged    []tagging.Fish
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
	if !s.Captures.Has(tagging.MarkHistory) {
		return false
	}
	states, _ := s.Captures.Factor("state")
	return len(states.Levels) > 1
}

func (s *Set) readFish() (err error) {
	if s.tagged, err = tagging.Histories(s.Captures, s.occasions); err != nil {
		return err
	}
	s.Fish = make([]Fish, len(s.tagged))
	for i, f := range s.tagged {
		captures := make([]Capture, len(f.Rows))
		for j, row := range f.Rows {
			captures[j] = Capture{s.OccasionOf[row], int32(row)}
		}
		s.Fish[i] = Fish{Tag: f.Tag, Weight: f.Weight, Captures: captures, Removed: f.Removed}
		if s.Captures.Has(tagging.MarkFrequency) {
			s.Fish[i].pattern = gaps(s.Captures.Text(tagging.MarkHistory, f.Handlings[0]))
		}
	}
	s.CaptureDates, err = tagging.Dates(s.Captures)
	s.warnOfJoinedSamples()
	return err
}

func (s *Set) warnf(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}
