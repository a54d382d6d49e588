package matrix

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/history"
	"github.com/troutsim/troutsim/estimate/internal/multistate"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/calendar"
)

// survey is a dataset with its occasions placed in the year.
type survey struct {
	data      *dataset.Dataset
	occasions []string
	dates     []dataset.Date
	seasons   []string // of each occasion, as MM-DD
	census    string   // the season of the census
	stages    *history.Stages
	streams   []string
}

func newSurvey(data *dataset.Dataset, census string) (*survey, error) {
	day, err := calendar.Parse("census_date", cmp.Or(census, "10-01"))
	if err != nil {
		return nil, err
	}
	set, err := history.Read(data)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(set.RequireRecaptures(), set.RequireDates()); err != nil {
		return nil, err
	}
	s := &survey{data: data, occasions: set.Occasions, dates: set.Dates, seasons: multistate.Seasons(set.Dates)}
	nearest := math.Inf(1)
	for t, date := range s.dates {
		if days := math.Abs(math.Remainder(float64(date-day.In(date.Time().Year())), calendar.DaysPerYear)); days < nearest {
			nearest, s.census = days, s.seasons[t]
		}
	}
	if len(s.years()) == 0 {
		return nil, fault.Keyf("census_date", "the occasions around %s include no two that are a year apart; "+
			"a matrix needs a census in successive years", s.census)
	}
	places, err := set.Places()
	if err != nil {
		return nil, err
	}
	s.streams = places.Stream.Levels
	s.stages, err = history.ReadStages(data)
	return s, err
}

// seasonal reports whether there is more than one occasion a year.
func (s *survey) seasonal() bool {
	return slices.ContainsFunc(s.seasons, func(season string) bool { return season != s.census })
}

// censuses returns the labels of the census occasions.
func (s *survey) censuses() (labels []string) {
	for t, season := range s.seasons {
		if season == s.census {
			labels = append(labels, s.occasions[t])
		}
	}
	return labels
}

// years returns each census that has another about a year later, with that one.
func (s *survey) years() (pairs [][2]int) {
	last := -1
	for t, season := range s.seasons {
		if season != s.census {
			continue
		}
		if last >= 0 && math.Abs(float64(s.dates[t]-s.dates[last])/calendar.DaysPerYear-1) < 0.25 {
			pairs = append(pairs, [2]int{last, t})
		}
		last = t
	}
	return pairs
}

// intervalsBySeason lists the intervals of each season, from the census round
// to the next, leaving out those before an occasion.
func (s *survey) intervalsBySeason(first int) ([][]int, error) {
	order := slices.Compact(slices.Sorted(slices.Values(s.seasons)))
	start := slices.Index(order, s.census)
	order = slices.Concat(order[start:], order[:start])
	intervals := make([][]int, len(order))
	for t := first; t < len(s.seasons)-1; t++ {
		k := slices.Index(order, s.seasons[t])
		if next := order[(k+1)%len(order)]; s.seasons[t+1] != next || s.dates[t+1]-s.dates[t] > 500 {
			return nil, fault.Inputf("there is no occasion around %s between %s and %s, and transitions are per interval; "+
				"list it in the visits table, with its date and 0 passes", next, s.dates[t], s.dates[t+1])
		}
		intervals[k] = append(intervals[k], t)
	}
	if k := slices.IndexFunc(intervals, func(list []int) bool { return list == nil }); k >= 0 {
		return nil, fault.Inputf("no tagged fish were followed through the season that starts around %s; a matrix needs the whole year", order[k])
	}
	return intervals, nil
}

// stageOf returns the stage in a row of captures, by its cohort if it has one. It is empty if unknown.
func (s *survey) stageOf(set *history.Set, row int) string {
	if cohort, err := strconv.Atoi(set.Captures.Text("cohort", row)); err == nil {
		return s.stages.Names[s.stages.At(cohort, s.dates[set.OccasionOf[row]])]
	}
	return set.Captures.Text("stage", row)
}

// withSeasons gives formulas the variable season, unless the dataset has its own.
func (s *survey) withSeasons() (*dataset.Dataset, error) {
	has := false
	data, err := rewrite(s.data, func(t *dataset.Table) *dataset.Table {
		has = has || t.Has("season")
		if t.Name() != "visits" && t.Name() != "captures" || !t.Has("occasion") {
			return t
		}
		seasons := make([]string, t.Len())
		for row := range seasons {
			if at := slices.Index(s.occasions, t.Text("occasion", row)); at >= 0 {
				seasons[row] = s.seasons[at]
			}
		}
		return t.With(dataset.TextColumn("season", seasons))
	})
	if has {
		return s.data, nil
	}
	return data, err
}
