package fish

// Spawning reads [spawning]. Each mature female with a mature male in reach
// lays one redd, with eggs by her length (Letcher et al. 2007). Eggs are only
// counted: they become fish at recruitment.

import (
	"slices"
	"sort"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fastmath"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/network"
)

// Spawning is the [spawning] section. All but its date serve recruitment by eggs.
type Spawning struct {
	Date              string  `toml:"date" help:"the day on which adults are counted and eggs laid, MM-DD"`
	HatchDate         string  `toml:"hatch_date" help:"the day on which eggs hatch, which is a recruit's birth date, MM-DD"`
	MaturityMM        float64 `toml:"maturity_mm" min:"0" help:"length from which a fish spawns, mm"`
	FecundityScale    float64 `toml:"fecundity_scale" min:"0" help:"eggs = fecundity_scale × length_mm ^ fecundity_exponent"`
	FecundityExponent float64 `toml:"fecundity_exponent" min:"0" max:"5" help:"see fecundity_scale"`
	MateLinks         int     `toml:"mate_links" min:"0" max:"100" help:"how many sites away a female finds a male; without one she lays no eggs"`
	FloodRatio        float64 `toml:"flood_ratio" above:"0" help:"flow, as a multiple of the median, above which a day is a flood"`
	FloodEggLoss      float64 `toml:"flood_egg_loss" min:"0" max:"1" help:"share of eggs lost on each day of flood before they hatch"`
}

func (o *Spawning) setDefaults() {
	*o = Spawning{
		Date: "11-01", HatchDate: "03-15", MaturityMM: 90, FecundityScale: 0.00187, FecundityExponent: 2.19,
		MateLinks: 5, FloodRatio: 10, FloodEggLoss: 0.08,
	}
}

// describe has nothing to add: eggs act only through recruitment.
func (*Spawning) describe(*effect.Account) {}

type spawning struct {
	Spawning
	date, hatch calendar.MonthDay

	// From the last spawning, by site.
	day     dataset.Date
	adults  []int
	males   [][]int64
	females [][]int64 // listed only for the pedigree of recruits per adult
	redds   [][]redd
}

type redd struct {
	mother, father int64
	// eggsUpTo sums the eggs of this redd and of those before it in the site.
	eggsUpTo float64
}

func (o *Spawning) prepare(p *Population) (_ step, err error) {
	s, r, sites := &p.spawning, &p.recruitment, len(p.world.Network.Sites)
	s.Spawning, s.adults, s.males, s.redds = *o, make([]int, sites), make([][]int64, sites), make([][]redd, sites)
	s.females = make([][]int64, sites)
	if s.date, err = calendar.Parse("spawning.date", s.Date); err != nil {
		return nil, err
	}
	if s.hatch, err = calendar.Parse("spawning.hatch_date", s.HatchDate); err != nil {
		return nil, err
	}
	if day := r.date.In(2002); r.Model == "eggs" && s.hatch.Latest(day) <= s.date.Latest(day-1) {
		return nil, fault.Keyf("spawning.hatch_date", "%s is not after spawning on %s and by recruitment on %s; put it between them", s.HatchDate, s.Date, r.Date)
	}
	return always(p.Spawn), nil
}

// Spawn counts the adults and lays the eggs, if today is the spawning date.
func (p *Population) Spawn(day dataset.Date) {
	if p.spawning.date.Falls(day) {
		p.spawn(day)
	}
}

func (p *Population) spawn(day dataset.Date) {
	p.spawning.day = day
	p.eachSite(p.gather)
	key := p.key.Named("mating").At(int(day))
	p.eachSite(func(_ *chunk, site int) {
		random := key.At(site).Stream()
		p.mate(site, day, &random)
	})
}

// gather counts a site's adults, which are all stages but the first of
// several, and lists its spawners. Transients take no part.
func (p *Population) gather(c *chunk, site int) {
	s, eggs := &p.spawning, 0.0
	s.adults[site], s.males[site], s.redds[site] = 0, s.males[site][:0], s.redds[site][:0]
	s.females[site] = s.females[site][:0]
	listsAdults, laysEggs := p.needsAdults(), p.recruitment.Model == "eggs"
	c.spawners = slices.Grow(c.spawners[:0], p.countAt(site))
	mature, n := c.spawners[:cap(c.spawners)], 0
	for stage := range p.stages {
		ageGroup, adult := p.ageGroup(site, stage), oneIf(stage > 0 || len(p.stages) == 1)
		fish := ageGroup.fish()
		for i := range fish {
			f := &fish[i]
			if f.ref&passing != 0 {
				continue
			}
			if s.adults[site] += adult; listsAdults && adult == 1 {
				s.listAdult(site, p.slots.origin(f.ref))
			}
			if laysEggs {
				lengthMM := ageGroup.lengthMM(f)
				mature[n].lengthMM, mature[n].ref = lengthMM, f.ref
				n += oneIf(float64(lengthMM) >= s.MaturityMM+p.ownMaturityMM(f.ref))
			}
		}
	}
	females := 0
	for i := range mature[:n] { // apart from the next loop, so that many origins are fetched at once
		o := p.slots.origin(mature[i].ref)
		mature[i].id, mature[i].female = o.ID, o.Female
		females += oneIf(o.Female)
	}
	s.redds[site], s.males[site] = slices.Grow(s.redds[site], females), slices.Grow(s.males[site], n-females)
	for _, f := range mature[:n] {
		if f.female {
			eggs += s.fecundity(f.lengthMM)
			s.redds[site] = append(s.redds[site], redd{mother: f.id, eggsUpTo: eggs})
		} else {
			s.males[site] = append(s.males[site], f.id)
		}
	}
}

type spawner struct {
	id       int64
	lengthMM float32
	ref      ref
	female   bool
}

func (s *spawning) fecundity(lengthMM float32) float64 {
	return float64(s.FecundityScale * fastmath.Exp(s.FecundityExponent*fastmath.Log(float64(lengthMM))))
}

// mate gives each redd a father from the nearest site that has males.
func (p *Population) mate(site int, day dataset.Date, random *rng.Stream) {
	s := &p.spawning
	if len(s.redds[site]) == 0 {
		return
	}
	at := p.nearest(site, day, func(site int) bool { return len(s.males[site]) > 0 })
	if at < 0 {
		s.redds[site] = s.redds[site][:0]
	}
	for i := range s.redds[site] {
		s.redds[site][i].father = s.males[at][random.Below(len(s.males[at]))]
	}
}

// nearest returns the nearest site that has males which could swim to this one, or −1.
func (p *Population) nearest(site int, day dataset.Date, hasMales func(site int) bool) int {
	if hasMales(site) {
		return site
	}
	net, reached := p.world.Network, []int{site}
	for _, other := range net.Neighbourhood(site, p.spawning.MateLinks)[1:] {
		// The neighbourhood lists the site between this one and ours earlier.
		open := false
		if below := net.Sites[other].Downstream; below != network.Outlet && slices.Contains(reached, below) {
			_, down := net.Passage(other, day)
			open = down > 0
		}
		for _, above := range net.Upstream(other) {
			if up, _ := net.Passage(above, day); up > 0 && slices.Contains(reached, above) {
				open = true
			}
		}
		if open && hasMales(other) {
			return other
		} else if open {
			reached = append(reached, other)
		}
	}
	return -1
}

func (s *spawning) eggs(site int) float64 {
	if redds := s.redds[site]; len(redds) > 0 {
		return redds[len(redds)-1].eggsUpTo
	}
	return 0
}

// eggSurvival is the share of a site's eggs that the floods before hatching have spared.
func (p *Population) eggSurvival(site int, hatched dataset.Date) float64 {
	s, share := &p.spawning, 1.0
	for range p.world.Conditions.FloodDays(site, s.day, hatched, s.FloodRatio) {
		share *= 1 - s.FloodEggLoss
	}
	return share
}

// drawParents picks a redd in proportion to its eggs.
func (s *spawning) drawParents(site int, o *Origin, random *rng.Stream) {
	redds := s.redds[site]
	first := 0
	if len(redds) > 16 {
		first = pick(len(redds), func(i int) float64 { return redds[i].eggsUpTo }, random)
	} else { // the same draw, with no branch for the processor to guess
		egg := random.Uniform() * redds[len(redds)-1].eggsUpTo
		for i := range redds {
			first += oneIf(redds[i].eggsUpTo < egg)
		}
	}
	o.Mother, o.Father = redds[first].mother, redds[first].father
}

// pick draws one of n things, given the running sum of their weights.
func pick(n int, upTo func(i int) float64, random *rng.Stream) int {
	x := random.Uniform() * upTo(n-1)
	return sort.Search(n-1, func(i int) bool { return upTo(i) >= x })
}
