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
	"github.com/troutsim/troutsim/internal/language/effect"
)

type territories struct {
	// areaM2 is the territory of a fish, by its length to the nearest mm.
	areaM2 *[tableMM]float32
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
	p.territories.areaM2 = new([tableMM]float32)
	for mm, m2 := range territoryTable() {
		p.territories.areaM2[mm] = float32(m2 * p.world.Habitat.TerritoryScale)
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
	p.eachSite(func(c *chunk, site int) {
		p.setting.Channel.UsableAreaM2(site, day, c.usableM2)
		ageGroups := p.ageGroupsAt(site)
		for stage := range ageGroups {
			usableM2, ageGroup := float32(c.usableM2[stage]), site*len(ageGroups)+stage
			var wantedM2 float32
			if len(p.kin) == 1 {
				wantedM2 = float32(t.contest(c, &ageGroups[stage], usableM2))
			} else {
				wantedM2 = float32(p.contestAmongSpecies(c, ageGroup, usableM2))
			}
			if t.freeM2 != nil {
				t.freeM2[ageGroup] = usableM2 - wantedM2
			}
			if t.taken != nil {
				t.taken[ageGroup] = min(1, wantedM2/max(usableM2, math.SmallestNonzeroFloat32))
			}
		}
	})
}

// contest decides which of an age group's fish float, and returns the area that they all want.
func (t *territories) contest(c *chunk, s *ageGroup, usableM2 float32) (wantedM2 float64) {
	var floaters ref
	for k := range s.blocks {
		b := &s.blocks[k]
		for l, lengthMM := range b.lengthMM[:min(lanes, s.n-k*lanes)] {
			floaters |= b.ref[l]
			wantedM2 += float64(t.of(lengthMM))
		}
	}
	crowded := wantedM2 > float64(usableM2)
	if !crowded && floaters&floating == 0 {
		return wantedM2
	}
	// A rank holds a length's bits above the fish's index, so that ranks order as lengths do.
	ranks, wantsM2 := c.contestants[:0], c.wantsM2[:0]
	for i := range s.n {
		b, l := s.lane(i)
		seemsMM := b.lengthMM[l]
		if b.ref[l]&floating == 0 {
			seemsMM *= 1 + t.residence
		}
		b.ref[l] &^= floating
		ranks, wantsM2 = append(ranks, uint64(math.Float32bits(seemsMM))<<32|uint64(i)), append(wantsM2, t.of(b.lengthMM[l]))
	}
	if c.contestants, c.wantsM2 = ranks, wantsM2; crowded {
		for _, rank := range ranks[holders(ranks, wantsM2, float64(usableM2)):] {
			b, l := s.lane(int(uint32(rank)))
			b.ref[l] |= floating
		}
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
		s := &q.ageGroupsAt(site)[stage]
		for i := range s.n {
			b, l := s.lane(i)
			meanLengthMM += float64(b.lengthMM[l])
			if b.ref[l]&floating != 0 {
				floaters++
			}
		}
		n += s.n
	}
	return meanLengthMM / float64(n), floaters
}
