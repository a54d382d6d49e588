package fish

// Territories read [habitat]. In each site the fish of a stage take
// territories, largest fish first, until the next no longer fits in the
// stage's usable area (Ayllón et al. 2012). The rest float until the next
// contest. What floating costs is in the terms for floater of the daily rates.

import (
	"math"
	"sync"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/habitat"
	"github.com/troutsim/troutsim/internal/base/prefetch"
	"github.com/troutsim/troutsim/internal/language/effect"
)

type territories struct {
	// areaM2 is the territory of a fish, by its length to the nearest mm.
	// mostM2 is the largest of any fish up to that length, as the published curve steps down at 90 mm.
	areaM2, mostM2 *[tableMM]float32
	// stale calls an early contest, when a cohort has arrived or changed stage.
	stale bool

	// These serve competition.go and choice.go, and are zero without them. The slices are by age group.
	residence     float32
	freeM2, taken []float32
}

// tableMM is a power of two above maxLengthMM, so that a mask replaces a bounds check.
const tableMM = 2048

var territoryTable = sync.OnceValue(func() (areaM2 [tableMM]float64) {
	for mm := 1; mm < tableMM; mm++ {
		areaM2[mm] = habitat.TerritoryM2(float64(mm))
	}
	return areaM2
})

// contests is the process of [habitat], which package habitat defines with its defaults.
type contests struct{ habitat *habitat.Options }

func (contests) setDefaults() {}

func (o contests) describe(a *effect.Account) {
	a.Does(o.habitat.Territories, effect.CrowdsFish, "habitat.territories", "Fish compete for territories")
}

func (contests) prepare(p *Population) (step, error) {
	if p.species > 0 {
		return nil, nil // one contest serves them all
	}
	t := &p.territories
	t.areaM2, t.mostM2 = new([tableMM]float32), new([tableMM]float32)
	for mm, m2 := range territoryTable() {
		t.areaM2[mm] = float32(m2 * p.world.Habitat.TerritoryScale)
		t.mostM2[mm] = max(t.areaM2[mm], t.mostM2[max(mm-1, 0)])
	}
	return always(p.Contest), nil
}

func (t *territories) of(lengthMM float32) float32 { return t.areaM2[int(lengthMM+0.5)&(tableMM-1)] }

// Contest shares out the territories, if a contest is due.
func (p *Population) Contest(day dataset.Date) {
	o, t := p.world.Habitat, &p.territories
	if !o.Territories || !t.stale && int(day)%o.ContestDays != 0 {
		return
	}
	t.stale = false
	stages := len(p.stages)
	_ = p.eachChunk(func(c *chunk) error { // this work cannot fail
		c.ahead.Clear()
		for stage := range stages {
			prefetch.Add(&c.ahead, p.blocksOf(c, stage))
		}
		for k := range c.last - c.first {
			if k%16 == 0 {
				c.ahead.Step()
			}
			p.setting.Channel.UsableAreaM2(c.first+k, day, c.usableM2[k*stages:(k+1)*stages])
		}
		for stage := range stages {
			p.contestStage(c, stage)
		}
		return nil
	})
}

func (p *Population) contestStage(c *chunk, stage int) {
	t, stages := &p.territories, len(p.stages)
	// Most age groups have room for as many fish as they hold, were each as long as their longest. Those need not be looked at.
	everywhere, blocks := oneIf(len(p.kin) > 1 || t.freeM2 != nil || t.taken != nil), p.blocksOf(c, stage)
	var contested siteSet
	for k := range c.last - c.first {
		s := ageGroupOf(blocks, k)
		mostM2 := float32(s.count()) * t.mostM2[int(s.b.longestMM[s.lane]+1)&(tableMM-1)]
		contested.add(k, everywhere|oneIf(s.b.mayFloat[s.lane] != 0)|oneIf(float64(mostM2) >= c.usableM2[k*stages+stage]))
	}
	for k := range contested.all {
		prefetch.Slice(ageGroupOf(blocks, k).fish())
	}
	for k := range contested.all {
		site, usableM2 := c.first+k, float32(c.usableM2[k*stages+stage])
		wantedM2 := float32(p.contest(c, site, stage, usableM2))
		if t.freeM2 != nil {
			t.freeM2[site*stages+stage] = usableM2 - wantedM2
		}
		if t.taken != nil {
			t.taken[site*stages+stage] = min(1, wantedM2/max(usableM2, math.SmallestNonzeroFloat32))
		}
	}
}

// contest decides which fish of a site and stage float, of every species, and returns the area that they all want.
func (p *Population) contest(c *chunk, site, stage int, usableM2 float32) (wantedM2 float64) {
	t, floaters := &p.territories, ref(0)
	for _, q := range p.kin {
		s := q.ageGroup(site, stage)
		fish := s.fish()
		for i := range fish {
			wantedM2 += float64(t.of(s.lengthMM(&fish[i])))
		}
		floaters |= s.b.mayFloat[s.lane]
	}
	crowded := wantedM2 > float64(usableM2)
	if !crowded && floaters == 0 {
		return wantedM2
	}
	// A rank holds a length's bits above the fish's number, so that ranks order as lengths do.
	ranks, wantsM2 := c.contestants[:0], c.wantsM2[:0]
	for _, q := range p.kin {
		s := q.ageGroup(site, stage)
		s.rebase() // a fish's standing is part of its line
		fish := s.fish()
		for i := range fish {
			f := &fish[i]
			seemsMM := f.baseMM * q.dominance * (1 + (f.ref ^ floating).ifFloating(t.residence))
			f.ref &^= floating
			ranks, wantsM2 = append(ranks, uint64(math.Float32bits(seemsMM))<<32|uint64(len(ranks))), append(wantsM2, t.of(f.baseMM))
		}
		s.b.mayFloat[s.lane] = 0
	}
	if c.contestants, c.wantsM2 = ranks, wantsM2; !crowded {
		return wantedM2
	}
	for _, rank := range ranks[holders(ranks, wantsM2, float64(usableM2)):] {
		i, kin := int(uint32(rank)), p.kin
		for ; i >= kin[0].Count(site, stage); kin = kin[1:] {
			i -= kin[0].Count(site, stage)
		}
		s := kin[0].ageGroup(site, stage)
		s.fish()[i].ref |= floating
		s.b.mayFloat[s.lane] = floating
	}
	return wantedM2
}

// holders moves to the front the highest ranks whose territories fit, and
// returns their number. It is a quickselect on the running sum of territories.
func holders(ranks []uint64, wantsM2 []float32, usableM2 float64) int {
	lo, hi := 0, len(ranks)
	for lo < hi {
		mid, last := (lo+hi)/2, hi-1
		pivot := ranks[mid]
		ranks[mid] = ranks[last]
		larger := lo
		for i := lo; i < last; i++ {
			rank := ranks[i]
			ranks[i], ranks[larger] = ranks[larger], rank
			if rank > pivot {
				larger++
			}
		}
		ranks[last], ranks[larger] = ranks[larger], pivot
		takenM2 := 0.0
		for _, rank := range ranks[lo : larger+1] {
			takenM2 += float64(wantsM2[uint32(rank)])
		}
		if takenM2 <= usableM2 {
			usableM2, lo = usableM2-takenM2, larger+1
		} else {
			hi = larger
		}
	}
	return lo
}

// Crowd returns the mean length of a stage's fish in a site, of every species, and how many of them float.
func (p *Population) Crowd(site, stage int) (meanLengthMM float64, floaters int) {
	n := 0
	for _, q := range p.kin {
		s := q.ageGroup(site, stage)
		for i := range s.count() {
			b := s.get(i)
			meanLengthMM, floaters = meanLengthMM+float64(b.lengthMM), floaters+oneIf(b.ref&floating != 0)
		}
		n += s.count()
	}
	return meanLengthMM / float64(n), floaters
}
