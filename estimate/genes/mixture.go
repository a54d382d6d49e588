package genes

// This file finds how many of some pairs of fish have each relation.

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// stratumKey tells apart the comparisons that have different shares of kin.
type stratumKey struct {
	young, parents int32 // their gene pools
	likely         bool  // the young's genes are as likely with a parent from there as without
	counted        bool  // towards abundance
	cohort         int   // the young's, if counted
}

func (k stratumKey) order() []int {
	rank := map[bool]int{true: 1}
	return []int{int(k.young), int(k.parents), rank[k.likely], rank[k.counted], k.cohort}
}

type stratum struct {
	stratumKey
	pairs    []pair            // that may be parental or identical
	alike    map[int]*pool     // every pair, by its rounded log-likelihoods
	exposure map[int32]float64 // by parent, if counted: its weight, summed over the young
	room     float64           // the most parental pairs that there could be: two for each young fish

	// These are set by fit.
	pools   []pool
	numbers byRelation // expected, of pairs
	found   float64    // the sum of the pairs' probabilities of being parental
	doubt   float64    // the variance of that sum that comes of other fish passing for parents
}

type byRelation = [relations]float64

// pool is pairs whose likelihoods are nearly the same, and the sum of those.
type pool struct {
	pairs      float64
	likelihood byRelation
}

func (st *stratum) add(p pair, logUnrelated float64) {
	l := &p.chance
	// The scale is near the likelihood of a pair of no known relation, so that a pool's mean loses least.
	scale := l[unrelated] + 0.1*l[thirdDegree] + 0.03*l[secondDegree] + 0.003*(l[parental]+l[sibling]+l[doublyRelated]) + 1e-5*l[identical]
	rounded := func(k int) int {
		share, power := math.Frexp(l[k]/scale + 0.01)
		return 2*(power+8) + int(share/0.7)
	}
	key := rounded(parental)<<18 | rounded(sibling)<<12 | rounded(secondDegree)<<6 | rounded(identical)/4
	own := st.alike[key]
	if own == nil {
		own = &pool{}
		st.alike[key] = own
	}
	own.pairs++
	for k, x := range l {
		own.likelihood[k] += x / scale
	}
	if max(l[parental], l[identical]) > scale/20 {
		p.lod = max(math.Log(l[parental])-logUnrelated, -999) / math.Ln10
		st.pairs = append(st.pairs, p)
	}
}

// Each relation is given part of a pair beforehand, so that none is found to be impossible. A profile gives them next to none.
const priorPairs, profilePairs = 0.25, 0.01

// fit turns the pairs' likelihoods into probabilities.
func (st *stratum) fit() {
	for _, key := range slices.Sorted(maps.Keys(st.alike)) {
		st.pools = append(st.pools, *st.alike[key])
		for k, share := range (byRelation{0.003, 0.003, 0.003, 0.03, 0.1, 1e-4, 0.86}) {
			st.numbers[k] += share * st.alike[key].pairs
		}
	}
	st.numbers[parental] = min(st.numbers[parental], st.room/2)
	st.maximise(&st.numbers, priorPairs, 0)
	for i := range st.pairs {
		st.pairs[i].chance, _ = posterior(&st.numbers, &st.pairs[i].chance)
		st.found += st.pairs[i].chance[parental]
	}
	st.pairs = slices.DeleteFunc(st.pairs, func(p pair) bool { return p.chance[parental]+p.chance[identical] < 1e-6 })
	st.measureDoubt()
}

func posterior(numbers, likelihood *byRelation) (chances byRelation, sum float64) {
	for k, l := range likelihood {
		chances[k] = numbers[k] * l
		sum += chances[k]
	}
	for k := range chances {
		chances[k] /= sum
	}
	return chances, sum
}

// logLik takes the pairs of each relation for a Poisson number. Those from the first on have a prior.
func (st *stratum) logLik(numbers *byRelation, prior float64, first int) (sum float64) {
	for i := range st.pools {
		_, l := posterior(numbers, &st.pools[i].likelihood)
		sum += st.pools[i].pairs * math.Log(l)
	}
	for k, n := range numbers {
		if sum -= n; k >= first {
			sum += prior * math.Log(n)
		}
	}
	return sum - st.crowding(numbers)
}

// crowding keeps the parental pairs within their room, where the genes cannot.
func (st *stratum) crowding(numbers *byRelation) float64 {
	return 2 * math.Pow(numbers[parental]/st.room, 4)
}

// maximise changes the numbers of the relations from the first on, by Newton's method. The function is concave.
func (st *stratum) maximise(numbers *byRelation, prior float64, first int) float64 {
	best, free := st.logLik(numbers, prior, first), relations-first
	for range 200 {
		// Steps are shares of the numbers.
		gradient, information := make([]float64, free), make([]float64, free*free)
		for k := range free {
			gradient[k], information[k*free+k] = prior-numbers[first+k], prior
		}
		if first == parental {
			gradient[0], information[0] = gradient[0]-4*st.crowding(numbers), information[0]+12*st.crowding(numbers)
		}
		for i := range st.pools {
			z, _ := posterior(numbers, &st.pools[i].likelihood)
			for k, zk := range z[first:] {
				gradient[k] += st.pools[i].pairs * zk
				for j, zj := range z[first:] {
					information[k*free+j] += st.pools[i].pairs * zk * zj
				}
			}
		}
		var step mat.VecDense
		if step.SolveVec(mat.NewDense(free, free, information), mat.NewVecDense(free, gradient)) != nil || mat.Dot(&step, mat.NewVecDense(free, gradient)) < 1e-7 {
			break
		}
		for length := min(1, 0.9/max(0, -mat.Min(&step))); ; length /= 2 {
			next := *numbers
			for k := range free {
				next[first+k] *= 1 + length*step.AtVec(k)
			}
			if x := st.logLik(&next, prior, first); x > best {
				*numbers, best = next, x
				break
			} else if length < 1e-9 {
				return best
			}
		}
	}
	return best
}

// halfChiSquared is the fall in log-likelihood that bounds a 95% interval.
const halfChiSquared = 1.9207

// bounds returns the profile interval of the expected number of parental pairs, if their variance is some times the Poisson's.
func (st *stratum) bounds(dispersion float64) (lower, upper float64) {
	numbers := st.numbers
	st.maximise(&numbers, profilePairs, 0)
	profile := func(root float64) float64 {
		numbers[parental] = root * root
		return st.maximise(&numbers, profilePairs, parental+1)
	}
	best := math.Sqrt(numbers[parental])
	floor := profile(best) - halfChiSquared*dispersion
	above := func(root float64) float64 { return profile(root) - floor }
	const least, halvings = 0.01, 14
	far := best + 2
	for above(far) > 0 {
		far = 2*far - best
	}
	upper = crossing(above, best, far, halvings)
	if best > least && above(least) < 0 {
		lower = crossing(above, best, least, halvings)
	}
	return lower * lower, upper * upper
}

// measureDoubt takes what the profile has, on its wider side, beyond that of a Poisson count.
func (st *stratum) measureDoubt() {
	lower, upper := st.bounds(1)
	n := max(st.found, 1e-9)
	poisson := func(x float64) float64 { return n*math.Log(x/n) - (x - n) + halfChiSquared }
	for _, ends := range [][2]float64{{lower, 1e-12}, {upper, 2*n + 10}} {
		certain := crossing(poisson, n, ends[1], 30)
		st.doubt = max(st.doubt, ((ends[0]-n)*(ends[0]-n)-(certain-n)*(certain-n))/(2*halfChiSquared))
	}
}
