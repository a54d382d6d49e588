package experiments_test

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/experiments"
	"github.com/troutsim/troutsim/sim"
)

// brook is a long run of a West Brook preset.
type brook struct {
	t       *testing.T
	tables  dataset.Collector
	outcome sim.Outcome
	years   int
	// misses are the figures in which the preset is known to be unlike the field. The docs say why.
	misses []string
}

func runWestBrook(t *testing.T, preset string, settings ...string) *brook {
	t.Helper()
	study, err := experiments.Load(preset, experiments.Overrides{Set: settings})
	if err != nil {
		t.Fatal(err)
	}
	b := &brook{t: t, years: study.Scenario.Time.Years}
	if b.outcome, err = sim.Run(t.Context(), &study.Scenario, nil, sim.Options{Seed: 1}, &b.tables); err != nil {
		t.Fatal(err)
	}
	return b
}

// each calls visit with every row of a table.
func (b *brook) each(data *dataset.Dataset, name string, visit func(text func(string) string, number func(string) float64)) {
	table, err := data.Table(name)
	if err != nil {
		b.t.Fatal(err)
	}
	columns := map[string][]float64{}
	row := 0
	text := func(column string) string { return table.Text(column, row) }
	number := func(column string) float64 {
		if columns[column] == nil {
			if columns[column], err = table.Numbers(column); err != nil {
				b.t.Fatal(err)
			}
		}
		return columns[column][row]
	}
	for ; row < table.Len(); row++ {
		visit(text, number)
	}
}

// compare prints a row of the table in docs/models/west-brook.md, and checks it.
func (b *brook) compare(what string, got, field, tolerance float64) {
	b.t.Helper()
	b.t.Logf("%-44s %8.4g   field %g", what, got, field)
	switch near := math.Abs(got-field) <= tolerance; {
	case slices.Contains(b.misses, what) && near:
		b.t.Errorf("%s now agrees with the field; say so here and in docs/models/west-brook.md", what)
	case !slices.Contains(b.misses, what) && !near:
		b.t.Errorf("%s is %.4g, more than %g from the field's %g", what, got, tolerance, field)
	}
}

func quantile(p float64, values []float64) float64 {
	return stat.Quantile(p, stat.Empirical, slices.Sorted(slices.Values(values)), nil)
}

func month(date string) int {
	m, _ := strconv.Atoi(date[5:7])
	return m
}

// The tolerances say what "looks like" means. They are not Monte Carlo errors.
func TestWestBrookLooksLikeTheField(t *testing.T) {
	b := runWestBrook(t, "west-brook", "time.years=100")
	b.misses = []string{"length in month 6, 0.05 quantile, mm", "length in month 9, 0.5 quantile, mm"}
	b.comparePopulation()
	b.compareSurvival()
	b.compareLengths(b.compareCaptures(), "", func(fieldMM float64) float64 { return 0.25 * fieldMM })
	b.compareTemperatures()
	b.compareFlows()
}

func (b *brook) comparePopulation() (meanFish float64) {
	// Occasions start in June, so every fourth from the second is in September.
	open, isolated := make([]float64, b.years), make([]float64, b.years)
	b.each(b.tables.Truth(), "abundance", func(text func(string) string, number func(string) float64) {
		if occasion := int(number("occasion")); occasion%4 == 2 && text("site")[:2] == "IL" {
			isolated[occasion/4] += number("abundance")
		} else if occasion%4 == 2 {
			open[occasion/4] += number("abundance")
		}
	})
	b.compare("fish in the open system in September", stat.Mean(open, nil), 1500, 300)
	b.t.Logf("over %d years: from %g to %g; in the isolated tributary from %g to %g", b.years, slices.Min(open), slices.Max(open), slices.Min(isolated), slices.Max(isolated))
	if slices.Min(open) < 150 || slices.Max(open) > 6000 || b.outcome.Extinct != dataset.NoDate {
		b.t.Error("the population dies out or explodes")
	}
	return stat.Mean(open, nil)
}

// compareSurvival takes annual survival as the product of the four seasons'.
func (b *brook) compareSurvival() {
	fish, survived := map[string]*[4]float64{}, map[string]*[4]float64{}
	b.each(b.tables.Truth(), "survival", func(text func(string) string, number func(string) float64) {
		group, season := text("stream")+" "+text("stage"), int(number("occasion"))%4
		if fish[group] == nil {
			fish[group], survived[group] = new([4]float64), new([4]float64)
		}
		fish[group][season] += number("fish")
		survived[group][season] += number("survived")
	})
	// Childress et al. (2019), Results.
	for _, field := range []struct {
		group    string
		survival float64
	}{{"WB yoy", 0.08}, {"OL yoy", 0.07}, {"OS yoy", 0.21}, {"IL yoy", 0.14}, {"WB adult", 0.09}, {"OL adult", 0.20}, {"OS adult", 0.14}, {"IL adult", 0.16}} {
		annual := 1.0
		for season, n := range fish[field.group] {
			annual *= survived[field.group][season] / n
		}
		b.compare("annual apparent survival, "+field.group, annual, field.survival, 0.03)
	}
}

// compareCaptures returns how often each tag was caught.
func (b *brook) compareCaptures() map[string]int {
	var taggable, caught, recaptures, moved, old float64
	b.each(b.tables.Truth(), "states", func(_ func(string) string, number func(string) float64) {
		if number("length_mm") >= 59.5 {
			taggable++
		}
	})
	lastStream, times := map[string]string{}, map[string]int{}
	b.each(b.tables.Observed(), "captures", func(text func(string) string, number func(string) float64) {
		if year, _ := strconv.Atoi(text("date")[:4]); float64(year)-number("cohort") > 4 {
			old++
		}
		if number("length_mm") >= 60 {
			caught++
		}
		if tag := text("tag"); tag != "" {
			if times[tag]++; times[tag] > 1 {
				recaptures++
			}
			if times[tag] > 1 && lastStream[tag] != text("stream") {
				moved++
			}
			lastStream[tag] = text("stream")
		}
	})
	b.compare("capture probability", caught/taggable, 0.59, 0.03)
	b.compare("recaptures in another stream, %", 100*moved/recaptures, 4.3, 1)
	b.compare("captures past age four, %", 100*old/caught, 0, 0.5)
	b.compare("fish tagged in 54 occasions", float64(len(times))*54/float64(4*b.years), 14154, 5000)
	return times
}

// compareLengths takes the fish caught twice or more, in one stream or in all.
func (b *brook) compareLengths(times map[string]int, stream string, toleranceMM func(fieldMM float64) float64) {
	lengths := map[int][]float64{}
	b.each(b.tables.Observed(), "captures", func(text func(string) string, number func(string) float64) {
		if times[text("tag")] > 1 && (stream == "" || text("stream") == stream) {
			lengths[month(text("date"))] = append(lengths[month(text("date"))], number("length_mm"))
		}
	})
	for i, field := range [][3]float64{{66, 89, 163}, {64, 118, 178}, {62, 96, 170}, {62, 85, 159}} {
		for k, p := range []float64{0.05, 0.5, 0.95} {
			b.compare(fmt.Sprintf("length in month %d, %g quantile, mm", 3*i+3, p), quantile(p, lengths[3*i+3]), field[k], toleranceMM(field[k]))
		}
	}
}

// stemByMonth sorts a column of the stem's environment by month.
func (b *brook) stemByMonth(column string) (values [12][]float64) {
	b.each(b.tables.Observed(), "environment", func(text func(string) string, number func(string) float64) {
		if m := month(text("date")) - 1; text("stream") == "WB" {
			values[m] = append(values[m], number(column))
		}
	})
	return values
}

// The field's temperatures and flows are from the USGS Conte laboratory's daily record, 2002 to 2015.
func (b *brook) compareTemperatures() {
	temps := b.stemByMonth("temp_mean_c")
	for m, field := range []float64{1.1, 1.0, 2.3, 7.1, 11.9, 15.0, 17.1, 16.8, 14.5, 10.3, 6.0, 2.6} {
		b.compare(fmt.Sprintf("mean temperature in month %d, °C", m+1), stat.Mean(temps[m], nil), field, 1)
	}
}

func (b *brook) compareFlows() {
	flows := b.stemByMonth("flow_m3s")
	for m, field := range []float64{0.24, 0.16, 0.30, 0.49, 0.23, 0.15, 0.03, 0.01, -0.01, 0.10, 0.18, 0.32} {
		b.compare(fmt.Sprintf("median flow in month %d, m³/s", m+1), quantile(0.5, flows[m]), field, 0.1)
	}
}

// With flow taken out of every rate, a drought can act only through territories.
func TestADroughtCutsWestBrookThroughTerritories(t *testing.T) {
	autumn := func(flowFactor, territories string) (fish float64) {
		b := runWestBrook(t, "west-brook", "time.years=1", "survey.dates=09-25", "habitat.territories="+territories,
			`survival.daily={"(Intercept)"=5.3, floater=-1}`, `growth.daily_mm={"(Intercept)"=0.5, length_mm=-0.0013}`,
			"environment.event.1.from=2002-06-15", "environment.event.1.days=100", "environment.event.1.flow_factor="+flowFactor)
		b.each(b.tables.Truth(), "abundance", func(_ func(string) string, number func(string) float64) { fish += number("abundance") })
		return fish
	}
	usual, dry := autumn("1", "true"), autumn("0.1", "true")
	t.Logf("%g fish after a drought, and %g without", dry, usual)
	if dry > usual-3.5*math.Sqrt(usual) || autumn("1", "false") != autumn("0.1", "false") {
		t.Error("the drought does not act through territories, or not through them alone")
	}
}
