package fish

// Movement reads [movement]. A fish sets off when its clock runs out (tick.go),
// from anywhere in its site. It swims one way, for a distance from a mixture
// of two exponentials, until it has gone that far or a barrier stops it.

import (
	"math"

	"github.com/troutsim/troutsim/internal/base/fastmath"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/internal/rate"
)

// Movement is the [movement] section.
type Movement struct {
	Enabled           bool               `toml:"enabled" help:"whether fish move, leave and arrive"`
	Daily             map[string]float64 `toml:"daily" help:"logit of the probability of setting off on a day"`
	ShortM            float64            `toml:"short_m" above:"0" max:"100000" help:"mean of a short move by a fish of 100 mm, m"`
	LongM             float64            `toml:"long_m" above:"0" max:"1000000" help:"mean of a long move by a fish of 100 mm, m"`
	LongShare         float64            `toml:"long_share" min:"0" max:"1" help:"share of moves that are long"`
	LengthExponent    float64            `toml:"length_exponent" min:"-3" max:"3" help:"distance follows the fish's length to this power"`
	UpstreamShare     float64            `toml:"upstream_share" min:"0" max:"1" help:"share of moves that go upstream"`
	ImmigrantsPerYear float64            `toml:"immigrants_per_year" min:"0" max:"10000000" help:"mean number of fish of the oldest stage that try to enter at each outlet in a year"`
	TransientsPer100M float64            `toml:"transients_per_100m" min:"0" max:"10000" help:"mean number of passing fish of the oldest stage, which stay for a week and never return, per 100 m"`
}

func (o *Movement) setDefaults() {
	*o = Movement{
		Enabled: true, Daily: map[string]float64{"(Intercept)": -5, "floater": 1.5},
		ShortM: 25, LongM: 300, LongShare: 0.12, LengthExponent: 1, UpstreamShare: 0.55,
	}
}

func (o *Movement) describe(a *effect.Account) {
	a.Does(o.Enabled, effect.MovesFish, "movement.enabled", "Fish move between sites")
	a.Rate(o.Enabled, "movement", o.Daily)
}

type movement struct {
	Movement
	logOdds *rate.Daily // of setting off, in base 2
	steady  bool        // the odds are the same on all days and at all lengths
	reaches []reach     // by site
}

// mover is a fish on its way to a site.
type mover struct {
	body  body
	site  int32
	stage int16
}

// passage is a watched fish's crossing of the lower end of a site.
type passage struct {
	mover
	leaving bool
}

// prepare gives the step that movement shares with growth and survival.
func (o *Movement) prepare(p *Population) (_ step, err error) {
	m := &p.movement
	m.Movement = *o
	if m.Enabled && len(m.Daily) == 0 {
		return nil, fault.Keyf("movement.daily", "it has no terms; give at least \"(Intercept)\", or set movement.enabled = false")
	}
	m.reaches = reachesOf(p.world.Network)
	if m.logOdds, err = p.dailyRate("movement.daily", m.Daily, math.Log2E, m.Enabled, -maxLogOdds); err == nil {
		m.steady = m.logOdds.Steady()
	}
	return p.Live, err
}

// setRates writes today's odds of moving to a chunk's tables.
func (m *movement) setRates(c *chunk) error {
	if written := c.tables[0].holderMoves[0] > 0; m.steady && written {
		return nil
	}
	err := m.logOdds.Eval(c.today, c.movement)
	for stage := 0; m.steady && stage < len(c.tables); stage++ {
		t := &c.tables[stage]
		for k := range c.last - c.first {
			move := t.move.of(k)
			t.holderMoves[k], t.floaterMoves[k] = exp2(move.at(0, 0)), exp2(move.at(0, floating))
		}
	}
	return err
}

// move takes fish i of an age group on one journey.
func (p *Population) move(c *chunk, s *ageGroup, site, stage, i int) {
	j, random := &c.journey, &c.journey.random
	b, lane := s.lane(i)
	b.moveClock[lane] = newClock(random)
	j.site, j.stage, j.log = site, stage, nil
	if b.ref[lane]&watched != 0 {
		j.log, j.fish = &c.passages, mover{body: s.get(i), stage: int16(stage)}
	}
	// From the end of the site that the fish is heading for.
	leftM := p.movement.distanceM(b.lengthMM[lane], random) - float64(random.Uniform()*j.reaches[site].lengthM)
	up := random.Chance(p.movement.UpstreamShare)
	emigrated := j.swim(leftM, up)
	if j.choice != nil && !emigrated {
		emigrated = j.lookFurther(up)
	}
	switch {
	case emigrated:
		c.endings = append(c.endings, ending{s.take(i), int32(j.site), int16(stage), Emigrated})
	case j.site != site:
		list := &c.movers
		if j.site < c.first || j.site >= c.last {
			list = &c.exiles
		}
		m := extend(list)
		m.site, m.stage = int32(j.site), int16(stage)
		s.takeTo(&m.body, i)
	}
}

func (p *Population) settle(movers []mover) {
	for i := range movers {
		m := &movers[i]
		ageGroup := int(m.site)*len(p.stages) + int(m.stage)
		if p.territories.freeM2 != nil {
			p.territories.claim(&m.body, ageGroup)
		}
		p.ageGroups[ageGroup].add(&m.body)
	}
}

func (m *movement) distanceM(lengthMM float32, random *rng.Stream) float64 {
	meanM := m.ShortM
	if random.Chance(m.LongShare) {
		meanM = m.LongM
	}
	size := float64(lengthMM) / 100
	if m.LengthExponent != 1 {
		size = samebits.Pow(size, m.LengthExponent)
	}
	return meanM * size * -fastmath.Log(random.Uniform())
}
