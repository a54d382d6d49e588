package fish

// Entry reads [population]. It makes the starting fish, and holds what every
// new fish shares.

import (
	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/internal/language/effect"
)

// template describes a batch of new fish.
type template struct {
	origin               Origin
	lengthMM, lengthSDMM float64
}

// Start is the [population] section.
type Start struct {
	Species    string             `toml:"species" help:"the name of the species that the scenario's own sections describe"`
	Abundance  map[string]float64 `toml:"abundance" help:"log of the mean starting number in a site and stage; empty for none"`
	NegbinSize float64            `toml:"negbin_size" min:"0" help:"size of the negative binomial of starting numbers; 0 for Poisson"`
	MaxFish    int                `toml:"max_fish" min:"1" max:"500000000" help:"most living fish; a run that would pass it is refused"`
}

func (o *Start) setDefaults() {
	*o = Start{Species: firstSpecies, Abundance: map[string]float64{"(Intercept)": -1, "stageyoy": 1, "log(length_m)": 1}, MaxFish: 20_000_000}
}

func (o *Start) describe(a *effect.Account) {
	a.Rate(true, "abundance", o.Abundance)
	a.Parameter(true, "dispersion", "log_size", samebits.Log(o.NegbinSize))
}

// prepare gives no daily step: [Population.Found] comes before the first day.
func (o *Start) prepare(p *Population) (_ step, err error) {
	p.start, err = p.setting.Compile("population.abundance", o.Abundance)
	return nil, err
}

// Found makes the starting fish, of each species that is there from the start.
func (p *Population) Found(day dataset.Date) error {
	for _, q := range p.kin {
		if err := q.whilePresent(q.found)(day); err != nil {
			return err
		}
	}
	return nil
}

func (p *Population) found(day dataset.Date) error {
	o := p.options.Population
	for stage := 0; stage < len(p.stages) && len(o.Abundance) > 0; stage++ {
		if p.stageOf(p.youngestCohort(stage, day), day) != stage {
			continue // it lasts under a year, and no cohort is in it today
		}
		means, err := p.start.Eval(p.setting.EachSite(day, stage))
		if err != nil {
			return err
		}
		key := p.key.Named("founders").At(stage)
		random := key.Named("dispersion").Stream()
		for site, logMean := range means {
			means[site] = samebits.Exp(logMean)
			if o.NegbinSize > 0 {
				means[site] *= random.Gamma(o.NegbinSize)
			}
		}
		if _, err := p.addPoisson(means, stage, p.stageTemplate(stage, Founder, day), key, nil); err != nil {
			return err
		}
	}
	// The first recruits need parents, even if the run starts after the spawning date.
	p.spawn(day)
	return nil
}

func (p *Population) stageTemplate(stage int, source Source, day dataset.Date) template {
	cohort, s := p.youngestCohort(stage, day), p.options.Stages[stage]
	return template{Origin{BirthDate: p.spawning.hatch.In(cohort), EntryDate: day, Cohort: int16(cohort), Source: source}, s.LengthMM, s.LengthSDMM}
}

// checkRoom refuses new fish before any memory is spent on them.
func (p *Population) checkRoom(more float64, day dataset.Date) error {
	most := p.options.Population.MaxFish
	if total := float64(p.ledger.Living()) + more; !(total <= float64(most)) {
		return fault.Keyf("population.max_fish", "on %s the population would reach %.3g fish, past the cap of %d; "+
			"lower the starting numbers or recruitment (both are given as logs), add density dependence, or raise the cap (a fish takes about 120 bytes)", day, total, most)
	}
	return nil
}

// addPoisson adds a Poisson number of fish to each site, and returns those
// numbers. If parents is not nil, it fills in each fish's parents.
func (p *Population) addPoisson(means []float64, stage int, t template, key rng.Key, parents func(site int, o *Origin, random *rng.Stream)) ([]int, error) {
	counts, before, total := make([]int, len(means)), make([]int, len(means)), 0
	for site, mean := range means {
		// A mean far past the cap is refused undrawn, as the draw could overflow.
		if !(mean < 2*float64(p.options.Population.MaxFish)+100) {
			return nil, p.checkRoom(mean, t.origin.EntryDate)
		}
		random := key.Named("number").At(site).Stream()
		counts[site], before[site] = random.Poisson(mean), total
		total += counts[site]
	}
	if err := p.checkRoom(float64(total), t.origin.EntryDate); err != nil {
		return nil, err
	}
	refs, firstID := p.enrol(total, t.origin.Source)
	p.pack(stage, func(site int) int { return counts[site] })
	p.eachSite(func(_ *chunk, site int) {
		s, random := p.ageGroup(site, stage), key.At(site).Stream()
		for i := before[site]; i < before[site]+counts[site]; i++ {
			b := p.newChild(refs[i], firstID+int64(i), site, &t, &random, parents)
			s.add(&b)
		}
	})
	p.territories.stale, p.newestCohort = true, max(p.newestCohort, t.origin.Cohort)
	return counts, nil
}

// enrol gives n fish their slots and IDs. The slots hold until a fish ends,
// but the slice only until the next call.
func (p *Population) enrol(n int, source Source) (refs []ref, firstID int64) {
	for i := 0; p.slotsWait && i < len(p.kin); i++ {
		for _, c := range p.kin[i].chunks {
			p.free(c)
		}
	}
	refs, p.slotsWait = p.slots.take(n), false
	for _, notes := range p.notes {
		*notes = resized(*notes, p.slots.made)
		for _, r := range refs {
			(*notes)[r] = 0
		}
	}
	p.extend(n)
	p.lastID += int64(n)
	p.ledger.entered[source] += int64(n)
	return refs, p.lastID - int64(n) + 1
}

// newBody draws a fish, and stores its origin.
func (p *Population) newBody(r ref, id int64, site int, t *template, random *rng.Stream) body {
	return p.newChild(r, id, site, t, random, nil)
}

// newChild is [Population.newBody] for a fish whose parents are drawn too, if that function is not nil.
func (p *Population) newChild(r ref, id int64, site int, t *template, random *rng.Stream, parents func(int, *Origin, *rng.Stream)) body {
	o := p.slots.origin(r)
	*o = t.origin
	o.ID, o.EntrySite, o.Female = id, int32(site), random.Chance(0.5)
	b := body{
		lengthMM:    clamp(float32(t.lengthMM+float64(t.lengthSDMM*random.QuickNormal())), minLengthMM, maxLengthMM),
		ownGrowthMM: float32(p.growth.FishSDMM * random.QuickNormal()),
		ref:         r,
	}
	if parents != nil {
		parents(site, o, random)
	}
	if p.births != nil {
		p.recordBirth(o, &b)
	}
	return b
}
