package fish

import "sync"

// lanes is the number of fish in a block: one vector register of float32.
const lanes = 8

// block holds, in columns, all that the daily loop reads of eight fish. The
// assembly of the daily step depends on this layout. Unused lanes have clocks of
// zero, which never run.
type block struct {
	lengthMM    [lanes]float32
	ownGrowthMM [lanes]float32 // the fish's own addition to daily growth
	deathClock  [lanes]float32
	moveClock   [lanes]float32
	ref         [lanes]ref
}

// ref is a fish's slot, with three flags on top.
type ref uint32

const (
	floating ref = 1 << 31 // the assembly reads it as a sign bit
	watched  ref = 1 << 30
	passing  ref = 1 << 29 // a transient
)

func (r ref) slot() int { return int(r & (passing - 1)) }

// body is one lane of a block.
type body struct {
	lengthMM, ownGrowthMM, deathClock, moveClock float32
	ref                                          ref
}

// ageGroup is the fish of one stage in one site, in no particular order.
type ageGroup struct {
	// blocks has at least one block, so that the daily loop need not look for empty age groups.
	blocks []block
	n      int
	rates  place
}

func (s *ageGroup) lane(i int) (*block, uint) { return &s.blocks[uint(i)/lanes], uint(i) % lanes }

func (s *ageGroup) get(i int) body {
	b, l := s.lane(i)
	return body{b.lengthMM[l], b.ownGrowthMM[l], b.deathClock[l], b.moveClock[l], b.ref[l]}
}

func (s *ageGroup) add(f *body) {
	if s.n == len(s.blocks)*lanes {
		s.blocks = append(s.blocks, block{})
	}
	b, l := s.lane(s.n)
	b.lengthMM[l], b.ownGrowthMM[l], b.deathClock[l], b.moveClock[l], b.ref[l] = f.lengthMM, f.ownGrowthMM, f.deathClock, f.moveClock, f.ref
	s.n++
}

// take removes fish i, and puts the last fish in its place. A loop that takes
// fish therefore runs from the last to the first.
func (s *ageGroup) take(i int) (f body) {
	s.takeTo(&f, i)
	return f
}

// takeTo is take for the daily loop, which it spares a slow copy.
func (s *ageGroup) takeTo(f *body, i int) {
	s.n--
	b, l := s.lane(i)
	end, e := s.lane(s.n)
	f.lengthMM, b.lengthMM[l] = b.lengthMM[l], end.lengthMM[e]
	f.ownGrowthMM, b.ownGrowthMM[l] = b.ownGrowthMM[l], end.ownGrowthMM[e]
	f.deathClock, b.deathClock[l] = b.deathClock[l], end.deathClock[e]
	f.moveClock, b.moveClock[l] = b.moveClock[l], end.moveClock[e]
	f.ref, b.ref[l] = b.ref[l], end.ref[e]
	end.deathClock[e], end.moveClock[e] = 0, 0
	s.blocks = s.blocks[:max(1, (s.n+lanes-1)/lanes)]
}

// packing is room in which a chunk's blocks wait while it is packed.
var packing = sync.Pool{New: func() any { return new([]block) }}

// pack lays age groups end to end in memory, which it may enlarge, so that the
// daily loop reads them in order. Each gets room for the fish that it expects,
// and a few more. A age group that outgrows its room moves out until the next packing.
func pack(ageGroups []ageGroup, memory []block, expected func(i int) int) []block {
	const spare = 3
	room := func(i int) int { return (ageGroups[i].n + expected(i) + spare + lanes - 1) / lanes }
	held, _ := packing.Get().(*[]block)
	defer packing.Put(held)
	waiting, total := (*held)[:0], 0
	for i := range ageGroups {
		waiting = append(waiting, ageGroups[i].blocks...)
		total += room(i)
	}
	*held = waiting
	if total > len(memory) {
		memory = make([]block, total+total/8)
	}
	free := memory
	for i := range ageGroups {
		s, blocks := &ageGroups[i], room(i)
		moved := free[:0:blocks]
		moved = append(moved, waiting[:len(s.blocks)]...)
		s.blocks, free, waiting = moved, free[blocks:], waiting[len(moved):]
	}
	return memory
}
