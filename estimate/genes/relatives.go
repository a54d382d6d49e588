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
const (
	parental = iota
	sibling
	secondDegree
	thirdDegree
	identical
	unrelated
	relations
)

// pair is a fish and a possible parent.
type pair struct {
	young, parent int32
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

// of takes a fish, and the allele frequencies of its population by locus.
func (h *sharing) of(fish int, frequencies [][]float64) {
	h.own = h.own[:0]
	for i, l := range h.loci {
		o := ownLocus{call: l.Calls[fish]}
		if !o.call.Failed() {
			p, q := frequencies[i][o.call[0]], frequencies[i][o.call[1]]
			if o.weight, o.both = [2]float64{1 / (4 * p), 1 / (4 * q)}, 1/(2*p*q); o.call[0] == o.call[1] {
				o.both = 1 / (p * q)
			}
		}
		h.own = append(h.own, o)
	}
}

// with returns the likelihoods of the relations, and the log of that of being unrelated, on one scale.
func (h *sharing) with(other int) (l byRelation, logUnrelated float64) {
	l = byRelation{1, 1, 1, 1, 1, 1}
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

// compare sets each fish beside each that could be its parent.
func compare(ctx context.Context, s *survey, a *ages, wrong float64) ([]*stratum, error) {
	h := sharing{loci: s.Loci, right: (1 - wrong) * (1 - wrong)}
	for fish := range s.Samples {
		for _, l := range s.Loci {
			h.calls = append(h.calls, l.Calls[fish])
		}
	}
	strata, frequencies, of := map[stratumKey]*stratum{}, s.frequencies(), s.populations.Of
	for young := range s.Samples {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		h.of(young, frequencies[of[young]])
		var own [3]*stratum // far, near and counted
		for parent := range s.Samples {
			if !a.mayBeParent(parent, young) {
				continue
			}
			key, kind, weight := stratumKey{population: of[young]}, 0, 0.0
			if of[parent] == of[young] {
				key.near, kind, weight = true, 1, a.weight(parent, young)
			}
			if weight > 0 {
				key.counted, key.cohort, kind = true, a.cohortOf(young), 2
			}
			if own[kind] == nil {
				if strata[key] == nil {
					strata[key] = &stratum{stratumKey: key, alike: map[int]*pool{}, exposure: map[int32]float64{}}
				}
				own[kind] = strata[key]
				own[kind].young++
			}
			if key.counted {
				own[kind].exposure[int32(parent)] += weight
			}
			l, logUnrelated := h.with(parent)
			own[kind].add(pair{young: int32(young), parent: int32(parent), chance: l}, logUnrelated)
		}
	}
	return slices.SortedFunc(maps.Values(strata), func(a, b *stratum) int {
		rank := func(k *stratum) int {
			return slices.Index([][2]bool{{true, true}, {true, false}, {}}, [2]bool{k.near, k.counted})
		}
		return cmp.Or(cmp.Compare(a.population, b.population), rank(a)-rank(b), a.cohort-b.cohort)
	}), nil
}
