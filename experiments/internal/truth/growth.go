package truth

import (
	"cmp"
	"math"
	"slices"

	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/internal/language/formula"
)

func init() {
	families["growth"] = family{
		tables: []string{"captures", "environment"},
		rates: map[string]func(*lookup) coefficients{
			"growth": dailyGrowth, "performance": thermalCurve, "error": lengthError,
		},
		derived: []func(*lookup){vonBertalanffy},
		broken:  brokenForGrowth,
	}
}

// dailyGrowth is growth at the best temperature, which means the same to a fit
// only if it has a thermal curve when the world has one.
func dailyGrowth(l *lookup) coefficients {
	if l.Scenario.Growth.Thermal == l.ignoresTemperature() || l.growsInOtherConditions() {
		return nil
	}
	return l.generating("growth", "growth")
}

func (c Case) ignoresTemperature() bool {
	return c.option("performance") == "none" || c.option("curve") == "von-bertalanffy" || c.option("curve") == "fabens"
}

// vonBertalanffy is the curve of a fish with no effect of its own, where a day's growth is a + b × length and nothing else.
func vonBertalanffy(l *lookup) {
	if l.option("curve") == "" || !l.ignoresTemperature() {
		return
	}
	rate := dailyGrowth(l)
	a, b := rate[formula.InterceptName], rate["length_mm"]
	if b < 0 && !slices.ContainsFunc(rate.pieces(), func(piece string) bool { return piece != "length_mm" && !isSpread(piece) }) {
		l.put("asymptote", "length_mm", known(Generating, -a/b))
		l.put("k", "per_year", known(Generating, -calendar.DaysPerYear*math.Log1p(b)))
	}
}

func thermalCurve(l *lookup) coefficients {
	if l.ifFitted("growth", dailyGrowth(l)) == nil {
		return nil
	}
	return l.generating("performance", "")
}

// lengthError includes the crew's rounding to a millimetre, whose variance is 1/12.
func lengthError(l *lookup) coefficients {
	if l.ifFitted("growth", dailyGrowth(l)) == nil {
		return nil
	}
	sd := l.Scenario.Survey.LengthSDMM
	return coefficients{"log_sd(measurement)": math.Log(sd*sd+1.0/12) / 2}
}

func brokenForGrowth(c Case) []string {
	var s sentences
	g := c.Scenario.Growth
	omitted := c.omitted(g.DailyMM, "growth", false)
	if c.option("growth") == "" { // the default formula has length
		omitted = slices.DeleteFunc(omitted, func(name string) bool { return name == plainNames["length_mm"] })
	}
	s.addUnmodelled("Growth", omitted)
	s.assumeNo(c, effect.AltersGrowth, "%s, and the fit has a straight line in length times a thermal curve.")
	s.add(c.growsInOtherConditions(), otherConditions)
	s.add(g.Thermal && c.ignoresTemperature(), "Growth follows temperature, and the fit has no thermal curve.")
	s.add(c.has(effect.MovesFish) && c.Scenario.Environment.By != "basin", "Fish move, and the fit grows each where it was last caught.")
	if c.option("curve") == "fabens" {
		s.add(g.FishSDMM > 0, "Fish differ in growth, and Fabens's curve gives them all one asymptote.")
		s.add(c.Scenario.Survey.LengthSDMM > 0, "Lengths have errors, and Fabens's curve takes each first length as exact.")
		return s
	}
	s.add(g.FishSDMM > 0 && c.option("first_length") == "independent", "Fast growers are large when they are tagged, and the fit takes the two as unrelated.")
	s.add(g.FishSDMM > 0 && c.option("first_length") != "independent" && cmp.Or(c.option("cohort_start"), "06-01") != c.Scenario.Recruitment.Date,
		"The fit grows each cohort from another day (cohort_start) than the one on which it is recruited.")
	return s
}
