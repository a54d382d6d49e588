package calibration

// These are the keys that govern each topic, and that a calibration frees when the data have that topic.

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/experiments/internal/calibration/internal/pattern"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/sim"
)

// forgottenYears of burn-in leave little trace of the starting numbers.
const forgottenYears = 3

// lever is a key, with the SD of its prior on the scale that [newParameter] gives it.
type lever struct {
	key    string
	sd     float64
	topics []pattern.Topic
	// needs, if it is not nil, is what else the survey must have.
	needs func(*field) bool
}

type levers struct {
	scenario *sim.Scenario
	list     []lever
}

// add passes over a key that is not in use: a number of 0, other than a rate's coefficient.
func (l *levers) add(on bool, key string, sd float64, needs func(*field) bool, topics ...pattern.Topic) {
	if n, ok := config.GetNumber(l.scenario, key); ok && on && (n.Value != 0 || n.Term || n.Least < 0) {
		l.list = append(l.list, lever{key, sd, topics, needs})
	}
}

// terms adds those of a rate's terms that are of a variable alone. An SD of 0 is in proportion to the coefficient.
func (l *levers) terms(on bool, key string, rate map[string]float64, variable string, sd float64, needs func(*field) bool, topics ...pattern.Topic) {
	for _, term := range slices.Sorted(maps.Keys(rate)) {
		plain := term == variable || strings.HasPrefix(term, "scale("+variable+",") || term == "log("+variable+")"
		switch {
		case strings.Contains(term, ":") || !strings.Contains(term, variable):
		case sd == 0:
			l.add(on && rate[term] != 0, key+"."+term, 0.4*math.Abs(rate[term]), needs, topics...)
		case term == "length_mm":
			l.add(on, key+"."+term, sd/30, needs, topics...) // the SD is for a term in units of about 30 mm
		case plain:
			l.add(on, key+"."+term, sd, needs, topics...)
		}
	}
}

func classes(f *field) bool { return len(f.survey.Classes) > 1 }
func seasons(f *field) bool { return len(f.survey.Seasons) > 1 && len(f.survey.Occasions) > 2 }
func sizes(f *field) bool   { return f.patterns.Has(pattern.Length) }
func tags(f *field) bool    { return f.patterns.Has(pattern.Survival) }
func years(f *field) bool   { return len(f.survey.Occasions) > 2 }

// sizeBinsAlone reports whether growth shows only in how many fish are counted as large.
func sizeBinsAlone(f *field) bool {
	return f.survey.ClassesAreByLength() && !sizes(f) && !f.patterns.Has(pattern.Growth)
}

func openOutlet(f *field) bool {
	for _, s := range f.net.Sites {
		if s.Downstream < 0 && s.PassUp > 0 {
			return true
		}
	}
	return false
}

func leversOf(s *sim.Scenario) []lever {
	l := &levers{scenario: s}
	l.numbers()
	l.growth()
	l.capture()
	l.movement()
	l.weather()
	return l.list
}

// young is the term of the youngest stage, or "" if there is only one.
func (l *levers) young() string {
	if stages := l.scenario.Stages; len(stages) > 1 {
		return "stage" + stages[0].Name
	}
	return ""
}

func (l *levers) numbers() {
	const catch, recapture, byYear, bySite = pattern.Catch, pattern.Survival, pattern.YearSpread, pattern.SiteSpread
	s, young := l.scenario, l.young()
	dies, survival := s.Survival.Model != "none", "survival."+s.Survival.Model
	daily, recruits := s.Survival.Model == "daily", s.Recruitment.Model != "none"
	l.add(dies, survival+".(Intercept)", 0.5, nil, catch, recapture)
	l.add(dies && young != "", survival+"."+young, 0.4, classes, catch, recapture)
	l.terms(daily, survival, s.Survival.Daily, "length_mm", 0.15, tags, recapture, pattern.Length)
	l.terms(daily, survival, s.Survival.Daily, "temp_max_c", 0.2, seasons, recapture)
	l.add(s.Habitat.Territories, "habitat.territory_scale", 0.9, nil, catch)
	l.add(s.Habitat.Territories && daily && s.Survival.Daily["floater:"+young] != 0, survival+".floater:"+young, 0.6, classes, catch)
	l.add(recruits, "recruitment.rate.(Intercept)", 0.7, nil, catch)
	l.add(recruits && s.Recruitment.Density != "none", "recruitment.density_per_adult", 0.9, nil, catch)
	l.add(recruits, "recruitment.year_sd", 0.7, nil, byYear)
	start := s.Time.BurnInYears < forgottenYears
	l.add(start, "population.abundance.(Intercept)", 0.8, nil, catch)
	l.add(start && young != "", "population.abundance."+young, 0.6, classes, catch)
	l.add(start, "population.negbin_size", 0.8, nil, bySite)
	if i := qualityCovariate(s); i >= 0 {
		l.add(true, "network.covariate."+s.Network.Covariates[i].Name+".sd", 0.7, nil, bySite)
	}
	l.terms(recruits, "recruitment.rate", s.Recruitment.Rate, scoreColumn, 0.4, nil, bySite)
}

func (l *levers) growth() {
	const length, growth = pattern.Length, pattern.Growth
	s, young := l.scenario, l.young()
	byLength, byEnergy := s.Growth.Enabled && s.Growth.Model != "bioenergetics", s.Growth.Enabled && s.Growth.Model == "bioenergetics"
	l.add(byLength, "growth.daily_mm.(Intercept)", 0.12, nil, growth, length)
	l.add(byLength, "growth.daily_mm.(Intercept)", 0.12, sizeBinsAlone, pattern.Catch)
	l.terms(byLength, "growth.daily_mm", s.Growth.DailyMM, "length_mm", 0.021, nil, growth, length)
	l.add(byLength && young != "", "growth.daily_mm."+young, 0.06, nil, growth, length)
	l.terms(byLength, "growth.daily_mm", s.Growth.DailyMM, "day_of_year", 0, seasons, growth)
	l.add(byLength && s.Growth.Thermal, "growth.t_opt_c", 0.12, seasons, growth)
	l.add(byLength && s.Growth.Thermal, "growth.sigma_c", 0.3, seasons, growth)
	l.add(byLength, "growth.fish_sd_mm", 0.45, nil, growth, length)
	l.add(byEnergy, "bioenergetics.food.(Intercept)", 0.5, nil, growth, length)
	l.add(byEnergy, "bioenergetics.fish_sd", 0.5, nil, growth, length)
	// Fry leave the gravel at much the same length everywhere, but when they do so differs.
	redds := s.Recruitment.Model == "redds"
	l.add(redds, "fry.last_degree_days", 0.08, nil, length)
	l.add(!redds && s.Recruitment.Model != "none", "recruitment.length_mm", 0.2, nil, length)
	l.add(!redds && s.Recruitment.Model != "none", "recruitment.length_sd_mm", 0.5, nil, length)
}

func (l *levers) capture() {
	const capture = pattern.Capture
	s, young := l.scenario, l.young()
	l.add(true, "survey.detection.(Intercept)", 0.7, nil, capture, pattern.Survival)
	before := len(l.list)
	l.terms(true, "survey.detection", s.Survey.Detection, "length_mm", 0.25, func(f *field) bool { return classes(f) || sizes(f) }, capture)
	l.add(len(l.list) == before && young != "", "survey.detection."+young, 0.5, classes, capture)
	l.terms(true, "survey.detection", s.Survey.Detection, "flow_ratio", 0.2, seasons, capture)
	l.add(true, "survey.occasion_sd", 0.6, years, capture, pattern.YearSpread)
	l.add(true, "survey.fish_sd", 0.6, tags, capture)
}

func (l *levers) movement() {
	const movement = pattern.Movement
	s := l.scenario
	on := s.Movement.Enabled
	l.add(on, "movement.daily.(Intercept)", 0.8, nil, movement)
	l.add(on, "movement.short_m", 0.6, nil, movement)
	l.add(on, "movement.long_m", 0.6, nil, movement)
	l.add(on, "movement.long_share", 0.7, nil, movement)
	l.add(s.Recruitment.Model == "redds", "spawning_run.share", 1, nil, movement)
	l.add(on, "movement.immigrants_per_year", 1, openOutlet, movement)
}

func (l *levers) weather() {
	const water, air, flow, w = pattern.Temperature, pattern.Air, pattern.Flow, "environment.weather."
	e := l.scenario.Environment
	linear, logistic := !e.Constant && e.Weather.WaterModel == "linear", !e.Constant && e.Weather.WaterModel != "linear"
	l.add(linear, w+"linear.mean_c", 3, nil, water)
	l.add(linear, w+"linear.amplitude_c", 0.35, nil, water)
	l.add(linear, w+"linear.lag_days", 12, nil, water)
	l.add(linear, w+"linear.half_year_c", 0.8, nil, water)
	l.add(linear, w+"linear.air_share", 0.35, nil, water)
	l.add(linear, w+"linear.max_above_mean_c", 0.8, nil, water)
	l.add(logistic, w+"water_max_c", 0.25, nil, water)
	l.add(logistic, w+"water_mid_air_c", 3, nil, water)
	l.add(logistic, w+"water_steepness_per_c", 0.4, nil, water)
	l.add(logistic, w+"air_peak_day", 0.05, nil, water, air)
	l.add(logistic, w+"air_sd_c", 0.3, nil, water, air)
	l.add(linear, w+"air_peak_day", 0.05, nil, air)
	l.add(linear, w+"air_sd_c", 0.3, nil, air)
	l.add(!e.Constant, w+"air_mean_c", 4, nil, air)
	l.add(!e.Constant, w+"air_amplitude_c", 0.3, nil, air)
	l.add(!e.Constant, w+"precip_mm_per_year", 0.3, nil, flow)
	l.add(!e.Constant, w+"season_wetness_sd", 0.5, nil, flow)
	l.add(!e.Constant, w+"soil_storage_mm", 0.7, nil, flow)
	l.add(!e.Constant, w+"quickflow_share", 0.8, nil, flow)
	l.add(!e.Constant, w+"baseflow_days", 0.7, nil, flow)
}

// governing returns the keys that bear most on a topic. If its process is off, that is the key that turns it on.
func governing(topic pattern.Topic, s *sim.Scenario) (keys []string) {
	switch {
	case topic == pattern.Weight && !s.Weight.Enabled && s.Growth.Model != "bioenergetics":
		return []string{"weight.enabled (which is false)"}
	case topic == pattern.Weight:
		return weightKeys
	case topic == pattern.Movement && !s.Movement.Enabled:
		return []string{"movement.enabled (which is false)"}
	case (topic == pattern.Growth || topic == pattern.Length) && !s.Growth.Enabled:
		keys = []string{"growth.enabled (which is false)", "stage.length_mm"}
	case isWeather(topic) && s.Environment.Constant:
		return []string{"environment.constant (which is true)"}
	case topic == pattern.SiteSpread:
		keys = []string{"the sites' length_m, width_m and habitat_quality", "network.covariate"}
	}
	for _, l := range leversOf(s) {
		// A rate is named once, for all its terms.
		key := l.key
		if n, _ := config.GetNumber(s, key); n.Term {
			key = strings.Join(strings.SplitN(key, ".", 3)[:2], ".")
		}
		if slices.Contains(l.topics, topic) && !strings.HasPrefix(key, "network.") && !slices.Contains(keys, key) {
			keys = append(keys, key)
		}
	}
	if topic == pattern.Capture && s.Survey.FishSD == 0 {
		keys = append(keys, "survey.fish_sd")
	}
	if len(keys) == 0 {
		return []string{"survival.model", "recruitment.model"}
	}
	return keys
}

func isWeather(topic pattern.Topic) bool {
	return topic == pattern.Temperature || topic == pattern.Air || topic == pattern.Flow
}
