package pattern

// The patterns of a daily record. But for their median, flows are multiples of it, which is how rates see them.

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/habitat"
	"github.com/troutsim/troutsim/internal/language/calendar"
)

// MedianFlow names the pattern from which a stream's size is read.
const MedianFlow = "median flow"

var (
	waterMean    = &Kind{"water temperature", "°C", Temperature, Core, linear, 45}
	waterSD      = &Kind{"spread of summer water", "SD of July and August's daily means, °C", Temperature, Core, positive, 45}
	waterRange   = &Kind{"daily maximum above the mean", "°C", Temperature, Plain, linear, 90}
	hotDays      = &Kind{"days over 20 °C", "days a year", Temperature, Checked, positive, 330}
	airMean      = &Kind{"air temperature", "°C", Air, Core, linear, 45}
	airSD        = &Kind{"spread of summer air", "SD of July and August's daily means, °C", Air, Plain, positive, 45}
	precip       = &Kind{"precipitation", "mm a year", Flow, Core, positive, 330}
	medianFlow   = &Kind{MedianFlow, "m³/s", Flow, Core, positive, 330}
	seasonFlow   = &Kind{"seasonal flow", "multiple of the year's median", Flow, Plain, positive, 45}
	extremeFlow  = &Kind{"extreme flow", "multiple of the year's median", Flow, Core, positive, 330}
	flowSteadies = &Kind{"persistence of flow", "correlation of its log from day to day", Flow, Plain, share, 330}
)

// Record is a place's days, from the first on. A value that was not recorded is NaN.
type Record struct {
	First dataset.Date
	Days  []habitat.Day
	// FloorRatio is the least flow that is believed, as a share of the median.
	FloorRatio float64
}

// Patterns returns those of the record, and a function that gives the same of other weather, on the days that were recorded.
func (r *Record) Patterns() (Set, func(on func(dataset.Date) habitat.Day) []float64) {
	months := make([]time.Month, len(r.Days))
	for i := range months {
		months[i] = (r.First + dataset.Date(i)).Time().Month()
	}
	all := func(days []habitat.Day) (l list) {
		column := func(of func(habitat.Day) float64) series {
			s := series{make([]float64, len(days)), months}
			for i, d := range days {
				s.values[i] = of(d) + 0*of(r.Days[i])
			}
			return s
		}
		column(func(d habitat.Day) float64 { return d.TempMeanC }).temperaturePatterns(&l, waterMean, waterSD)
		above := column(func(d habitat.Day) float64 { return d.TempMaxC - d.TempMeanC }).in()
		l.add(waterRange, mean(above), float64(len(above)))
		var hot ratio
		for _, c := range column(func(d habitat.Day) float64 { return d.TempMaxC }).in() {
			hot.add(c > 20)
		}
		l.add(hotDays, hot.share()*calendar.DaysPerYear, hot.in)
		column(func(d habitat.Day) float64 { return d.AirTempC }).temperaturePatterns(&l, airMean, airSD)
		rain := column(func(d habitat.Day) float64 { return d.PrecipMM }).in()
		l.add(precip, mean(rain)*calendar.DaysPerYear, float64(len(rain)))
		column(func(d habitat.Day) float64 { return d.FlowM3s }).flowPatterns(&l, r.FloorRatio)
		return l
	}
	set := newSet(all(r.Days))
	return set, func(on func(dataset.Date) habitat.Day) []float64 {
		days := make([]habitat.Day, len(r.Days))
		for i := range days {
			days[i] = on(r.First + dataset.Date(i))
		}
		return set.pick(all(days))
	}
}

type series struct {
	values []float64
	months []time.Month
}

// in returns the known values of some months, or of all.
func (s series) in(months ...time.Month) (values []float64) {
	for i, x := range s.values {
		if !math.IsNaN(x) && (len(months) == 0 || slices.Contains(months, s.months[i])) {
			values = append(values, x)
		}
	}
	return values
}

func (s series) inSeason(season int) []float64 {
	first := time.March + time.Month(3*season)
	return s.in(first, first%12+1, (first+1)%12+1)
}

func (s series) temperaturePatterns(l *list, level, spread *Kind) {
	for season, name := range seasonNames {
		values := s.inSeason(season)
		l.add(level, mean(values), float64(len(values)), name)
	}
	summer := s.in(time.July, time.August)
	l.add(spread, sd(summer), float64(len(summer)))
}

func (s series) flowPatterns(l *list, floorRatio float64) {
	sorted := slices.Sorted(slices.Values(s.in()))
	median, days := quantile(sorted, 0.5), float64(len(sorted))
	if !(median > 0) {
		median = math.NaN()
	}
	l.add(medianFlow, median, days)
	ratio := func(flow float64) float64 { return max(flow/median, floorRatio) }
	for season, name := range seasonNames {
		values := slices.Sorted(slices.Values(s.inSeason(season)))
		l.add(seasonFlow, ratio(quantile(values, 0.5)), min(float64(len(values)), days/7), name)
	}
	l.add(extremeFlow, ratio(quantile(sorted, 0.25)), days, "lowest quarter")
	l.add(extremeFlow, ratio(quantile(sorted, 0.95)), days, "highest twentieth")
	var today, tomorrow []float64
	for i := 1; i < len(s.values); i++ {
		if a, b := ratio(s.values[i-1]), ratio(s.values[i]); !math.IsNaN(a + b) {
			today, tomorrow = append(today, math.Log(a)), append(tomorrow, math.Log(b))
		}
	}
	l.add(flowSteadies, max(0, stat.Correlation(today, tomorrow, nil)), float64(len(today)))
}
