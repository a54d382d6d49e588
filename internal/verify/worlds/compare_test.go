package worlds

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// falseAlarms is the chance that a right engine fails any comparison of a run. They share it evenly (Bonferroni).
const falseAlarms = 1.0 / 200

// A comparison's z is a standard normal deviate if the engine is right, and 0 if the fish are the same.
type comparison struct {
	world, figure string
	z             float64
	detail        string
}

func (c comparison) String() string {
	return fmt.Sprintf("%s: %s: z = %.1f (%s)", c.world, c.figure, c.z, c.detail)
}

// compare holds each figure's mean, and its scatter among seeds, against the release's on the same seeds.
// The errors come from the pairs' own differences, so they are right however much of a seed the two engines share.
func compare(world string, released, now []summary) []comparison {
	var all []comparison
	for _, name := range namesIn(slices.Concat(released, now)) {
		a, b := figure(released, name), figure(now, name)
		all = append(all, paired(world, name, a, b))
		centre := stat.Mean(slices.Concat(a, b), nil)
		for i := range a {
			a[i], b[i] = math.Abs(a[i]-centre), math.Abs(b[i]-centre)
		}
		all = append(all, paired(world, "scatter of "+name, a, b))
	}
	return all
}

// paired is Student's paired test, as the normal deviate that has the same tail.
func paired(world, name string, a, b []float64) comparison {
	differences, n := make([]float64, len(a)), float64(len(a))
	for i := range a {
		differences[i] = b[i] - a[i]
	}
	mean, sd := stat.MeanStdDev(differences, nil)
	se := sd / math.Sqrt(n)
	c := comparison{world: world, figure: name, detail: fmt.Sprintf("released %.5g, now %+.3g ± %.2g", stat.Mean(a, nil), mean, se)}
	if mean != 0 {
		tail := distuv.StudentsT{Sigma: 1, Nu: n - 1}.CDF(-min(math.Abs(mean/se), 1e6))
		c.z = math.Copysign(distuv.UnitNormal.Quantile(max(tail, 1e-300)), mean)
	}
	return c
}

// pool adds up each figure's deviates over the worlds in which it differs at all (Stouffer).
// That finds a small fault which they share. Their seeds differ, so they are independent.
func pool(all []comparison) []comparison {
	sums := map[string]moments{}
	for _, c := range all {
		m := sums[c.figure]
		if c.z != 0 {
			m.add(c.z)
		}
		sums[c.figure] = m
	}
	var pooled []comparison
	for _, name := range slices.Sorted(maps.Keys(sums)) {
		m := sums[name]
		pooled = append(pooled, comparison{"all worlds", name, m.sum / math.Sqrt(max(m.n, 1)), fmt.Sprintf("%g worlds", m.n)})
	}
	return pooled
}

// limitFor is the largest deviate that passes, among so many comparisons.
func limitFor(comparisons int) float64 {
	return -distuv.UnitNormal.Quantile(falseAlarms / 2 / float64(comparisons))
}

func beyond(limit float64, all []comparison) []comparison {
	return slices.DeleteFunc(slices.Clone(all), func(c comparison) bool { return math.Abs(c.z) <= limit })
}

// The release is split in two at random, many times over. No pair then shares a seed.
func TestTheReleasePassesAgainstItsOtherSeeds(t *testing.T) {
	const runs = 200
	worlds, released := readWorlds(t), readSummaries(t)
	random, failed := rand.New(rand.NewPCG(1, 1)), 0
	for range runs {
		var all []comparison
		for _, w := range worlds {
			seeds := released[w.name()]
			random.Shuffle(len(seeds), func(i, j int) { seeds[i], seeds[j] = seeds[j], seeds[i] })
			half := len(seeds) / 2
			all = append(all, compare(w.name(), seeds[:half], seeds[half:2*half])...)
		}
		all = append(all, pool(all)...)
		if len(beyond(limitFor(len(all)), all)) > 0 {
			failed++
		}
	}
	t.Logf("%d of %d runs failed", failed, runs)
	if expected := runs * falseAlarms; float64(failed) > expected+3.5*math.Sqrt(expected) {
		t.Errorf("%d of %d runs failed, and at most %g should on average", failed, runs, expected)
	}
}
