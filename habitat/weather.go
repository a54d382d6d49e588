package habitat

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/internal/language/calendar"
)

const (
	// wetPersistence is the correlation between one day's being wet and the next's.
	wetPersistence = 0.25
	seasonDays     = 91
	// meltMMPerC and evaporationMMPerC are daily amounts for each degree of warmth.
	meltMMPerC        = 0.7
	evaporationMMPerC = 0.26
	// quickflowDays is the mean time that flood water takes to pass.
	quickflowDays = 2.0
	// waterLagDays is the mean age of the air temperatures that the water follows.
	waterLagDays = 3.0
	// A share of that warmth comes through the ground, and is older. It keeps
	// the autumn stream warmer than the spring one.
	groundShare, groundLagDays = 0.2, 45.0
	// snowBelowC is the daily mean air temperature below which snow lies.
	snowBelowC = -1.0
	// groundMeltMM is what the ground's warmth melts on any day.
	groundMeltMM = 1.05
	// m3sPerMMKm2 turns mm a day from 1 km² into m³/s.
	m3sPerMMKm2 = 1000.0 / 86400
	// spinUpDays of weather before the first day fill the snow pack and the soil.
	spinUpDays = 365
)

// generate returns days of air temperature and precipitation. Each day has
// its own random stream, so a longer run starts with the same weather.
func (w Weather) generate(key rng.Key, first, trendFrom dataset.Date, days int) (airC, precipMM []float64) {
	airC, precipMM = make([]float64, days), make([]float64, days)
	departure, wet := 0.0, false
	innovation := w.AirSDC * math.Sqrt(1-float64(w.AirCorrelation*w.AirCorrelation))
	wetDayMM := w.PrecipMMPerYear / calendar.DaysPerYear / w.WetDayShare
	seasons := key.Named("seasons")
	for i := range days {
		day := int(first) + i
		random := key.At(day).Stream()
		departure = float64(w.AirCorrelation*departure) + float64(innovation*random.Normal())
		// Day 0 is 1 January 1970, the first day of its year.
		cycle := samebits.Cos(2 * math.Pi * (float64(day+1) - w.AirPeakDay) / calendar.DaysPerYear)
		decades := float64(max(0, day-int(trendFrom))) / calendar.DaysPerYear / 10
		airC[i] = w.AirMeanC + float64(w.AirAmplitudeC*cycle) + departure + float64(w.WarmingCPerDecade*decades)

		chance := float64(w.WetDayShare * (1 - wetPersistence))
		if wet {
			chance += wetPersistence
		}
		if wet = random.Chance(chance); wet {
			season := seasons.At(day / seasonDays).Stream()
			wetness := samebits.Exp(float64(w.SeasonWetnessSD*season.Normal()) - float64(w.SeasonWetnessSD*w.SeasonWetnessSD/2))
			precipMM[i] = wetDayMM * wetness * random.Exponential()
		}
	}
	return airC, precipMM
}

// waterTemperature is a logistic curve on the last few days' air temperature
// (Mohseni, Stefan & Erickson 1998).
func (w Weather) waterTemperature(airC []float64) []float64 {
	waterC := make([]float64, len(airC))
	recent, ground := airC[0], airC[0]
	for i, air := range airC {
		recent += (air - recent) / waterLagDays
		ground += (air - ground) / groundLagDays
		waterC[i] = w.WaterMaxC / (1 + samebits.Exp(-w.WaterSteepnessPerC*(recent+float64(groundShare*(ground-recent))-w.WaterMidAirC)))
	}
	return waterC
}

// dailyMaximum follows West Brook, whose daily maximum is about 0.4 °C above
// the mean in winter and 1.5 °C in summer.
func dailyMaximum(meanC []float64) []float64 {
	maxC := make([]float64, len(meanC))
	for i, c := range meanC {
		maxC[i] = c + 0.35 + float64(0.07*max(c, 0))
	}
	return maxC
}

// runoff returns the flow from one km², in m³/s. Snow, a soil bucket that
// sheds more as it fills, and two linear reservoirs follow the HBV model
// (Bergström 1976).
func (w Weather) runoff(airC, precipMM []float64) []float64 {
	flow := make([]float64, len(airC))
	snow, soil, quick, slow := 0.0, 0.8*w.SoilStorageMM, 0.0, w.BaseflowDays
	for i, air := range airC {
		water := precipMM[i]
		if air < snowBelowC {
			snow, water = snow+water, 0
		}
		melt := min(snow, groundMeltMM+float64(meltMMPerC*max(0, air-snowBelowC)))
		snow, water = snow-melt, water+melt
		full := soil / w.SoilStorageMM
		shed := max(water*full*full*full*full, soil+water-w.SoilStorageMM)
		soil += water - shed
		soil -= min(soil, evaporationMMPerC*max(air, 0)*min(1, 2*full))
		quick += float64(w.QuickflowShare * shed)
		slow += float64((1 - w.QuickflowShare) * shed)
		flow[i] = (float64(quick/quickflowDays) + slow/w.BaseflowDays) * m3sPerMMKm2
		quick -= float64(quick / quickflowDays)
		slow -= slow / w.BaseflowDays
	}
	return flow
}

// climate returns the long-run mean water temperature and the median flow from
// one km². Its weather is the same in every replicate, so that a dry decade
// shows as low flows and does not move the median.
func (w Weather) climate() (meanC, medianM3s float64) {
	const days = 60 * 365
	airC, precipMM := w.generate(rng.New(0).Named("climate"), 0, math.MaxInt32, spinUpDays+days)
	flowRatio := w.runoff(airC, precipMM)
	medianM3s = median(flowRatio[spinUpDays:])
	for i := range flowRatio {
		flowRatio[i] /= medianM3s
	}
	for _, c := range w.water(0, airC, flowRatio)[spinUpDays:] {
		meanC += c / days
	}
	return meanC, medianM3s
}

// median ignores NaN, and is NaN if nothing else is there.
func median(values []float64) float64 {
	sorted := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	if len(sorted) == 0 {
		return math.NaN()
	}
	slices.Sort(sorted)
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// lastClimate saves each replicate of a study from working out the same climate.
var lastClimate atomic.Pointer[knownClimate]

type knownClimate struct {
	weather          Weather
	meanC, medianM3s float64
}

func (w Weather) cachedClimate() (meanC, medianM3s float64) {
	known := lastClimate.Load()
	if known == nil || known.weather != w {
		known = &knownClimate{weather: w}
		known.meanC, known.medianM3s = w.climate()
		lastClimate.Store(known)
	}
	return known.meanC, known.medianM3s
}
