package genes

import (
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/tables/genotypes"
)

func TestFstFollowsDrift(t *testing.T) {
	var fst []float64
	for seed := range 40 {
		b := newBreeder(seed)
		one, _ := b.young(40, b.after(9, b.founders(50, 10, 2)))
		other, _ := b.young(40, b.after(9, b.founders(50, 10, 2)))
		fst = append(fst, value(t, fit(t, Diversity{}, batch{"b", 1, one}, batch{"a", 1, other}), "fst", "b/a").Estimate)
	}
	averages(t, "Fst", fst, 1-math.Pow(1-1.0/100, 10))
}

// Three fish with genes AAABBB have 15 pairings: 6 give three heterozygotes, and 9 give one.
func TestHardyWeinbergByEnumerationAndByShuffling(t *testing.T) {
	exact := twoAlleles(3, 3, 3)
	near(t, "the chance of three heterozygotes", exact.tied, 0.4, 1e-12)
	near(t, "that of anything less likely", exact.beyond, 0, 0)

	exact = twoAlleles(20, 14, 6)
	genes := slices.Concat(slices.Repeat([]int16{0, 1}, 6), slices.Repeat([]int16{0, 0}, 4), slices.Repeat([]int16{1, 1}, 10))
	var sampled []float64
	for seed := range 40 {
		s := shuffled(slices.Clone(genes), []float64{14, 26}, rng.New(uint64(seed)).Stream())
		sampled = append(sampled, 1/(s.beyond+s.tied)) // stopping at 50 leaves this without bias
	}
	averages(t, "1/P", sampled, 1/(exact.beyond+exact.tied))
}

func TestHardyWeinbergFindsDropoutAndNothingElse(t *testing.T) {
	var alarms []float64
	for seed := range 100 {
		p := fit(t, Diversity{}, batch{"a", 1, newBreeder(seed).founders(30, 6, 2+seed%4)}).Checks[0].P
		alarms = append(alarms, map[bool]float64{true: 1}[p < 0.2])
	}
	averages(t, "the share of P under 0.2", alarms, 0.2)
	fish := newBreeder(1).founders(60, 4, 6)
	for _, g := range fish[:40] {
		g[2][1] = g[2][0]
	}
	if r := fit(t, Diversity{}, batch{"a", 1, fish}); len(r.Warnings) != 1 || !strings.Contains(strings.Join(r.Notes, ""), ": L2 in a.") {
		t.Errorf("dropout at L2 gave %q and %q", r.Warnings, r.Notes)
	}
}

func TestJoiningRecoversAnAdditiveTree(t *testing.T) {
	distances := []float64{5, 9, 9, 8, 10, 10, 9, 8, 7, 3}
	tree := join([]string{"a", "b", "c", "d's", "e"}, distances)
	for a, pair := 0, 0; a < 5; a++ {
		for b := a + 1; b < 5; b, pair = b+1, pair+1 {
			near(t, "a path", tree.path(a, b), distances[pair], 1e-12)
		}
	}
	support := map[string]float64{tree.splits()[0]: 0.5, tree.splits()[1]: 0.5}
	const want = "(a:2,b:3,(c:4,('d''s':2,e:1)50:2)50:3)"
	if got := strings.ReplaceAll(tree.rooted(0, support).newick(), ".0000000", ""); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestDistancesOfKnownFrequencies(t *testing.T) {
	batches := []batch{{"a", 1, []genome{{{1, 1}}}}, {"b", 1, []genome{{{1, 2}}}}}
	near(t, "Nei's", value(t, fit(t, Tree{}, batches...), "distance", "a/b").Estimate, math.Ln2/2, 1e-12)
	near(t, "the chord", value(t, fit(t, Tree{Distance: "chord"}, batches...), "distance", "a/b").Estimate, 2/math.Pi*math.Sqrt(2-math.Sqrt2), 1e-12)
}

func TestTheJackknifeIsThatOfLeavingEachFishOut(t *testing.T) {
	b := newBreeder(3)
	fish := b.after(3, b.founders(40, 5, 2))
	excess := func(fish []genome) (float64, *disequilibrium) {
		set, _ := genotypes.Read(dataOf(batch{"a", 1, fish}), nil)
		g, _ := set.Populations("")
		d := newDisequilibrium(set.Loci, g.Fish[0], 0)
		_ = d.sum(t.Context())
		r2, sampling, _ := d.means(0)
		return r2 - sampling, d
	}
	whole, d := excess(fish)
	_, _, weights := d.means(0)
	for k := range fish {
		left, _ := excess(slices.Delete(slices.Clone(fish), k, k+1))
		near(t, "the change in r²", d.without[k]/weights, left-whole, 1e-12)
	}
}

func TestAnInfiniteSizeIsAResult(t *testing.T) {
	fish := newBreeder(1).founders(50, 8, 4)
	r := fit(t, Ne{Estimator: "temporal", Generations: []float64{0, 3}}, batch{"then", 1, fish}, batch{"now", 1, fish})
	text, _ := json.Marshal(r)
	var back estimate.Result
	if err := json.Unmarshal(text, &back); err != nil {
		t.Fatal(err)
	}
	if v := value(t, &back, "ne", "all"); !r.Converged || !math.IsInf(v.Estimate, 1) || v.Flag != estimate.Infinite || !(v.Lower > 100 && v.Lower < 1e6) {
		t.Errorf("two equal samples gave %+v", v)
	}
}

// Jorde and Ryman's (1995) recursion gives C from the covariances of the age classes' frequencies.
func TestTheCohortCorrectionIsJordeAndRymans(t *testing.T) {
	discrete, _ := newLifeTable([]float64{1}, []float64{1})
	near(t, "three discrete generations", discrete.generations(3), 3, 1e-9)

	table, _ := newLifeTable([]float64{1, 0.4, 0.16}, []float64{0.2, 1, 2})
	l, p := append([]float64{math.Inf(1)}, table.survivors...), append([]float64{0}, table.young...)
	var f, before [4][4]float64 // age 0 is the newborn, who are countless
	for range 500 {
		before, f = f, [4][4]float64{}
		for i := 1; i < 4; i++ {
			for j := 1; j < 4; j++ {
				f[i][j] = before[i-1][j-1]
			}
			f[i][i] += 1/l[i] - 1/l[i-1]
		}
		for i := 1; i < 4; i++ {
			for j := 1; j < 4; j++ {
				f[0][j] += p[i] * f[i][j]
				f[j][0], f[0][0] = f[0][j], f[0][0]+p[i]*p[j]*f[i][j]
			}
		}
	}
	successive := p[1]*before[0][0] + p[2]*before[1][0] + p[3]*before[2][0]
	near(t, "C", table.generations(1)*table.years, (before[0][0]+f[0][0]-2*successive)/(f[0][0]-before[0][0]), 1e-6)
}

func TestDriftDatesASplit(t *testing.T) {
	var times []float64
	for seed := range 30 {
		b := newBreeder(seed)
		one, _ := b.young(30, b.after(14, b.founders(30, 30, 2)))
		other, _ := b.young(30, b.after(14, b.founders(60, 30, 2)))
		r := fit(t, Divergence{Ne: map[string]float64{"a": 30, "b": 60}, GenerationYears: 2}, batch{"a", 1, one}, batch{"b", 1, other})
		times = append(times, value(t, r, "split_years", "a/b").Estimate)
	}
	averages(t, "the years", times, 30)
}

func TestDoubtAboutMutationWidensTheInterval(t *testing.T) {
	c := clock{slices.Repeat([]float64{1}, 4000), make([]float64, 4000)}
	known, doubted := c.read(0.001, 1), c.read(0.001, 3)
	near(t, "the time", known.Estimate, 500, 1e-9)
	near(t, "the bound with a known rate", known.Upper, 500*4000/chiSquared(4000, 0.025), 1)
	near(t, "that with doubt", doubted.Upper, 1500, 60)
}

func TestKinFindsParentsThroughErrors(t *testing.T) {
	var pairs, adults, wrong []float64
	for seed := range 40 {
		b := newBreeder(seed)
		parents := b.after(3, b.founders(200, 20, 8))
		young, of := b.young(80, parents)
		sampled, truly := slices.Concat(parents[:40], parents[100:140]), map[[2]string]bool{}
		for i, pair := range of {
			for side, parent := range pair {
				if parent%100 < 40 {
					truly[[2]string{strconv.Itoa(80 + i), strconv.Itoa(40*side + parent%100)}] = true
				}
			}
		}
		rate := 0.025
		for _, g := range slices.Concat(sampled, young) {
			for i := range g {
				if b.Chance(rate) {
					g[i] = [2]int{1 + b.Below(8), 1 + b.Below(8)}
				}
			}
		}
		r := fit(t, Kin{ErrorRate: &rate}, batch{"a", 2000, sampled}, batch{"a", 2001, young})
		listed, mistaken := r.Tables[0], 0.0
		for row := range listed.Len() {
			if !truly[[2]string{listed.Text("offspring", row), listed.Text("parent", row)}] {
				mistaken++
			}
		}
		pairs, adults = append(pairs, value(t, r, "pairs", "all").Estimate-float64(len(truly))), append(adults, value(t, r, "adults", "a/2001").Estimate)
		wrong = append(wrong, mistaken/float64(listed.Len()))
	}
	// A pair with several mismatches may pass for half siblings, and this world has none to make up for it. That costs 1.4% of the 64 pairs.
	near(t, "the error in the number of pairs", stat.Mean(pairs, nil), 0, 2)
	averages(t, "the adults", adults, 200)
	near(t, "the share of listed pairs that are false", stat.Mean(wrong, nil), 0, 0.05)
}

func TestNoResultDependsOnTheOrderOfFish(t *testing.T) {
	b := newBreeder(5)
	start := b.founders(30, 8, 5)
	var batches, reversed []batch
	for _, stream := range []string{"a", "b", "c", "d"} {
		parents := b.after(4, start)
		batches = append(batches, batch{stream, 1, parents}, batch{stream, 2, b.after(1, parents)})
	}
	for i := range batches {
		r := batches[i^1]
		r.fish = slices.Clone(r.fish)
		slices.Reverse(r.fish)
		reversed = append(reversed, r)
	}
	for _, m := range []estimate.Estimator{Diversity{}, Tree{Bootstraps: 50}, Ne{Time: "cohort"}, Ne{Estimator: "temporal", Generations: []float64{0, 1}}, Divergence{}, Kin{}} {
		other := fit(t, m, reversed...)
		for _, v := range fit(t, m, batches...).Derived {
			w := value(t, other, v.Part, v.Term)
			for i, x := range []float64{v.Estimate, v.Lower} {
				if y := []float64{w.Estimate, w.Lower}[i]; !isUnusable(x) {
					near(t, v.Part+"/"+v.Term, y, x, 1e-3*math.Abs(x)+1e-9)
				}
			}
		}
	}
}

func TestThinDataGiveAResultOrAnInputError(t *testing.T) {
	models := []estimate.Estimator{
		Diversity{}, Tree{Bootstraps: 5}, Ne{}, Ne{Estimator: "temporal", Generations: []float64{0, 1}}, Divergence{}, Kin{}, Kin{ErrorRate: new(float64)},
		Ne{Estimator: "temporal", Survivorship: []float64{1, 0.5}, Fecundity: []float64{1, 1}}, Divergence{Ne: map[string]float64{"0": 5, "1": 9}},
	}
	for seed := range 60 {
		b := newBreeder(seed)
		var batches []batch
		loci, alleles := 1+b.Below(3), 1+b.Below(6)
		for i := range 1 + b.Below(5) {
			fish := b.founders(1+b.Below(6), loci, alleles)
			for _, g := range fish {
				if b.Chance(0.4) {
					g[b.Below(loci)] = [2]int{}
				}
			}
			batches = append(batches, batch{strconv.Itoa(i / 2), float64(i % 2), fish})
		}
		for _, m := range models {
			r, err := m.Fit(t.Context(), dataOf(batches...))
			if err != nil && !fault.IsInput(err) {
				t.Errorf("seed %d, %T: %v", seed, m, err)
			}
			for i := 0; err == nil && i < len(r.Derived); i++ {
				if v := r.Derived[i]; v.Lower > v.Upper {
					t.Errorf("seed %d, %T: %+v", seed, m, v)
				}
			}
		}
	}
}
