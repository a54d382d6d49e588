package truth

import (
	"maps"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/internal/language/formula"
)

func init() {
	families["trend"] = family{
		tables:  []string{"counts", "captures", "truth/abundance"},
		derived: []func(*lookup){realisedTrend, realisedImpact},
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

// realisedImpact is the change, from the occasions before to those after, in the mean log
// ratio of the impact sites' fish to the control sites', fished or not, in the fitted stages.
func realisedImpact(l *lookup) {
	if !l.wants("impact_change") {
		return
	}
	saved := dataset.New(l.result.Tables...)
	sites, ratios := l.table(saved, "impact_sites"), l.table(saved, "impact_index")
	groups, groupOf, stages := sites.texts("group"), map[string]string{}, map[string]bool{}
	for row, site := range sites.texts("site") {
		groupOf[site] = groups[row]
	}
	for _, stage := range l.table(l.Data, "counts").texts("stage") {
		stages[stage] = true
	}
	t, totals := l.table(l.Truth, "truth/abundance"), map[[2]string]float64{}
	fish := t.numbers("abundance")
	for row, c := range t.cells() {
		if stages[c.stage] {
			totals[[2]string{strconv.Itoa(c.occasion), groupOf[c.site]}] += fish[row]
		}
	}
	var logs []float64
	for _, occasion := range ratios.texts("occasion") {
		logs = append(logs, math.Log(totals[[2]string{occasion, "impact"}]/totals[[2]string{occasion, "control"}]))
	}
	_, step := stat.LinearRegression(ratios.numbers("after"), logs, nil, false)
	change := known(Realised, math.Expm1(step))
	change.Null = 0
	l.put("impact_change", "all", change)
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
