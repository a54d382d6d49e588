package fish

import (
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/prefetch"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// Live takes every fish through a day of growth, survival and movement. All
// three depend on the fish's length and site at the start of the day.
func (p *Population) Live(day dataset.Date) error {
	if err := p.startSurvivalYear(day); err != nil {
		return err
	}
	key := p.key.Named("fates").At(int(day))
	if err := p.eachChunk(func(c *chunk) error { return p.liveChunk(c, day, key) }); err != nil {
		return err
	}
	for _, c := range p.chunks {
		p.settle(c.exiles)
		p.report(c, day)
	}
	p.dismissTransients(day)
	return nil
}

func (p *Population) liveChunk(c *chunk, day dataset.Date, key rng.Key) error {
	c.endings, c.passages, c.exiles = c.endings[:0], c.passages[:0], c.exiles[:0]
	p.lookAhead(c)
	if err := p.setRates(c, day); err != nil {
		return err
	}
	for _, at := range slices.Backward(c.starved) {
		c.endings = append(c.endings, ending{p.ageGroup(at.site, at.stage).take(at.index), int32(at.site), int16(at.stage), Died})
	}
	c.starved, c.journey.day = c.starved[:0], day
	matter := p.movesThatMatter(c)
	// The stages take each step in turn, so that one's fish come from memory while another's are worked on.
	for stage := range c.stages {
		s := &c.stages[stage]
		s.start(p.blocksOf(c, stage), c, key.At(stage))
		s.deaths.pick(dying, &s.death, &everyOne)
	}
	for stage := range c.stages {
		c.stages[stage].deaths.judge(&c.stages[stage].death)
	}
	for stage := range c.stages {
		s := &c.stages[stage]
		s.deaths.take(&s.rates)
		s.moves.pick(settingOff, &s.move, &matter)
	}
	for stage := range c.stages {
		p.setOff(c, &c.stages[stage])
	}
	for stage := range c.stages {
		s := &c.stages[stage]
		s.moves.take(&s.rates)
		s.grow()
		p.bury(c, stage)
		p.travel(c, stage)
	}
	return nil
}

// lookAhead queues what the next chunk will read.
func (p *Population) lookAhead(c *chunk) {
	c.ahead.Clear()
	if i := c.first/chunkSites + 1; i < len(p.chunks) {
		next := p.chunks[i]
		prefetch.Add(&c.ahead, p.perM2[next.first:next.last])
		for stage := range p.stages {
			prefetch.Add(&c.ahead, p.blocksOf(next, stage))
		}
		prefetch.Add(&c.ahead, p.movement.reaches[next.first:next.last])
		prefetch.Add(&c.ahead, p.movement.leavingPerMM[next.first:next.last])
	}
}

// stageDay is one stage's day in one chunk.
type stageDay struct {
	rates
	deaths, moves trials
}

func (s *stageDay) start(blocks []block, c *chunk, key rng.Key) {
	for of, t := range [...]*trials{dying: &s.deaths, settingOff: &s.moves} {
		t.blocks, t.firstSite, t.ahead, t.key = blocks, c.first, &c.ahead, key.At(of)
	}
}

// grow gives the day's growth to the fish that have stayed.
func (s *stageDay) grow() {
	blocks, stale := s.moves.blocks, siteSet{}
	s.moves.ahead.Step()
	grow(blocks, &s.rates, &stale)
	for k := range stale.all {
		prefetch.Slice(ageGroupOf(blocks, k).fish())
	}
	for k := range stale.all {
		ageGroupOf(blocks, k).rebase()
	}
}

func (p *Population) setRates(c *chunk, day dataset.Date) error {
	c.today.Set(day, c.first, c.last)
	c.ahead.Step()
	p.fillDensities(c)
	if err := p.growth.setRates(c); err != nil {
		return err
	}
	c.ahead.Step()
	if err := p.movement.setRates(c); err != nil {
		return err
	}
	return p.survival.setRates(c)
}

func (p *Population) fillDensities(c *chunk) {
	var counts [chunkSites / lanes][lanes]int32
	for stage := range p.stages {
		blocks := p.blocksOf(c, stage)
		for i := range blocks {
			sum, n := &counts[i], &blocks[i].count
			sum[0], sum[1], sum[2], sum[3] = sum[0]+n[0], sum[1]+n[1], sum[2]+n[2], sum[3]+n[3]
			sum[4], sum[5], sum[6], sum[7] = sum[4]+n[4], sum[5]+n[5], sum[6]+n[6], sum[7]+n[7]
		}
	}
	densities := c.today.DensityPerM2
	for k, perM2 := range p.perM2[c.first:][:len(densities)] {
		densities[k] = float64(counts[uint8(k)/lanes][uint8(k)%lanes]) * perM2
	}
	for site := c.first; site < c.last && len(p.kin) > 1; site++ {
		c.today.OtherDensityPerM2[site-c.first] = p.othersPerM2(site)
	}
}

func (p *Population) countAt(site int) (n int) {
	for s := range p.ageGroupsAt(site) {
		n += s.count()
	}
	return n
}

// report tells the observers of a chunk's events. Passages come first, while
// the fish that left still have their slots.
func (p *Population) report(c *chunk, day dataset.Date) {
	p.reportPassages(c.passages, day)
	for _, e := range c.endings {
		p.end(e, day)
	}
	p.ledger.ended[Died], c.unwatchedDead, p.slotsWait = p.ledger.ended[Died]+c.unwatchedDead, 0, true
	if len(c.freed) >= 4*chunkSites {
		p.free(c)
	}
}

func (p *Population) free(c *chunk) {
	for _, r := range c.freed {
		p.slots.release(r.slot())
	}
	c.freed = c.freed[:0]
}

func (p *Population) reportPassages(passages []passage, day dataset.Date) {
	for _, e := range passages {
		f := p.view(e.body, int(e.site), int(e.stage))
		for _, o := range p.observers {
			o.Passed(f, day, int(e.site), e.leaving)
		}
	}
}
