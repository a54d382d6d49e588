package crew

// A visits file lists each visit that the crew may make, in place of survey.dates.
// An occasion falls on the middle date of its visits, and each site is fished on its own.

import (
	"cmp"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/tables/tagging"
	"github.com/troutsim/troutsim/sim/internal/handling"
)

// Call is a site on an occasion.
type Call struct{ Site, Occasion int }

// listing is a row of the visits file. With no passes of its own, it has the survey's.
type listing struct {
	day    dataset.Date
	passes int
	// Fish that are shorter, or of an earlier cohort, go untagged on this visit. An empty cell, NaN, bars none.
	tagMinMM, tagFromCohort float64
}

func (l *listing) tags(held *handling.Capture) bool {
	return !(held.LengthMM < l.tagMinMM || float64(held.Cohort) < l.tagFromCohort)
}

func (c *Crew) planListed(t *dataset.Table) error {
	if len(c.options.Dates) > 0 {
		return fault.Keyf("survey.visits_file", "it gives the occasions, and so does survey.dates; set survey.dates = [] to follow the file, or survey.visits_file = \"\" to follow the dates")
	}
	occasions, occasionErr := t.Factor("occasion")
	days, dateErr := t.Dates("date")
	if err := cmp.Or(t.Check("site"), occasionErr, dateErr); err != nil {
		return err
	}
	numbers, err := c.numberOccasions(t, occasions, days)
	if err != nil {
		return err
	}
	passes, passErr := tagging.Numbers(t, "passes", math.NaN())
	tagMinMM, lengthErr := tagging.Numbers(t, "tag_min_mm", math.NaN())
	tagFromCohort, cohortErr := tagging.Numbers(t, "tag_from_cohort", math.NaN())
	if err := cmp.Or(passErr, lengthErr, cohortErr); err != nil {
		return err
	}
	c.listed, c.otherDays = map[Call]listing{}, map[dataset.Date][]Call{}
	for row, day := range days {
		site, err := c.setting.Network.Find(t.Text("site", row))
		if err != nil {
			return t.Errorf(row, "%v", err)
		}
		call, l := Call{site, numbers[occasions.Codes[row]]}, listing{day: day, tagMinMM: tagMinMM[row], tagFromCohort: tagFromCohort[row]}
		if n := passes[row]; !math.IsNaN(n) {
			if l.passes = int(n); n < 1 || n > 50 || n != math.Trunc(n) {
				return t.Errorf(row, "passes is %v; give a whole number from 1 to 50, or leave it empty for survey.passes", n)
			}
		}
		if _, twice := c.listed[call]; twice {
			return t.Errorf(row, "site %s is listed twice on occasion %s; keep one row", t.Text("site", row), t.Text("occasion", row))
		}
		if c.listed[call] = l; day != c.dates[call.Occasion-1] {
			c.otherDays[day] = append(c.otherDays[day], call)
		}
	}
	for _, calls := range c.otherDays {
		slices.SortFunc(calls, func(a, b Call) int { return cmp.Or(a.Occasion-b.Occasion, a.Site-b.Site) })
	}
	return nil
}

// numberOccasions dates the file's occasions, and returns their numbers in order of time.
func (c *Crew) numberOccasions(t *dataset.Table, occasions dataset.Factor, days []dataset.Date) ([]int, error) {
	period, daysOf := c.setting.Conditions.Period(), make([][]dataset.Date, len(occasions.Levels))
	for row, code := range occasions.Codes {
		switch day := days[row]; {
		case code < 0 || day == dataset.NoDate:
			return nil, t.Errorf(row, "a visit needs its occasion and its date; fill them in")
		case day < period.Start || day >= period.End:
			return nil, t.Errorf(row, "%s is outside the recorded years, %s to %s; change it, or time.start and time.years", day, period.Start, period.End-1)
		}
		daysOf[code] = append(daysOf[code], days[row])
	}
	middles := make([]dataset.Date, len(daysOf))
	for i, list := range daysOf {
		slices.Sort(list)
		middles[i] = list[(len(list)-1)/2]
		if j := slices.Index(middles[:i], middles[i]); j >= 0 {
			return nil, t.Errorf(-1, "occasions %s and %s both fall on %s; make them one occasion", occasions.Levels[j], occasions.Levels[i], middles[i])
		}
	}
	c.dates = slices.Sorted(slices.Values(middles))
	numbers := make([]int, len(middles))
	for i, day := range middles {
		numbers[i] = c.Occasion(day)
	}
	return numbers, nil
}

// Calls returns the sites that are listed for a day which is not their occasion's own.
func (c *Crew) Calls(day dataset.Date) []Call { return c.otherDays[day] }

// OnAnotherDay reports whether a site is listed for a day which is not its occasion's own.
func (c *Crew) OnAnotherDay(call Call) bool {
	l, ok := c.listed[call]
	return ok && l.day != c.dates[call.Occasion-1]
}

// Call fishes one of [Crew.Calls], unless the rest of the plan leaves it out.
func (c *Crew) Call(call Call) error {
	i, chosen := slices.BinarySearch(c.sites, call.Site)
	if !chosen {
		return nil
	}
	day := c.listed[call].day
	v, goes := c.visit(i, call.Occasion, day)
	if !goes {
		return nil
	}
	return outing{Crew: c, occasion: call.Occasion, day: day, handlingKey: c.key.Named("handling").At(int(day))}.electrofish(v)
}
