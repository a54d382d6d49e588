package habitat

// A weather scenario alters generated air temperature and precipitation, season
// by season, before water temperature and flow are worked out from them.

import (
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/internal/language/climate"
	"github.com/troutsim/troutsim/network"
)

const scenarioKey = "environment.scenario"

// seasonalWeather is a variable that a scenario can hold.
type seasonalWeather struct {
	name   string
	begins time.Month
	precip bool
}

func seasonalWeathers() (all []seasonalWeather) {
	for i, season := range []string{"spring", "summer", "fall", "winter"} {
		begins := time.March + time.Month(3*i)
		all = append(all, seasonalWeather{season + "_air_temp", begins, false}, seasonalWeather{season + "_precip", begins, true})
	}
	return all
}

// Unaltered returns the conditions as they would be with no weather scenario or
// restoration, against which seasons are standardised.
func (c *Conditions) Unaltered() *Conditions {
	if c.unaltered == nil {
		return c
	}
	return c.unaltered
}

// underScenario returns the conditions of the same seed, with the scenario's weather.
func (c *Conditions) underScenario(e Environment, net *network.Network, seed uint64) (*Conditions, error) {
	s, from, err := e.readScenario(c.period)
	if err != nil {
		return nil, err
	}
	altered := &Conditions{period: c.period, by: c.by, sites: slices.Clone(c.sites), medianM3s: slices.Clone(c.medianM3s), unaltered: c}
	g := e.generatedGauge(c.period, rng.Key(seed), func(airC, precipMM []float64) {
		for _, v := range seasonalWeathers() {
			daily := airC
			if v.precip {
				daily = precipMM
			}
			if warning := v.hold(daily, s, from, c.period); warning != "" {
				altered.Warnings = append(altered.Warnings, warning)
			}
		}
	})
	altered.scaleToSites(g, 1, e, net)
	if err := g.finish(e.Events, c.period); err != nil {
		return nil, err
	}
	altered.addGroundwater(e.By, net, nil)
	return altered, nil
}

func (e Environment) readScenario(period Period) (s climate.Scenario, from dataset.Date, err error) {
	if from = period.Start; e.ScenarioFrom != nil {
		from = *e.ScenarioFrom
	}
	switch {
	case e.File != "" || e.FlowFile != "" || e.Constant:
		return s, from, fault.Keyf(scenarioKey, "it alters generated weather, so it cannot go with a file or constant = true; use [[environment.event]] there")
	case period.End-period.Start < 3*365:
		return s, from, fault.Keyf(scenarioKey, "the SD of a season needs several years; make time.years 3 or more")
	case from < period.First || from >= period.End:
		return s, from, fault.Keyf("environment.scenario_from", "%s lies outside the simulated days, %s to %s", from, period.First, period.End-1)
	}
	var names []string
	for _, v := range seasonalWeathers() {
		names = append(names, v.name)
	}
	s, err = climate.Parse(scenarioKey, e.Scenario)
	for _, h := range s.Holds {
		if err == nil && !slices.Contains(names, h.Variable) {
			err = fault.Keyf(scenarioKey, "%s cannot be held; the variables are SEASON_air_temp and SEASON_precip, of which the nearest is %s", h.Variable, fault.Nearest(h.Variable, names))
		}
	}
	return s, from, err
}

// hold shifts the temperatures, or scales the precipitation, of each whole
// season that ends after from. The daily values begin on the period's first day.
func (v seasonalWeather) hold(daily []float64, s climate.Scenario, from dataset.Date, period Period) (warning string) {
	var recorded []float64
	var ahead [][]float64
	for year := period.First.Time().Year() - 1; ; year++ {
		first, end := dataset.NewDate(year, v.begins, 1), dataset.NewDate(year, v.begins+3, 1)
		if end > period.End {
			break
		}
		var days []float64 // none of a season that is not whole, which still counts as a year
		if first >= period.First {
			days = daily[first-period.First : end-period.First]
		}
		if first >= period.Start {
			recorded = append(recorded, samebits.Mean(days))
		}
		if end > from {
			ahead = append(ahead, days)
		}
	}
	centre, spread := samebits.MeanStdDev(recorded)
	for year, days := range ahead {
		sd, held := s.SD(v.name, year)
		if !held || days == nil {
			continue
		}
		mean, target := samebits.Mean(days), centre+float64(sd*spread)
		if v.precip && target < 0 {
			target, warning = 0, fmt.Sprintf("%s at %g SD would be below zero, so those seasons have none, which is %.2f SD", v.name, sd, -centre/spread)
		}
		if v.precip && mean > 0 {
			floats.Scale(target/mean, days)
		} else {
			floats.AddConst(target-mean, days)
		}
	}
	return warning
}
