package fish

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/troutsim/troutsim/internal/base/seeded"
)

func TestNoTwoFishShareASlotAndTheLowestAreUsedFirst(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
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
