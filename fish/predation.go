package fish

// Predation reads [predation]. Each day a large fish searches search_m2 of its site's A m², and eats the small fish
// that it meets until it is full. So until then each small fish there has a hazard of search_m2 / A from it.

import (
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/internal/rate"
)

// Predation is the [predation] section. It describes a species as a predator.
type Predation struct {
	SearchM2    float64 `toml:"search_m2" min:"0" max:"1000" help:"area that a predator clears of prey in a day, m²; 0 for no predation"`
	MinMM       float64 `toml:"min_mm" min:"0" help:"length from which a fish eats other fish, mm"`
	PreyShare   float64 `toml:"prey_share" min:"0" max:"0.9" help:"greatest length of its prey, as a share of its own"`
	MostPerDay  int     `toml:"most_per_day" min:"0" max:"1000" help:"most fish that it eats in a day"`
	Cannibalism bool    `toml:"cannibalism" help:"whether it eats its own species too"`
	calendar.Span
}

func (o *Predation) setDefaults() {
	*o = Predation{MinMM: 150, PreyShare: 0.35, MostPerDay: 3, Cannibalism: true}
}

func (o *Predation) describe(a *effect.Account) {
	const key, clause = "predation.search_m2", "Large fish eat small ones"
	a.Does(o.SearchM2 > 0, effect.RemovesFish, key, clause, rate.Length)
	a.Does(o.SearchM2 > 0, effect.CrowdsFish, key, clause)
}

func (o *Predation) prepare(p *Population) (step, error) {
	if o.SearchM2 == 0 {
		return nil, nil
	}
	prey := p.kin
	if !o.Cannibalism {
		prey = slices.Concat(p.kin[:p.species], p.kin[p.species+1:])
	}
	var predatorsMM []float32
	return always(func(day dataset.Date) {
		key := p.key.Named("predation").At(int(day))
		for site := 0; site < len(p.perM2) && o.Holds(day); site++ {
			predatorsMM = p.longerThan(predatorsMM[:0], site, float32(o.MinMM))
			random := key.At(site).Stream()
			for _, lengthMM := range predatorsMM {
				o.hunt(prey, site, float32(o.PreyShare)*lengthMM, day, &random)
			}
		}
	}), p.checkSpan("predation", o.Span)
}

// longerThan appends the lengths of a site's fish that are at least so long.
func (p *Population) longerThan(lengthsMM []float32, site int, leastMM float32) []float32 {
	for s := range p.ageGroupsAt(site) {
		for i := range s.count() {
			if lengthMM := s.get(i).lengthMM; lengthMM >= leastMM {
				lengthsMM = append(lengthsMM, lengthMM)
			}
		}
	}
	return lengthsMM
}

// hunt is one predator's day. It meets the site's fish at random, and eats those that are small enough.
func (o *Predation) hunt(prey []*Population, site int, longestMM float32, day dataset.Date, random *rng.Stream) {
	n := 0
	for _, q := range prey {
		n += q.countAt(site)
	}
	for meals, timeLeft := 0, 1.0; meals < o.MostPerDay && n > 0; {
		if timeLeft -= random.Exponential() / (o.SearchM2 * prey[0].perM2[site] * float64(n)); timeLeft < 0 {
			return
		}
		q, stage, i := nthFish(prey, site, random.Below(n))
		if s := q.ageGroup(site, stage); s.get(i).lengthMM <= longestMM {
			q.end(ending{s.take(i), int32(site), int16(stage), Eaten}, day)
			meals, n = meals+1, n-1
		}
	}
}

// nthFish counts through a site's fish of several species, which must have more than n.
func nthFish(species []*Population, site, n int) (q *Population, stage, i int) {
	for ; n >= species[0].countAt(site); species = species[1:] {
		n -= species[0].countAt(site)
	}
	for q = species[0]; n >= q.Count(site, stage); stage++ {
		n -= q.Count(site, stage)
	}
	return q, stage, n
}
