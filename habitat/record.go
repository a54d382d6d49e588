package habitat

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/read/daily"
	"github.com/troutsim/troutsim/network"
)

// recordReader turns the rows of a user's environment table into gauges.
type recordReader struct {
	table   *dataset.Table
	options Environment
	period  Period
	dates   []dataset.Date
	// weather is what the generator gives, for what the record lacks.
	weather func() *gauge
	// Days of the recorded years that were mended, by column.
	bridged, seasonal, generated map[string]int
	dry, floored                 int
}

// useRecord ties each site to its part of a record, and returns the gauges.
func (c *Conditions) useRecord(t *dataset.Table, e Environment, net *network.Network, key rng.Key) ([]*gauge, error) {
	r := recordReader{table: t, options: e, period: c.period, bridged: map[string]int{}, seasonal: map[string]int{}, generated: map[string]int{}}
	r.weather = sync.OnceValue(func() *gauge { return e.generatedGauge(c.period, key, func(_, _ []float64) {}) })
	if err := r.checkColumns(); err != nil {
		return nil, err
	}
	by, rows, err := r.groups()
	if err != nil {
		return nil, err
	}
	var gauges []*gauge
	made := map[string]*gauge{}
	for i, station := range Stations(net, by) {
		s := net.Sites[station]
		name := map[string]string{"site": s.Name, "stream": net.Streams[s.Stream]}[by]
		if made[name] == nil {
			if rows[name] == nil {
				return nil, t.Errorf(-1, "no row is for %s %q; add its days, or keep one %[1]s for the whole network with --where %[1]s=NAME", by, name)
			}
			if made[name], err = r.gauge(rows[name], s.DrainageKm2); err != nil {
				return nil, err
			}
			r.modelTemperatures(made[name])
			gauges = append(gauges, made[name])
		}
		g := made[name]
		c.sites[i] = placing{gauge: g, medianM3s: g.medianM3s}
		c.medianM3s[i] = g.medianM3s * net.Sites[i].DrainageKm2 / s.DrainageKm2
	}
	gaugeKm2 := net.Sites[Stations(net, "basin")[0]].DrainageKm2
	if e.GaugeDrainageKm2 > 0 && t.Has("flow_m3s") {
		gaugeKm2 = e.GaugeDrainageKm2
	}
	if by == "basin" {
		c.scaleToSites(gauges[0], gaugeKm2, e, net)
	} else {
		c.by = by
	}
	// Temperatures by place may come with the flow of one gauge, which each place then has its share of.
	if by != "basin" && e.FlowFile != "" && !slices.ContainsFunc(gauges, func(g *gauge) bool {
		return !slices.Equal(g.flowRatio, gauges[0].flowRatio) || g.medianM3s != gauges[0].medianM3s
	}) {
		for i, station := range Stations(net, by) {
			perKm2 := gauges[0].medianM3s / gaugeKm2
			c.sites[i].medianM3s, c.medianM3s[i] = perKm2*net.Sites[station].DrainageKm2, perKm2*net.Sites[i].DrainageKm2
		}
	}
	c.Warnings = r.warnings()
	return gauges, nil
}

func (r *recordReader) checkColumns() (err error) {
	t, lacks := r.table, ""
	// What a record lacks is generated, unless it may be there under another name.
	strange := slices.ContainsFunc(t.Columns(), func(name string) bool {
		return name != "date" && name != "site" && name != "stream" && !slices.Contains(daily.Columns, name)
	})
	switch {
	case !t.Has("date"):
		lacks = "date"
	case !strange || r.options.LongGaps == "generated":
	case !t.Has("temp_mean_c") && !t.Has("air_temp_c"):
		lacks = "temp_mean_c"
	case !t.Has("flow_m3s") && (!t.Has("precip_mm") || !t.Has("air_temp_c")):
		lacks = "flow_m3s"
	}
	if lacks != "" {
		return t.Errorf(-1, "an environment table needs a column %s, and this has %s; name yours with --column %[1]s=THEIRS, "+
			"give flows with --flow FILE, or generate what is lacking with --set environment.long_gaps=generated", lacks, strings.Join(t.Columns(), ", "))
	}
	if t.Len() == 0 {
		return t.Errorf(-1, "the environment table has no rows")
	}
	if r.dates, err = t.Dates("date"); err != nil {
		return err
	}
	if row := slices.Index(r.dates, dataset.NoDate); row >= 0 {
		return t.Errorf(row, "the date is missing; fill it in, or delete the row")
	}
	return nil
}

// groups splits the rows by site or stream, if the table has more than one.
func (r *recordReader) groups() (by string, rows map[string][]int, err error) {
	by = "basin"
	for _, column := range []string{"stream", "site"} {
		if r.table.Has(column) {
			f, err := r.table.Factor(column)
			if err != nil {
				return "", nil, err
			}
			if len(f.Levels) > 1 {
				by = column
			}
		}
	}
	rows = map[string][]int{}
	for row := range r.table.Len() {
		name := ""
		if by != "basin" {
			if name = r.table.Text(by, row); name == "" {
				return "", nil, r.table.Errorf(row, "the %s is missing; fill it in", by)
			}
		}
		rows[name] = append(rows[name], row)
	}
	return by, rows, nil
}

// gauge reads one site's or stream's rows. What the record lacks is worked out
// from its weather, as for generated weather.
func (r *recordReader) gauge(rows []int, drainageKm2 float64) (*gauge, error) {
	g, w := &gauge{}, r.options.Weather
	for _, c := range []struct {
		name string
		into *[]float64
	}{{"temp_mean_c", &g.meanC}, {"temp_max_c", &g.maxC}, {"flow_m3s", &g.flowRatio}, {"air_temp_c", &g.airC}, {"precip_mm", &g.precipMM}} {
		if !r.table.Has(c.name) {
			continue
		}
		s, err := r.series(c.name, rows)
		if err != nil {
			return nil, err
		}
		if c.name == "flow_m3s" {
			g.medianM3s = median(s.values)
		}
		if *c.into, err = r.complete(s, func() []float64 { return r.standIn(c.name, g) }); err != nil {
			return nil, err
		}
	}
	if g.flowRatio == nil && (g.airC == nil || g.precipMM == nil) {
		g.flowRatio, g.medianM3s = slices.Clone(r.weather().flowRatio), r.weather().medianM3s*drainageKm2
		return g, nil
	}
	if g.flowRatio == nil {
		g.flowRatio = w.runoff(g.airC, g.precipMM)
		for i := range g.flowRatio {
			g.flowRatio[i] *= drainageKm2
		}
		g.medianM3s = median(g.flowRatio)
	}
	if !(g.medianM3s > 0) {
		return nil, r.table.Errorf(-1, "the median of flow_m3s is %g; a stream needs water on most days, so check the column", g.medianM3s)
	}
	r.floorFlows(g)
	return g, nil
}

// standIn returns a column of generated weather, for the period, that suits the part of g already read.
func (r *recordReader) standIn(column string, g *gauge) []float64 {
	w := r.weather()
	switch column {
	case "temp_max_c":
		if g.meanC != nil {
			return r.options.Weather.maximum(g.meanC)
		}
	case "flow_m3s":
		flows := slices.Clone(w.flowRatio)
		for i := range flows {
			flows[i] *= g.medianM3s
		}
		return flows
	}
	return map[string][]float64{"temp_mean_c": w.meanC, "temp_max_c": w.maxC, "air_temp_c": w.airC, "precip_mm": w.precipMM}[column]
}

// floorFlows turns flows into ratios. A record with flows of zero or less is
// not to be trusted near zero, so all its low flows are raised to the floor.
func (r *recordReader) floorFlows(g *gauge) {
	floor, burnIn := 0.0, int(r.period.Start-r.period.First)
	if slices.Min(g.flowRatio) <= 0 || !r.table.Has("flow_m3s") {
		floor = r.options.FlowFloorRatio
	}
	for i, flow := range g.flowRatio {
		ratio := flow / g.medianM3s
		if i >= burnIn && flow <= 0 {
			r.dry++
		} else if i >= burnIn && ratio < floor {
			r.floored++
		}
		g.flowRatio[i] = max(ratio, floor)
	}
}

func (r *recordReader) series(column string, rows []int) (series, error) {
	values, err := r.table.Numbers(column)
	if err != nil {
		return series{}, err
	}
	first, last := r.period.Start, r.period.End-1
	for _, row := range rows {
		first, last = min(first, r.dates[row]), max(last, r.dates[row])
	}
	s := series{column, first, slices.Repeat([]float64{math.NaN()}, int(last-first)+1)}
	seen := make([]bool, len(s.values))
	for _, row := range rows {
		i, v := r.dates[row]-first, values[row]
		if seen[i] {
			return s, r.table.Errorf(row, "%s has a second row; give one row a day, or choose rows with --where", r.dates[row])
		}
		if err := daily.Check(r.table, row, column, v); err != nil {
			return s, err
		}
		seen[i], s.values[i] = true, v
	}
	return s, nil
}

func (r *recordReader) warnings() []string {
	var warnings []string
	for _, column := range daily.Columns {
		if n := r.bridged[column]; n > 0 {
			warnings = append(warnings, fmt.Sprintf("environment: %d missing days of %s, in short gaps, were bridged by straight lines", n, column))
		}
		if n := r.seasonal[column]; n > 0 {
			warnings = append(warnings, fmt.Sprintf("environment: %d missing days of %s, in long gaps, were given the usual value for the time of year", n, column))
		}
		if n := r.generated[column]; n > 0 {
			warnings = append(warnings, fmt.Sprintf("environment: %d missing days of %s, in long gaps, were given generated weather", n, column))
		}
	}
	if r.dry > 0 {
		warnings = append(warnings, fmt.Sprintf("environment: %d flows of zero or less in the simulated years, and %d just above zero, were raised to %g of the median flow",
			r.dry, r.floored, r.options.FlowFloorRatio))
	}
	temperatureFrom, flowFrom := "generated weather", "generated weather"
	if r.table.Has("air_temp_c") {
		if temperatureFrom = "air_temp_c"; r.table.Has("precip_mm") {
			flowFrom = "precip_mm and air_temp_c"
		}
	}
	for _, derived := range [][2]string{{"temp_mean_c", temperatureFrom}, {"temp_max_c", "the daily mean"}, {"flow_m3s", flowFrom}} {
		if !r.table.Has(derived[0]) {
			warnings = append(warnings, fmt.Sprintf("environment: the record has no %s, so it was modelled from %s", derived[0], derived[1]))
		}
	}
	return warnings
}
