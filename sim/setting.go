package sim

// These tables are known before the first day.

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/habitat"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/internal/tables/rows"
)

const maxEnvironmentRows = 5_000_000

func (f *fieldwork) writeSetting() {
	f.out.Put(f.setting.Sites())
	f.writeStages()
	f.writeEnvironment()
	f.writeParameters()
}

func (f *fieldwork) writeStages() {
	var ages []float64
	var begins []string
	for _, s := range f.scenario.Stages {
		ages, begins = append(ages, float64(s.Age)), append(begins, s.Begins)
	}
	f.out.Put(dataset.NewTable("stages", dataset.TextColumn("stage", f.setting.Stages), dataset.IntegerColumn("age", ages), dataset.TextColumn("begins", begins)))
}

// environmentRows chooses what has rows of its own in the environment table:
// nothing finer than the world has, than the scenario asks, or than fits.
func (f *fieldwork) environmentRows() (by, warning string) {
	net, period := f.setting.Network, f.setting.Conditions.Period()
	levels, groups := []string{"site", "stream", "basin"}, []int{len(net.Sites), len(net.Streams), 1}
	wanted := max(slices.Index(levels, f.setting.Conditions.By()), slices.Index(levels, f.scenario.Output.EnvironmentBy))
	level := wanted
	for groups[level]*int(period.End-period.Start) > maxEnvironmentRows {
		level++
	}
	if level > wanted {
		warning = fmt.Sprintf("the environment table is by %s, at its lowest site, because by %s it would pass %d rows", levels[level], levels[wanted], maxEnvironmentRows)
	}
	return levels[level], warning
}

func (f *fieldwork) writeEnvironment() {
	net, conditions := f.setting.Network, f.setting.Conditions
	by, _ := f.environmentRows()
	period := conditions.Period()
	first := conditions.At(0, period.Start)
	// A column is left out if the world does not have it.
	present := []bool{true, by == "site", by == "stream", true, true, true, true, !math.IsNaN(first.AirTempC), !math.IsNaN(first.PrecipMM)}
	w := f.out.Table("environment", keep(present, []rows.Field{
		rows.Date("date"), rows.Label("site", f.setting.SiteNames()), rows.Label("stream", net.Streams),
		rows.Number("temp_mean_c"), rows.Number("temp_max_c"), rows.Number("flow_m3s"), rows.Number("flow_ratio"), rows.Number("air_temp_c"), rows.Number("precip_mm"),
	})...)
	if w == nil {
		return
	}
	for site, station := range habitat.Stations(net, by) {
		for day := period.Start; site == station && day < period.End; day++ {
			d := conditions.At(site, day)
			w.Add(keep(present, []float64{
				float64(day), float64(site), float64(net.Sites[site].Stream), d.TempMeanC, d.TempMaxC, d.FlowM3s, d.FlowRatio, d.AirTempC, d.PrecipMM,
			})...)
		}
	}
}

// keep filters items in place.
func keep[T any](wanted []bool, items []T) []T {
	kept := items[:0]
	for i, item := range items {
		if wanted[i] {
			kept = append(kept, item)
		}
	}
	return kept
}

// firstParts open truth/parameters, in this order. The others follow in that of the schedule.
var firstParts = []string{"abundance", "dispersion", "daily", "survival", "growth", "performance", "movement"}

// writeParameters lists the coefficients of the processes that are on, under
// the names that the estimators give them.
func (f *fieldwork) writeParameters() {
	rank := func(p effect.Parameter) uint { return uint(slices.Index(firstParts, p.Part)) } // −1 wraps, and comes last
	var parts, terms, species []string
	var values []float64
	all, _ := fish.BySpecies(f.scenario.Options) // the fish were made from them
	for _, options := range all {
		own := *f.scenario
		own.Options = options
		parameters := Describe(&own).Parameters
		slices.SortStableFunc(parameters, func(a, b effect.Parameter) int { return cmp.Compare(rank(a), rank(b)) })
		for _, p := range parameters {
			parts, terms, values, species = append(parts, p.Part), append(terms, p.Term), append(values, p.Value), append(species, fish.SpeciesNames(options)[0])
		}
	}
	t := dataset.NewTable("truth/parameters", dataset.TextColumn("part", parts), dataset.TextColumn("term", terms), dataset.NumberColumn("value", values))
	if len(all) > 1 {
		t = t.With(dataset.TextColumn("species", species))
	}
	f.out.Put(t)
}
