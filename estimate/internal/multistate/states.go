package multistate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/history"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// maxStates keeps a column such as site or tag from making a model too large to fit.
const maxStates = 40

// State is a level of the state column, crossed with a size class if there are breaks.
type State struct {
	Name string
	// Level is empty if the states are size classes alone.
	Level string
	// Class counts from 1. It is 0 if there are no breaks.
	Class int
}

// sighting is a capture with what is known of the fish's state.
type sighting struct {
	history.Capture
	level, class int // -1 where not recorded
}

func (s sighting) known() bool { return s.level >= 0 && s.class >= 0 }

// space is the set of states.
type space struct {
	States []State
	// Column is the name of the state column, or empty if there is none.
	Column string

	levels  dataset.Factor
	breaks  []float64
	lengths []float64
	cells   [][2]int // each state's level and class, as a sighting has them
}

func newSpace(set *history.Set, places *history.Places, o Options) (*space, error) {
	s := &space{Column: o.State, breaks: o.SizeBreaksMM}
	for i, at := range s.breaks {
		if !(at > 0) || math.IsInf(at, 0) || i > 0 && at <= s.breaks[i-1] {
			return nil, fault.Keyf("size_breaks_mm", "the lengths must be above 0 and rising, as in 95,115,135")
		}
	}
	switch {
	case s.Column != "":
	case len(s.breaks) == 0 && set.Captures.Has("state"):
		s.Column = "state"
	case len(places.Stream.Levels) > 0:
		s.Column = "stream"
	case len(s.breaks) == 0:
		return nil, set.Captures.Errorf(-1, "there is no state or stream column; name the column of states with --state, or give --size-breaks-mm")
	}
	var err error
	switch {
	case s.Column == "" || s.Column == "none" && len(s.breaks) > 0:
		s.Column, s.levels = "", dataset.Factor{Codes: make([]int32, set.Captures.Len()), Levels: []string{""}}
	case s.Column == "stream" && len(places.Stream.Levels) > 0:
		s.levels = places.Stream
	default:
		s.levels, err = set.Captures.Factor(s.Column)
	}
	if err != nil || len(s.breaks) == 0 {
		return s, err
	}
	if s.lengths, err = set.Captures.Numbers("length_mm"); err != nil {
		return nil, err
	}
	if row := slices.IndexFunc(s.lengths, func(mm float64) bool { return mm <= 0 }); row >= 0 {
		return nil, set.Captures.Errorf(row, "length_mm is %g; leave the cell empty if the fish was not measured", s.lengths[row])
	}
	return s, nil
}

// see reads the state in a row of the captures table. A break belongs to the class above it.
func (s *space) see(c history.Capture) sighting {
	seen := sighting{Capture: c, level: int(s.levels.Codes[c.Row])}
	if s.lengths != nil {
		mm := s.lengths[c.Row]
		if seen.class = sort.Search(len(s.breaks), func(i int) bool { return s.breaks[i] > mm }); math.IsNaN(mm) {
			seen.class = -1
		}
	}
	return seen
}

// StateOf returns the state in a row of the captures table, or -1 if it is not one of the states.
func (s *space) StateOf(row int) int { return s.index(s.see(history.Capture{Row: int32(row)})) }

func (s *space) index(seen sighting) int {
	return slices.Index(s.cells, [2]int{seen.level, seen.class})
}

// possible marks the states that agree with a sighting.
func (s *space) possible(seen sighting) []bool {
	marks := make([]bool, len(s.cells))
	for i, cell := range s.cells {
		marks[i] = (seen.level < 0 || seen.level == cell[0]) && (seen.class < 0 || seen.class == cell[1])
	}
	return marks
}

// follow returns each fish's sightings from its first in a known state, and
// sets the states to those in which a fish was seen.
func (s *space) follow(set *history.Set) (tracks [][]sighting, warnings []string, err error) {
	var shrank, late, vague tally
	tracks = make([][]sighting, len(set.Fish))
	for i, fish := range set.Fish {
		largest, smaller := 0, false
		for _, c := range fish.Captures {
			seen := s.see(c)
			if seen.class >= 0 {
				smaller = smaller || seen.class < largest
				largest = max(largest, seen.class)
				seen.class = largest
			}
			switch {
			case seen.known() && s.index(seen) < 0:
				s.cells = append(s.cells, [2]int{seen.level, seen.class})
			case !seen.known() && tracks[i] == nil:
				late.add(&fish)
				continue
			case !seen.known():
				vague.add(&fish)
			}
			tracks[i] = append(tracks[i], seen)
		}
		if smaller {
			shrank.add(&fish)
		}
		if len(s.cells) > maxStates {
			return nil, nil, set.Captures.Errorf(-1, "there are more than %d states; merge levels of the state column, or give fewer size breaks", maxStates)
		}
	}
	if len(s.cells) == 0 {
		return nil, nil, set.Captures.Errorf(-1, "no tagged fish has a recorded state; check the state and length_mm columns")
	}
	s.name()
	warnings = slices.Concat(
		shrank.warning("fish were measured in a smaller size class than before, and keep the larger one"),
		late.warning("captures lack a state or length and come before any that has one; those histories begin at the first known state"),
		vague.warning("recaptures lack a state or length; the fish counts as seen, in any state that agrees with the rest of the row"))
	return tracks, warnings, nil
}

func (s *space) name() {
	slices.SortFunc(s.cells, func(a, b [2]int) int { return cmp.Or(a[0]-b[0], a[1]-b[1]) })
	for _, cell := range s.cells {
		state := State{Name: s.levels.Levels[cell[0]], Level: s.levels.Levels[cell[0]]}
		if len(s.breaks) > 0 {
			if state.Class = cell[1] + 1; state.Name != "" {
				state.Name += "_"
			}
			state.Name += strconv.Itoa(state.Class)
		}
		s.States = append(s.States, state)
	}
}

// tally counts cases for a warning, and remembers the first.
type tally struct {
	count float64
	tag   string
}

func (t *tally) add(fish *history.Fish) {
	if t.count == 0 {
		t.tag = fish.Tag
	}
	t.count += fish.Weight
}

func (t tally) warning(what string) []string {
	if t.count == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%.0f %s (first: tag %s)", t.count, what, t.tag)}
}
