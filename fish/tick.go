package fish

// These are the two steps that every age group takes every day. Each has a vector
// form too, which gives the same bits. The conversions forbid fused multiply-adds.

import (
	"math"
	"math/bits"

	"github.com/troutsim/troutsim/internal/rate"
)

// rates are one stage's for a day, by site of a chunk. Each column has room to fill its last block.
type rates struct {
	growth      rate.Line // mm at the best temperature
	death, move rate.Line // log₂ odds
	performance []float32
}

// valueOf returns a + b × length + c × floater, in the k-th site.
func valueOf(l *rate.Line, k int, lengthMM float32, r ref) float32 {
	return l[rate.Constant][k] + float32(l[rate.PerMM][k]*lengthMM) + r.ifFloating(l[rate.IfFloater][k])
}

// blockLine is the part of a line that a block needs.
type blockLine struct{ constant, perMM, ifFloater *[lanes]float32 }

func partOf(column []float32, block int) *[lanes]float32 {
	return (*[lanes]float32)(column[block*lanes : (block+1)*lanes])
}

func lineOf(l *rate.Line, block int) blockLine {
	return blockLine{partOf(l[rate.Constant], block), partOf(l[rate.PerMM], block), partOf(l[rate.IfFloater], block)}
}

// share bounds the part of a risk that matters: constant + perMM × length, by site of a chunk, and 1 at most.
type share struct {
	constant float32
	perMM    []float32
}

var everyOne = share{1, make([]float32, chunkSites)}

// siteSet has a bit for each site of a chunk.
type siteSet [chunkSites / 64]uint64

func (s *siteSet) add(k, oneOrZero int) { s[uint(k)/64] |= uint64(oneOrZero) << (uint(k) % 64) }

func (s *siteSet) addBlock(block int, marked uint64) {
	s[block/8] |= marked << (uint(block) % 8 * lanes)
}

func (s *siteSet) all(yield func(k int) bool) {
	for i, word := range s {
		for ; word != 0; word &= word - 1 {
			if !yield(i*64 + bits.TrailingZeros64(word)) {
				return
			}
		}
	}
}

const (
	// Under leastHazard a float32 clock would run too coarsely. At mostBound, in log₂, all but 10⁻¹⁴ of the fish are tried.
	leastBound, mostBound = -13, 5
	leastHazard           = 1.0 / (1 << -leastBound)
	// boundBias is that of a float32's exponent, and a margin for rounding.
	boundBias = 127.001
)

// aboveExp2 is on the chord of 2^t between whole numbers, and so above it by 6% at most (Schraudolph 1999).
func aboveExp2(t float32) float32 {
	return math.Float32frombits(uint32(int32((t + boundBias) * (1 << 23))))
}

// runClocksPortable writes each age group's hazard: a bound, for any one of its fish, on that of meeting a
// risk today. Odds serve, as they exceed their hazard. It takes that of all the fish from the clock, or else marks the group as due.
func runClocksPortable(blocks []block, of risk, logOdds *rate.Line, matter *share, hazards *[chunkSites]float32, due *siteSet) {
	for i := range blocks {
		b, hazard := &blocks[i], partOf(hazards[:], i)
		if b.boundOdds(lineOf(logOdds, i), hazard); matter.constant < 1 {
			for l, perMM := range partOf(matter.perMM, i) {
				hazard[l] = greater(hazard[l]*lesser(matter.constant+float32(perMM*b.longestMM[l]), 1), leastHazard)
			}
		}
		due.addBlock(i, runDown(&b.clocks[of], hazard, &b.count))
	}
}

func (b *block) boundOdds(line blockLine, most *[lanes]float32) {
	for l, perMM := range line.perMM {
		lengthMM := b.longestMM[l]
		if perMM < 0 {
			lengthMM = b.shortestMM[l]
		}
		logOdds := line.constant[l] + float32(perMM*lengthMM)
		if b.mayFloat[l] != 0 && line.ifFloater[l] > 0 {
			logOdds += line.ifFloater[l]
		}
		most[l] = aboveExp2(clamp(logOdds, leastBound, mostBound))
	}
}

// runDown leaves the clocks that would run out, and marks them. It costs no branch.
func runDown(clocks, hazard *[lanes]float32, count *[lanes]int32) (marked uint64) {
	for l := lanes - 1; l >= 0; l-- {
		clock, rest := math.Float32bits(clocks[l]), math.Float32bits(clocks[l]-float32(hazard[l]*float32(count[l])))
		if int32(rest) >= 0 {
			clock = rest
		}
		clocks[l], marked = math.Float32frombits(clock), 2*marked+uint64(rest>>31)
	}
	return marked
}

// An age group is rebased when a fish may have reached a limit of length, when its line would soon lose
// digits, or when its bounds have had so many days' growth to work loose.
const (
	leastSafeMM, mostSafeMM   = minLengthMM + 0.01, maxLengthMM - 0.01
	leastStretch, mostStretch = 0.5, 2
	mostOwnDays               = 60
)

// growPortable adds a day's growth to each age group's line and bounds, and marks those that must be rebased.
func growPortable(blocks []block, r *rates, stale *siteSet) {
	for i := range blocks {
		b, growth, performances, marked := &blocks[i], lineOf(&r.growth, i), partOf(r.performance, i), uint64(0)
		for l, performance := range performances {
			factor, gainMM := float32(growth.perMM[l]*performance)+1, float32(growth.constant[l]*performance)
			floaterMM := float32(growth.ifFloater[l] * performance)
			spreadMM := size(float32(b.mostOwnMM[l]*performance)) + b.mayFloat[l].ifFloating(size(floaterMM))
			stretch, ownDays := float32(b.stretch[l]*factor), float32(b.ownDays[l]*factor)+performance
			shortestMM, longestMM := float32(b.shortestMM[l]*factor)+gainMM-spreadMM, float32(b.longestMM[l]*factor)+gainMM+spreadMM
			b.shiftMM[l], b.floaterMM[l] = float32(b.shiftMM[l]*factor)+gainMM, float32(b.floaterMM[l]*factor)+floaterMM
			b.stretch[l], b.ownDays[l], b.shortestMM[l], b.longestMM[l] = stretch, ownDays, shortestMM, longestMM
			if !(shortestMM > leastSafeMM && longestMM < mostSafeMM && stretch > leastStretch && stretch < mostStretch && ownDays < mostOwnDays) {
				marked |= 1 << l
			}
		}
		stale.addBlock(i, marked)
	}
}
