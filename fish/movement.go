package fish

// Movement reads [movement]. A fish that sets off (trials.go) does so
// from anywhere in its site. It swims one way, for a distance from a mixture
// of two exponentials, until it has gone that far or a barrier stops it.

import (
	"math"
	"slices"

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
	waterways
	// leavingPerMM, times a length, bounds the share of moves that are short and yet leave a site.
	leavingPerMM []float32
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
	m.waterways = waterwaysOf(p.world.Network)
	m.leavingPerMM = rate.NewColumn(len(m.reaches))
	for site, r := range m.reaches {
		m.leavingPerMM[site] = float32((1 - m.LongShare) * m.ShortM / 100 / float64(r.lengthM))
	}
	m.logOdds, err = p.dailyRate("movement.daily", m.Daily, math.Log2E, m.Enabled, never)
	return p.Live, err
}

// setRates gives a chunk today's odds of moving.
func (m *movement) setRates(c *chunk) error {
	lines, err := m.logOdds.Eval(c.today)
	for stage, line := range lines {
		c.stages[stage].move = line
	}
	return err
}

// movesThatMatter bounds the share of moves that pass an end of their site. The rest are never tried.
// But a choosy fish may go on from anywhere.
func (p *Population) movesThatMatter(c *chunk) share {
	m := &p.movement
	if p.choice != nil || m.LengthExponent != 1 {
		return everyOne
	}
	return share{float32(m.LongShare), m.leavingPerMM[c.first:c.last]}
}

// setOff marks the fish that set off on a move that matters, and says which of those moves are long.
func (p *Population) setOff(c *chunk, s *stageDay) {
	m, t := &p.movement, &s.moves
	t.judge(&s.move)
	t.ahead.Step()
	list, kept, reaches, choosy := t.list, t.kept[:len(t.list)], m.reaches[c.first:], oneIf(p.choice != nil)
	for i := range list {
		e := &list[i]
		scale := m.scale(e.body.lengthMM)
		shortM, longM, siteM := float32(m.ShortM*scale), float32(m.LongM*scale), reaches[e.column].lengthM
		long := float32(float32(m.LongShare) * passes(longM, siteM))
		either := long + float32(float32(1-m.LongShare)*passes(shortM, siteM))
		e.meanM = [3]float32{0, shortM, longM}[oneIf(e.luck < either)+oneIf(e.luck < long)]
		kept[i] &= uint8(oneIf(e.luck < either) | choosy)
	}
}

// travel takes the fish that have set off to their new sites: first those that go down, so that the processor need not guess.
func (p *Population) travel(c *chunk, stage int) {
	t := &c.stages[stage].moves
	c.movers, c.order = c.movers[:0], slices.Grow(c.order[:0], len(t.list))[:len(t.list)]
	down, up := 0, len(t.list)-1
	for i := range t.list {
		// What is left of an exponential distance, once a fish has passed the end of its site, has the same mean.
		e := &t.list[i]
		draw, far := t.key.Pair(e.draws + 1)
		e.beyondM = e.meanM * float32(-fastmath.Log(far))
		goesUp := oneIf(draw < p.movement.UpstreamShare)
		c.order[down], c.order[up] = int32(i), int32(i)
		down, up = down+1-goesUp, up-goesUp
	}
	for k, i := range c.order {
		if k%4 == 0 {
			c.ahead.Step()
		}
		p.move(c, stage, &t.list[i], k >= down)
	}
	p.settle(c.movers)
}

// move takes a fish that has left its age group on one journey.
func (p *Population) move(c *chunk, stage int, e *trial, up bool) {
	j, from, b := &c.journey, c.first+int(e.column), e.body
	j.random, j.site, j.stage, j.log = rng.Key(c.stages[stage].moves.key.Nth(e.draws+2)).Stream(), from, stage, nil
	if b.ref&watched != 0 {
		j.log, j.fish = &c.passages, mover{body: b, stage: int16(stage)}
	}
	emigrated := j.swim(float64(e.beyondM), up)
	if j.choice != nil && !emigrated {
		emigrated = j.lookFurther(up)
	}
	switch {
	case emigrated:
		c.endings = append(c.endings, ending{b, int32(j.site), int16(stage), Emigrated})
	case j.site == from: // it keeps its standing
		p.ageGroup(from, stage).add(&b)
	case j.site < c.first || j.site >= c.last:
		c.exiles = append(c.exiles, mover{b, int32(j.site), int16(stage)})
	default:
		p.ageGroup(j.site, stage).prefetchToAdd()
		c.movers = append(c.movers, mover{b, int32(j.site), int16(stage)})
	}
}

func (p *Population) settle(movers []mover) {
	for i := range movers {
		m := &movers[i]
		if p.territories.freeM2 != nil {
			p.territories.claim(&m.body, int(m.site)*len(p.stages)+int(m.stage))
		}
		p.ageGroup(int(m.site), int(m.stage)).add(&m.body)
	}
}

// scale is how many times as far as a fish of 100 mm this one goes.
func (m *movement) scale(lengthMM float32) float64 {
	if m.LengthExponent != 1 {
		return samebits.Pow(float64(lengthMM)/100, m.LengthExponent)
	}
	return float64(lengthMM) * 0.01
}

func (m *movement) distanceM(lengthMM float32, random *rng.Stream) float64 {
	meanM := m.ShortM
	if random.Chance(m.LongShare) {
		meanM = m.LongM
	}
	return float64(meanM * m.scale(lengthMM) * random.Exponential())
}
