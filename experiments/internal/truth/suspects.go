package truth

// What might bias a fit, and what might mend it. Like the broken assumptions,
// these follow from what the processes say of themselves.

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/internal/language/formula"
	"github.com/troutsim/troutsim/sim"
)

// Suspect is something in a world that may bias a fit.
type Suspect struct {
	// Key is that of the scenario or, for a variable of a rate, the rate's key and the variable.
	Key, Clause string
	// Off is the value of Key that switches it off, or "" if that is for the caller to find.
	Off string
	// Rate, if it is not nil, is the rate that depends on Variable.
	Rate     *Rate
	Variable string
	// Obstacle, if it is not empty, says why it cannot be switched off.
	Obstacle string
	// Remedies are the changes to the fit that might allow for it.
	Remedies []Remedy
}

// Remedy gives an option of a fit another value.
type Remedy struct{ Option, Value string }

// Rate is a rate of the world that some estimator has a formula for.
type Rate struct {
	Key, noun string
	Terms     func(*sim.Scenario) *map[string]float64
	// options hold the formulas for it, in the fits that have them.
	options []string
	applies func(*sim.Scenario) bool
}

var (
	survivalOptions = []string{"survival", "survival_yoy", "survival_adult"}

	// Detection is the rate of capture.
	Detection = &Rate{"survey.detection", "Capture", func(s *sim.Scenario) *map[string]float64 { return &s.Survey.Detection },
		[]string{"detection", "count_detection"}, func(*sim.Scenario) bool { return true }}
	// Recruitment is the rate by which a world's numbers can be held.
	Recruitment = &Rate{"recruitment.rate", "Recruitment", func(s *sim.Scenario) *map[string]float64 { return &s.Recruitment.Rate },
		[]string{"recruitment"}, func(s *sim.Scenario) bool { return s.Recruitment.Model != "none" }}
	dailySurvivalRate = &Rate{"survival.daily", "Survival", func(s *sim.Scenario) *map[string]float64 { return &s.Survival.Daily },
		survivalOptions, func(s *sim.Scenario) bool { return s.Survival.Model == "daily" }}
	annualSurvivalRate = &Rate{"survival.annual", "Survival", func(s *sim.Scenario) *map[string]float64 { return &s.Survival.Annual },
		survivalOptions, func(s *sim.Scenario) bool { return s.Survival.Model == "annual" }}
	growthRate = &Rate{"growth.daily_mm", "Growth", func(s *sim.Scenario) *map[string]float64 { return &s.Growth.DailyMM },
		[]string{"growth"}, func(s *sim.Scenario) bool { return s.Growth.Enabled && s.Growth.Model != "bioenergetics" }}
	startRate = &Rate{"population.abundance", "Abundance", func(s *sim.Scenario) *map[string]float64 { return &s.Population.Abundance },
		[]string{"abundance"}, func(s *sim.Scenario) bool { return s.Time.BurnInYears == 0 }}

	fittedRates = []*Rate{dailySurvivalRate, annualSurvivalRate, Detection, growthRate, Recruitment, startRate}
)

// Suspects lists more than [Case.Broken] does, since a measurement can clear what is harmless:
// nearly every effect in the world, and each source of variation that the fit's formulas leave out.
func (c Case) Suspects() []Suspect {
	suspects := c.suspectedEffects()
	for _, r := range fittedRates {
		if r.applies(c.Scenario) {
			suspects = append(suspects, c.suspectedVariables(r)...)
		}
	}
	return append(suspects, c.otherSuspects()...)
}

func (c Case) suspectedEffects() (suspects []Suspect) {
	broken := strings.Join(c.Broken(), "\n")
	for _, e := range c.account().Effects {
		// A world without its density dependence is unsteady, so that goes only for a fit that minds it.
		needless := e.Kind == effect.CrowdsRecruits && c.Model != "" && !strings.Contains(broken, e.Clause)
		if needless || c.allowsFor(e) || slices.ContainsFunc(suspects, func(s Suspect) bool { return s.Key == e.Key }) {
			continue
		}
		s := Suspect{Key: e.Key, Clause: e.Clause}
		if r := map[effect.Kind]*Rate{effect.VariesCapture: Detection, effect.RemovesFish: dailySurvivalRate}[e.Kind]; r != nil {
			for _, variable := range e.By {
				s.Remedies = append(s.Remedies, c.remedies(r, variable, []string{variable})...)
			}
		}
		suspects = append(suspects, s)
	}
	return suspects
}

func (c Case) suspectedVariables(r *Rate) (suspects []Suspect) {
	rate, pieces := *r.Terms(c.Scenario), map[string][]string{} // by variable, as a formula would have them
	for _, term := range slices.Sorted(maps.Keys(rate)) {
		for _, piece := range formula.Pieces(term) {
			for _, variable := range termVariables(piece) {
				written := piece[:strings.LastIndexByte(piece, ')')+1] // factor(pass)2 is a level of factor(pass)
				if written = cmp.Or(written, variable); rate[term] != 0 && !slices.Contains(pieces[variable], written) {
					pieces[variable] = append(pieces[variable], written)
				}
			}
		}
	}
	for _, variable := range slices.Sorted(maps.Keys(pieces)) {
		if len(c.leavingOut(r, variable)) == 0 || slices.Contains(c.speciesTerms, variable) {
			continue
		}
		s := Suspect{
			Key: r.Key + "." + variable, Clause: r.noun + " depends on " + cmp.Or(plainNames[variable], variable),
			Rate: r, Variable: variable, Remedies: c.remedies(r, variable, pieces[variable]),
		}
		if r != Detection && c.species != "" && "species"+c.species != c.speciesTerms[0] {
			s.Key, s.Rate, s.Obstacle = "species."+c.species+"."+s.Key, nil, "only the first species' rates can be held; make this one the first"
		}
		suspects = append(suspects, s)
	}
	return suspects
}

// otherSuspects are the random effects, and the ways in which a fit mistakes the survey.
func (c Case) otherSuspects() (suspects []Suspect) {
	s := c.Scenario
	add := func(holds bool, key, off, clause string, remedies ...Remedy) {
		if holds {
			suspects = append(suspects, Suspect{Key: key, Off: off, Clause: clause, Remedies: remedies})
		}
	}
	byOccasion := func(r *Rate) bool { return r.applies(s) && len(c.leavingOut(r, "occasion")) > 0 }
	add(s.Survey.OccasionSD > 0 && byOccasion(Detection), "survey.occasion_sd", "0", "Capture varies at random between occasions",
		c.remedies(Detection, "occasion", []string{"occasion"})...)
	add(s.Recruitment.YearSD > 0 && byOccasion(Recruitment), "recruitment.year_sd", "0", "Recruitment varies at random between years",
		c.remedies(Recruitment, "occasion", []string{"(1 | occasion)"})...)
	_, readsGenes := c.Options["omit"]
	add(readsGenes && s.Survey.GenotypeDropout > 0, "survey.genotype_dropout", "0", "Some alleles drop out")
	add(readsGenes && s.Survey.GenotypeMiscall > 0, "survey.genotype_miscall", "0", "Some alleles are miscalled")
	_, hasMixture := c.Options["mixture"]
	add(hasMixture && c.option("mixture") != "negbin" && s.Population.NegbinSize > 0 && startRate.applies(s),
		"population.negbin_size", "0", "Abundance is negative binomial", Remedy{"mixture", "negbin"})
	_, hasPasses := c.Options["passes"]
	add((hasPasses || c.Model == "depletion") && c.mistakesPasses(), "survey.method", cmp.Or(c.option("passes"), "removal"),
		"The passes are of another kind than the fit takes them for", Remedy{"passes", s.Survey.Method})
	for i, a := range s.Survey.Antennas {
		add(c.censors() && a.Detection != c.assumedHeard(), config.Element("survey.antenna", i)+".detection", fmt.Sprint(c.assumedHeard()),
			"An antenna hears another share of fish than the fit assumes")
	}
	add(c.followsDays() && s.Output.EnvironmentBy != "site" && len(c.blurred()) > 0, "output.environment_by", "site", "The environment table is coarser than the world")
	return suspects
}

// leavingOut returns the options whose formulas for a rate lack a variable.
// A fit that assumes something of the rate, and has no formula for it, gives one empty name.
func (c Case) leavingOut(r *Rate, variable string) (options []string) {
	if _, fixed := c.Where[variable]; fixed {
		return nil
	}
	hasFormula := false
	for _, option := range r.options {
		if _, has := c.Options[option]; !has {
			continue
		}
		hasFormula = true
		var fitted []string
		if f, err := formula.Parse(c.formula(option)); err == nil {
			fitted = f.Variables()
		}
		if option == "survival" {
			fitted = append(fitted, c.variablesOf("daily")...)
		} else if strings.HasPrefix(option, "survival_") {
			fitted = append(fitted, "stage")
		}
		if !slices.Contains(fitted, variable) {
			options = append(options, option)
		}
	}
	if !hasFormula && (c.Model == "" || r == Detection || r == Recruitment && c.Model == "matrix") {
		return []string{""}
	}
	return options
}

// formula returns an option's formula, or the model's own where none is given.
func (c Case) formula(option string) string {
	own := map[string]string{"growth": "~ length_mm"}
	if c.Model == "matrix" {
		own = map[string]string{"survival": "~ stage", "abundance": "~ occasion * stage", "count_detection": "~ stage"}
		switch {
		case c.isSized() && c.hasSeasons():
			own["survival"], own["detection"] = "~ state + season", "~ stream"
		case c.isSized():
			own["survival"], own["detection"] = "~ state", "~ stream"
		case c.hasSeasons():
			own["survival"], own["detection"] = "~ stage * season", "~ stage"
		}
	}
	return cmp.Or(c.option(option), own[option], "~ 1")
}

func (c Case) hasSeasons() bool {
	_, oneSeason := c.Where["season"]
	return !oneSeason && (len(c.Scenario.Survey.Dates) > 1 || c.Scenario.Survey.VisitsFile != "")
}

// remedies adds a variable's terms to each formula that lacks it. Whether the
// survey records them is found by trying. The season stands in for what
// changes within an interval, such as the weather or a fish's length.
func (c Case) remedies(r *Rate, variable string, terms []string) (remedies []Remedy) {
	add := func(option string, terms ...string) {
		text := strings.TrimPrefix(strings.TrimSpace(strings.TrimPrefix(strings.TrimSpace(c.formula(option)), "~"))+" + "+strings.Join(terms, " + "), "1 + ")
		remedies = append(remedies, Remedy{option, "~ " + text})
	}
	changesDaily := isDaily(variable)
	for _, option := range c.leavingOut(r, variable) {
		switch {
		case option == "":
			continue
		case option == "survival" && c.option("daily") != "":
			add("daily", terms...)
			continue
		case option != "survival" || !changesDaily:
			add(option, terms...)
		}
		varies := changesDaily || variable == "length_mm" || variable == "floater"
		if option == "survival" && varies && c.hasSeasons() && slices.Contains(c.leavingOut(r, "season"), option) {
			add(option, "season")
		}
	}
	return remedies
}

func isDaily(variable string) bool {
	return slices.ContainsFunc([]string{"temp_", "air_temp_", "flow_", "precip_", "wetted_", "density_", "day_of_year", "month"},
		func(prefix string) bool { return strings.HasPrefix(variable, prefix) })
}

// IsVariableOf reports whether a suspect's key names a variable of the rate that a part of a fit estimates.
func IsVariableOf(key, part string) bool {
	return slices.ContainsFunc(fittedRates, func(r *Rate) bool {
		return strings.HasPrefix(key, r.Key+".") && (slices.Contains(r.options, part) || r == dailySurvivalRate && part == "daily")
	})
}

// Reads reports whether a piece of a rate's term depends on the suspect's variable.
func (s Suspect) Reads(piece string) bool { return slices.Contains(termVariables(piece), s.Variable) }
