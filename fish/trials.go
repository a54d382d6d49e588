package fish

// Few fish die or move on a day, and only a few more are looked at. For each risk, an age group's fish
// lie end to end on a line, each as long as the group's hazard (tick.go), and the line goes on from day
// to day. A clock counts down to the next point of a Poisson process on it. The fish that holds the
// point is tried: so each is, with the chance q = 1 − exp(−hazard), whatever befalls the others. It then
// meets the risk with its own chance over q. That is exact (thinning; Lewis & Shedler 1979).
//
// Each step is a short loop with few branches to guess, so that the processor works on several fish at once.

import (
	"math"
	"slices"

	"github.com/troutsim/troutsim/internal/base/fastmath"
	"github.com/troutsim/troutsim/internal/base/prefetch"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/rate"
)

// risk is something that may befall any fish on any day.
type risk int

const (
	dying risk = iota
	settingOff
	risks
)

// never is the log₂ odds of a risk that is switched off.
const never = -100

// trial is a fish that may meet a risk today.
type trial struct {
	column int32 // its site in the chunk
	index  int32 // in its age group
	// draws is the place of its random numbers in the day's stream.
	draws uint64
	// luck is uniform. After [trials.judge] it is so among the fish that meet the risk.
	luck  float32
	body  body
	clock float32
	// A journey has a mean length, and goes so far beyond the end of its site.
	meanM, beyondM float32
}

// trials are those of one risk and stage, in one chunk on one day. An age group's come from its last fish to its first.
type trials struct {
	blocks    []block
	firstSite int
	ahead     *prefetch.Queue
	key       rng.Key
	hazards   [chunkSites]float32
	list      []trial
	kept      []uint8
}

func oneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}

// pick runs a risk's clocks, and lists the fish to try.
func (t *trials) pick(of risk, logOdds *rate.Line, matter *share) {
	var due siteSet
	t.ahead.Step()
	runClocks(t.blocks, of, logOdds, matter, &t.hazards, &due)
	blocks, list, n := t.blocks, slices.Grow(t.list[:0], chunkSites)[:chunkSites], 0
	for k := range due.all {
		s, e := ageGroupOf(blocks, k), &list[n]
		e.column, e.index, e.clock = int32(k), s.b.count[s.lane], s.b.clocks[of][s.lane]
		n++
	}
	// Each round finds one fish in each age group whose line has another point.
	for first := 0; first < n; {
		round := list[first:n]
		for i := range round {
			// A site has room in the stream for four draws for each fish that there can be.
			const drawsPerSite = 2_000_000_011
			e := &round[i]
			e.draws = uint64(t.firstSite+int(e.column))*drawsPerSite + 4*uint64(e.index)
			e.index = max(e.index-1-int32(e.clock/t.hazards[uint8(e.column)]), 0)
			if prefetch.Works {
				prefetch.Item(&ageGroupOf(blocks, int(e.column)).fish()[e.index])
			}
		}
		wind(round, t.key)
		first, list = n, slices.Grow(list[:n], len(round))[:n+len(round)]
		for i := range round {
			e, next := &round[i], &list[n]
			s, rest := ageGroupOf(blocks, int(e.column)), e.clock-float32(t.hazards[uint8(e.column)]*float32(e.index))
			s.b.clocks[of][s.lane], next.column, next.index, next.clock = rest, e.column, e.index, e.clock
			n += oneIf(rest < 0)
		}
	}
	t.list, t.kept = list[:n], slices.Grow(t.kept[:0], n)[:n]
}

// wind draws each trial's luck, and the clock that follows it.
func wind(round []trial, key rng.Key) {
	for i := range round {
		e := &round[i]
		clock, luck := key.Pair(e.draws)
		e.clock, e.luck = size(float32(fastmath.Log(clock))), float32(luck)
	}
}

// sift drops the trials that are not marked as kept.
func (t *trials) sift() {
	list, n := t.list, 0
	for i, kept := range t.kept[:len(list)] {
		list[n] = list[i]
		n += int(kept)
	}
	t.list = list[:n]
}

// judge copies the fish, as they are before the day's growth, and marks those that meet the risk.
func (t *trials) judge(logOdds *rate.Line) {
	blocks, list, kept := t.blocks, t.list, t.kept[:len(t.list)]
	for i := 0; !prefetch.Works && i < len(list); i++ { // so short a loop waits for many fish at once
		fish := ageGroupOf(blocks, int(list[i].column)).fish()
		f, last := &fish[list[i].index], &fish[len(fish)-1] // either may span two cache lines
		kept[i] = uint8(uint32(f.ref|last.ref) | math.Float32bits(f.baseMM) | math.Float32bits(last.baseMM))
	}
	for i := range list {
		e := &list[i]
		s := ageGroupOf(blocks, int(e.column))
		fish := s.fish()
		prefetch.Item(&fish[len(fish)-1]) // it may take this one's place
		f := &fish[e.index]
		e.body.lengthMM, e.body.ownGrowthMM, e.body.ref = s.lengthMM(f), f.ownGrowthMM, f.ref
	}
	for i := range list {
		e := &list[i]
		k := int(e.column)
		against := exp2(-clamp(valueOf(logOdds, k, e.body.lengthMM, e.body.ref), never, -never))
		hazard := t.hazards[uint8(k)]
		tried := smallChance(hazard)
		if hazard > mostSmall {
			tried = chanceOf(hazard)
		}
		e.luck = e.luck * tried * (1 + against)
		kept[i] = uint8(oneIf(e.luck <= 1))
	}
}

// take takes the marked fish from their age groups, keeps only their trials, and gives them their day's growth.
func (t *trials) take(r *rates) {
	t.sift()
	t.ahead.Step()
	blocks, list := t.blocks, t.list
	for i := range list {
		k, b := int(list[i].column), &list[i].body
		ageGroupOf(blocks, k).drop(int(list[i].index))
		b.lengthMM = clamp(b.lengthMM+float32((valueOf(&r.growth, k, b.lengthMM, b.ref)+b.ownGrowthMM)*r.performance[k]), minLengthMM, maxLengthMM)
	}
}
