package cjs

import (
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/history"
)

// ages holds each fish's cohort, from which its stage follows on any day.
type ages struct {
	*history.Stages
	cohort []int // by fish; noCohort where it is unknown
	// unborn are the tags whose cohort is later than their first capture.
	unborn []string
	// err says why there are no cohorts. It matters only to a model that needs them.
	err error
}

// readAges takes a fish's cohort from its first row that has a cohort, or else
// from the first stage recorded for it.
func readAges(data *dataset.Dataset, set *history.Set) *ages {
	a, t := &ages{}, set.Captures
	if a.Stages, a.err = history.ReadStages(data); a.err != nil {
		return a
	}
	years := slices.Repeat([]float64{math.NaN()}, t.Len())
	if t.Has("cohort") {
		years, a.err = t.Numbers("cohort")
	} else if !t.Has("stage") {
		a.err = t.Errorf(-1, "stage needs a cohort or a stage column; if yours has another name, give --column cohort=YOURS")
	}
	if a.err == nil {
		a.err = set.RequireDates()
	}
	if a.err != nil {
		return a
	}
	a.cohort = make([]int, len(set.Fish))
	for i := range set.Fish {
		if a.cohort[i], a.err = a.cohortOf(&set.Fish[i], set, years); a.err != nil {
			break
		}
	}
	return a
}

func (a *ages) cohortOf(f *history.Fish, set *history.Set, years []float64) (int, error) {
	tagged := set.Dates[f.Captures[0].Occasion].Time().Year()
	for _, c := range f.Captures {
		switch year := years[c.Row]; {
		case math.IsNaN(year):
		case year != math.Trunc(year) || math.Abs(year-float64(tagged)) > 100:
			return 0, set.Captures.Errorf(int(c.Row), "cohort is %v for a fish tagged in %d; it must be the year of hatching", year, tagged)
		case int(year) > tagged:
			a.unborn = append(a.unborn, f.Tag)
			return tagged, nil
		default:
			return int(year), nil
		}
	}
	for _, c := range f.Captures {
		if cohort, ok := a.Cohort(set.Captures.Text("stage", int(c.Row)), set.Dates[c.Occasion]); ok {
			return cohort, nil
		}
	}
	return noCohort, nil
}

// stageOf returns the stage of fish i on an occasion, or -1 if it is unknown.
func (s *survey) stageOf(i, occasion int) int {
	if s.ages.err != nil || s.ages.cohort[i] == noCohort {
		return -1
	}
	return s.ages.At(s.ages.cohort[i], s.set.Dates[occasion])
}

// stageVariable follows the cohort. Stages that the survey records but cannot
// date, or that are not life stages at all, are kept like any other column.
func (s *survey) stageVariable() (*variable, error) {
	t := s.set.Captures
	if t.Has("stage") {
		recorded, err := t.Factor("stage")
		if err != nil {
			return nil, err
		}
		if s.set.Dates == nil || s.ages.Stages != nil &&
			slices.ContainsFunc(recorded.Levels, func(name string) bool { return !slices.Contains(s.ages.Names, name) }) {
			s.ages.err = t.Errorf(-1, "its stages do not follow from cohorts")
			s.warnf("stage cannot be worked out for an unseen fish, which keeps the stage of its last capture; " +
				"to let it grow up, give dates and a stages table that names every stage")
			return s.capturedVariable("stage")
		}
	}
	if s.ages.err != nil {
		return nil, s.ages.err
	}
	s.byCohort = true
	s.checkStages()
	return &variable{name: "stage", labels: s.ages.Names, value: func(at state, date dataset.Date) (float64, error) {
		if at.cohort == noCohort {
			return 0, s.missing(at.kind, "cohort")
		}
		return float64(s.ages.At(at.cohort, date)), nil
	}}, nil
}

func (s *survey) checkStages() {
	if tags := s.ages.unborn; tags != nil {
		s.warnf("%d fish (first: tag %s) were caught before the year of their cohort, as when a tag is reused; "+
			"each is taken to have hatched in the year of its first capture", len(tags), tags[0])
	}
	differ, tag := 0, ""
	for i, f := range s.set.Fish {
		for _, c := range f.Captures {
			stage, recorded := s.stageOf(i, int(c.Occasion)), s.set.Captures.Text("stage", int(c.Row))
			if stage >= 0 && recorded != "" && recorded != s.ages.Names[stage] {
				if differ++; differ == 1 {
					tag = f.Tag
				}
			}
		}
	}
	if differ > 0 {
		s.warnf("%d captures (first: tag %s) record another stage than the fish's cohort gives on the occasion's date; the cohort's is used", differ, tag)
	}
}
