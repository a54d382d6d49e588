// Package crew carries out a survey. It has random streams of its own, keyed by
// day and fish, and keeps the tags itself. So it changes the fish only by
// killing or releasing them, and several crews can survey one world.
package crew

import (
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/rate"
	"github.com/troutsim/troutsim/internal/tables/rows"
	"github.com/troutsim/troutsim/sim/internal/handling"
	"github.com/troutsim/troutsim/sim/survey"
)

// Crew is a survey in progress. It is a [fish.Observer].
type Crew struct {
	// Handled, if it is not nil, is told of each fish as it is written down.
	Handled func(held *handling.Capture, occasion int)

	options survey.Options
	errors  []handling.Error
	fish    *fish.Population
	setting *rate.Setting
	key     rng.Key

	dates        []dataset.Date // by occasion − 1
	sites        []int          // that are ever fished
	skips        []skip
	listed       map[Call]listing // nil without a visits file
	otherDays    map[dataset.Date][]Call
	detection    *rate.Rate
	speciesTerms []string        // by species, as detection names them
	antennas     map[int]float64 // detection, by site

	tags    map[int64][]tag // by the ID of a living fish, oldest first
	lastTag int

	onPass []func(*handling.Pass)
	onDay  []func(dataset.Date)

	present []fish.Fish // in the site being fished
	pass    handling.Pass
	held    handling.Capture
	shared  rng.Stream // the held fish's

	out tables
}

type tables struct {
	visits, covariates, counts, captures, antenna, capacity, tags *rows.Writer
}

// New checks a survey against the world, and starts its tables. The visits are those of its visits file, if it has one.
func New(o survey.Options, visits *dataset.Table, p *fish.Population, setting *rate.Setting, key rng.Key, out *rows.Set) (*Crew, error) {
	c := &Crew{options: o, errors: survey.Errors(&o), fish: p, setting: setting, key: key, tags: map[int64][]tag{}}
	planDates := func() error { return c.planDates(visits) }
	for _, plan := range []func() error{planDates, c.planSites, c.planSkips, c.planAntennas, c.planDetection, c.startErrors} {
		if err := plan(); err != nil {
			return nil, err
		}
	}
	c.startTables(out)
	c.collectReturns(out)
	return c, nil
}

func (c *Crew) planDetection() (err error) {
	variables := []string{rate.Length, rate.Floater, "pass", "passes", "occasion"}
	for _, name := range c.fish.SpeciesNames() {
		c.speciesTerms = append(c.speciesTerms, "species"+name)
	}
	variables = append(variables, c.speciesTerms...)
	for _, covariate := range c.options.Covariates {
		if name := covariate.Name; name == "" || slices.Contains(variables, name) || name == "date" || c.setting.Has(name) {
			return fault.Keyf("survey.covariate", "%q is empty or already names a variable; give another name", name)
		}
		variables = append(variables, covariate.Name)
	}
	c.detection, err = c.setting.Compile("survey.detection", c.options.Detection, variables...)
	return err
}

var seasons = []string{"winter", "spring", "summer", "fall"}

func (c *Crew) startTables(out *rows.Set) {
	site, stage := rows.Label("site", c.setting.SiteNames()), rows.Label("stage", c.setting.Stages)
	occasion, date, tag := rows.Integer("occasion"), rows.Date("date"), TagField()
	visit := []rows.Field{site, occasion, date, rows.Integer("passes"), rows.Number("flow_m3s"), rows.Number("flow_ratio"), rows.Number("wetted_width_m")}
	for _, covariate := range c.options.Covariates {
		visit = append(visit, rows.Number(covariate.Name))
	}
	visit = append(visit, c.errorFields()...)
	ifWeighed := func(name string) rows.Field { return rows.If(c.fish.HasWeights(), rows.Number(name)) }
	c.out = tables{
		visits:     out.Table("visits", visit...),
		covariates: out.Table("covariates", occasion, rows.Integer("year"), rows.Label("season", seasons), rows.Number("years_elapsed")),
		counts:     out.Table("counts", site, occasion, stage, rows.Integer("pass"), rows.Integer("count"), ifWeighed("biomass_g"), SpeciesField(c.fish)),
		captures: out.Table("captures", tag, occasion, date, site, rows.Label("stream", c.setting.Network.Streams),
			rows.Integer("pass"), rows.Number("length_mm"), rows.Integer("cohort"), stage, rows.Bool("removed"), ifWeighed("weight_g"),
			rows.If(c.options.Clip, rows.Bool("clipped")), SpeciesField(c.fish), OriginField(c.fish)),
		antenna:  out.Table("antenna", tag, date, rows.Label("antenna", c.setting.SiteNames()), rows.Bool("leaving"), SpeciesField(c.fish)),
		capacity: out.Table("capacity", site, rows.Integer("year"), stage, rows.Number("usable_area_m2"), rows.Number("territory_m2"), rows.Number("capacity")),
		tags:     out.Table("truth/tags", tag, rows.Integer("id"), rows.Date("tagged_date"), rows.Date("lost_date"), rows.Date("end_date"), FateField()),
	}
}

// FateField is a column of [fish.Fate].
func FateField() rows.Field {
	return rows.Label("fate", []string{
		fish.Alive: "alive", fish.Died: "died", fish.Emigrated: "emigrated", fish.Handling: "handling",
		fish.Harvested: "harvested", fish.Hooked: "hooked", fish.Removed: "removed", fish.Eaten: "eaten",
	})
}

// SpeciesField is a column of [fish.Fish.Species], which a table has only if there are several.
func SpeciesField(p *fish.Population) rows.Field {
	return rows.If(len(p.Species()) > 1, rows.Label("species", p.SpeciesNames()))
}

// OriginField is a column of [fish.Population.OriginOf], which a table has only if fish are stocked or transferred.
func OriginField(p *fish.Population) rows.Field {
	return rows.If(p.Origins() != nil, rows.Label("origin", p.Origins()))
}

// Occasion returns the number of the occasion on a day, or 0 if there is none.
func (c *Crew) Occasion(day dataset.Date) int {
	if i, found := slices.BinarySearch(c.dates, day); found {
		return i + 1
	}
	return 0
}
