package sim

import (
	"math"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/habitat"
	"github.com/troutsim/troutsim/internal/tables/rows"
	"github.com/troutsim/troutsim/sim/internal/crew"
)

// truth records what really happened. It is a [fish.Observer].
type truth struct {
	*fieldwork
	fish      *fish.Population
	intervals []*intervals // by species

	abundance, capacity, recruitment, states, lives, cohorts *rows.Writer
}

func newTruth(f *fieldwork, p *fish.Population) (*truth, error) {
	intervals, err := newIntervals(f, p)
	if err != nil {
		return nil, err
	}
	names, out := f.setting.SiteNames(), f.out
	site, occasion, stage := rows.Label("site", names), rows.Integer("occasion"), rows.Label("stage", f.setting.Stages)
	ifWeighed := func(name string) rows.Field { return rows.If(p.HasWeights(), rows.Number(name)) }
	species := crew.SpeciesField(p)
	t := &truth{
		fieldwork: f, fish: p, intervals: intervals, cohorts: f.cohortsTable(p),
		abundance: out.Table("truth/abundance", site, occasion, stage, rows.Integer("abundance"), ifWeighed("biomass_g"), species),
		capacity: out.Table("truth/capacity", site, occasion, stage,
			rows.Number("usable_area_m2"), rows.Number("territory_m2"), rows.Number("capacity"), rows.Integer("floaters")),
		recruitment: out.Table("truth/recruitment", site, rows.Integer("cohort"), rows.Integer("adults"), rows.Number("eggs"), rows.Integer("recruits"), species),
	}
	if f.scenario.Output.FishTables {
		t.states = out.Table("truth/states", rows.Integer("id"), occasion, site, stage, rows.Number("length_mm"), rows.Bool("floater"),
			ifWeighed("weight_g"), ifWeighed("condition"), species)
		t.lives = out.Table("truth/fish",
			rows.Integer("id"), crew.TagField(), rows.Label("sex", []string{"male", "female"}), rows.Integer("mother"), rows.Integer("father"),
			rows.Integer("cohort"), rows.Date("birth_date"), rows.Label("birth_site", names), rows.Date("entry_date"),
			rows.Label("source", []string{fish.Founder: "founder", fish.Recruit: "recruit", fish.Immigrant: "immigrant", fish.Transient: "transient", fish.Released: "released", fish.Stocked: "stocked"}),
			rows.Date("death_date"), rows.Label("death_site", names), crew.FateField(), rows.Number("last_length_mm"), ifWeighed("last_weight_g"),
			species, crew.OriginField(p))
	}
	return t, nil
}

func (t *truth) recordCohort(c *fish.Cohort, species int) {
	for site, recruits := range c.Recruits {
		eggs := rows.Missing
		if c.Eggs != nil {
			eggs = c.Eggs[site]
		}
		t.recruitment.Add(float64(site), float64(c.Year), float64(c.Adults[site]), eggs, float64(recruits), float64(species))
	}
}

// recordOccasion writes the state of every site, fished or not.
func (t *truth) recordOccasion(occasion int, day dataset.Date) {
	for _, v := range t.intervals {
		v.end()
	}
	for site := range t.setting.Network.Sites {
		if !t.crew.OnAnotherDay(crew.Call{Site: site, Occasion: occasion}) {
			t.recordSite(site, occasion, day)
		}
		if t.states != nil {
			for f := range t.fish.At(site) {
				t.states.Add(float64(f.ID), float64(occasion), float64(site), float64(f.Stage), f.LengthMM, rows.Flag(f.Floater),
					t.fish.WeightG(f), t.fish.Condition(f), float64(f.Species))
			}
		}
	}
}

// recordSite writes a site's numbers, on the day of its visit if it has one of its own.
func (t *truth) recordSite(site, occasion int, day dataset.Date) {
	for species, p := range t.fish.Species() {
		for stage := 0; t.abundance != nil && stage < len(t.setting.Stages); stage++ {
			t.abundance.Add(float64(site), float64(occasion), float64(stage), float64(p.Count(site, stage)), p.BiomassG(site, stage), float64(species))
		}
	}
	if t.capacity != nil {
		t.recordCapacity(site, occasion, day)
	}
}

// recordCapacity gives the day's usable area over the territory of a fish of
// the stage's mean length there, over all species. With no fish, the stage's own length stands in.
func (t *truth) recordCapacity(site, occasion int, day dataset.Date) {
	usableM2 := make([]float64, len(t.setting.Stages))
	t.setting.Channel.UsableAreaM2(site, day, usableM2)
	for stage, m2 := range usableM2 {
		lengthMM, floaters := t.fish.Crowd(site, stage)
		if math.IsNaN(lengthMM) {
			lengthMM = t.scenario.Stages[stage].LengthMM
		}
		territoryM2 := habitat.TerritoryM2(lengthMM) * t.scenario.Habitat.TerritoryScale
		t.capacity.Add(float64(site), float64(occasion), float64(stage), m2, territoryM2, m2/territoryM2, float64(floaters))
	}
}

// Passed is not part of the truth.
func (t *truth) Passed(fish.Fish, dataset.Date, int, bool) {}

// Ended writes a fish's life.
func (t *truth) Ended(f fish.Fish, day dataset.Date, fate fish.Fate) {
	if fate == fish.Emigrated && t.intervals != nil {
		t.intervals[f.Species].emigrated(f)
	}
	t.recordLife(f, float64(day), float64(f.Site), fate)
}

// finish writes the lives of the fish that are left.
func (t *truth) finish() {
	for site := 0; t.lives != nil && site < len(t.setting.Network.Sites); site++ {
		for f := range t.fish.At(site) {
			t.recordLife(f, rows.Missing, rows.Missing, fish.Alive)
		}
	}
}

func (t *truth) recordLife(f fish.Fish, endDate, endSite float64, fate fish.Fate) {
	if t.lives == nil {
		return
	}
	mother, father, birthSite := rows.Missing, rows.Missing, rows.Missing
	if f.Mother != 0 {
		mother, father = float64(f.Mother), float64(f.Father)
	}
	if f.Source == fish.Recruit || f.Source == fish.Founder {
		birthSite = float64(f.EntrySite)
	}
	t.lives.Add(float64(f.ID), t.crew.LastTag(f.ID), rows.Flag(f.Female), mother, father,
		float64(f.Cohort), float64(f.BirthDate), birthSite, float64(f.EntryDate), float64(f.Source),
		endDate, endSite, float64(fate), f.LengthMM, t.fish.WeightG(f), float64(f.Species), float64(t.fish.OriginOf(f)))
}
