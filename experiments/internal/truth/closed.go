package truth

// What the models of abundance from tags share, and the closed one.

import (
	"slices"

	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/internal/language/effect"
)

func init() {
	families["closed"] = family{
		tables:  []string{"captures", "counts", "truth/abundance"},
		rates:   map[string]func(*lookup) coefficients{"detection": markedDetection},
		derived: []func(*lookup){abundances, markedCapture},
		broken:  brokenForClosed,
	}
}

// mistakesMarkedPasses is for the models that go by the data unless they are told which kind the passes are.
func (c Case) mistakesMarkedPasses() bool {
	given := c.option("passes")
	if estimator := c.option("estimator"); estimator == "chapman" || estimator == "schnabel" {
		given = "repeat"
	}
	return given != "" && given != c.Scenario.Survey.Method
}

func markedDetection(l *lookup) coefficients {
	if l.mistakesMarkedPasses() {
		return nil
	}
	return l.generating("detection", "detection")
}

// markedCapture is a mean over the fish that were caught, which is the world's only if all are alike.
func markedCapture(l *lookup) {
	logit, constant := l.generating("detection", "").constant()
	for _, v := range l.result.Derived {
		if constant && (v.Part == "capture_probability" || v.Part == "recapture_probability") {
			l.put(v.Part, v.Term, known(Generating, logistic(logit)))
		}
	}
}

// leavesFishUntagged reports whether the crew passes over a share of the fish, or meets any that are too short.
func (c Case) leavesFishUntagged() bool {
	s := c.Scenario
	short := func(mm, sd float64) bool { return mm-3*sd < s.Survey.TagMinMM }
	if stage, chosen := c.Where["stage"]; chosen && stage != s.Stages[0].Name {
		return s.Survey.TagShare < 1
	}
	return s.Survey.TagShare < 1 || s.Recruitment.Model != "none" && short(s.Recruitment.LengthMM, s.Recruitment.LengthSDMM) ||
		slices.ContainsFunc(s.Stages, func(stage fish.Stage) bool { return short(stage.LengthMM, stage.LengthSDMM) })
}

const untaggedFish = "Some fish get no mark, and the fit's abundance leaves them out."

// addMarkedPasses names what is wrong with the passes of a closed or robust model.
func (s *sentences) addMarkedPasses(c Case) {
	survey, byHand := c.Scenario.Survey, c.option("estimator") == "chapman" || c.option("estimator") == "schnabel"
	omitted := c.omitted(survey.Detection, "detection", byHand)
	if byHand { // each run has its own chance of capture
		omitted = slices.DeleteFunc(omitted, func(name string) bool { return name == plainNames["pass"] })
	}
	s.add(c.mistakesMarkedPasses(), wrongPasses, survey.Method)
	s.addUnmodelled("Capture", omitted)
	for _, e := range c.account().Of(effect.VariesCapture) {
		s.add(!c.allowsFor(e) && (!byHand || !slices.Equal(e.By, []string{"pass"})), "%s.", e.Clause)
	}
	s.add(!byHand && c.omitsOccasionEffect(), occasionCapture)
	s.add(!byHand && survey.Method == "repeat" && !survey.Clip && c.leavesFishUntagged(), untaggedFish)
}

func brokenForClosed(c Case) []string {
	var s sentences
	s.addMarkedPasses(c)
	return s
}
