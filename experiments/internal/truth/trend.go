package truth

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/internal/language/formula"
)

func init() {
	families["trend"] = family{
		tables:  []string{"counts", "captures", "truth/abundance"},
		derived: []func(*lookup){realisedTrend},
		broken:  brokenForTrend,
	}
}

// realisedTrend is the least-squares slope of the log of all the fish in the
// network, fished or not, over the fitted occasions and stages. A sample of
// sites is taken to learn about them all, or about all that the fit's where selects.
func realisedTrend(l *lookup) {
	stages, totals := map[string]bool{}, map[int]float64{}
	for _, c := range l.table(l.Data, "counts").cells() {
		stages[c.stage], totals[c.occasion] = true, 0
	}
	selected := map[string]bool{}
	for _, site := range l.table(l.Data, "sites").texts("site") {
		selected[site] = true
	}
	t := l.table(l.Truth, "truth/abundance")
	fish := t.numbers("abundance")
	for row, c := range t.cells() {
		if _, fitted := totals[c.occasion]; fitted && stages[c.stage] && selected[c.site] {
			totals[c.occasion] += fish[row]
		}
	}
	var years, logs []float64
	dates := l.occasionDates(l.Survey)
	for _, occasion := range slices.Sorted(maps.Keys(totals)) {
		years, logs = append(years, float64(dates[occasion])/calendar.DaysPerYear), append(logs, math.Log(totals[occasion]))
	}
	_, slope := stat.LinearRegression(years, logs, nil, false)
	change := known(Realised, math.Expm1(slope))
	change.Null = 0
	l.put("annual_change", "all", change)
}

func brokenForTrend(c Case) []string {
	var s sentences
	survey, capture := c.Scenario.Survey, c.option("capture")
	corrects := capture != "ignore" && (survey.Passes > 1 || len(survey.PassesByStream) > 0)
	s.add(corrects && (capture == "recapture") != (survey.Method == "repeat"), wrongPasses, survey.Method)
	drifts := slices.ContainsFunc(slices.Collect(maps.Keys(survey.Detection)), func(term string) bool {
		return survey.Detection[term] != 0 && slices.ContainsFunc(termVariables(formula.TermKey(term)), func(v string) bool { return v == "years_elapsed" || v == "occasion" })
	})
	s.add(!corrects && drifts, "Capture changes over the years, and first passes alone take that for a change in abundance.")
	s.add(!corrects && len(survey.Gear) > 0, "The gear changes, and first passes alone take that for a change in abundance.")
	r := c.Scenario.Recruitment
	s.add(r.Model != "none" && r.Model != "constant" && !c.has(effect.CrowdsRecruits) && r.YearSD > 0,
		"With no density dependence abundance is a random walk, whose wandering the fit too often takes for a trend.")
	return s
}
