package truth

import (
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// lifeTable gives the chance of surviving from one day to another, in a world
// so simple that it depends on a fish's stage alone. Such a world has
// generating values for what a fit derives, as well as for its coefficients.
type lifeTable struct {
	logits []float64 // by stage
	daily  bool
	ages   []int
	begins []calendar.MonthDay
	year   calendar.MonthDay // the day on which a year of survival begins
	known  map[[3]int]float64
}

// lifeTable returns nil if survival depends on more than stage, or if fish can leave.
func (l *lookup) lifeTable() *lifeTable {
	s := l.Scenario
	t := &lifeTable{daily: s.Survival.Model == "daily", year: monthDay(s.Recruitment.Date), known: map[[3]int]float64{}}
	rate := keyed(s.Survival.Annual)
	if t.daily {
		rate = keyed(s.Survival.Daily)
	}
	if l.has(effect.MovesFish|effect.RemovesFish|effect.CorruptsStages) || s.Survival.Model == "none" || slices.ContainsFunc(rate.pieces(), func(p string) bool { return !l.isStage(p) }) {
		return nil
	}
	for _, stage := range s.Stages {
		t.logits = append(t.logits, rate[formula.InterceptName]+rate[formula.TermKey("stage"+stage.Name)])
		t.ages, t.begins = append(t.ages, stage.Age), append(t.begins, monthDay(stage.Begins))
	}
	return t
}

func keyed(rate map[string]float64) coefficients {
	c := coefficients{}
	for term, value := range rate {
		c[formula.TermKey(term)] = value
	}
	return c
}

// monthDay reads a day that the simulator has already checked.
func monthDay(text string) calendar.MonthDay {
	day, _ := calendar.Parse("", text)
	return day
}

func (t *lifeTable) stage(cohort int, day dataset.Date) int {
	stage := len(t.ages) - 1
	for stage > 0 && day < t.begins[stage].In(cohort+t.ages[stage]) {
		stage--
	}
	return stage
}

// survival covers the days from one date up to, but not including, another.
func (t *lifeTable) survival(cohort int, from, to dataset.Date) float64 {
	key := [3]int{cohort, int(from), int(to)}
	if p, ok := t.known[key]; ok {
		return p
	}
	logP := 0.0
	for day := from; day < to; { // in spells of one stage and one year
		stage, start := t.stage(cohort, day), t.year.Latest(day)
		yearEnd := calendar.AddYears(start, 1)
		end, unit := min(to, yearEnd), float64(yearEnd-start)
		if stage+1 < len(t.ages) {
			end = min(end, t.begins[stage+1].In(cohort+t.ages[stage+1]))
		}
		if t.daily {
			unit = 1
		}
		logP, day = logP+math.Log(logistic(t.logits[stage]))*float64(end-day)/unit, end
	}
	t.known[key] = math.Exp(logP)
	return t.known[key]
}
