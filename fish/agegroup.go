package fish

import (
	"math"

	"github.com/troutsim/troutsim/internal/base/prefetch"
)

// A day's growth is a straight line in a fish's length, and straight lines compose. So growth
// never touches a fish. Each keeps the length that it had when its age group was last
// rebased, and the group keeps the one line that takes all of those to today.

// lanes is the number of age groups in a block: one vector register of float32.
const lanes = 8

// Lengths stay within these bounds, whatever a growth rate says.
const minLengthMM, maxLengthMM = 10, 1500

// block holds, in columns, the age groups of one stage in eight consecutive sites.
type block struct {
	count [lanes]int32
	// clocks hold the hazard that is left before the next trial (trials.go).
	clocks [risks][lanes]float32
	// A fish's length is stretch × baseMM + shiftMM + ownDays × ownGrowthMM, and floaterMM more if it floats.
	stretch, shiftMM, ownDays, floaterMM [lanes]float32
	// These bound the fish, perhaps loosely: their lengths, and the size of their own growth.
	shortestMM, longestMM, mostOwnMM [lanes]float32
	// mayFloat is floating if any fish might, and otherwise 0.
	mayFloat [lanes]ref

	fish [lanes][]resident
}

// ref is a fish's slot, with three flags on top.
type ref uint32

const (
	floating ref = 1 << 31 // the assembly reads it as a sign bit
	watched  ref = 1 << 30
	passing  ref = 1 << 29 // a transient
)

func (r ref) slot() int { return int(r & (passing - 1)) }

// ifFloating is x for a floater, and otherwise 0. It costs no branch.
func (r ref) ifFloating(x float32) float32 {
	return math.Float32frombits(math.Float32bits(x) & uint32(int32(r)>>31))
}

// body is all that the daily processes need of a fish.
type body struct {
	lengthMM    float32
	ownGrowthMM float32 // the fish's own addition to daily growth
	ref         ref
}

// resident is a body as its age group keeps it.
type resident struct {
	baseMM, ownGrowthMM float32
	ref                 ref
}

// ageGroup is the fish of one stage in one site, in no particular order.
type ageGroup struct {
	b    *block
	lane uint
}

// ageGroupOf returns the age group of the k-th site of some blocks.
func ageGroupOf(blocks []block, k int) ageGroup {
	return ageGroup{&blocks[uint(k)/lanes], uint(k) % lanes}
}

func (s ageGroup) fish() []resident { return s.b.fish[s.lane] }
func (s ageGroup) count() int       { return int(s.b.count[s.lane]) }

// prefetchToAdd asks for the place of the next fish.
func (s ageGroup) prefetchToAdd() {
	if fish := s.fish(); len(fish) < cap(fish) {
		prefetch.Item(&fish[:len(fish)+1][len(fish)])
	}
}

// grownMM is the part of a fish's length that does not come from its base. The
// conversions forbid fused multiply-adds, so that all processors give the same bits.
func (s ageGroup) grownMM(ownGrowthMM float32, r ref) float32 {
	b, l := s.b, s.lane%lanes
	return b.shiftMM[l] + float32(b.ownDays[l]*ownGrowthMM) + r.ifFloating(b.floaterMM[l])
}

func (s ageGroup) lengthMM(f *resident) float32 {
	return float32(s.b.stretch[s.lane%lanes]*f.baseMM) + s.grownMM(f.ownGrowthMM, f.ref)
}

func (s ageGroup) get(i int) body {
	f := &s.fish()[i]
	return body{s.lengthMM(f), f.ownGrowthMM, f.ref}
}

func (s ageGroup) add(f *body) {
	b, l := s.b, s.lane%lanes
	if b.count[l] == 0 {
		s.restart(f.lengthMM)
	}
	b.fish[l] = append(b.fish[l], resident{(f.lengthMM - s.grownMM(f.ownGrowthMM, f.ref)) / b.stretch[l], f.ownGrowthMM, f.ref})
	b.count[l]++
	b.shortestMM[l], b.longestMM[l] = lesser(b.shortestMM[l], f.lengthMM), greater(b.longestMM[l], f.lengthMM)
	b.mostOwnMM[l] = greater(b.mostOwnMM[l], size(f.ownGrowthMM))
	b.mayFloat[l] |= f.ref & floating
}

// take removes fish i, and puts the last fish in its place. A loop that takes
// fish therefore runs from the last to the first.
func (s ageGroup) take(i int) body {
	f := s.get(i)
	s.drop(i)
	return f
}

// drop is take for a caller that has its copy already.
func (s ageGroup) drop(i int) {
	l := s.lane % lanes
	fish := s.b.fish[l]
	fish[i] = fish[len(fish)-1]
	s.b.fish[l] = s.b.fish[l][:len(fish)-1]
	s.b.count[l]--
}

// lengthen sets the length of fish i of a species that does not grow by the line, whose bases are its lengths.
func (s ageGroup) lengthen(i int, lengthMM float32) {
	s.fish()[i].baseMM, s.b.longestMM[s.lane] = lengthMM, greater(s.b.longestMM[s.lane], lengthMM)
}

// restart makes each base a length, and has the bounds hold one length alone.
func (s ageGroup) restart(lengthMM float32) {
	b, l := s.b, s.lane%lanes
	b.stretch[l], b.shiftMM[l], b.ownDays[l], b.floaterMM[l] = 1, 0, 0, 0
	b.shortestMM[l], b.longestMM[l], b.mostOwnMM[l], b.mayFloat[l] = lengthMM, lengthMM, 0, 0
}

// rebase makes each fish's base its length today, within the limits of length, and the bounds tight.
// It changes which fish are tried from then on, so nothing that only looks at the fish may call it.
func (s ageGroup) rebase() {
	const emptyMM = 100 // any length that is far from the limits
	fish := s.fish()
	if len(fish) == 0 {
		s.restart(emptyMM)
		return
	}
	shortestMM, longestMM, mostOwnMM, flags := float32(maxLengthMM), float32(minLengthMM), float32(0), ref(0)
	for i := range fish {
		f := &fish[i]
		lengthMM := clamp(s.lengthMM(f), minLengthMM, maxLengthMM)
		f.baseMM, flags = lengthMM, flags|f.ref
		shortestMM, longestMM, mostOwnMM = lesser(shortestMM, lengthMM), greater(longestMM, lengthMM), greater(mostOwnMM, size(f.ownGrowthMM))
	}
	s.restart(shortestMM)
	s.b.longestMM[s.lane], s.b.mostOwnMM[s.lane], s.b.mayFloat[s.lane] = longestMM, mostOwnMM, flags&floating
}

// lesser and greater are for numbers that are not negative, whose bits order as they do. They cost no branch.
func lesser(x, y float32) float32 {
	return math.Float32frombits(min(math.Float32bits(x), math.Float32bits(y)))
}

func greater(x, y float32) float32 {
	return math.Float32frombits(max(math.Float32bits(x), math.Float32bits(y)))
}

// size is the absolute value.
func size(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

// clamp treats NaN as the vector instructions do: it gives least.
func clamp(x, least, most float32) float32 {
	if !(x > least) {
		return least
	}
	if x > most {
		return most
	}
	return x
}
