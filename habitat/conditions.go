// Package habitat gives each site its daily temperature and flow, and turns
// flow into usable area and territories (Ayllón et al. 2012).
package habitat

import (
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/prefetch"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/network"
)

// Period is the span of a simulation: a burn-in from First, then the recorded
// days from Start up to, but not including, End.
type Period struct{ First, Start, End dataset.Date }

func (p Period) days() int { return int(p.End - p.First) }

// Day is a site's conditions on a day. Air temperature and precipitation are
// NaN if a record does not have them.
type Day struct {
	TempMeanC, TempMaxC float64
	FlowM3s             float64
	// FlowRatio is the flow over the site's median flow.
	FlowRatio          float64
	AirTempC, PrecipMM float64
}

// gauge is one series of daily conditions, from the period's first day.
type gauge struct {
	meanC, maxC    []float64
	flowRatio      []float64
	logFlowRatio   []float64
	airC, precipMM []float64 // nil if unknown
	medianM3s      float64
	linear         *Weather  // nil unless meanC comes from the linear model, and so follows flow
	firstYearC     float64   // the first year's mean, before any event
	groundC        []float64 // nil unless a site has groundwater
	habitatFactor  []float64 // nil unless its sites have a restoration
}

// placing ties a site to a gauge.
type placing struct {
	gauge     *gauge
	offsetC   float64
	medianM3s float64 // of the flow that the site's rates see
}

// Conditions holds every site's temperature and flow on every day of a period.
type Conditions struct {
	// Warnings count the values of a record that were filled in or changed.
	Warnings []string

	period      Period
	by          string
	sites       []placing
	medianM3s   []float64   // of the water in each site's own channel
	groundwater []float64   // each site's share; nil if none has any
	unaltered   *Conditions // nil unless there is a weather scenario or a restoration
}

// NewConditions generates the weather from a seed or, if record is not nil,
// takes it from that environment table.
func NewConditions(e Environment, record *dataset.Table, net *network.Network, period Period, seed uint64) (*Conditions, error) {
	c := &Conditions{period: period, by: e.By, sites: make([]placing, len(net.Sites)), medianM3s: make([]float64, len(net.Sites))}
	var gauges []*gauge
	if record == nil {
		gauges = []*gauge{e.generatedGauge(period, rng.Key(seed), func(_, _ []float64) {})}
		c.scaleToSites(gauges[0], 1, e, net)
	} else {
		var err error
		if gauges, err = c.useRecord(record, e, net, rng.Key(seed)); err != nil {
			return nil, err
		}
	}
	for _, g := range gauges {
		if err := g.finish(e.Events, period); err != nil {
			return nil, err
		}
	}
	c.addGroundwater(e.By, net, record)
	if len(e.Scenario) > 0 {
		return c.underScenario(e, net, seed)
	}
	return c, nil
}

// generatedGauge is the stream that drains one km². Its weather passes through alter first.
func (e Environment) generatedGauge(period Period, key rng.Key, alter func(airC, precipMM []float64)) *gauge {
	w, days := e.Weather, period.days()
	meanC, medianM3s := w.cachedClimate()
	g := &gauge{medianM3s: medianM3s}
	if e.Constant {
		level := func(x float64) []float64 { return slices.Repeat([]float64{x}, days) }
		g.meanC, g.flowRatio, g.airC, g.precipMM = level(meanC), level(1), level(w.AirMeanC), level(w.PrecipMMPerYear/365.25)
	} else {
		airC, precipMM := w.generate(key, period.First-spinUpDays, period.Start, spinUpDays+days)
		g.airC, g.precipMM = airC[spinUpDays:], precipMM[spinUpDays:]
		alter(g.airC, g.precipMM)
		flowRatio := w.runoff(airC, precipMM)
		for i, flow := range flowRatio {
			flowRatio[i] = max(flow/medianM3s, e.FlowFloorRatio)
		}
		g.flowRatio = flowRatio[spinUpDays:]
		g.modelWater(w, period.First-spinUpDays, airC, flowRatio)
	}
	g.maxC = w.maximum(g.meanC)
	return g
}

// scaleToSites gives each site the gauge's flow in proportion to drainage
// area, and its temperature less the lapse above the lowest site.
func (c *Conditions) scaleToSites(g *gauge, gaugeKm2 float64, e Environment, net *network.Network) {
	baseM := math.Inf(1)
	for _, s := range net.Sites {
		baseM = min(baseM, s.ElevationM)
	}
	for i, lowest := range Stations(net, e.By) {
		s := net.Sites[lowest]
		c.sites[i] = placing{g, -e.LapseCPerKm * (s.ElevationM - baseM) / 1000, g.medianM3s * s.DrainageKm2 / gaugeKm2}
		c.medianM3s[i] = g.medianM3s * net.Sites[i].DrainageKm2 / gaugeKm2
	}
}

// Stations returns, for each site, the site that stands for it when conditions
// are by "site", "stream" or "basin": the one of its group that drains the
// most, and of equals the first.
func Stations(net *network.Network, by string) []int {
	group := func(site int) int {
		switch by {
		case "site":
			return site
		case "stream":
			return net.Sites[site].Stream
		}
		return 0
	}
	lowest := slices.Repeat([]int{-1}, len(net.Sites))
	for i, s := range net.Sites {
		if l := &lowest[group(i)]; *l < 0 || s.DrainageKm2 > net.Sites[*l].DrainageKm2 {
			*l = i
		}
	}
	stations := make([]int, len(net.Sites))
	for i := range stations {
		stations[i] = lowest[group(i)]
	}
	return stations
}

// finish applies the scenario's events, and takes the logarithms that rates use daily.
func (g *gauge) finish(events []Event, period Period) error {
	g.firstYearC = firstYearMean(g.meanC)
	for _, e := range events {
		from, to := max(int(e.From-period.First), 0), min(int(e.From-period.First)+e.Days, period.days())
		if from >= to {
			return fault.Keyf("environment.event", "the event from %s lies outside the simulated days, %s to %s; change its from", e.From, period.First, period.End-1)
		}
		for i := from; i < to; i++ {
			if e.FlowFactor > 0 {
				g.multiplyFlow(i, period.First+dataset.Date(i), e.FlowFactor)
			}
			g.meanC[i], g.maxC[i] = shifted(g.meanC[i], e.TempChangeC), shifted(g.maxC[i], e.TempChangeC)
		}
	}
	g.logFlowRatio = make([]float64, len(g.flowRatio))
	for i, r := range g.flowRatio {
		g.logFlowRatio[i] = samebits.Log(r)
	}
	return nil
}

// shifted changes a water temperature, but does not cool it below freezing.
func shifted(c, by float64) float64 {
	switch {
	case c+by >= 0 || by >= 0:
		return c + by
	case c < 0:
		return c
	}
	return 0
}

// By returns what has conditions of its own: "site", "stream" or "basin".
func (c *Conditions) By() string { return c.by }

// Period returns the days that the conditions cover.
func (c *Conditions) Period() Period { return c.period }

// At returns a site's conditions on a day of the period.
func (c *Conditions) At(site int, day dataset.Date) Day {
	const airLapsePerWater = 1.6 // air cools with height faster than streams do
	p, i := &c.sites[site], day-c.period.First
	g := p.gauge
	d := Day{shifted(g.meanC[i], p.offsetC), shifted(g.maxC[i], p.offsetC), g.flowRatio[i] * p.medianM3s, g.flowRatio[i], math.NaN(), math.NaN()}
	if c.groundwater != nil {
		d.TempMeanC, d.TempMaxC = c.mixed(site, i, d.TempMeanC, d.TempMaxC)
	}
	if g.airC != nil {
		d.AirTempC = g.airC[i] + float64(airLapsePerWater*p.offsetC)
	}
	if g.precipMM != nil {
		d.PrecipMM = g.precipMM[i]
	}
	return d
}

// MeanC is a quick form of [Conditions.At], for the mean temperature alone.
func (c *Conditions) MeanC(site int, day dataset.Date) float64 {
	p, i := &c.sites[site], day-c.period.First
	meanC := shifted(p.gauge.meanC[i], p.offsetC)
	if c.groundwater != nil {
		meanC, _ = c.mixed(site, i, meanC, 0)
	}
	return meanC
}

// SameGauge reports whether two sites have one flow ratio and one precipitation on every day.
func (c *Conditions) SameGauge(a, b int) bool { return c.sites[a].gauge == c.sites[b].gauge }

// FloodDays counts the days, from one up to another, on which a site's flow
// is more than a multiple of its median.
func (c *Conditions) FloodDays(site int, from, until dataset.Date, multiple float64) (days int) {
	for _, ratio := range c.sites[site].gauge.flowRatio[from-c.period.First : max(from, until)-c.period.First] {
		if ratio > multiple {
			days++
		}
	}
	return days
}

// Fill writes a day's mean and maximum temperature and log flow ratio for
// consecutive sites, from the site first on. It is a quick form of [Conditions.At].
func (c *Conditions) Fill(day dataset.Date, first int, meanC, maxC, logFlowRatio []float64) {
	i := day - c.period.First
	maxC, logFlowRatio = maxC[:len(meanC)], logFlowRatio[:len(meanC)]
	sites := c.sites[first:][:len(meanC)]
	for k := 0; k < len(sites); {
		g := sites[k].gauge
		mean, highest, logRatio := g.meanC[i], g.maxC[i], g.logFlowRatio[i]
		for coldest := min(mean, highest); k < len(sites) && sites[k].gauge == g; k++ {
			by := sites[k].offsetC
			meanC[k], maxC[k], logFlowRatio[k] = mean+by, highest+by, logRatio
			if coldest+by < 0 {
				meanC[k], maxC[k] = shifted(mean, by), shifted(highest, by)
			}
		}
	}
	prefetch.Slice(c.sites[first+len(sites) : min(first+2*len(sites), len(c.sites))]) // which the caller will want next
	if c.groundwater != nil {
		for k := range meanC {
			meanC[k], maxC[k] = c.mixed(first+k, i, meanC[k], maxC[k])
		}
	}
}
