package fish

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/base/seeded"
	"github.com/troutsim/troutsim/internal/rate"
)

// stocked returns the age groups of some sites, each with up to so many fish of every kind. A fish's slot is its number.
func stocked(sites, most int, random *rng.Stream) (blocks []block, fish []body) {
	blocks = make([]block, (sites+lanes-1)/lanes)
	for k := range len(blocks) * lanes {
		s := ageGroupOf(blocks, k)
		s.rebase()
		s.b.clocks[dying][s.lane], s.b.clocks[settingOff][s.lane] = exponential(random.Uniform()), exponential(random.Uniform())
		for range oneIf(k < sites) * random.Below(most+1) {
			fish = append(fish, body{float32(30 + 200*random.Uniform()), float32(0.1 * random.Normal()), ref(len(fish)) | floating*ref(oneIf(random.Chance(0.1)))})
			s.add(&fish[len(fish)-1])
		}
	}
	return blocks, fish
}

// lineWithin draws a line whose constant and floater's term are within ±most, and its slope a hundredth of that.
func lineWithin(sites int, most float64, random *rng.Stream) rate.Line {
	line := rate.NewLine(sites)
	for slot, scale := range []float64{most, most / 100, most} {
		for k := range sites {
			line[slot][k] = float32(scale * (2*random.Uniform() - 1))
		}
	}
	return line
}

func TestVectorAndPortablePathsGiveTheSameBits(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		sites, random := rapid.IntRange(1, chunkSites).Draw(t, "sites"), rng.New(rapid.Uint64().Draw(t, "seed")).Stream()
		most := rapid.SampledFrom([]float64{0.1, 3, 20, 1e4}).Draw(t, "largest rate")
		fast, _ := stocked(sites, 5, &random)
		plain := slices.Clone(fast)
		for day := range 4 {
			r := rates{growth: lineWithin(sites, most, &random), death: lineWithin(sites, most, &random), performance: lineWithin(sites, 30, &random)[rate.Constant]}
			matter := share{float32(random.Uniform()), lineWithin(sites, 1, &random)[rate.PerMM]}
			for k, x := range matter.perMM {
				matter.perMM[k] = size(x)
			}
			var hazards [2][chunkSites]float32
			var due, stale [2]siteSet
			runClocks(fast, risk(day)%risks, &r.death, &matter, &hazards[0], &due[0])
			runClocksPortable(plain, risk(day)%risks, &r.death, &matter, &hazards[1], &due[1])
			grow(fast, &r, &stale[0])
			growPortable(plain, &r, &stale[1])
			if hazards[0] != hazards[1] || due[0] != due[1] || stale[0] != stale[1] || !reflect.DeepEqual(fast, plain) {
				t.Fatalf("the paths differ on day %d:\n%v\n%v", day, fast, plain)
			}
			for k := range stale[0].all {
				ageGroupOf(fast, k).rebase()
			}
			copy(plain, fast)
		}
	})
}

// Each fish is grown alone, a day at a time, and its age group must agree: also at the limits of length.
func TestAnAgeGroupsLineGrowsEachFishAndItsBoundsHoldThem(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		random, most := rng.New(rapid.Uint64().Draw(t, "seed")).Stream(), rapid.SampledFrom([]float64{0.1, 1, 10, 300}).Draw(t, "largest rate")
		const sites = 11
		blocks, fish := stocked(sites, 6, &random)
		r := rates{growth: lineWithin(sites, most, &random), performance: rate.NewColumn(sites)}
		for range 100 {
			for k := range sites {
				r.performance[k] = float32(1.3*random.Uniform() - 0.3)
				for i, f := range ageGroupOf(blocks, k).fish() {
					b := ageGroupOf(blocks, k).get(i)
					gainMM := (valueOf(&r.growth, k, b.lengthMM, b.ref) + b.ownGrowthMM) * r.performance[k]
					fish[f.ref.slot()].lengthMM = clamp(b.lengthMM+gainMM, minLengthMM, maxLengthMM)
				}
			}
			var stale siteSet
			grow(blocks, &r, &stale)
			for k := range stale.all {
				ageGroupOf(blocks, k).rebase()
			}
			if from := ageGroupOf(blocks, random.Below(sites)); from.count() > 0 {
				b := from.take(random.Below(from.count()))
				ageGroupOf(blocks, random.Below(sites)).add(&b)
			}
			logOdds, hazards := lineWithin(sites, 2, &random), [chunkSites]float32{}
			runClocks(blocks, dying, &logOdds, &everyOne, &hazards, new(siteSet))
			for k := range sites {
				checkAgeGroup(t, ageGroupOf(blocks, k), fish, func(b body) bool {
					return math.Exp2(float64(min(valueOf(&logOdds, k, b.lengthMM, b.ref), mostBound))) <= float64(hazards[k])
				})
			}
		}
	})
}

func checkAgeGroup(t *rapid.T, s ageGroup, grownAlone []body, withinHazard func(body) bool) {
	const roundingMM = 0.005 // some tens of a float32's steps, at the greatest length
	for i := range s.count() {
		b := s.get(i)
		if want := grownAlone[b.ref.slot()]; size(b.lengthMM-want.lengthMM) > roundingMM || b.ref != want.ref || b.ownGrowthMM != want.ownGrowthMM {
			t.Fatalf("a fish is %v, and grown alone %v", b, want)
		}
		if b.lengthMM < s.b.shortestMM[s.lane]-roundingMM || b.lengthMM > s.b.longestMM[s.lane]+roundingMM {
			t.Fatalf("a fish of %g mm is outside its bounds, %g to %g", b.lengthMM, s.b.shortestMM[s.lane], s.b.longestMM[s.lane])
		}
		if !withinHazard(b) {
			t.Fatalf("the odds of %v pass their bound", b)
		}
	}
}
