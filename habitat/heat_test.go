package habitat

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/network"
)

func linearEnvironment() Environment {
	e := DefaultEnvironment()
	e.Weather.WaterModel = "linear"
	return e
}

func yearsFrom2002(years int) Period {
	return Period{dataset.NewDate(2002, 1, 1), dataset.NewDate(2002, 1, 1), dataset.NewDate(2002+years, 1, 1)}
}

func conditionsOf(t testing.TB, e Environment, record *dataset.Table, net *network.Network, period Period, seed uint64) *Conditions {
	t.Helper()
	c, err := NewConditions(e, record, net, period, seed)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// inMonths returns a value of a site's days in some months.
func inMonths(c *Conditions, site int, value func(Day) float64, months ...time.Month) (values []float64) {
	for day := c.period.Start; day < c.period.End; day++ {
		if slices.Contains(months, day.Time().Month()) {
			values = append(values, value(c.At(site, day)))
		}
	}
	return values
}

func waterOf(d Day) float64 { return d.TempMeanC }

// summerShare is the rise of July and August's water, over that of their air.
func summerShare(before, after *Conditions, site int) float64 {
	rise := func(value func(Day) float64) float64 {
		return stat.Mean(inMonths(after, site, value, 7, 8), nil) - stat.Mean(inMonths(before, site, value, 7, 8), nil)
	}
	return rise(waterOf) / rise(func(d Day) float64 { return d.AirTempC })
}

// The field's figures are from the USGS Conte laboratory's record, 2002 to 2015.
func TestLinearWaterHasWestBrooksHeat(t *testing.T) {
	var sds, hots []float64
	worstC := 0.0
	for seed := range uint64(30) {
		c := conditionsOf(t, linearEnvironment(), nil, twoSites(t), yearsFrom2002(40), seed)
		hot := 0.0
		for day := c.period.Start; day < c.period.End; day++ {
			d := c.At(0, day)
			if d.TempMaxC > 20 {
				hot += 1.0 / 40
			}
			if !(d.TempMeanC >= 0 && d.TempMaxC > d.TempMeanC) {
				t.Fatalf("on %s the water is %+v", day, d)
			}
		}
		sd := stat.StdDev(inMonths(c, 0, waterOf, 7, 8), nil)
		within(t, "summer SD", sd, 1.5, 0.3)
		within(t, "days a year over 20 °C", hot, 8.5, 4.5)
		for m, field := range []float64{1.1, 1.0, 2.3, 7.1, 11.9, 15.0, 17.1, 16.8, 14.5, 10.3, 6.0, 2.6} {
			worstC = max(worstC, math.Abs(stat.Mean(inMonths(c, 0, waterOf, time.Month(m+1)), nil)-field))
		}
		sds, hots = append(sds, sd), append(hots, hot)
	}
	within(t, "the worst monthly mean's error", worstC, 0, 1)
	t.Logf("SD %.2f ± %.3f; hot days %.1f ± %.2f; worst month %.2f", stat.Mean(sds, nil), stat.StdDev(sds, nil), stat.Mean(hots, nil), stat.StdDev(hots, nil), worstC)
}

func TestSummersRiseByTheStatedShare(t *testing.T) {
	for name, warm := range map[string]func(*Environment){
		"-3":        func(e *Environment) { e.Weather.AirMeanC -= 3 },
		"+2":        func(e *Environment) { e.Weather.AirMeanC += 2 },
		"+6":        func(e *Environment) { e.Weather.AirMeanC += 6 },
		"amplitude": func(e *Environment) { e.Weather.AirAmplitudeC += 2 },
		"trend":     func(e *Environment) { e.Weather.WarmingCPerDecade = 1 },
		"held":      func(e *Environment) { e.Scenario = []string{"summer_air_temp=3", "others=vary"} },
	} {
		for _, share := range []float64{0, 0.3, 0.6, 0.9} {
			// Without the flow's part the share is exact, but for the memory. With it, warm summers are also drier.
			for lowFlowC, tolerance := range map[float64]float64{0: 0.005, westBrookWater().LowFlowC: 0.05} {
				e := linearEnvironment()
				e.Weather.Linear.AirShare, e.Weather.Linear.LowFlowC = share, lowFlowC
				before := conditionsOf(t, e, nil, twoSites(t), yearsFrom2002(20), 1)
				warm(&e)
				got := summerShare(before, conditionsOf(t, e, nil, twoSites(t), yearsFrom2002(20), 1), 0)
				if name == "amplitude" {
					tolerance += 0.02 // the memory reaches back to days nearer the peak, where the air rose more
				}
				within(t, fmt.Sprintf("%s, with low_flow_c %g: the share", name, lowFlowC), got, share, tolerance)
				if share == 0.6 && lowFlowC > 0 {
					t.Logf("%s: %.3f", name, got)
				}
			}
		}
	}
}

// The water's departure is a filter of the air's, which is AR(1).
func TestHeatWavesHaveTheirVariance(t *testing.T) {
	const days, batches = 200_000, 100
	w := linearEnvironment().Weather
	w.Linear.MeanC, w.Linear.AmplitudeC, w.Linear.HalfYearC = 20, 0, 0
	air, _ := w.generate(rng.New(1), 0, 0, days)
	squares := make([]float64, batches)
	for i, c := range w.water(0, air, slices.Repeat([]float64{1}, days)) {
		squares[i*batches/days] += (c - 20) * (c - 20) * batches / days
	}
	a, now := 1/w.Linear.MemoryDays, w.Linear.SameDayShare
	both := (1 - a) * w.AirCorrelation
	filter := now*now + (1-now)*(1-now)*a/(2-a)*(1+both)/(1-both) + 2*now*(1-now)*a/(1-both)
	sd := w.Linear.AirShare * w.AirSDC
	within(t, "variance", stat.Mean(squares, nil), sd*sd*filter, 3.5*stat.StdDev(squares, nil)/math.Sqrt(batches))
}

func TestLowFlowHeatsTheLinearModelButNotARecord(t *testing.T) {
	period, peak := yearsFrom2002(1), dataset.NewDate(2002, 7, 20)
	series := func(column string, flow float64) *dataset.Table {
		dates, flows := make([]dataset.Date, 365), slices.Repeat([]float64{1}, 365)
		for i := range dates {
			dates[i] = period.Start + dataset.Date(i)
		}
		flows[peak-period.Start] = flow
		return dataset.NewTable("environment", dataset.DateColumn("date", dates), dataset.NumberColumn("flow_m3s", flows), dataset.NumberColumn(column, slices.Repeat([]float64{15}, 365)))
	}
	for column, want := range map[string]float64{"air_temp_c": 0.3 * math.Log(4), "precip_mm": 0.3 * math.Log(4), "temp_mean_c": 0} {
		e := linearEnvironment()
		usual := conditionsOf(t, e, series(column, 1), twoSites(t), period, 1).At(0, peak)
		dry := conditionsOf(t, e, series(column, 0.25), twoSites(t), period, 1).At(0, peak)
		e.Events = []Event{{From: peak, Days: 1, FlowFactor: 0.25}}
		event := conditionsOf(t, e, series(column, 1), twoSites(t), period, 1).At(0, peak)
		within(t, column+": warming at a quarter of the flow", dry.TempMeanC-usual.TempMeanC, want, 1e-4)
		within(t, column+": the mean in an event", event.TempMeanC, dry.TempMeanC, 1e-9)
		within(t, column+": the maximum in an event", event.TempMaxC, dry.TempMaxC, 1e-9)
	}
}

func TestConstantLinearWaterIsAtItsLongRunMean(t *testing.T) {
	e := linearEnvironment()
	e.Constant = true
	within(t, "temperature, against the field's mean", conditionsOf(t, e, nil, twoSites(t), yearsFrom2002(1), 1).At(0, dataset.NewDate(2002, 7, 1)).TempMeanC, 8.85, 0.2)
}
