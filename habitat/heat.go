package habitat

// The linear model of water temperature reads [environment.weather.linear]. It
// is a regression on the season, the air and the flow, floored at 0 °C.

import (
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/internal/language/calendar"
)

// LinearWater holds the parameters of the water model "linear".
type LinearWater struct {
	AirShare           float64 `toml:"air_share" min:"0" max:"1.5" help:"share of a change in air temperature that the water follows, be it a heat wave or a warmer climate"`
	SameDayShare       float64 `toml:"same_day_share" min:"0" max:"1" help:"part of that response which comes on the same day"`
	MemoryDays         float64 `toml:"memory_days" min:"0" max:"60" help:"days over which the rest of it fades; 1 or less is no memory"`
	LowFlowC           float64 `toml:"low_flow_c" min:"0" max:"3" help:"warming in midsummer, and cooling in midwinter, for each fall of 1 in the log of flow, °C"`
	MeanC              float64 `toml:"mean_c" min:"-10" max:"35" help:"middle of the water's yearly cycle, in the usual air and at median flow, °C"`
	AmplitudeC         float64 `toml:"amplitude_c" min:"0" max:"25" help:"half the range of that cycle, °C"`
	LagDays            float64 `toml:"lag_days" min:"-183" max:"183" help:"days by which its peak follows air_peak_day"`
	HalfYearC          float64 `toml:"half_year_c" min:"0" max:"10" help:"half the range of a second cycle, of six months, which shapes the first, °C"`
	HalfYearLagDays    float64 `toml:"half_year_lag_days" min:"-183" max:"183" help:"days by which a peak of the second cycle follows air_peak_day"`
	UsualAirMeanC      float64 `toml:"usual_air_mean_c" min:"-20" max:"40" help:"yearly mean of the air in which the water has those cycles; leave it alone to warm the climate, °C"`
	UsualAirAmplitudeC float64 `toml:"usual_air_amplitude_c" min:"0" max:"40" help:"half the range of that air's seasonal cycle, °C"`
	MaxAboveMeanC      float64 `toml:"max_above_mean_c" min:"0" max:"10" help:"daily maximum less daily mean, in water at 0 °C, °C"`
	MaxAboveMeanPerC   float64 `toml:"max_above_mean_per_c" min:"0" max:"0.5" help:"growth of that gap with each °C of the daily mean"`
}

// westBrookWater is fitted to the USGS Conte laboratory's record of 2002 to
// 2015, but for AirShare and LowFlowC, which are assumed. See docs/models/heat.md.
func westBrookWater() LinearWater {
	return LinearWater{
		AirShare: 0.6, SameDayShare: 0.35, MemoryDays: 9, LowFlowC: 0.3,
		MeanC: 8.6, AmplitudeC: 8.58, LagDays: 7.4, HalfYearC: 0.4, HalfYearLagDays: -59,
		UsualAirMeanC: 8.3, UsualAirAmplitudeC: 13, MaxAboveMeanC: 0.73, MaxAboveMeanPerC: 0.031,
	}
}

// flowRatioLimit bounds the flows, above and below the median, that still change the water's temperature.
const flowRatioLimit = 20.0

func (w Weather) isLinear() bool { return w.WaterModel == "linear" }

// water returns the daily mean water temperature, by the chosen model, for the
// air and the flow ratios of the days from first on.
func (w Weather) water(first dataset.Date, airC, flowRatio []float64) []float64 {
	if !w.isLinear() {
		return w.waterTemperature(airC)
	}
	l, waterC := w.Linear, make([]float64, len(airC))
	remembered := 0.0
	for i, air := range airC {
		day := first + dataset.Date(i)
		departure := air - l.UsualAirMeanC - float64(l.UsualAirAmplitudeC*samebits.Cos(w.phase(day, 0)))
		// On the first days the memory is the mean of those that there are.
		remembered += (departure - remembered) / max(1, min(l.MemoryDays, float64(i+1)))
		usual := l.MeanC + float64(l.AmplitudeC*samebits.Cos(w.phase(day, l.LagDays))) + float64(l.HalfYearC*samebits.Cos(2*w.phase(day, l.HalfYearLagDays)))
		felt := float64(l.SameDayShare*departure) + float64((1-l.SameDayShare)*remembered)
		waterC[i] = max(0, usual+float64(l.AirShare*felt)+w.flowEffectC(day, flowRatio[i]))
	}
	return waterC
}

// phase is a day's angle in a yearly cycle that peaks some days after the air's.
func (w Weather) phase(day dataset.Date, lagDays float64) float64 {
	return 2 * math.Pi * (float64(day+1) - w.AirPeakDay - lagDays) / calendar.DaysPerYear
}

// flowEffectC widens the yearly cycle at low flow, as less water is sooner warmed and sooner chilled.
func (w Weather) flowEffectC(day dataset.Date, flowRatio float64) float64 {
	return -w.Linear.LowFlowC * samebits.Log(min(max(flowRatio, 1/flowRatioLimit), flowRatioLimit)) * samebits.Cos(w.phase(day, 0))
}

// maximum returns the daily maxima that go with daily means, by the chosen model.
func (w Weather) maximum(meanC []float64) []float64 {
	if !w.isLinear() {
		return dailyMaximum(meanC)
	}
	maxC := make([]float64, len(meanC))
	for i, c := range meanC {
		maxC[i] = c + w.Linear.MaxAboveMeanC + float64(w.Linear.MaxAboveMeanPerC*max(c, 0))
	}
	return maxC
}

// modelWater gives a gauge the temperatures that go with its flow and some air, of the days from first on.
func (g *gauge) modelWater(w Weather, first dataset.Date, airC, flowRatio []float64) {
	g.meanC = w.water(first, airC, flowRatio)[len(airC)-len(g.flowRatio):]
	if w.isLinear() {
		g.linear = &w
	}
}

// multiplyFlow changes the flow of the gauge's day i and, if it follows flow, the temperature.
func (g *gauge) multiplyFlow(i int, day dataset.Date, factor float64) {
	before := g.flowRatio[i]
	g.flowRatio[i] *= factor
	// Water at 0 °C is held there by ice.
	if w := g.linear; w != nil && g.meanC[i] > 0 {
		change := max(-g.meanC[i], w.flowEffectC(day, g.flowRatio[i])-w.flowEffectC(day, before))
		g.meanC[i], g.maxC[i] = g.meanC[i]+change, g.maxC[i]+float64(change*(1+w.Linear.MaxAboveMeanPerC))
	}
}

// modelTemperatures works out those that a record lacks, once the gauge has its flow.
func (r *recordReader) modelTemperatures(g *gauge) {
	switch w := r.options.Weather; {
	case g.meanC != nil:
	case g.airC != nil:
		g.modelWater(w, r.period.First, g.airC, g.flowRatio)
	case w.isLinear() && !r.options.Constant:
		g.modelWater(w, r.period.First, r.weather().airC, g.flowRatio)
	default:
		g.meanC = slices.Clone(r.weather().meanC)
	}
	if g.maxC == nil {
		g.maxC = r.options.Weather.maximum(g.meanC)
	}
}
