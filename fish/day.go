package fish

import (
	"math/bits"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/rate"
)

// chunkSites is the number of sites in a thread's unit of work. It is fixed,
// so that the order of events does not depend on the number of threads.
const chunkSites = 256

// batchAgeGroups is the number of age groups whose events are dealt with together,
// while their fish are still in the nearest cache.
const batchAgeGroups = 32

// packDays is how often the gaps that deaths leave in memory are closed.
const packDays = 45

func noneExpected(int, int) int { return 0 }

// chunk is a run of sites, with the room that a thread needs to work on them.
type chunk struct {
	first, last int
	err         error

	ageGroups []ageGroup // a part of the population's
	memory    []block    // where they were last packed
	living    int        // at the start of the day

	today                      *rate.Today
	tables                     []rateTable // by stage
	growth, survival, movement []rate.Line // the same tables, for rates to write to

	fatesDue    []fateDue
	journey     journey
	contestants []uint64
	wantsM2     []float32 // by contestant
	usableM2    []float64
	meals       []meal // by species that feeds

	// The day's events, which wait until every site has had its day.
	endings        []ending
	passages       []passage
	movers, exiles []mover // to sites of this chunk, and of others
}

func (p *Population) newChunk(first, last int) *chunk {
	stages := len(p.stages)
	c := &chunk{
		first: first, last: last, ageGroups: p.ageGroups[first*stages : last*stages],
		today: p.setting.NewToday(first, last), tables: make([]rateTable, stages), usableM2: make([]float64, stages),
	}
	c.journey = journey{net: p.world.Network, reaches: p.movement.reaches, choice: p.choice}
	c.memory = make([]block, len(c.ageGroups))
	for i := range c.ageGroups {
		c.ageGroups[i] = ageGroup{blocks: c.memory[i : i+1 : i+1], rates: placeOf(i%stages, i/stages)}
	}
	view := func(l *line) rate.Line { return rate.Line{l[0][:last-first], l[1][:last-first], l[2][:last-first]} }
	for stage := range c.tables {
		t := &c.tables[stage]
		c.growth, c.survival, c.movement = append(c.growth, view(&t.growth)), append(c.survival, view(&t.death)), append(c.movement, view(&t.move))
	}
	return c
}

// Live takes every fish through a day of growth, survival and movement. All
// three depend on the fish's length and site at the start of the day.
func (p *Population) Live(day dataset.Date) error {
	if err := p.startSurvivalYear(day); err != nil {
		return err
	}
	if day%packDays == 0 {
		p.packAll(noneExpected)
	}
	key := p.key.Named("movement").At(int(day))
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
	c.endings, c.passages, c.movers, c.exiles = c.endings[:0], c.passages[:0], c.movers[:0], c.exiles[:0]
	if err := p.setRates(c, day); err != nil {
		return err
	}
	c.journey.day = day
	if most := c.living/lanes + batchAgeGroups + 1; len(c.fatesDue) < most {
		c.fatesDue = make([]fateDue, most+most/4)
	}
	for first := 0; first < len(c.ageGroups); first += batchAgeGroups {
		batch := c.ageGroups[first:min(first+batchAgeGroups, len(c.ageGroups))]
		p.resolve(c, c.fatesDue[:tick(batch, c.tables, p.movement.steady, c.fatesDue)], key)
	}
	p.settle(c.movers)
	return nil
}

func (p *Population) setRates(c *chunk, day dataset.Date) error {
	c.today.Set(day)
	c.living = 0
	for k, perM2 := range p.perM2[c.first:c.last] {
		n := p.countAt(c.first + k)
		c.today.DensityPerM2[k] = float64(n) * perM2
		c.living += n
	}
	for site := c.first; site < c.last && len(p.kin) > 1; site++ {
		c.today.OtherDensityPerM2[site-c.first] = p.othersPerM2(site)
	}
	if err := p.growth.setRates(c); err != nil {
		return err
	}
	if err := p.movement.setRates(c); err != nil {
		return err
	}
	return p.survival.setRates(c)
}

func (p *Population) countAt(site int) (n int) {
	ageGroups := p.ageGroupsAt(site)
	for i := range ageGroups {
		n += ageGroups[i].n
	}
	return n
}

// resolve deals with the fish whose clocks have run out, age group by age group, and
// in each from the last fish to the first.
func (p *Population) resolve(c *chunk, fatesDue []fateDue, key rng.Key) {
	for first, last := 0, 0; first < len(fatesDue); first = last {
		at := fatesDue[first].ageGroup
		for last++; last < len(fatesDue) && fatesDue[last].ageGroup == at; {
			last++
		}
		site, stage := c.first+at.column(), at.stage()
		index := site*len(p.stages) + stage
		s, blocks := &p.ageGroups[index], p.ageGroups[index].blocks
		c.journey.random = key.At(index).Stream()
		for k := last - 1; k >= first; k-- {
			b := len(blocks) - int(fatesDue[k].fromEnd)
			for due := uint32(fatesDue[k].lanes); due != 0; {
				lane := uint(bits.Len32(due)-1) % lanes
				due &^= 1 << lane
				if i := b*lanes + int(lane); blocks[b].deathClock[lane] > 1 {
					e := extend(&c.endings)
					e.site, e.stage, e.fate = int32(site), int16(stage), Died
					s.takeTo(&e.body, i)
				} else {
					p.move(c, s, site, stage, i)
				}
			}
		}
	}
}

// extend adds an element for the caller to fill.
func extend[T any](list *[]T) *T {
	var blank T
	*list = append(*list, blank)
	return &(*list)[len(*list)-1]
}

// report tells the observers of a chunk's events. Passages come first, while
// the fish that left still have their slots.
func (p *Population) report(c *chunk, day dataset.Date) {
	p.reportPassages(c.passages, day)
	for _, e := range c.endings {
		p.end(e, day)
	}
}

func (p *Population) reportPassages(passages []passage, day dataset.Date) {
	for _, e := range passages {
		f := p.view(e.body, int(e.site), int(e.stage))
		for _, o := range p.observers {
			o.Passed(f, day, int(e.site), e.leaving)
		}
	}
}
