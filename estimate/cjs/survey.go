package cjs

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/history"
	"github.com/troutsim/troutsim/estimate/internal/thermal"
)

// noCohort is the cohort of a fish whose age is unknown or of no account.
const noCohort = math.MinInt32

// survey is the data, read as far as a model's formulas need them.
type survey struct {
	data   *dataset.Dataset
	set    *history.Set
	places *history.Places
	ages   *ages
	notes  []string

	record  *thermal.Record // nil until a variable needs it
	growth  *growth         // nil unless length_mm is used
	carried []*column       // columns of captures that an unseen fish keeps
	// These say whether fish that differ only so belong to different kinds.
	bySite, byCohort bool

	variables map[string]*variable
	kinds     map[string]*kind
	key       []byte
}

// kind is what a fish keeps from one capture until the next.
type kind struct {
	site, stream int32 // codes in survey.places, or -1
	place        int32 // in the environment's record
	cohort       int
	carried      []float64
	// fish and row are the first of this kind.
	fish *history.Fish
	row  int
}

// state is a fish on an occasion, seen or not.
type state struct {
	*kind
	occasion int
	lengthMM float64
}

func readSurvey(data *dataset.Dataset) (*survey, error) {
	set, err := history.Read(data)
	if err != nil {
		return nil, err
	}
	return newSurvey(data, set)
}

func newSurvey(data *dataset.Dataset, set *history.Set) (*survey, error) {
	err := set.RequireRecaptures()
	if err != nil {
		return nil, err
	}
	s := &survey{data: data, set: set, variables: map[string]*variable{}, kinds: map[string]*kind{}}
	if s.places, err = set.Places(); err != nil {
		return nil, err
	}
	s.ages = readAges(data, set)
	return s, nil
}

// states returns the state of fish i at each of its captures. A value
// that is missing from a recapture is taken from the capture before.
func (s *survey) states(i int) ([]state, error) {
	f := &s.set.Fish[i]
	list := make([]state, 0, len(f.Captures))
	k := kind{site: -1, stream: -1, cohort: noCohort, fish: f, carried: slices.Repeat([]float64{math.NaN()}, len(s.carried))}
	if s.byCohort {
		k.cohort = s.ages.cohort[i]
	}
	for n, c := range f.Captures {
		k.row = int(c.Row)
		if site := s.places.Site.Codes[c.Row]; site >= 0 && s.bySite {
			k.site = site
		}
		if stream := s.places.Stream.Codes[c.Row]; stream >= 0 {
			k.stream = stream
		}
		for j, from := range s.carried {
			if v := from.values[c.Row]; !math.IsNaN(v) {
				k.carried[j] = v
			}
		}
		shared, err := s.intern(&k)
		if err != nil {
			return nil, err
		}
		now := state{kind: shared, occasion: int(c.Occasion)}
		if s.growth != nil {
			if now.lengthMM = s.growth.measured[c.Row]; math.IsNaN(now.lengthMM) {
				if n == 0 {
					return nil, s.missing(&k, "length_mm")
				}
				now.lengthMM = s.growth.project(list[len(list)-1], now.occasion)
			}
		}
		list = append(list, now)
	}
	return list, nil
}

// intern returns the one copy of a kind.
func (s *survey) intern(k *kind) (*kind, error) {
	s.key = appendKey(s.key[:0], float64(k.site), float64(k.stream), float64(k.cohort))
	s.key = append(appendKey(s.key, k.carried...), k.fish.Gaps()...)
	if known, ok := s.kinds[string(s.key)]; ok {
		return known, nil
	}
	fresh := *k
	fresh.carried = slices.Clone(k.carried)
	s.kinds[string(s.key)] = &fresh
	var err error
	if s.record != nil {
		fresh.place, err = s.record.Place(level(s.places.Site, k.site), level(s.places.Stream, k.stream))
	}
	return &fresh, err
}

// next returns an unseen fish's state on the following occasion.
func (s *survey) next(now state) state {
	if s.growth != nil {
		now.lengthMM = s.growth.project(now, now.occasion+1)
	}
	now.occasion++
	return now
}

// met returns a recaptured fish as detection meets it: at the length that it
// would have had if missed. Measured lengths are more spread than projected ones,
// so a formula could otherwise tell captures from misses by how length was got.
func (s *survey) met(released, caught state) state {
	for s.growth != nil && released.occasion < caught.occasion {
		released = s.next(released)
		caught.lengthMM = released.lengthMM
	}
	return caught
}

// fished reports whether the fish could have been caught.
func (s *survey) fished(at state) bool {
	return s.places.Fished(at.stream, at.occasion) && !at.fish.Unsampled(at.occasion)
}

func (s *survey) missing(k *kind, name string) error {
	return s.set.Captures.Errorf(k.row, "%s is missing for tag %s; fill it in, or leave the fish out with --where", name, k.fish.Tag)
}

func (s *survey) warnf(format string, args ...any) {
	s.set.Warnings = append(s.set.Warnings, fmt.Sprintf(format, args...))
}

func (s *survey) notef(format string, args ...any) {
	s.notes = append(s.notes, fmt.Sprintf(format, args...))
}

func level(f dataset.Factor, code int32) string {
	if code < 0 {
		return ""
	}
	return f.Levels[code]
}

func appendKey(key []byte, values ...float64) []byte {
	for _, v := range values {
		key = binary.LittleEndian.AppendUint64(key, math.Float64bits(v))
	}
	return key
}
