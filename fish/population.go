package fish

import (
	"iter"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/habitat"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/rate"
	"github.com/troutsim/troutsim/network"
)

// World is where the fish live.
type World struct {
	Network    *network.Network
	Conditions *habitat.Conditions
	Habitat    habitat.Options
}

// Population is the living fish of a world. Its methods are for one goroutine,
// and share out their own work. Where there are several species, each has a Population.
// Its Count, Lengths and BiomassG are then of its own fish, while the methods that give or take a [Fish] serve them all.
type Population struct {
	// Threads is the number of goroutines to use. It does not change any result.
	Threads int

	*community
	species   int // its index in the community
	name      string
	present   calendar.Span
	first     dataset.Date // its first day in the simulation
	dominance float32      // multiplies its length in a contest

	options Options
	world   World
	setting *rate.Setting
	key     rng.Key
	outlets []int
	perM2   []float64 // by site: 1 over its area at median flow

	blocks       [][]block // by stage
	chunks       []*chunk
	scratches    []*scratch // by thread
	newestCohort int16      // of founders and recruits

	steps     []step
	survey    func(*Cohort) error // today's
	recruited *Cohort             // today, if any

	start       *rate.Rate
	stages      []stageStart
	growth      growth
	weights     weights
	feeding     feeding
	survival    survival
	movement    movement
	spawning    spawning
	recruitment recruitment
	redds       redds
	run         *run
	choice      *choice
}

// New checks the options against the world, and returns a population with no
// fish. The seed decides all that will happen to them.
func New(o Options, w World, seed uint64) (*Population, error) {
	c, err := newCommunity(o, w, rng.Key(seed))
	if err != nil {
		return nil, err
	}
	first := c.kin[0]
	steps := make([][]step, len(o.schedule(nil))) // by process, then species
	for _, p := range c.kin {
		if err := p.prepare(steps); err != nil {
			return nil, ofSpecies(p.species, err)
		}
	}
	first.steps = slices.Concat(steps...)
	return first, nil
}

// prepare adds the species' step, if it has one, to those of each process.
func (p *Population) prepare(steps [][]step) error {
	if err := p.prepareSetting(); err != nil {
		return err
	}
	for i, process := range p.options.schedule(&p.world.Habitat) {
		step, err := process.prepare(p)
		if err != nil {
			return err
		}
		if step != nil {
			steps[i] = append(steps[i], p.whilePresent(step))
		}
	}
	p.layOut()
	return nil
}

func (p *Population) prepareSetting() error {
	if err := p.prepareStages(); err != nil {
		return err
	}
	if p.species > 0 {
		p.perM2, p.setting = p.kin[0].perM2, p.kin[0].setting
		return nil
	}
	for _, s := range p.world.Network.Sites {
		p.perM2 = append(p.perM2, 1/(s.LengthM*s.WidthM))
	}
	names := p.Stages()
	channel, err := habitat.NewChannel(p.world.Habitat, names, p.world.Network, p.world.Conditions)
	if err == nil {
		p.setting, err = rate.NewSetting(p.world.Network, p.world.Conditions, channel, names)
	}
	return err
}

// World returns where the fish live.
func (p *Population) World() World { return p.world }

// Channel returns the sites' widths and usable areas.
func (p *Population) Channel() *habitat.Channel { return p.setting.Channel }

// Ledger returns the counts of fish that have come and gone.
func (p *Population) Ledger() *Ledger { return &p.ledger }

func (p *Population) ageGroup(site, stage int) ageGroup { return ageGroupOf(p.blocks[stage], site) }

// ageGroupsAt returns a site's age groups, youngest first.
func (p *Population) ageGroupsAt(site int) iter.Seq[ageGroup] {
	return func(yield func(ageGroup) bool) {
		for _, blocks := range p.blocks {
			if !yield(ageGroupOf(blocks, site)) {
				return
			}
		}
	}
}

// Count returns the number of fish of a stage in a site.
func (p *Population) Count(site, stage int) int { return p.ageGroup(site, stage).count() }

// At returns the fish in a site, species by species, and youngest stage first.
func (p *Population) At(site int) iter.Seq[Fish] { return fishAt(p.kin, site) }

// own is [Population.At] for the population's own species.
func (p *Population) own(site int) iter.Seq[Fish] { return fishAt(p.kin[p.species:p.species+1], site) }

func fishAt(species []*Population, site int) iter.Seq[Fish] {
	return func(yield func(Fish) bool) {
		for _, p := range species {
			for stage := range p.stages {
				s := p.ageGroup(site, stage)
				for i := range s.count() {
					f := p.view(s.get(i), site, stage)
					f.index = i
					if !yield(f) {
						return
					}
				}
			}
		}
	}
}

// Lengths returns the slots and lengths (mm) of a stage's fish in a site. It
// reads far less memory than [Population.At].
func (p *Population) Lengths(site, stage int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		s := p.ageGroup(site, stage)
		fish := s.fish()
		for i := range fish {
			if f := &fish[i]; !yield(f.ref.slot(), float64(s.lengthMM(f))) {
				return
			}
		}
	}
}

// Annotate keeps a caller's notes, by slot, in step with the fish: the slice
// has a place for each, and a new fish's note is 0.
func (p *Population) Annotate(notes *[]uint32) {
	*notes = make([]uint32, p.slots.made)
	p.notes = append(p.notes, notes)
}

func (p *Population) view(b body, site, stage int) Fish {
	return Fish{Origin: *p.slots.origin(b.ref), Site: site, Stage: stage, Species: p.species, LengthMM: float64(b.lengthMM), Floater: b.ref&floating != 0, Slot: b.ref.slot()}
}

// Observe adds an observer. If everyFish is true, all fish are watched.
func (p *Population) Observe(o Observer, everyFish bool) {
	p.observers, p.watchAll = append(p.observers, o), p.watchAll || everyFish
}

// Watch has observers told of a fish from now on. The copy must be today's.
func (p *Population) Watch(f Fish) {
	s, i := p.find(f)
	s.fish()[i].ref |= watched
}

// Kill ends a fish that has died of handling. The copy must be today's.
func (p *Population) Kill(f Fish, day dataset.Date) { p.endFish(f, day, Handling) }

func (p *Population) endFish(f Fish, day dataset.Date, fate Fate) {
	s, i := p.find(f)
	p.kin[f.Species].end(ending{s.take(i), int32(f.Site), int16(f.Stage), fate}, day)
}

func (p *Population) find(f Fish) (ageGroup, int) {
	s := p.kin[f.Species].ageGroup(f.Site, f.Stage)
	// Taking a fish only ever moves another to a lower index.
	i := min(f.index, s.count()-1)
	for s.fish()[i].ref.slot() != f.Slot {
		i--
	}
	return s, i
}

// ending is a fish that has been taken out of its age group for good.
type ending struct {
	body  body
	site  int32
	stage int16
	fate  Fate
}

func (p *Population) end(e ending, day dataset.Date) {
	if p.isWatched(e.body.ref) || e.fate == Emigrated {
		f := p.view(e.body, int(e.site), int(e.stage))
		for _, o := range p.observers {
			o.Ended(f, day, e.fate)
		}
	}
	p.ledger.ended[e.fate]++
	p.slots.release(e.body.ref.slot())
}

// isWatched reports whether observers are told of a fish's death.
func (c *community) isWatched(r ref) bool { return c.watchAll || r&watched != 0 }

// remove ends each fish of the species that is chosen. Each site has a random stream of its own under the
// process's name, so that the choices depend neither on the threads nor on other processes.
func (p *Population) remove(process string, day dataset.Date, fate Fate, chosen func(f Fish, random *rng.Stream) bool) {
	key := p.key.Named(process).At(int(day))
	for site := range p.world.Network.Sites {
		random := key.At(site).Stream()
		for stage := range p.stages {
			s := p.ageGroup(site, stage)
			for i := s.count() - 1; i >= 0; i-- {
				if chosen(p.view(s.get(i), site, stage), &random) {
					p.end(ending{s.take(i), int32(site), int16(stage), fate}, day)
				}
			}
		}
	}
}
