package fish

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/troutsim/troutsim/internal/base/rng"
)

func ageGroupOf(n int, seed uint64) ageGroup {
	s, random := ageGroup{blocks: make([]block, 1)}, rng.New(seed).Stream()
	for i := range n {
		s.add(&body{float32(30 + 200*random.Uniform()), float32(0.1 * random.Normal()), newClock(&random), newClock(&random), ref(i) | floating*ref(random.Below(2))})
	}
	return s
}

func bodies(ageGroups []ageGroup) (all []body) {
	for _, s := range ageGroups {
		for i := range s.n {
			all = append(all, s.get(i))
		}
	}
	return all
}

func TestVectorAndPortablePathsGiveTheSameBits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tables, steady := make([]rateTable, 2), rapid.Bool().Draw(t, "steady")
		fast, plain := make([]ageGroup, 0, 7), []ageGroup{}
		for range rapid.IntRange(1, 6).Draw(t, "ageGroups") {
			s := ageGroupOf(rapid.IntRange(0, 70).Draw(t, "fish"), rapid.Uint64().Draw(t, "seed"))
			s.rates = placeOf(rapid.IntRange(0, 1).Draw(t, "stage"), rapid.IntRange(0, chunkSites-1).Draw(t, "column"))
			r, k := &tables[s.rates.stage()], s.rates.column()
			draw := func(name string, l *line, most float32) {
				number := rapid.Float32Range(-most, most)
				l[0][k], l[1][k], l[2][k] = number.Draw(t, name), number.Draw(t, name+" per mm")/100, number.Draw(t, name+" if floater")
			}
			draw("growth", &r.growth, 3)
			draw("death", &r.death, 60)
			draw("move", &r.move, 60)
			r.performance[k] = rapid.Float32Range(-20, 1).Draw(t, "performance")
			move := r.move.of(k)
			r.holderMoves[k], r.floaterMoves[k] = exp2(move.at(0, 0)), exp2(move.at(0, floating))
			fast = append(fast, s)
			s.blocks = slices.Clone(s.blocks)
			plain = append(plain, s)
		}
		fastFatesDue, plainFatesDue := make([]fateDue, 60), make([]fateDue, 60)
		for range 3 {
			got, want := tick(fast, tables, steady, fastFatesDue), tickPortable(plain, tables, steady, plainFatesDue)
			if !slices.Equal(fastFatesDue[:got], plainFatesDue[:want]) || !slices.Equal(bodies(fast), bodies(plain)) {
				t.Fatalf("the paths differ:\n%v\n%v", fast, plain)
			}
		}
	})
}

func TestNoTwoFishShareASlotAndTheLowestAreUsedFirst(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var s slots
		used := map[int]bool{}
		for range 20 {
			next := 0
			for _, r := range s.take(rapid.IntRange(0, 90).Draw(t, "fish")) {
				for used[next] {
					next++
				}
				if r.slot() != next || next >= s.made {
					t.Fatalf("got slot %d of %d, want %d", r.slot(), s.made, next)
				}
				used[next] = true
			}
			for _, slot := range rapid.SliceOf(rapid.IntRange(0, 300)).Draw(t, "deaths") {
				if used[slot] {
					s.release(slot)
					delete(used, slot)
				}
			}
		}
	})
}

func TestExp2IsAccurate(t *testing.T) {
	for x := float32(-maxLogOdds); x <= maxLogOdds; x += 0.003 {
		if got, want := float64(exp2(x)), math.Exp2(float64(x)); math.Abs(got/want-1) > 3e-7 {
			t.Fatalf("2^%g is %g, want %g", x, got, want)
		}
	}
}

func BenchmarkTick(b *testing.B) {
	for name, path := range map[string]func([]ageGroup, []rateTable, bool, []fateDue) int{"vector": tick, "portable": tickPortable} {
		b.Run(name, func(b *testing.B) {
			ageGroups, tables, fatesDue, fish := make([]ageGroup, chunkSites, chunkSites+1), make([]rateTable, 1), make([]fateDue, 8*chunkSites), 0
			for k := range ageGroups {
				ageGroups[k] = ageGroupOf(k*37%50, 1)
				fish += ageGroups[k].n
			}
			tables[0].death[0][0] = -35
			for b.Loop() {
				path(ageGroups, tables, true, fatesDue)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*fish), "ns/fish-day")
		})
	}
}
