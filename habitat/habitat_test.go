package habitat

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/network"
)

func testEnvironment() Environment {
	return Environment{ShortGapDays: 3, LongGaps: "error", FlowFloorRatio: 0.05, By: "site", LapseCPerKm: 4, Weather: Weather{
		AirMeanC: 8, AirAmplitudeC: 13, AirPeakDay: 200, AirSDC: 4, AirCorrelation: 0.7, PrecipMMPerYear: 1200, WetDayShare: 0.35, SeasonWetnessSD: 0.25,
		WaterMaxC: 18, WaterMidAirC: 9, WaterSteepnessPerC: 0.23, SoilStorageMM: 35, QuickflowShare: 0.4, BaseflowDays: 22,
	}}
}

// twoSites has a headwater 500 m above the outlet, with a quarter of its drainage.
func twoSites(t *testing.T) *network.Network {
	t.Helper()
	net, err := network.FromTable(dataset.NewTable("sites",
		dataset.TextColumn("site", []string{"low", "high"}), dataset.TextColumn("downstream", []string{"", "low"}), dataset.TextColumn("stream", []string{"a", "b"}),
		dataset.NumberColumn("elevation_m", []float64{100, 600}), dataset.NumberColumn("drainage_km2", []float64{8, 2})))
	if err != nil {
		t.Fatal(err)
	}
	return net
}

func within(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.6g, want %.6g ± %.3g", what, got, want, tolerance)
	}
}

func TestWeatherHasItsMoments(t *testing.T) {
	const years, days = 400, 400 * 1461 / 4
	w := testEnvironment().Weather
	w.AirAmplitudeC, w.WarmingCPerDecade = 0, 0.3
	air, precip := w.generate(rng.New(1), 0, 0, days)
	yearlyMM := make([]float64, years)
	for i := range air {
		air[i] -= 0.3 * float64(i) / 3652.5
		yearlyMM[i*years/days] += precip[i]
	}
	// Standard errors of an AR(1) series.
	within(t, "mean", stat.Mean(air, nil), 8, 3.5*4*math.Sqrt(1.7/0.3/days))
	within(t, "SD", stat.StdDev(air, nil), 4, 3.5*4*math.Sqrt(1.49/0.51/2/days))
	within(t, "correlation", stat.Correlation(air[1:], air[:days-1], nil), 0.7, 3.5*math.Sqrt(0.51/days))
	within(t, "precipitation", stat.Mean(yearlyMM, nil), 1200, 3.5*stat.StdDev(yearlyMM, nil)/math.Sqrt(years))
}

// With no warmth to evaporate it, steady rain all runs off.
func TestRunoffConservesWater(t *testing.T) {
	flow := testEnvironment().Weather.runoff(make([]float64, 1000), slices.Repeat([]float64{8.64}, 1000))
	within(t, "flow from 1 km²", flow[999], 0.1, 1e-9)
}

// record has 20 days from day 0, with temperature 10 + day and flow 2, then the changes.
func record(temps, flows map[int]float64) *dataset.Table {
	dates, temp, flow := make([]dataset.Date, 20), make([]float64, 20), slices.Repeat([]float64{2}, 20)
	for i := range dates {
		dates[i], temp[i] = dataset.Date(i), float64(10+i)
		if v, ok := temps[i]; ok {
			temp[i] = v
		}
		if v, ok := flows[i]; ok {
			flow[i] = v
		}
	}
	return dataset.NewTable("environment", dataset.DateColumn("date", dates),
		dataset.NumberColumn("temp_mean_c", temp), dataset.NumberColumn("temp_max_c", temp), dataset.NumberColumn("flow_m3s", flow))
}

func TestARecordIsMendedAndScaledToSites(t *testing.T) {
	nan := math.NaN()
	c, err := NewConditions(testEnvironment(), record(map[int]float64{4: nan, 5: nan}, map[int]float64{7: 0, 8: -1, 9: 0.01}), twoSites(t), Period{0, 0, 20}, 1)
	if err != nil {
		t.Fatal(err)
	}
	within(t, "bridged temperature", c.At(0, 5).TempMeanC, 15, 1e-12)
	within(t, "temperature 500 m up", c.At(1, 5).TempMeanC, 13, 1e-12)
	within(t, "flow from a quarter of the area", c.At(1, 5).FlowM3s, 0.5, 1e-12)
	within(t, "floored flow", c.At(0, 8).FlowM3s, 0.1, 1e-12)
	for _, want := range []string{"2 missing days of temp_mean_c", "2 flows of zero or less in the simulated years, and 1 just above"} {
		if !strings.Contains(strings.Join(c.Warnings, "\n"), want) {
			t.Errorf("no warning has %q: %q", want, c.Warnings)
		}
	}
}

func TestBadRecordsAreRefused(t *testing.T) {
	nan := math.NaN()
	longGap := record(map[int]float64{4: nan, 5: nan, 6: nan, 7: nan}, nil)
	for want, table := range map[string]*dataset.Table{
		"missing for 4 days from 1970-01-05": longGap,
		"missing for 1 days from 1970-01-20": record(nil, map[int]float64{19: nan}),
		"not a likely value in °C":           record(map[int]float64{3: 68}, nil),
		"1970-01-01 has a second row":        record(nil, nil).Select([]int{0, 1, 0}),
		"needs a column date":                dataset.NewTable("environment", dataset.NumberColumn("day", []float64{1})),
		`no row is for stream "b"`:           record(nil, nil).With(dataset.TextColumn("stream", append(slices.Repeat([]string{"a"}, 19), "c"))),
	} {
		end := dataset.Date(20)
		if table.Has("stream") {
			end = 19
		}
		if _, err := NewConditions(testEnvironment(), table, twoSites(t), Period{0, 0, end}, 1); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an input error with %q", err, want)
		}
	}
	if _, err := NewConditions(testEnvironment(), longGap, twoSites(t), Period{8, 8, 20}, 1); err != nil {
		t.Errorf("a gap outside the simulated years gave %v", err)
	}
	e := testEnvironment()
	e.LongGaps = "seasonal"
	c, err := NewConditions(e, longGap, twoSites(t), Period{0, 0, 20}, 1)
	if err != nil {
		t.Fatal(err)
	}
	within(t, "the median of days 1, 2 and 3", c.At(0, 4).TempMeanC, 12, 0)
}

func TestTheBurnInReusesTheSameSeasons(t *testing.T) {
	dates, temps := make([]dataset.Date, 731), make([]float64, 731)
	for i := range dates {
		dates[i] = dataset.Date(i)
		temps[i] = float64(dates[i].Time().Month())
	}
	table := dataset.NewTable("environment", dataset.DateColumn("date", dates), dataset.NumberColumn("temp_mean_c", temps), dataset.NumberColumn("flow_m3s", temps))
	c, err := NewConditions(testEnvironment(), table, twoSites(t), Period{dataset.NewDate(1900, 1, 1), 0, 730}, 1)
	if err != nil {
		t.Fatal(err)
	}
	for year := 1900; year < 1970; year++ {
		within(t, "the month of mid-July", c.At(0, dataset.NewDate(year, 7, 15)).TempMeanC, 7, 0)
	}
}

func TestTerritoriesAreThoseOfThePaper(t *testing.T) {
	within(t, "territory at 7 cm", TerritoryM2(70), 0.32, 0.005)
	within(t, "territory at 20 cm", TerritoryM2(200), 2.3, 0.05)
}

// Depth suits in proportion, so usable area is half the volume of water.
func TestUsableAreaFollowsFlow(t *testing.T) {
	e := testEnvironment()
	e.Constant, e.Events = true, []Event{{From: 1, Days: 1, FlowFactor: 0.1}}
	net := twoSites(t)
	c, err := NewConditions(e, nil, net, Period{0, 0, 2}, 1)
	if err != nil {
		t.Fatal(err)
	}
	curves := []Suitability{{Stage: "all", DepthM: []float64{0, 2}, Depth: []float64{0, 1}, VelocityMS: []float64{0}, Velocity: []float64{1}}}
	channel, err := NewChannel(Options{Territories: true, WidthExponent: 0.15, DepthExponent: 0.35, Suitability: curves}, []string{"all"}, net, c)
	if err != nil {
		t.Fatal(err)
	}
	s, area := net.Sites[0], make([]float64, 1)
	for day, ratio := range []float64{1, 0.1} {
		channel.UsableAreaM2(0, dataset.Date(day), area)
		want := s.LengthM * s.WidthM * s.DepthM / 2 * math.Sqrt(ratio)
		// A straight line through exp over a grid step h errs by up to h²/8.
		within(t, "usable area", area[0], want, want*gridStep*gridStep/8*1.01)
	}
}
