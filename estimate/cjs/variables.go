package cjs

import (
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/frame"
	"github.com/troutsim/troutsim/estimate/internal/thermal"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// variable gives one of a formula's variables for any fish, seen or not.
type variable struct {
	name string
	// labels is nil for a number. Otherwise a value is an index into it.
	labels []string
	// fromRecord is true for a column of the environment table.
	fromRecord bool
	value      func(at state, date dataset.Date) (float64, error)
}

// column is a table's column as numbers or level codes, with NaN where missing.
type column struct {
	name   string
	values []float64
	labels []string
}

func readColumn(from formula.Frame, name string) (*column, error) {
	values, labels, err := frame.ReadColumn(from, name)
	return &column{name, values, labels}, err
}

// lookUp finds a variable: in captures, then in visits, covariates and sites,
// then in the environment. A daily rate looks in the environment first.
func (s *survey) lookUp(name string, daily bool) (*variable, error) {
	if daily && !slices.Contains([]string{"occasion", "site", "stream", "stage", "length_mm"}, name) {
		if v, err := s.recordVariable(name); v != nil || err != nil {
			return v, err
		}
	}
	if v, ok := s.variables[name]; ok {
		return v, nil
	}
	v, err := s.newVariable(name)
	if err == nil {
		s.variables[name] = v
	}
	return v, err
}

func (s *survey) newVariable(name string) (*variable, error) {
	switch {
	case name == "occasion":
		return &variable{name: name, labels: s.set.Occasions, value: func(at state, _ dataset.Date) (float64, error) {
			return float64(at.occasion), nil
		}}, nil
	case name == "stage":
		return s.stageVariable()
	case name == "length_mm":
		s.growth = &growth{}
		return &variable{name: name, value: func(at state, _ dataset.Date) (float64, error) { return at.lengthMM, nil }}, nil
	case name == "site" && len(s.places.Site.Levels) > 0:
		s.bySite = true
		return s.placeVariable(name, s.places.Site.Levels, func(k *kind) int32 { return k.site }), nil
	case name == "stream" && len(s.places.Stream.Levels) > 0:
		return s.placeVariable(name, s.places.Stream.Levels, func(k *kind) int32 { return k.stream }), nil
	case s.set.Captures.Has(name):
		return s.capturedVariable(name)
	}
	if v, err := s.joinedVariable(name); v != nil || err != nil {
		return v, err
	}
	if v, err := s.recordVariable(name); v != nil || err != nil {
		return v, err
	}
	return nil, s.unknown(name)
}

func (s *survey) unknown(name string) error {
	if name == "time" {
		return fault.Inputf("%w %q: MARK's time is occasion here", fault.ErrUnknownVariable, name)
	}
	known := s.set.Captures.Columns()
	for _, table := range []string{"visits", "covariates", "sites", "environment"} {
		if t, err := s.data.Optional(table); t != nil && err == nil {
			known = append(known, t.Columns()...)
		}
	}
	return fault.Inputf("%w %q: it is no column of captures, visits, covariates, sites or environment; "+
		"the nearest is %q, and --column %s=YOURS names another", fault.ErrUnknownVariable, name, fault.Nearest(name, known), name)
}

func (s *survey) placeVariable(name string, labels []string, code func(*kind) int32) *variable {
	return &variable{name: name, labels: labels, value: func(at state, _ dataset.Date) (float64, error) {
		if code(at.kind) < 0 {
			return 0, s.missing(at.kind, name)
		}
		return float64(code(at.kind)), nil
	}}
}

// capturedVariable reads a column of captures. Most belong to the fish, which
// keeps them while unseen. One that changes in a fish's life, but is the same
// for all on an occasion or a visit to a stream, as a season is, belongs to that.
func (s *survey) capturedVariable(name string) (*variable, error) {
	c, err := readColumn(s.set.Captures, name)
	if err != nil {
		return nil, err
	}
	v, streams := &variable{name: name, labels: c.labels}, s.places.Stream.Codes
	followsPlace := len(s.places.Site.Levels) > 0 && c.shared(func(row int) [2]int32 { return [2]int32{s.places.Site.Codes[row]} }) != nil ||
		c.shared(func(row int) [2]int32 { return [2]int32{streams[row]} }) != nil
	if !followsPlace && name != "stage" && s.changesInLife(c) {
		for _, byStream := range []int32{0, 1} {
			cells := c.shared(func(row int) [2]int32 { return [2]int32{s.set.OccasionOf[row], byStream * streams[row]} })
			if cells == nil {
				continue
			}
			v.value = func(at state, _ dataset.Date) (float64, error) {
				if x, ok := cells[[2]int32{int32(at.occasion), byStream * at.stream}]; ok {
					return x, nil
				}
				return 0, s.set.Captures.Errorf(-1, "%s is unknown %s, where no row has it; move it to a visits or covariates table", name, s.describe(at))
			}
			return v, nil
		}
		s.warnf("%s changes between a fish's captures and is unknown while it is unseen; it keeps its last value, which can bias the estimates", name)
	}
	j := len(s.carried)
	s.carried = append(s.carried, c)
	v.value = func(at state, _ dataset.Date) (float64, error) {
		if math.IsNaN(at.carried[j]) {
			return 0, s.missing(at.kind, name)
		}
		return at.carried[j], nil
	}
	return v, nil
}

func (s *survey) changesInLife(c *column) bool {
	for _, f := range s.set.Fish {
		last := math.NaN()
		for _, capture := range f.Captures {
			if x := c.values[capture.Row]; !math.IsNaN(x) {
				if !math.IsNaN(last) && x != last {
					return true
				}
				last = x
			}
		}
	}
	return false
}

// shared returns the column's one value in each cell of rows, or nil if a cell has two.
func (c *column) shared(cell func(row int) [2]int32) map[[2]int32]float64 {
	cells := map[[2]int32]float64{}
	for row, x := range c.values {
		if math.IsNaN(x) {
			continue
		}
		if known, ok := cells[cell(row)]; ok && known != x {
			return nil
		}
		cells[cell(row)] = x
	}
	return cells
}

// recordVariable reads the environment table. It is nil if that has no such column.
func (s *survey) recordVariable(name string) (*variable, error) {
	t, err := s.data.Optional("environment")
	if err != nil || !t.Has(name) {
		return nil, err
	}
	if err := s.set.RequireDates(); err != nil {
		return nil, err
	}
	if s.record == nil {
		if s.record, err = thermal.NewRecord(t); err != nil {
			return nil, err
		}
		s.bySite = s.bySite || s.record.By == "site"
	}
	c, err := readColumn(t, name)
	if err != nil {
		return nil, err
	}
	return &variable{name: name, labels: c.labels, fromRecord: true, value: func(at state, date dataset.Date) (float64, error) {
		return s.record.Value(name, c.values, at.place, date)
	}}, nil
}

func (s *survey) describe(at state) string {
	text := "on occasion " + s.set.Occasions[at.occasion]
	if at.site >= 0 {
		return text + " at site " + level(s.places.Site, at.site)
	}
	if at.stream >= 0 {
		return text + " in stream " + level(s.places.Stream, at.stream)
	}
	return text
}
