package genes

// Two fish share 0, 1 or 2 genes by descent at a locus, with chances that depend on how they are related
// (Thompson 1975). Trout have large families, whose aunts and half siblings can pass for parents, so the
// pairs are fitted as a mixture of relations. A wrong genotype is a random one (Kalinowski et al. 2007).

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/troutsim/troutsim/internal/tables/genotypes"
)

// The relations. The second degree is half siblings, aunts and grandparents; the third, cousins.
// In a small stream many of the second degree are related by other lines too, and look more like parents still.
const (
	parental = iota
	sibling
	doublyRelated
	secondDegree
	thirdDegree
	identical
	unrelated
	relations
)

// pair is a fish and a possible parent.
type pair struct {
	young, parent int32
	stratum       *stratum
	lod           float64 // log₁₀ of the likelihood as parent and young over that as unrelated
	// chance is by relation: the likelihoods, on any scale, until the stratum is fitted, and then the probabilities.
	chance byRelation
}

// sharing holds what one fish's genotypes make of each genotype of another.
type sharing struct {
	loci  []genotypes.Locus
	calls []genotypes.Call // by fish, then locus
	right float64          // the chance that both of two genotypes are right

	own []ownLocus
}

type ownLocus struct {
	call   genotypes.Call
	weight [2]float64 // what a copy of each allele in the other fish adds to the ratio for one gene shared
	both   float64    // the ratio for two shared, if the genotypes are the same
}

// of takes a fish, and the allele frequencies of its own gene pool and of its possible parents', by locus. The ratios are
// to the parent being any other fish of that pool, so that fish from a poor pool do not all pass for each other's kin.
// It returns how much likelier the fish's genotypes are with one parent from there than with both from its own.
func (h *sharing) of(fish int, own, theirs [][]float64) float64 {
	h.own = h.own[:0]
	logRatio := 0.0
	for i, l := range h.loci {
		o := ownLocus{call: l.Calls[fish]}
		if a, b := o.call[0], o.call[1]; !o.call.Failed() {
			p, q := own[i], theirs[i]
			crossed := q[a]*p[b] + q[b]*p[a]
			if o.weight, o.both = [2]float64{p[b] / (2 * crossed), p[a] / (2 * crossed)}, 1/(2*q[a]*q[b]); a == b {
				o.both *= 2
			}
			logRatio += math.Log(1 - h.right + h.right*crossed/(2*p[a]*p[b]))
		}
		h.own = append(h.own, o)
	}
	return math.Exp(min(logRatio, 100))
}

// with returns the likelihoods of the relations, and the log of that of being unrelated, on one scale.
func (h *sharing) with(other int) (l byRelation, logUnrelated float64) {
	l = byRelation{1, 1, 1, 1, 1, 1, 1}
	right, wrong := h.right, 1-h.right
	for i, c := range h.calls[other*len(h.own):][:len(h.own)] {
		o := &h.own[i]
		if i%16 == 15 { // many loci would overflow
			top := slices.Max(l[:])
			for k := range l {
				if l[k] /= top; l[k] < 1e-150 {
					l[k] = 0
				}
			}
			logUnrelated -= math.Log(top)
		}
		if c.Failed() || o.call.Failed() {
			continue
		}
		var one, two float64
		for side, allele := range o.call {
			if c[0] == allele {
				one += o.weight[side]
			}
			if c[1] == allele {
				one += o.weight[side]
			}
		}
		if c == o.call {
			two = o.both
		}
		l[parental] *= wrong + right*one
		l[sibling] *= wrong + right*(0.25+one/2+two/4)
		l[doublyRelated] *= wrong + right*(0.25+0.7*one+0.05*two)
		l[secondDegree] *= wrong + right*(0.5+one/2)
		l[thirdDegree] *= wrong + right*(0.75+one/4)
		l[identical] *= wrong + right*two
	}
	return l, logUnrelated
}

// frequencies are by population, locus and allele. Each population borrows two fish's worth from them all.
func (s *survey) frequencies() [][][]float64 {
	tallies, everyone := s.tallies(s.populations.Fish), slices.Concat(s.populations.Fish...)
	all := make([][][]float64, len(tallies))
	for i := range s.Loci {
		pooled := count(&s.Loci[i], everyone)
		for p := range all {
			own := tallies[p][i]
			for allele, n := range pooled.copies {
				own.copies[allele] = (own.copies[allele] + 2*n/pooled.fish) / (2*own.fish + 4)
			}
			all[p] = append(all[p], own.copies)
		}
	}
	return all
}

// genePools gives each fish the population in which it was caught, unless its genotypes are a thousand times as likely in another.
func (s *survey) genePools(frequencies [][][]float64) []int32 {
	pools := slices.Clone(s.populations.Of)
	for fish, home := range s.populations.Of {
		logLiks := make([]float64, len(frequencies))
		logLiks[home] = math.Log(1000)
		for p := 0; len(frequencies) > 1 && p < len(frequencies); p++ {
			for i, l := range s.Loci {
				if c := l.Calls[fish]; !c.Failed() {
					logLiks[p] += math.Log(frequencies[p][i][c[0]] * frequencies[p][i][c[1]])
				}
			}
		}
		pools[fish] = int32(slices.Index(logLiks, slices.Max(logLiks)))
	}
	return pools
}

// comparison is the work of setting each fish beside each that could be its parent.
type comparison struct {
	sharing
	ages   *ages
	caught []int32 // each fish's population
	strata map[stratumKey]*stratum
}

func compare(ctx context.Context, s *survey, a *ages, wrong float64) ([]*stratum, error) {
	c := comparison{sharing{loci: s.Loci, right: (1 - wrong) * (1 - wrong)}, a, s.populations.Of, map[stratumKey]*stratum{}}
	frequencies := s.frequencies()
	pools, members := s.genePools(frequencies), make([][]int, len(frequencies))
	for fish, pool := range pools {
		members[pool] = append(members[pool], fish)
		for _, l := range s.Loci {
			c.calls = append(c.calls, l.Calls[fish])
		}
	}
	for young, own := range pools {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for pool, parents := range members {
			const hopeless = 1e-3 // at most this share of a pool's young fall below it
			if ratio := c.of(young, frequencies[own], frequencies[pool]); ratio > hopeless {
				c.add(young, parents, stratumKey{young: own, parents: int32(pool), likely: ratio > 0.999}, min(1, ratio))
			}
		}
	}
	return slices.SortedFunc(maps.Values(c.strata), func(a, b *stratum) int { return slices.Compare(a.order(), b.order()) }), nil
}

// add compares a fish with those of one gene pool, from which it has some chance of having a parent.
func (c *comparison) add(young int, parents []int, key stratumKey, chance float64) {
	var own [2]*stratum // the second counts towards abundance
	for _, parent := range parents {
		if !c.ages.mayBeParent(parent, young) {
			continue
		}
		key, kind, weight := key, 0, 0.0
		if key.young == key.parents && c.caught[young] == key.young && c.caught[parent] == key.young {
			weight = c.ages.weight(parent, young)
		}
		if weight > 0 {
			key.counted, key.cohort, kind = true, c.ages.cohortOf(young), 1
		}
		if own[kind] == nil {
			own[kind] = cmp.Or(c.strata[key], &stratum{stratumKey: key, alike: map[int]*pool{}, exposure: map[int32]float64{}})
			c.strata[key] = own[kind]
			if own[kind].room += 2 * chance; !c.ages.ordered() {
				own[kind].room += 2 * chance // it may as well be the parent
			}
		}
		if key.counted {
			own[kind].exposure[int32(parent)] += weight
		}
		l, logUnrelated := c.with(parent)
		own[kind].add(pair{young: int32(young), parent: int32(parent), stratum: own[kind], chance: l}, logUnrelated)
	}
}
