package truth

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/internal/language/effect"
)

func init() {
	f := countFamily(brokenForOpen)
	f.tables = append(f.tables, "truth/states")
	f.rates["survival"], f.rates["recruitment"] = openSurvival, openGains
	f.derived = append(f.derived, apparentSurvival)
	families["open"] = f
}

// stepsAsOpen reports whether the world takes the open model's steps: one stage
// of fish that stay put, surveyed yearly on the day that recruits enter.
func (c Case) stepsAsOpen() bool {
	s := c.Scenario
	return len(s.Stages) == 1 && !c.has(effect.MovesFish|removals|arrivals) &&
		slices.Equal(s.Survey.Dates, []string{s.Recruitment.Date})
}

func openSurvival(l *lookup) coefficients {
	if !l.stepsAsOpen() || l.Scenario.Survival.Model != "annual" {
		return nil
	}
	return l.ifSameAtBothEnds(l.generating("survival", "survival"))
}

// ifSameAtBothEnds returns a yearly survival unless it reads a daily variable. The
// world takes that on the year's first day, and a count model on the occasion that ends it.
func (l *lookup) ifSameAtBothEnds(rate coefficients) coefficients {
	for _, piece := range rate.pieces() {
		if !l.isOfSite(piece) && !l.isStage(piece) && !strings.Contains(piece, "_site_z") {
			return nil
		}
	}
	return rate
}

// openGains is the generating rate if it multiplies the same fish, counted on the same day.
func openGains(l *lookup) coefficients {
	r, gains := l.Scenario.Recruitment, cmp.Or(l.option("gains"), "constant")
	links := "2"
	if given, ok := l.Options["neighbours"]; ok && fmt.Sprint(given) != "0" {
		links = fmt.Sprint(given)
	}
	if !l.stepsAsOpen() || r.Model != gains || l.has(effect.CrowdsRecruits) || r.YearSD > 0 ||
		gains != "constant" && l.Scenario.Spawning.Date != r.Date || gains == "neighbours" && links != fmt.Sprint(r.NeighbourLinks) {
		return nil
	}
	return l.generating("recruitment", "recruitment")
}

// apparentSurvival gives the share of the fitted sites' fish that are in the
// same site, and stage, on the next occasion.
func apparentSurvival(l *lookup) {
	if !l.wants("apparent_survival") || !l.Scenario.Output.FishTables {
		return
	}
	fitted, first, last := map[cell]bool{}, 0, 0
	for i, c := range l.table(l.Data, "counts").cells() {
		if fitted[cell{site: c.site, stage: c.stage}] = true; i == 0 {
			first = c.occasion
		}
		first, last = min(first, c.occasion), max(last, c.occasion)
	}
	type state struct {
		id float64
		cell
	}
	t := l.table(l.Truth, "truth/states")
	ids, cells, seen := t.numbers("id"), t.cells(), make(map[state]bool, t.Len())
	for row, c := range cells {
		seen[state{ids[row], c}] = true
	}
	var fish, stayed float64
	for row, c := range cells {
		if c.occasion < first || c.occasion >= last || !fitted[cell{site: c.site, stage: c.stage}] {
			continue
		}
		c.occasion++
		if fish++; seen[state{ids[row], c}] {
			stayed++
		}
	}
	l.put("apparent_survival", "all", known(Realised, stayed/fish))
}

func brokenForOpen(c Case) []string {
	s := brokenForPasses(c)
	s.assumeNo(c, effect.MovesFish, "%s, so survival means surviving and staying, and gains include arrivals.")
	s.assumeIndependence(c)
	s.assumeOneRecruitmentRate(c)
	s.assumeNaturalDeaths(c)
	s.assumeNo(c, effect.AddsFish, "%s, and the fit counts them among its gains.")
	return s
}
