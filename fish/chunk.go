package fish

import (
	"github.com/troutsim/troutsim/internal/base/parallel"
	"github.com/troutsim/troutsim/internal/base/prefetch"
	"github.com/troutsim/troutsim/internal/rate"
)

// chunkSites is the number of sites in a thread's unit of work. It is fixed,
// so that the order of events does not depend on the number of threads.
const chunkSites = 256

// The daily loop indexes a chunk's sites by a byte, which needs no bounds check. This fails to compile if they would not fit.
const _ = uint8(chunkSites - 1)

// chunk is a run of sites.
type chunk struct {
	first, last int
	err         error
	memory      []resident // where its fish were last packed

	// The day's events, which wait until every site has had its day.
	endings  []ending
	passages []passage
	exiles   []mover // to sites of other chunks
	starved  []place // in the order of the fish
	// Most deaths are only counted. Their slots are freed many days' at once, which spares the cache.
	unwatchedDead int64
	freed         []ref

	*scratch // of the thread that is at work here
}

// place is where a fish is kept.
type place struct{ site, stage, index int }

// scratch is the room that a thread needs. It serves one chunk after another, and so stays in the nearest cache.
type scratch struct {
	today       *rate.Today
	performance [chunkSites]float32
	stages      []stageDay
	ahead       prefetch.Queue
	journey     journey
	movers      []mover // to sites of the same chunk
	order       []int32 // in which trials travel
	packing     []resident

	contestants []uint64
	wantsM2     []float32 // by contestant
	usableM2    []float64 // by site, then stage
	spawners    []spawner
	meals       []meal // by species that feeds
}

func (p *Population) newScratch() *scratch {
	sites := min(chunkSites, len(p.perM2))
	return &scratch{
		today: p.setting.NewToday(sites), stages: make([]stageDay, len(p.stages)), usableM2: make([]float64, sites*len(p.stages)),
		journey: journey{waterways: p.movement.waterways, choice: p.choice},
	}
}

// layOut makes the chunks, and their empty age groups.
func (p *Population) layOut() {
	sites := len(p.world.Network.Sites)
	for stage := range p.stages {
		blocks := prefetch.LargePages[block]((sites + lanes - 1) / lanes)
		random := p.key.Named("clocks").At(stage).Stream()
		for site := range len(blocks) * lanes {
			s := ageGroupOf(blocks, site)
			s.rebase()
			for of := range risks {
				s.b.clocks[of][s.lane] = exponential(random.Uniform())
			}
		}
		p.blocks = append(p.blocks, blocks)
	}
	for first := 0; first < sites; first += chunkSites {
		p.chunks = append(p.chunks, &chunk{first: first, last: min(first+chunkSites, sites)})
	}
}

// blocksOf returns a stage's age groups in a chunk.
func (p *Population) blocksOf(c *chunk, stage int) []block {
	return p.blocks[stage][c.first/lanes : (c.last+lanes-1)/lanes]
}

// eachChunk runs work on every chunk, and returns the first chunk's error.
func (p *Population) eachChunk(work func(*chunk) error) error {
	if threads := max(1, min(p.kin[0].Threads, len(p.chunks))); p.team == nil || p.team.Threads() != threads {
		p.team = parallel.NewTeam(threads)
	}
	for len(p.scratches) < p.team.Threads() {
		p.scratches = append(p.scratches, p.newScratch())
	}
	p.team.Do(len(p.chunks), func(thread, i int) {
		c := p.chunks[i]
		c.scratch = p.scratches[thread]
		c.err = work(c)
	})
	for _, c := range p.chunks {
		if c.err != nil {
			return c.err
		}
	}
	return nil
}

// eachSite runs work that touches one site's fish alone, on every site.
func (p *Population) eachSite(work func(c *chunk, site int)) {
	_ = p.eachChunk(func(c *chunk) error { // this work cannot fail
		for site := c.first; site < c.last; site++ {
			work(c, site)
		}
		return nil
	})
}

// pack lays each chunk's age groups end to end in memory. Each gets a little spare room, and those
// of one stage room for the fish that they expect. One that outgrows its room moves out until the next packing.
func (p *Population) pack(filling int, expected func(site int) int) {
	const spare = 4
	room := func(site, stage int) int {
		return p.Count(site, stage) + oneIf(stage == filling)*expected(site) + spare
	}
	p.reserve(room)
	_ = p.eachChunk(func(c *chunk) error { // this work cannot fail
		waiting := c.packing[:0]
		for stage := range p.stages {
			for site := c.first; site < c.last; site++ {
				waiting = append(waiting, p.ageGroup(site, stage).fish()...)
			}
		}
		c.packing = waiting
		free := c.memory
		for stage := range p.stages {
			for site := c.first; site < c.last; site++ {
				s, most := p.ageGroup(site, stage), room(site, stage)
				s.b.fish[s.lane] = append(free[:0:most], waiting[:s.count()]...)
				free, waiting = free[most:], waiting[s.count():]
			}
		}
		return nil
	})
}

// reserve gives more memory, from one piece, to each chunk that has too little. Its fish stay where they are.
func (p *Population) reserve(room func(site, stage int) int) {
	wants, total := make([]int, len(p.chunks)), 0
	for i, c := range p.chunks {
		need := 0
		for stage := range p.stages {
			for site := c.first; site < c.last; site++ {
				need += room(site, stage)
			}
		}
		if need > len(c.memory) {
			wants[i] = need + need/2
			total += wants[i]
		}
	}
	free := prefetch.LargePages[resident](total)
	for i, c := range p.chunks {
		if wants[i] > 0 {
			c.memory, free = free[:wants[i]], free[wants[i]:]
		}
	}
}
