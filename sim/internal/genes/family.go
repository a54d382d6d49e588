package genes

import (
	"math"
	"math/bits"

	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/base/samebits"
)

// A word holds a fish's genes from one parent at eight loci, a byte each.
const (
	lanes   = 8
	lowBits = 0x0101010101010101
)

func words(loci int) int { return (loci + lanes - 1) / lanes }

// differing has a 1 in each lane in which two words differ.
func differing(a, b uint64) uint64 {
	const sevenBits = 0x7f * lowBits
	x := a ^ b
	return ((x&sevenBits + sevenBits) | x) >> 7 & lowBits
}

// family is the fish whose genes are needed, with parents before their young.
type family struct {
	sources *Sources
	members []member
	genes   [][2]uint64 // by member: from its mother and its father, at the loci last dropped
}

// member's random numbers depend on its ID alone, and not on which other fish are needed.
type member struct {
	key rng.Key
	// mother and father are places in the family. Without parents, mother is −1 − the population, and father is the species.
	mother, father int32
}

// newFamily turns the IDs of the censuses and samples into places.
func (b *Book) newFamily() *family {
	births := b.fish.Pedigree()
	place, n := make([]int32, len(births)), 0
	eachID := func(visit func(id *uint32)) {
		for _, c := range b.censuses {
			for _, ids := range c.fish {
				for i := range ids {
					visit(&ids[i])
				}
			}
		}
	}
	eachID(func(id *uint32) { place[*id] = 1 })
	for _, s := range b.samples {
		place[s.id] = 1
	}
	for id := len(births) - 1; id > 0; id-- {
		if place[id] != 0 {
			place[births[id].Mother], place[births[id].Father], n = 1, 1, n+1
		}
	}
	f, key := &family{sources: b.sources, members: make([]member, 0, n+len(b.samples))}, b.sources.key.Named("fish")
	for id := 1; id < len(births); id++ {
		if place[id] == 0 {
			continue
		}
		birth := births[id]
		m := member{key.At(id), place[birth.Mother], place[birth.Father]}
		if birth.Mother == 0 {
			m = parentless(m.key, b.sources.of(birth), birth)
		}
		place[id], f.members = int32(len(f.members)), append(f.members, m)
	}
	eachID(func(id *uint32) { *id = uint32(place[*id]) })
	for i := range b.samples {
		s := &b.samples[i]
		if s.place = place[s.id]; s.id == 0 {
			s.place, f.members = int32(len(f.members)), append(f.members, parentless(s.key, s.population, fish.Birth{}))
		}
	}
	f.genes = make([][2]uint64, len(f.members))
	return f
}

func parentless(key rng.Key, population int, b fish.Birth) member {
	return member{key, int32(-1 - population), int32(b.Species)}
}

// drop passes one word down the family. At each locus a parent gives either of its genes, by one bit of a random word.
// The mutations of a fish's 16 genes are found by the gaps between them, so that most fish need one draw for them all.
func (f *family) drop(key rng.Key, found func(m member, random *rng.Stream) [2]uint64, rate float64, mutate func(lane int, allele uint8, random *rng.Stream) uint8) {
	logKept := samebits.Log1p(-rate)
	mutates := -samebits.Expm1(2 * lanes * logKept)
	for i, m := range f.members {
		random := (m.key ^ key).Stream()
		if m.mother < 0 {
			own := random // so that the other stays out of the heap
			f.genes[i] = found(m, &own)
			continue
		}
		choice, mother, father := random.Uint64(), &f.genes[m.mother], &f.genes[m.father]
		f.genes[i] = [2]uint64{mother[0] ^ (mother[0]^mother[1])&(choice&lowBits*0xff), father[0] ^ (father[0]^father[1])&(choice>>1&lowBits*0xff)}
		if rate == 0 {
			continue
		} else if u := random.Uniform(); u < mutates {
			own := random
			for at := math.Floor(samebits.Log1p(-u) / logKept); at < 2*lanes; at += 1 + math.Floor(samebits.Log(own.Uniform())/logKept) {
				gene, lane := &f.genes[i][int(at)/lanes], int(at)%lanes
				step := rng.Key(own.Uint64()).Stream()
				*gene ^= uint64(uint8(*gene>>(8*lane))^mutate(lane, uint8(*gene>>(8*lane)), &step)) << (8 * lane)
			}
		}
	}
}

// dropped is a locus that has been passed down, and the span of the ladder that its alleles have reached.
type dropped struct {
	*locus
	lowest, highest uint8
}

func (d *dropped) reach(allele uint8) uint8 {
	d.lowest, d.highest = min(d.lowest, allele), max(d.highest, allele)
	return allele
}

// dropLoci passes down the first n loci of a word.
func (f *family) dropLoci(word, n int) []dropped {
	loci, bySpecies := make([]dropped, n), map[int32][]*locus{}
	for lane := range loci {
		loci[lane] = dropped{locus: f.sources.locus(0, word*lanes+lane), lowest: maxAlleles}
	}
	var own []*locus
	species := int32(-1)
	found := func(m member, random *rng.Stream) (genes [2]uint64) {
		if m.father != species {
			species = m.father
			for lane := len(bySpecies[species]); lane < n; lane++ {
				bySpecies[species] = append(bySpecies[species], f.sources.locus(int(species), word*lanes+lane))
			}
			own = bySpecies[species]
		}
		for lane, l := range own {
			pool, both := l.pools[-1-m.mother], random.Uint64()
			genes[0] |= uint64(loci[lane].reach(pool.draw(uint32(both)))) << (8 * lane)
			genes[1] |= uint64(loci[lane].reach(pool.draw(uint32(both>>32)))) << (8 * lane)
		}
		return genes
	}
	f.drop(f.sources.key.Named("loci").At(word), found, f.sources.mutationRate(), func(lane int, allele uint8, random *rng.Stream) uint8 {
		if lane >= n {
			return allele
		}
		return loci[lane].reach(loci[lane].neighbour(allele, random))
	})
	return loci
}

// descentLoci is how many unseen loci measure inbreeding.
const descentLoci = 32

// descents returns, by member, the number of unseen loci at which its two genes are alike. Every gene
// without a parent is given a random byte, so that two are alike by descent, or else once in 256 times.
func (f *family) descents() []uint8 {
	alike := make([]uint8, len(f.members))
	for word := range words(descentLoci) {
		f.drop(f.sources.key.Named("descent").At(word), func(_ member, random *rng.Stream) [2]uint64 {
			first := random.Uint64()
			return [2]uint64{first, random.Uint64()}
		}, 0, nil)
		for i, g := range f.genes {
			alike[i] += uint8(lanes - bits.OnesCount64(differing(g[0], g[1])))
		}
	}
	return alike
}
