package genes

// The genes of fish without parents come from pools, one for each population of the history.
// A pool is a sample of gene copies, whose family tree is drawn backwards in time by the
// structured coalescent (Hudson 1990), so that no generation before the start need be lived.

import (
	"cmp"
	"math"
	"slices"

	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/sim/genetics"
)

// maxPoolCopies bounds the work on a large population. It adds the drift of one generation of 250 fish.
const maxPoolCopies = 500

const maxPopulations = 200

// history is the populations before the start. The first is the ancestral one.
type history struct {
	names     []string
	sizes     []float64
	migration [][]float64 // by population, and that of its parents
	changes   []change    // the latest first
	oldest    float64     // split
}

// change is, looking backwards, a new size or else a return to the population that one came from.
type change struct {
	generations      float64
	population, into int
	size             float64
}

func (h *history) find(key, name string) (int, error) {
	if i := slices.Index(h.names, cmp.Or(name, genetics.Ancestral)); i >= 0 {
		return i, nil
	}
	return 0, fault.Keyf(key, "there is no population %q, only %s; list it in [[genetics.population]], above any that split from it", name, fault.List(h.names, 10))
}

func newHistory(o genetics.Options) (*history, error) {
	if len(o.Populations) > maxPopulations {
		return nil, fault.Keyf("genetics.population", "there are %d, and the limit is %d", len(o.Populations), maxPopulations)
	}
	h, splits := &history{names: []string{genetics.Ancestral}, sizes: []float64{o.AncestralSize}}, []float64{math.Inf(1)}
	if o.AncestralSize < 1 {
		return nil, fault.Keyf("genetics.ancestral_size", "%g is less than one fish; give 1 or more", o.AncestralSize)
	}
	for i, p := range o.Populations {
		key := config.Element("genetics.population", i)
		from, err := h.find(key+".from", p.From)
		switch isRoot := p.Name == genetics.Ancestral; {
		case err != nil:
			return nil, err
		case p.Name == "" || slices.ContainsFunc(o.Populations[:i], func(q genetics.Population) bool { return q.Name == p.Name }):
			return nil, fault.Keyf(key+".name", "%q is empty or is used twice; give each population its own name", p.Name)
		case isRoot && (p.From != "" || p.SplitGenerations > 0 || p.Size > 0):
			return nil, fault.Keyf(key+".name", "the ancestral population split from none, and its size is genetics.ancestral_size; leave out from, split_generations and size")
		case p.Size > 0 && p.Size < 1:
			return nil, fault.Keyf(key+".size", "%g is less than one fish; give 1 or more", p.Size)
		case p.SplitGenerations > splits[from]:
			return nil, fault.Keyf(key+".split_generations", "%g is before %s itself split off, at %g; lower it", p.SplitGenerations, p.From, splits[from])
		case !isRoot:
			h.changes = append(h.changes, change{generations: p.SplitGenerations, population: len(h.names), into: from})
			h.names, h.sizes, splits = append(h.names, p.Name), append(h.sizes, cmp.Or(p.Size, h.sizes[from])), append(splits, p.SplitGenerations)
			h.oldest = max(h.oldest, p.SplitGenerations)
		}
		for _, e := range p.Earlier {
			h.changes = append(h.changes, change{generations: e.Generations, population: slices.Index(h.names, p.Name), size: e.Size})
		}
	}
	slices.Reverse(h.changes) // at one time, a population returns before the one that it came from
	slices.SortStableFunc(h.changes, func(a, b change) int { return cmp.Compare(a.generations, b.generations) })
	return h, h.readMigration(o)
}

func (h *history) readMigration(o genetics.Options) error {
	for range h.names {
		h.migration = append(h.migration, make([]float64, len(h.names)))
	}
	for i, p := range o.Populations {
		key, own, total := config.Element("genetics.population", i)+".migration", slices.Index(h.names, p.Name), 0.0
		for _, name := range sortedKeys(p.Migration) {
			from, err := h.find(key, name)
			if total += p.Migration[name]; err != nil {
				return err
			} else if from == own || total > 1 {
				return fault.Keyf(key, "give shares of other populations that add up to 1 at most")
			}
			h.migration[own][from] = p.Migration[name]
		}
	}
	return nil
}

// genealogy is a locus's tree. Its first nodes are the pools' copies, and a node comes after its children.
type genealogy struct {
	parent []int32 // −1 at a root
	time   []float64
	ends   []int   // by population: where its copies end
	top    float64 // the time at which the roots' lines stop
}

// lineages are those of a genealogy at one time, by population.
type lineages struct {
	*history
	in      [][]int32
	size    []float64 // 0 before the population split off
	leaving []float64 // a lineage's rate of migration
}

// draw makes a genealogy, back to its one root or to a given time.
func (h *history) draw(until float64, random *rng.Stream) genealogy {
	l := lineages{history: h, in: make([][]int32, len(h.names)), size: slices.Clone(h.sizes), leaving: make([]float64, len(h.names))}
	var g genealogy
	left := 0
	for p, size := range h.sizes {
		l.in[p] = make([]int32, int(min(2*size, maxPoolCopies)))
		for i := range l.in[p] {
			l.in[p][i], left = int32(left), left+1
		}
		g.ends = append(g.ends, left)
	}
	g.parent, g.time = slices.Repeat([]int32{-1}, 2*left)[:left], make([]float64, left, 2*left)
	for _, c := range append(slices.Clip(h.changes), change{generations: math.Inf(1)}) {
		l.setMigration()
		for end := min(c.generations, until); left > 1; {
			total := l.rate()
			if g.top += random.Exponential() / total; g.top >= end {
				g.top = end
				break
			}
			if l.step(total*random.Uniform(), &g, random) {
				left--
			}
		}
		if left == 1 || c.generations > until {
			break
		}
		l.apply(c)
	}
	return g
}

func (l *lineages) apply(c change) {
	switch p := c.population; {
	case l.size[p] == 0:
	case c.size > 0:
		l.size[p] = c.size
	default:
		l.in[c.into], l.in[p], l.size[p] = append(l.in[c.into], l.in[p]...), nil, 0
	}
}

func (l *lineages) setMigration() {
	for p := range l.leaving {
		l.leaving[p] = 0
		for from, share := range l.migration[p] {
			if l.size[from] > 0 {
				l.leaving[p] += share
			}
		}
	}
}

// rates are those at which two of a population's lineages find a common parent, and at which one finds a parent elsewhere.
func (l *lineages) rates(p int) (joining, leaving float64) {
	k := float64(len(l.in[p]))
	if k == 0 {
		return 0, 0
	}
	return k * (k - 1) / (4 * l.size[p]), k * l.leaving[p]
}

func (l *lineages) rate() (total float64) {
	for p := range l.in {
		joining, leaving := l.rates(p)
		total += joining + leaving
	}
	return total
}

// step carries out the event that lies at x among the rates, and reports whether two lineages joined.
func (l *lineages) step(x float64, g *genealogy, random *rng.Stream) bool {
	take := func(p int) int32 {
		i, last := random.Below(len(l.in[p])), len(l.in[p])-1
		node := l.in[p][i]
		l.in[p][i] = l.in[p][last]
		l.in[p] = l.in[p][:last]
		return node
	}
	for p := range l.in {
		joining, leaving := l.rates(p)
		if x < joining {
			node := int32(len(g.parent))
			g.parent[take(p)] = node
			g.parent[take(p)] = node
			g.parent, g.time, l.in[p] = append(g.parent, -1), append(g.time, g.top), append(l.in[p], node)
			return true
		} else if x -= joining; x >= leaving {
			x -= leaving
			continue
		}
		for from, share := range l.migration[p] {
			if x -= float64(share * float64(len(l.in[p])) * min(l.size[from], 1)); x < 0 {
				l.in[from] = append(l.in[from], take(p))
				break
			}
		}
		break
	}
	return false
}

func (g genealogy) length(node int) float64 {
	if parent := g.parent[node]; parent >= 0 {
		return g.time[parent] - g.time[node]
	}
	return g.top - g.time[node]
}

// mutate gives each node an allele: a root's from the ancestral pool, changed by the steps on the way down.
func (g genealogy) mutate(l *locus, ancestral pool, rate float64, random *rng.Stream) []uint8 {
	alleles, next := make([]uint8, len(g.parent)), random.Exponential()/rate
	for node, parent := range slices.Backward(g.parent) {
		if parent < 0 {
			alleles[node] = ancestral.draw(uint32(random.Uint64()))
		} else {
			alleles[node] = alleles[parent]
		}
		for next -= g.length(node); next < 0; next += random.Exponential() / rate {
			alleles[node] = l.neighbour(alleles[node], random)
		}
	}
	return alleles
}

// ascertain puts one mutation on the tree, at a place that makes both alleles common enough to have been chosen for a panel.
func (g genealogy) ascertain(least float64, random *rng.Stream) []uint8 {
	copies := g.ends[len(g.ends)-1]
	below, total, chosen := make([]int, len(g.parent)), 0.0, -1
	for node, parent := range g.parent[:len(g.parent)-1] {
		if node < copies {
			below[node] = 1
		}
		below[parent] += below[node]
		if float64(min(below[node], copies-below[node])) >= least*float64(copies) {
			if total += g.length(node); random.Uniform()*total <= g.length(node) {
				chosen = node
			}
		}
	}
	alleles := make([]uint8, len(g.parent))
	for node := chosen; node >= 0; node-- {
		if alleles[node] = alleles[g.parent[node]]; node == chosen {
			alleles[node] = 1
		}
	}
	return alleles
}
