package genes

// The linkage method. Drift among Ne parents correlates the alleles of unlinked loci, with
// r² near 1/(3Ne) + 1/S in a sample of S fish. The corrections are those of Waples (2006,
// Table 2), and the weights for missing data those of Peel et al. (2013).

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/tables/genotypes"
)

func (m Ne) linkage(ctx context.Context, s *survey) error {
	terms, samples := s.populations.Names, s.populations.Fish
	if m.Time != "" {
		times, err := s.GroupBy(m.Time)
		if err != nil {
			return err
		}
		terms, samples = nil, nil
		for p, name := range s.populations.Names {
			for _, t := range divide(s.populations.Fish[p], times) {
				terms, samples = append(terms, name+"/"+t.name), append(samples, t.fish)
			}
		}
	}
	least := 0.02
	if m.MinFrequency != nil {
		least = *m.MinFrequency
	}
	var none, small []string
	for i, fish := range samples {
		d := newDisequilibrium(s.Loci, fish, least)
		if err := d.sum(ctx); err != nil {
			return err
		}
		drift := d.drift(m.Mating == "monogamy")
		if s.putDrift(terms[i], drift); math.IsNaN(drift.Estimate) {
			none = append(none, terms[i])
		} else if n := float64(len(fish)); n < 20 || least < 1/(2*n) && n < 100 {
			small = append(small, terms[i])
		}
	}
	if none != nil {
		s.warnf("%s: there is no estimate without two varying loci that are typed in %d of the same fish", fault.List(none, 8), fewestFish)
	}
	if small != nil {
		s.warnf("%s: with under 20 fish, or with alleles seen only once, the size tends to be too high; take more fish, or raise the least frequency to over 1/(2 × fish)", fault.List(small, 8))
	}
	if len(s.Loci) > 100 {
		s.warnf("every pair of the %d loci is taken for unlinked; pairs on one chromosome make the size too low", len(s.Loci))
	}
	s.notef("Alleles rarer than %g are left out. Intervals are from a jackknife over fish. One cohort gives its effective number of parents, Nb; a mixture of ages or of populations tends to give too little.", least)
	return nil
}

const fewestFish = 4

// marker is a locus in one sample. A set of fish is a bit for each.
type marker struct {
	typed   []uint64
	alleles []carriers // if there are two, only the first
	twofold bool
}

// carriers are the fish that have an allele.
type carriers struct {
	one, two []uint64
	copies   []uint8 // by fish; untyped if it failed
}

const untyped = 3

func newMarker(l *genotypes.Locus, fish []int) (m marker, varies bool) {
	words := (len(fish) + 63) / 64
	m.typed = make([]uint64, words)
	for allele, n := range count(l, fish).copies {
		if n == 0 {
			continue
		}
		c := carriers{make([]uint64, words), make([]uint64, words), make([]uint8, len(fish))}
		for k, i := range fish {
			call, bit := l.Calls[i], uint64(1)<<(k%64)
			switch has := int16(allele); {
			case call.Failed():
				c.copies[k] = untyped
				continue
			case call[0] == has && call[1] == has:
				c.two[k/64], c.copies[k] = c.two[k/64]|bit, 2
			case call[0] == has || call[1] == has:
				c.one[k/64], c.copies[k] = c.one[k/64]|bit, 1
			}
			m.typed[k/64] |= bit
		}
		m.alleles = append(m.alleles, c)
	}
	varies = len(m.alleles) > 1
	if m.twofold = len(m.alleles) == 2; m.twofold {
		m.alleles = m.alleles[:1] // the other has the same r²
	}
	return m, varies
}

func both(a, b []uint64) float64 {
	n := 0
	for i, word := range a {
		n += bits.OnesCount64(word & b[i])
	}
	return float64(n)
}

// kept is an allele that is common enough among the fish typed at two loci, with the sums of its copies and their squares.
type kept struct {
	*carriers
	sum, squares float64
}

// keep lists such alleles, and says how many of them are independent.
func (m *marker) keep(list []kept, other *marker, fish, least float64) (_ []kept, independent float64) {
	list, rare := list[:0], false
	for i := range m.alleles {
		c := &m.alleles[i]
		one, two := both(c.one, other.typed), both(c.two, other.typed)
		switch copies, floor := one+2*two, 2*fish*least-1e-9; {
		case copies == 0 || copies == 2*fish:
		case copies < floor:
			rare = true
		case 2*fish-copies >= floor:
			list = append(list, kept{c, copies, one + 4*two})
		}
	}
	if rare || m.twofold || len(list) == 0 {
		return list, float64(len(list))
	}
	return list, float64(len(list) - 1)
}

// disequilibrium sums r² over the pairs of loci.
type disequilibrium struct {
	markers []marker
	least   float64
	// These are by the number of fish typed at both loci: the independent comparisons, and the sum of their r².
	comparisons, r2 []float64
	// without holds, by fish, how leaving it out would change the sum of comparisons × S² × (r² less that of sampling).
	without []float64
}

func newDisequilibrium(loci []genotypes.Locus, fish []int, least float64) *disequilibrium {
	n := len(fish)
	d := &disequilibrium{least: least, comparisons: make([]float64, n+1), r2: make([]float64, n+1), without: make([]float64, n)}
	for i := range loci {
		if m, varies := newMarker(&loci[i], fish); varies {
			d.markers = append(d.markers, m)
		}
	}
	return d
}

func (d *disequilibrium) sum(ctx context.Context) error {
	var first, second []kept
	for i := range d.markers {
		if err := ctx.Err(); err != nil {
			return err
		}
		for j := range i {
			a, b := &d.markers[i], &d.markers[j]
			fish := both(a.typed, b.typed)
			var inA, inB float64
			first, inA = a.keep(first, b, fish, d.least)
			second, inB = b.keep(second, a, fish, d.least)
			if fish < fewestFish || inA*inB == 0 {
				continue
			}
			each := inA * inB / float64(len(first)*len(second))
			for _, x := range first {
				for _, y := range second {
					d.add(x, y, fish, each)
				}
			}
			d.comparisons[int(fish)] += inA * inB
		}
	}
	return nil
}

// add counts one pair of alleles. Burrows's r is the correlation of their numbers of copies, times S/(S − 1).
func (d *disequilibrium) add(x, y kept, fish, weight float64) {
	products := both(x.one, y.one) + 2*(both(x.one, y.two)+both(x.two, y.one)) + 4*both(x.two, y.two)
	// scale is what a squared covariance is multiplied by, for one allele's part.
	scale := func(n, sum, squares float64) float64 {
		if variance := n*squares - sum*sum; variance > 0.5 {
			return n / ((n - 1) * variance)
		}
		return 0
	}
	covariance := fish*products - x.sum*y.sum
	r2 := min(1, covariance*covariance*scale(fish, x.sum, x.squares)*scale(fish, y.sum, y.squares))
	d.r2[int(fish)] += weight * r2

	// A fish that is left out has one of nine pairs of genotypes.
	n, weight := fish-1, weight*fish*fish
	base := r2 + ofSampling(n, fish) - ofSampling(fish, fish)
	var change [16]float64
	var ofY [3]float64
	for b := range ofY {
		ofY[b] = scale(n, y.sum-float64(b), y.squares-float64(b*b))
	}
	for a := range 3 {
		ofX := scale(n, x.sum-float64(a), x.squares-float64(a*a))
		for b := range 3 {
			covariance := n*(products-float64(a*b)) - (x.sum-float64(a))*(y.sum-float64(b))
			left := covariance * covariance * ofX * ofY[b]
			if left > 1 {
				left = 1
			}
			change[a<<2|b] = weight * (left - base)
		}
	}
	without, ys := d.without[:len(x.copies)], y.copies[:len(x.copies)]
	for k, a := range x.copies {
		without[k] += change[(a<<2|ys[k])&15]
	}
}

// ofSampling is the mean r² in a sample of fish from an infinite population, by the formula for samples of some size.
func ofSampling(fish, size float64) float64 {
	if size >= 30 {
		return (1 + 3.19/fish) / fish
	}
	return 0.0018 + (0.907+4.44/fish)/fish
}

// means returns r² and its part from sampling, weighted as suits a given drift, and the sum of the weights.
func (d *disequilibrium) means(drift float64) (r2, sampling, weights float64) {
	for size, comparisons := range d.comparisons {
		if fish := float64(size); comparisons > 0 {
			w := fish / (1 + fish*2*drift/3) // as S/(S + 3Ne)
			r2, sampling, weights = r2+w*w*d.r2[size], sampling+w*w*comparisons*ofSampling(fish, fish), weights+w*w*comparisons
		}
	}
	return r2 / weights, sampling / weights, weights
}

// drift returns 1/(2Ne). It is negative if r² is less than sampling alone should give.
func (d *disequilibrium) drift(monogamy bool) estimate.Value {
	var comparisons, perFish float64
	for size, n := range d.comparisons[1:] {
		comparisons, perFish = comparisons+n, perFish+n/float64(size+1)
	}
	if comparisons == 0 {
		return bare(math.NaN())
	}
	terms := map[[2]bool][2]float64{ // by monogamy and a small sample
		{false, false}: {1.0 / 3, 2.76}, {false, true}: {0.308, 2.08}, {true, false}: {2.0 / 3, 7.2}, {true, true}: {0.618, 5.24},
	}[[2]bool{monogamy, comparisons/perFish < 30-1e-9}]
	from := func(excess float64) float64 {
		return excess / (terms[0] + math.Sqrt(max(0, terms[0]*terms[0]-terms[1]*excess)))
	}
	r2, sampling, weights := d.means(0)
	r2, sampling, _ = d.means(max(0, from(r2-sampling)))
	v := bare(from(r2 - sampling))

	// Jones et al. (2016) shrink the jackknife's SE, and take r² for a multiple of χ².
	const shrinkage = 0.84
	without := slices.DeleteFunc(d.without, func(change float64) bool { return change == 0 }) // fish with no genotypes
	n := float64(len(without))
	se := shrinkage * math.Sqrt((n-1)*stat.PopVariance(without, nil)) / weights
	if df := 2 * r2 * r2 / (se * se); df > 0 && !math.IsInf(df, 1) {
		bound := func(p float64) float64 { return from(r2*df/chiSquared(df, p) - sampling) }
		v.SE, v.Lower, v.Upper = se*(from(r2-sampling+1e-8)-v.Estimate)/1e-8, bound(0.975), bound(0.025)
	}
	return v
}

// chiSquared is a quantile. With many degrees of freedom it is Wilson and Hilferty's.
func chiSquared(df, p float64) float64 {
	if df < 1000 {
		return distuv.ChiSquared{K: df}.Quantile(p)
	}
	return df * math.Pow(1-2/(9*df)+distuv.UnitNormal.Quantile(p)*math.Sqrt(2/(9*df)), 3)
}
