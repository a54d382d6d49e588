package fish

// Bioenergetics reads [bioenergetics], where growth.model is "bioenergetics".
// Each day a fish eats the share
//
//	ration = claim × food / (claim × food + half_ration + demand)
//
// of its appetite. Its claim is its own lifelong skill, less if it floats, and
// demand is claim × appetite summed over the site's fish, for each m². So a
// site's fish never eat more than its food. Package wisconsin turns the meal
// into weight. Length follows weight up, but never down.

import (
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/fish/internal/wisconsin"
	"github.com/troutsim/troutsim/internal/base/fastmath"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/internal/language/formula"
	"github.com/troutsim/troutsim/internal/rate"
)

// Bioenergetics is the [bioenergetics] section.
type Bioenergetics struct {
	Species          string             `toml:"species" oneof:"brook brown" optional:"true" help:"whose parameters the Wisconsin model takes"`
	Food             map[string]float64 `toml:"food" help:"log of a day's supply of prey, g for each m² of a site"`
	PreyJPerG        float64            `toml:"prey_j_per_g" min:"0" max:"30000" help:"energy in a gram of wet prey, J"`
	HalfRationGPerM2 float64            `toml:"half_ration_g_per_m2" min:"0" max:"1000000" help:"daily supply at which a fish with no neighbours eats half of what it could, g/m²"`
	FloaterClaim     float64            `toml:"floater_claim" min:"0" max:"1" help:"a floater's claim on the food, where a territory holder's is 1"`
	FishSD           float64            `toml:"fish_sd" min:"0" max:"3" help:"SD of the log of each fish's own lifelong claim"`
	StarveCondition  float64            `toml:"starve_condition" min:"0" max:"0.99" help:"share of its normal weight for its length below which a fish starves"`
	LethalC          float64            `toml:"lethal_c" min:"0" max:"50" help:"daily mean temperature that kills every fish in a site, °C"`
}

// meals is the process of that section, which [growth] switches on.
type meals struct{ options *Options }

func (m meals) on() bool { return m.options.Growth.Enabled && m.options.Growth.byEnergy() }

func (m meals) setDefaults() {
	m.options.Bioenergetics = Bioenergetics{
		Species: "brook", PreyJPerG: 3500, HalfRationGPerM2: 0.5, FloaterClaim: 0.5, FishSD: 0.2, StarveCondition: 0.6, LethalC: 25,
		Food: map[string]float64{"(Intercept)": -0.5, "temp_mean_c": 0.17, "log(flow_ratio)": 0.2},
	}
}

func (m meals) describe(a *effect.Account) {
	const key = "growth.model"
	by := []string{rate.Length, rate.Floater, "temp_mean_c"}
	a.Does(m.on(), effect.AltersGrowth, key, "Fish grow by what they eat", by...)
	a.Does(m.on(), effect.RemovesFish, key, "Fish can starve, or die of heat", by...)
	a.Does(m.on(), effect.CrowdsFish, key, "Fish share their food")
	a.Rate(m.on(), "food", m.options.Bioenergetics.Food)
}

type feeding struct {
	Bioenergetics
	species *wisconsin.Species
	food    *rate.Rate
	logFood []float64 // today's, by site
	key     rng.Key
	// By slot. A new fish is not fed, and its eater is that of the slot's last fish.
	fed    []uint32
	eaters []eater
}

// eater is what a fish carries from meal to meal.
type eater struct {
	grams       float64
	logA, skill float32 // of its own line of weight on length; its claim as a holder
	// logG and appetite (g of prey a gram) are today's.
	logG, appetite float32
}

// prepare gives the first species the step in which they all feed.
func (m meals) prepare(p *Population) (feed step, err error) {
	if p.species == 0 && slices.ContainsFunc(p.kin, func(q *Population) bool { return meals{&q.options}.on() }) {
		feed = p.feed
	}
	if !m.on() {
		return feed, nil
	}
	o := m.options.Bioenergetics
	if err := o.check(p.Stages()); err != nil {
		return nil, err
	}
	f := &p.feeding
	*f = feeding{Bioenergetics: o, species: &wisconsin.Brook, key: p.key.Named("feeding")}
	if o.Species == "brown" {
		f.species = &wisconsin.Brown
	}
	p.Annotate(&f.fed)
	f.food, err = p.setting.Compile("bioenergetics.food", o.Food)
	p.feeders = append(p.feeders, p)
	return feed, err
}

func (o *Bioenergetics) check(stages []string) error {
	switch {
	case len(o.Food) == 0:
		return fault.Keyf("bioenergetics.food", "it has no terms; give at least \"(Intercept)\"")
	case o.PreyJPerG < 100:
		return fault.Keyf("bioenergetics.prey_j_per_g", "%g is too little for any prey; give joules, not kilojoules, such as 3500", o.PreyJPerG)
	case o.StarveCondition < 0.1:
		return fault.Keyf("bioenergetics.starve_condition", "no fish lives at %g of its normal weight; give 0.1 to 0.99", o.StarveCondition)
	case o.LethalC == 0:
		return fault.Keyf("bioenergetics.lethal_c", "0 °C would kill every fish on the first day; give a temperature such as 25, or 50 for no deaths from heat")
	}
	for term := range o.Food {
		for _, piece := range formula.Pieces(term) {
			if stage, ok := strings.CutPrefix(piece, "stage"); ok && slices.Contains(stages, stage) {
				return fault.Keyf("bioenergetics.food", "all stages share a site's food; take out the terms that name a stage")
			}
		}
	}
	return nil
}

// weightG returns the weight of a fish that has had a day's meal.
func (f *feeding) weightG(slot int) (grams float64, ok bool) {
	if f.food == nil || f.fed[slot] == 0 {
		return 0, false
	}
	return f.eaters[slot].grams, true
}

func (p *Population) feed(day dataset.Date) (err error) {
	for _, q := range p.feeders {
		f := &q.feeding
		if f.logFood, err = f.food.Eval(p.setting.EachSite(day, 0)); err != nil {
			return err
		}
		f.eaters = resized(f.eaters, len(f.fed))
	}
	p.eachSite(func(c *chunk, site int) {
		const mostLogFood = 100 // any ration is full, and nothing overflows
		tempC, demandG := p.world.Conditions.At(site, day).TempMeanC, 0.0
		c.meals = slices.Grow(c.meals[:0], len(p.feeders))[:len(p.feeders)]
		for k, q := range p.feeders {
			if f := &q.feeding; q.countAt(site) > 0 {
				c.meals[k] = meal{Day: f.species.At(tempC), foodGPerM2: fastmath.Exp(min(f.logFood[site], mostLogFood)), lethal: tempC >= f.LethalC}
				demandG += q.demandG(site, &c.meals[k].Day)
			}
		}
		for k, q := range p.feeders {
			c.meals[k].rivalsGPerM2 = q.feeding.HalfRationGPerM2 + float64(demandG*p.perM2[site])
			own := q.chunks[site/chunkSites]
			for stage := range q.stages {
				s := q.ageGroup(site, stage)
				for i := range s.count() {
					if !q.eat(s, i, &c.meals[k]) {
						own.starved = append(own.starved, place{site, stage, i})
					}
				}
			}
		}
	})
	return nil
}

// meal is what a site's fish share on a day.
type meal struct {
	wisconsin.Day
	// rivalsGPerM2 is what competes for the food: the current that carries it off, and the fish.
	foodGPerM2, rivalsGPerM2 float64
	lethal                   bool
}

func (f *feeding) claim(e *eater, r ref) float64 {
	if r&floating != 0 {
		return float64(e.skill) * f.FloaterClaim
	}
	return float64(e.skill)
}

// demandG notes each fish's appetite, and sums claim × the grams that it could eat.
func (p *Population) demandG(site int, today *wisconsin.Day) (grams float64) {
	f := &p.feeding
	for s := range p.ageGroupsAt(site) {
		for i, b := range s.fish() {
			r := b.ref
			e := &f.eaters[r.slot()]
			if f.fed[r.slot()] == 0 {
				*e, f.fed[r.slot()] = p.newEater(p.slots.origin(r).ID, float64(s.get(i).lengthMM)), 1
			}
			logG := fastmath.Log(e.grams)
			e.logG, e.appetite = float32(logG), float32(today.Appetite(logG))
			grams += float64(f.claim(e, r) * float64(e.appetite) * e.grams)
		}
	}
	return grams
}

// newEater starts a fish at its normal weight.
func (p *Population) newEater(id int64, lengthMM float64) eater {
	logA, random := p.weights.ownLogA(id), p.feeding.key.At(int(id)).Stream()
	return eater{grams: p.weights.onLineG(logA, lengthMM), logA: float32(logA), skill: float32(samebits.Exp(p.feeding.FishSD * random.Normal()))}
}

// eat takes one fish through its day's budget. If it does not live, it dies in today's [Population.Live].
func (p *Population) eat(s ageGroup, i int, m *meal) (lives bool) {
	if m.lethal {
		return false
	}
	f, b := &p.feeding, s.get(i)
	e, ration := &f.eaters[b.ref.slot()], 0.0
	if within := float64(f.claim(e, b.ref) * m.foodGPerM2); within > 0 {
		ration = within / (within + m.rivalsGPerM2)
	}
	netJ := float64(e.grams * m.Budget(float64(e.logG), ration, ration*float64(e.appetite)*f.PreyJPerG).Net())
	e.grams = wisconsin.Grams(max(0, float64(wisconsin.Joules(e.grams))+netJ))
	switch normalG := p.weights.onLineG(float64(e.logA), float64(b.lengthMM)); {
	case e.grams > normalG:
		lengthMM := float32(fastmath.Exp((fastmath.Log(e.grams) - float64(e.logA)) / p.weights.b))
		s.lengthen(i, clamp(lengthMM, b.lengthMM, maxLengthMM))
	case e.grams < f.StarveCondition*normalG:
		return false
	}
	return true
}
