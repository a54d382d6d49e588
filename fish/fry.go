package fish

// Fry read [fry], and the rate and lengths of [recruitment], if that is by redds.
// Each egg that was spared becomes a fry with probability
//
//	exp(rate + the year's addition) × density factor, or 1 if that is more.
//
// A redd's fry emerge evenly over a span of degree-days, and each swims away from it.

import (
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/language/effect"
)

// Fry is the [fry] section.
type Fry struct {
	FirstDegreeDays float64 `toml:"first_degree_days" min:"0" max:"10000" help:"degree-days from spawning until a redd's first fry emerges"`
	LastDegreeDays  float64 `toml:"last_degree_days" min:"0" max:"10000" help:"degree-days until its last fry emerges"`
	SpreadM         float64 `toml:"spread_m" min:"0" max:"100000" help:"mean distance that a fry swims from its redd, m"`
	DownstreamShare float64 `toml:"downstream_share" min:"0" max:"1" help:"share of fry that go downstream"`
}

func (o *Fry) setDefaults() {
	*o = Fry{FirstDegreeDays: 750, LastDegreeDays: 850, SpreadM: 60, DownstreamShare: 0.75}
}

// describe has nothing to add: this is how recruitment happens.
func (*Fry) describe(*effect.Account) {}

type emergence struct {
	*Fry
	p *Population
	// perEgg is the chance of becoming a fry, by site, in the cohort of that year.
	perEgg []float64
	year   int
	movers []mover
}

func (o *Fry) prepare(p *Population) (step, error) {
	switch hatch := p.options.Eggs.HatchDegreeDays; {
	case !p.options.hasRedds():
		return nil, nil
	case o.FirstDegreeDays < hatch:
		return nil, fault.Keyf("fry.first_degree_days", "%g is before the eggs hatch, at eggs.hatch_degree_days = %g; raise it", o.FirstDegreeDays, hatch)
	case o.LastDegreeDays < o.FirstDegreeDays:
		return nil, fault.Keyf("fry.last_degree_days", "%g is before first_degree_days, %g; raise it", o.LastDegreeDays, o.FirstDegreeDays)
	}
	return (&emergence{Fry: o, p: p}).step, nil
}

func (e *emergence) step(day dataset.Date) error {
	p, r := e.p, &e.p.redds
	if r.cohort == nil {
		return nil
	}
	key, left := p.key.Named("fry").At(int(day)), 0
	for site, nests := range r.bySite {
		for i := range nests {
			if nests[i].degreeDays < e.FirstDegreeDays {
				continue
			}
			random := key.At(site).At(i).Stream()
			if err := e.emerge(&nests[i], site, day, &random); err != nil {
				return err
			}
		}
		r.bySite[site] = slices.DeleteFunc(nests, func(n nest) bool { return n.emerged == n.fry })
		left += len(r.bySite[site])
	}
	if left == 0 && day >= max(r.close+dataset.Date(r.RipeDays), p.spawning.hatch.In(r.cohort.Year)) {
		p.completeCohort()
	}
	return nil
}

// emerge lets out the fry of a redd that are due.
func (e *emergence) emerge(n *nest, site int, day dataset.Date, random *rng.Stream) error {
	p, c := e.p, e.p.redds.cohort
	if n.fry < 0 {
		if err := e.countFry(n, site, day, random); err != nil {
			return err
		}
	}
	due := n.fry
	if n.degreeDays < e.LastDegreeDays {
		due = int(math.Round(float64(n.fry) * (n.degreeDays - e.FirstDegreeDays) / (e.LastDegreeDays - e.FirstDegreeDays)))
	}
	if due == n.emerged {
		return nil
	}
	if err := p.checkRoom(float64(due-n.emerged), day); err != nil {
		return err
	}
	t := template{
		Origin{Mother: n.mother, Father: n.father, BirthDate: n.hatched, EntryDate: day, Cohort: int16(c.Year), Source: Recruit},
		p.recruitment.LengthMM, p.recruitment.LengthSDMM,
	}
	refs, firstID := p.enrol(due-n.emerged, Recruit)
	j := journey{waterways: p.movement.waterways, day: day, random: rng.Key(random.Uint64()).Stream()}
	stage := int16(p.stageOf(c.Year, day))
	e.movers = e.movers[:0]
	for i, ref := range refs {
		b := p.newBody(ref, firstID+int64(i), site, &t, random)
		if j.site = site; j.swim(float64(e.SpreadM*random.Exponential())-float64(random.Uniform()*float64(j.reaches[site].lengthM)), !random.Chance(e.DownstreamShare)) {
			p.end(ending{b, int32(j.site), stage, Emigrated}, day)
		} else {
			e.movers = append(e.movers, mover{b, int32(j.site), stage})
		}
	}
	p.settle(e.movers)
	c.Recruits[site] += len(refs)
	n.emerged, p.newestCohort = due, max(p.newestCohort, t.origin.Cohort)
	return nil
}

// countFry draws how many of a redd's eggs will emerge. The recruitment rate is worked out when the year's first fry is due.
func (e *emergence) countFry(n *nest, site int, day dataset.Date, random *rng.Stream) (err error) {
	c := e.p.redds.cohort
	if e.year != c.Year {
		e.year = c.Year
		if e.perEgg, err = e.p.expectedRecruits(c.Year, day, func(int) float64 { return 1 }); err != nil {
			return err
		}
	}
	c.Eggs[site] += float64(float64(n.eggs) * n.spared)
	n.fry = 0
	for range n.eggs {
		if random.Chance(n.spared * min(e.perEgg[site], 1)) {
			n.fry++
		}
	}
	return nil
}

// completeCohort hands the season's cohort on, for the record of the truth.
func (p *Population) completeCohort() {
	if c := p.redds.cohort; c != nil {
		c.Adults = slices.Clone(p.spawning.adults)
		p.recruited, p.redds.cohort = c, nil
	}
}
