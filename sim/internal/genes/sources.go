package genes

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/network"
	"github.com/troutsim/troutsim/sim/genetics"
)

// An allele is held as a byte: its place on the locus's ladder of sizes.
const (
	maxAlleles   = 250
	firstRepeats = 100 // in the ancestor of all a microsatellite's alleles
)

var repeatLadder = func() (ladder []int) {
	for n := range maxAlleles {
		ladder = append(ladder, n+1)
	}
	return ladder
}()

// locus is a ladder of alleles, and each population's pool of them.
type locus struct {
	name   string
	ladder []int
	pools  []pool
}

// neighbour is the allele one step up or down the ladder. At an end there is only one.
func (l *locus) neighbour(allele uint8, random *rng.Stream) uint8 {
	if up := random.Chance(0.5); allele == 0 || up && int(allele) < len(l.ladder)-1 {
		return allele + 1
	}
	return allele - 1
}

// pool holds alleles, each with the sum of its frequency and those before it, out of 2³².
type pool struct {
	alleles []uint8
	upTo    []uint32
}

// newPool takes weights by allele.
func newPool(weights []float64) (p pool) {
	var total, sum float64
	for _, w := range weights {
		total += w
	}
	for allele, w := range weights {
		if sum += w; w > 0 {
			p.alleles, p.upTo = append(p.alleles, uint8(allele)), append(p.upTo, uint32(sum/total*math.MaxUint32))
		}
	}
	return p
}

func (p pool) draw(random uint32) uint8 {
	i := uint64(0)
	for _, sum := range p.upTo[:len(p.upTo)-1] {
		i += (uint64(sum) - uint64(random)) >> 63 // with no branch to mispredict
	}
	return p.alleles[i]
}

// Sources give genes to the fish that have no parents. The surveys of one world share them.
type Sources struct {
	options genetics.Options
	history *history
	given   *given // nil unless there is a file
	key     rng.Key

	ofSite              []int // the population of each site's starting fish
	immigrants, stocked int
	made                map[[2]int]*locus // by species and number
}

// NewSources checks a scenario's genetics. The table is that of its frequency file, if it has one.
func NewSources(o genetics.Options, frequencies *dataset.Table, net *network.Network, key rng.Key) (*Sources, error) {
	h, err := newHistory(o)
	if err != nil {
		return nil, err
	}
	s := &Sources{options: o, history: h, key: key, ofSite: make([]int, len(net.Sites)), made: map[[2]int]*locus{}}
	if err := s.checkFrequencies(frequencies); err != nil {
		return nil, err
	}
	if frequencies != nil {
		if s.given, err = readGiven(frequencies, s.snps()); err == nil {
			err = s.given.adopt(s, net)
		}
		if err != nil {
			return nil, err
		}
	}
	for i, p := range o.Populations {
		sites, err := net.Select(p.Sites)
		if err != nil {
			return nil, fault.Keyf(config.Element("genetics.population", i)+".sites", "%w", err)
		}
		for site, named := range sites {
			if named && len(p.Sites) > 0 {
				s.ofSite[site] = slices.Index(s.history.names, p.Name)
			}
		}
	}
	if s.immigrants, err = s.history.find("genetics.immigrants_from", o.ImmigrantsFrom); err != nil {
		return nil, err
	}
	s.stocked, err = s.history.find("genetics.stocked_from", o.StockedFrom)
	return s, err
}

func (s *Sources) snps() bool { return s.options.Marker == "snp" }

// mutationRate is 0 for SNPs.
func (s *Sources) mutationRate() float64 {
	if s.snps() {
		return 0
	}
	return s.options.MutationRate
}

func (s *Sources) checkFrequencies(file *dataset.Table) error {
	const key = "genetics.frequencies"
	list, total := s.options.Frequencies, 0.0
	for _, f := range list {
		total += f
	}
	switch {
	case len(list) == 0 && file == nil && !s.snps() && s.options.MutationRate == 0:
		return fault.Keyf("genetics.mutation_rate", "with no mutation, every locus would have one allele; raise it, or give genetics.frequencies")
	case len(list) == 0:
		return nil
	case file != nil:
		return fault.Keyf(key, "genetics.frequency_file gives them too; keep one")
	case math.Abs(total-1) > 0.01:
		return fault.Keyf(key, "they add up to %g; make them add up to 1", total)
	case s.snps() && len(list) != 2, len(list) > maxAlleles-firstRepeats:
		return fault.Keyf(key, "there are %d; give 2 for SNPs, or up to %d for microsatellites", len(list), maxAlleles-firstRepeats)
	}
	return nil
}

// of returns the population whose genes a fish without parents has.
func (s *Sources) of(b fish.Birth) int {
	switch b.Source {
	case fish.Founder, fish.Recruit:
		return s.ofSite[b.Site]
	case fish.Immigrant, fish.Transient:
		return s.immigrants
	}
	return s.stocked
}

func (s *Sources) locusName(number int) string {
	if s.given != nil {
		return s.given.loci[number].name
	}
	return fmt.Sprintf("L%02d", number+1)
}

// locus depends only on its number, so a world with more loci has all those of one with fewer. Each species has its own pools.
func (s *Sources) locus(species, number int) *locus {
	if l := s.made[[2]int{species, number}]; l != nil {
		return l
	}
	l, weights := &locus{name: s.locusName(number), ladder: repeatLadder}, s.options.Frequencies
	s.made[[2]int{species, number}] = l
	until := math.Inf(1)
	if len(weights) > 0 || s.given != nil {
		until = s.history.oldest
	} else {
		weights = []float64{1}
	}
	if s.snps() {
		l.ladder = repeatLadder[:2]
	} else {
		weights = append(make([]float64, firstRepeats-1), weights...)
	}
	if l.pools = []pool{newPool(weights)}; s.given != nil {
		*l = s.given.loci[number]
	}
	if until == 0 {
		l.pools = append(slices.Clip(l.pools), slices.Repeat(l.pools[:1], len(s.history.names)-len(l.pools))...)
		return l
	}
	random := s.key.Named("history").At(species).Named(l.name).Stream()
	tree := s.history.draw(until, &random)
	var alleles []uint8
	if s.snps() && math.IsInf(until, 1) {
		alleles = tree.ascertain(s.options.SNPMinFrequency, &random)
	} else {
		alleles = tree.mutate(l, l.pools[0], s.mutationRate(), &random)
	}
	l.pools = nil
	first := 0
	for _, end := range tree.ends {
		copies := make([]float64, len(l.ladder))
		for _, allele := range alleles[first:end] {
			copies[allele]++
		}
		l.pools, first = append(l.pools, newPool(copies)), end
	}
	return l
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }
