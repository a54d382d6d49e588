package truth

import (
	"math"
	"slices"

	"github.com/troutsim/troutsim/internal/language/effect"
)

func init() {
	f := countFamily(brokenForIntegrated)
	f.tables = append(f.tables, "captures", "truth/tags")
	f.rates["survival"], f.rates["recruitment"] = intervalSurvival, integratedRecruitment
	f.derived = []func(*lookup){abundances, markedCapture, taggedSurvival, meanRecruitment}
	families["integrated"] = f
}

// integratedRecruitment is the generating rate if it multiplies the same adults, counted on the same day.
func integratedRecruitment(l *lookup) coefficients {
	s, gains := l.Scenario, l.option("gains")
	if len(s.Stages) == 1 {
		return openGains(l)
	}
	if _, oneStage := l.Where["stage"]; oneStage || gains == "constant" || !l.turnsOnSurvey() || s.Spawning.Date != s.Recruitment.Date ||
		s.Recruitment.Model != "per-capita" || s.Recruitment.YearSD > 0 || l.has(effect.CrowdsRecruits|removals) {
		return nil
	}
	return l.generating("recruitment", "recruitment")
}

func meanRecruitment(l *lookup) {
	if rate, ok := integratedRecruitment(l).constant(); ok && len(offsetsOf(l.option("recruitment"))) == 0 {
		l.put("mean_recruitment", "per_adult", known(Generating, math.Exp(rate)))
		l.put("mean_recruitment", "per_site", known(Generating, math.Exp(rate)))
	}
}

func brokenForIntegrated(c Case) []string {
	s := sentences(brokenForCJS(c))
	for _, sentence := range brokenForPasses(c) {
		s.add(!slices.Contains(s, sentence), "%s", sentence)
	}
	s.assumeNo(c, effect.MovesFish, "%s, and the fit has each site's untagged fish stay where they are.")
	s.assumeIndependence(c)
	s.assumeOneRecruitmentRate(c)
	s.add(c.Scenario.Recruitment.Model != "none" && c.Scenario.Recruitment.YearSD > 0 && !slices.Contains(c.variablesOf("recruitment"), "occasion"),
		"Recruitment varies at random between years, and the fit has no term for that.")
	if c.option("immigration") == "" {
		s.assumeNo(c, effect.AddsFish|effect.PassesThrough, "%s, and the fit has no immigrants.")
	}
	return s
}
