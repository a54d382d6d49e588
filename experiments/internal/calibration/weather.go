package calibration

// A daily record is set against the weather generator, whether or not it drives the fish.

import (
	"cmp"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/experiments/internal/calibration/internal/pattern"
	"github.com/troutsim/troutsim/habitat"
	"github.com/troutsim/troutsim/internal/read/daily"
	"github.com/troutsim/troutsim/internal/tables/tagging"
	"github.com/troutsim/troutsim/network"
	"github.com/troutsim/troutsim/sim"
)

// weather is the record of one site of a network.
type weather struct {
	pattern.Record
	net  *network.Network
	site int
	// toGauge turns the site's flow into the gauge's.
	toGauge float64

	patterns pattern.Set
	of       func(on func(dataset.Date) habitat.Day) []float64
}

func mainOutlet(net *network.Network) int { return habitat.Stations(net, "basin")[0] }

// newWeather takes the scenario's record, or else the data's own. It returns nil if there is none.
func newWeather(f *field) (*weather, error) {
	t, e := cmp.Or(f.record, f.survey.Record), f.scenario.Environment
	if !t.Has("date") {
		return nil, nil
	}
	w := &weather{net: f.net, toGauge: 1}
	var rows []int
	if w.site, rows = lowestPlace(t, f.net); len(rows) == 0 {
		return nil, t.Errorf(-1, "no row of the daily record is for a site or stream of the network; name them alike, or keep one place with --set environment.where.COLUMN=VALUE")
	}
	if e.GaugeDrainageKm2 > 0 && f.record != nil {
		w.toGauge = e.GaugeDrainageKm2 / f.net.Sites[w.site].DrainageKm2
	}
	dates, err := t.Dates("date")
	columns := map[string][]float64{}
	for _, name := range daily.Columns {
		if err == nil {
			columns[name], err = tagging.Numbers(t, name, math.NaN())
		}
	}
	if err != nil {
		return nil, err
	}
	first, last := dates[rows[0]], dates[rows[0]]
	for _, row := range rows {
		if dates[row] == dataset.NoDate {
			return nil, t.Errorf(row, "the date is missing; fill it in, or delete the row")
		}
		first, last = min(first, dates[row]), max(last, dates[row])
	}
	nan := math.NaN()
	blank := habitat.Day{TempMeanC: nan, TempMaxC: nan, FlowM3s: nan, AirTempC: nan, PrecipMM: nan}
	w.Record = pattern.Record{First: first, Days: slices.Repeat([]habitat.Day{blank}, int(last-first)+1), FloorRatio: e.FlowFloorRatio}
	for _, row := range rows {
		if w.Days[dates[row]-first].FlowRatio == 1 {
			return nil, t.Errorf(row, "%s has a second row; give one row a day, or choose rows with --set environment.where.COLUMN=VALUE", dates[row])
		}
		for _, name := range daily.Columns {
			if err := daily.Check(t, row, name, columns[name][row]); err != nil {
				return nil, err
			}
		}
		w.Days[dates[row]-first] = habitat.Day{
			TempMeanC: columns["temp_mean_c"][row], TempMaxC: columns["temp_max_c"][row], FlowM3s: columns["flow_m3s"][row],
			AirTempC: columns["air_temp_c"][row], PrecipMM: columns["precip_mm"][row], FlowRatio: 1,
		}
	}
	w.patterns, w.of = w.Patterns()
	return w, nil
}

// lowestPlace returns the site that drains most, of those that a record has, and its rows.
func lowestPlace(t *dataset.Table, net *network.Network) (site int, rows []int) {
	by := "basin"
	for _, column := range []string{"stream", "site"} {
		if t.Has(column) {
			if f, err := t.Factor(column); err == nil && len(f.Levels) > 1 {
				by = column
			}
		}
	}
	byPlace := map[string][]int{}
	for row := range t.Len() {
		byPlace[t.Text(by, row)] = append(byPlace[t.Text(by, row)], row)
	}
	for _, station := range habitat.Stations(net, by) {
		s := net.Sites[station]
		own := byPlace[map[string]string{"site": s.Name, "stream": net.Streams[s.Stream]}[by]]
		if own != nil && (rows == nil || s.DrainageKm2 > net.Sites[site].DrainageKm2) {
			site, rows = station, own
		}
	}
	return site, rows
}

// covers reports whether each of a record's columns has some value between two days.
func (w *weather) covers(record *dataset.Table, first, last dataset.Date) bool {
	if w == nil {
		return true // the simulator says what the record lacks
	}
	days := w.Days[min(max(0, int(first-w.First)), len(w.Days)):min(max(0, int(last-w.First)+1), len(w.Days))]
	has := func(column string, of func(habitat.Day) float64) bool {
		return !record.Has(column) || slices.ContainsFunc(days, func(d habitat.Day) bool { return !math.IsNaN(of(d)) })
	}
	return has("temp_mean_c", func(d habitat.Day) float64 { return d.TempMeanC }) && has("temp_max_c", func(d habitat.Day) float64 { return d.TempMaxC }) &&
		has("flow_m3s", func(d habitat.Day) float64 { return d.FlowM3s }) && has("air_temp_c", func(d habitat.Day) float64 { return d.AirTempC }) &&
		has("precip_mm", func(d habitat.Day) float64 { return d.PrecipMM })
}

// generate returns a scenario's generated weather at the record's site, for the record's days.
func (w *weather) generate(s *sim.Scenario, seed uint64) (func(dataset.Date) habitat.Day, error) {
	e, period := s.Environment, habitat.Period{First: w.First, Start: w.First, End: w.First + dataset.Date(len(w.Days))}
	e.Events, e.Scenario = eventsWithin(e.Events, period.First, period.End), nil
	c, err := habitat.NewConditions(e, nil, w.net, period, seed)
	return func(day dataset.Date) habitat.Day {
		d := c.At(w.site, day)
		d.FlowM3s *= w.toGauge
		return d
	}, err
}

func (w *weather) world(s *sim.Scenario, seed uint64) ([]float64, error) {
	on, err := w.generate(s, seed)
	if err != nil {
		return nil, err
	}
	return w.of(on), nil
}

// sizeToFlow gives a stream of unknown width the drainage area that would yield the record's median flow.
func (r *Run) sizeToFlow(f *field, table *dataset.Table) (*network.Network, error) {
	w, err := newWeather(f)
	if w == nil || f.scenario.Environment.GaugeDrainageKm2 > 0 || w.patterns.Index(pattern.MedianFlow) < 0 {
		return f.net, err
	}
	on, err := w.generate(&f.scenario, 0)
	if err != nil {
		return nil, err
	}
	day := on(w.First)
	factor := w.patterns.Observed[w.patterns.Index(pattern.MedianFlow)].X / (day.FlowM3s / day.FlowRatio)
	km2 := make([]float64, len(f.net.Sites))
	for i, s := range f.net.Sites {
		km2[i] = rounded(s.DrainageKm2 * factor)
	}
	r.warnf("the sites have no width_m, so the stream is given the size that suits the record's flow: it drains %.3g km² at site %s. "+
		"If the gauge is on a larger river, give its area with --set environment.gauge_drainage_km2", km2[w.site], f.net.Sites[w.site].Name)
	return network.New(f.scenario.Network, table.With(dataset.NumberColumn("drainage_km2", km2)))
}
