package sim

import (
	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/tables/rows"
	"github.com/troutsim/troutsim/sim/internal/crew"
	"github.com/troutsim/troutsim/sim/internal/genes"
)

// Census asks for the table truth/census, which counts and weighs the fish of every site
// once a year, whatever the survey does. It also has what people took since the last census.
// A world with genes gets truth/census_genetics too, which is of fish of every length.
type Census struct {
	// Date is the day of the year, MM-DD.
	Date string
	// MinMM is the least length that is counted.
	MinMM float64
}

// census is a [Census] in progress. A nil *census records nothing.
type census struct {
	date  calendar.MonthDay
	minMM float64
	fish  *fish.Population
	genes *genes.Book
	taken []takings // by site, then species
	out   *rows.Writer
}

type takings struct{ caught, kept, keptG, hooked, removed float64 }

func newCensus(wanted *Census, f *fieldwork, p *fish.Population) (*census, error) {
	if wanted == nil {
		return nil, nil
	}
	date, err := calendar.Parse("study.outcomes.date", wanted.Date)
	c := &census{
		date: date, minMM: wanted.MinMM, fish: p, genes: f.genes, taken: make([]takings, len(f.setting.Network.Sites)*len(p.Species())),
		out: f.out.Table("truth/census", rows.Date("date"), rows.Label("site", f.setting.SiteNames()), rows.Integer("abundance"), rows.Number("biomass_g"),
			rows.Integer("catch"), rows.Integer("harvest"), rows.Number("harvest_g"), rows.Integer("hooking_deaths"), rows.Integer("removed"), crew.SpeciesField(p)),
	}
	p.OnAction(c.hear)
	return c, err
}

func (c *census) hear(a fish.Action) {
	t := &c.taken[a.Fish.Site*len(c.fish.Species())+a.Fish.Species]
	if a.Kind == fish.Angled {
		t.caught++
	}
	switch a.Fate {
	case fish.Harvested:
		t.kept, t.keptG = t.kept+1, t.keptG+c.fish.Weigh(a.Fish)
	case fish.Hooked:
		t.hooked++
	case fish.Removed:
		t.removed++
	}
}

func (c *census) record(day dataset.Date) {
	if c == nil || !c.date.Falls(day) {
		return
	}
	defer clear(c.taken)
	if day < c.fish.World().Conditions.Period().Start {
		return
	}
	c.genes.Census(day)
	species := len(c.fish.Species())
	counts, grams := make([]float64, species), make([]float64, species)
	for site := range c.fish.World().Network.Sites {
		clear(counts)
		clear(grams)
		for f := range c.fish.At(site) {
			if f.LengthMM >= c.minMM {
				counts[f.Species]++
				grams[f.Species] += c.fish.Weigh(f)
			}
		}
		for k, t := range c.taken[site*species:][:species] {
			c.out.Add(float64(day), float64(site), counts[k], grams[k], t.caught, t.kept, t.keptG, t.hooked, t.removed, float64(k))
		}
	}
}
