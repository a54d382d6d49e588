package fish

import (
	"math"
	"unsafe"

	"github.com/troutsim/troutsim/internal/rate"
)

// A fish draws no random number from day to day. It has clocks instead. If an
// event has odds x on a day, the chance of escaping it is 1/(1+x). So a clock
// starts as a uniform number, is multiplied by 1+x each day, and the event
// happens when it passes 1. That is exact, however x varies.

// Lengths stay within these bounds, whatever a growth rate says.
const minLengthMM, maxLengthMM = 10, 1500

// line is a + b × length + c × floater, for each site of a chunk.
type line [3][chunkSites]float32

// The conversions here and below forbid fused multiply-adds, so that this code
// and the assembly give the same bits.
func (l *line) at(column int, lengthMM float32, r ref) float32 {
	x := l[rate.Constant][column] + float32(l[rate.PerMM][column]*lengthMM)
	if r&floating != 0 {
		x += l[rate.IfFloater][column]
	}
	return x
}

// rateTable is one stage's rates for a day. The assembly depends on this layout.
type rateTable struct {
	growth      line // mm at the best temperature
	death, move line // log₂ odds
	performance [chunkSites]float32
	// holderMoves and floaterMoves are the odds of moving, if those are
	// steady: the same on all days and at all lengths.
	holderMoves, floaterMoves [chunkSites]float32
}

// place finds an age group's rates in its chunk's tables, by counting their numbers.
type place uint16

const tableNumbers = int(unsafe.Sizeof(rateTable{}) / unsafe.Sizeof(float32(0)))

// This fails to compile if the last stage's places would not fit.
const _ = place(maxStages * tableNumbers)

func placeOf(stage, column int) place { return place(stage*tableNumbers + column) }
func (p place) stage() int            { return int(p) / tableNumbers }
func (p place) column() int           { return int(p) % tableNumbers }

// fateDue marks the lanes of a block in which a clock has run out. The assembly
// depends on this layout.
type fateDue struct {
	fromEnd  uint32 // 1 for the age group's last block
	ageGroup place
	lanes    uint16
}

// tickPortable grows the fish of a chunk's age groups, and runs their clocks, for
// one day. It writes fatesDue, which must have room for every block and one more, in order,
// and returns their number.
func tickPortable(ageGroups []ageGroup, tables []rateTable, steady bool, fatesDue []fateDue) (n int) {
	for k := range ageGroups {
		s := &ageGroups[k]
		t, column := &tables[s.rates.stage()], s.rates.column()
		for i := range s.blocks {
			b, due := &s.blocks[i], uint16(0)
			for l, r := range b.ref {
				length, moveOdds := b.lengthMM[l], t.holderMoves[column]
				if !steady {
					moveOdds = exp2(t.move.at(column, length, r))
				} else if r&floating != 0 {
					moveOdds = t.floaterMoves[column]
				}
				b.deathClock[l] += float32(b.deathClock[l] * exp2(t.death.at(column, length, r)))
				b.moveClock[l] += float32(b.moveClock[l] * moveOdds)
				gain := float32((t.growth.at(column, length, r) + b.ownGrowthMM[l]) * t.performance[column])
				b.lengthMM[l] = clamp(length+gain, minLengthMM, maxLengthMM)
				if b.deathClock[l] > 1 || b.moveClock[l] > 1 {
					due |= 1 << l
				}
			}
			if due != 0 {
				fatesDue[n] = fateDue{uint32(len(s.blocks) - i), s.rates, due}
				n++
			}
		}
	}
	return n
}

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

const (
	// maxLogOdds bounds log₂ odds. At its negative a clock stands still.
	maxLogOdds = 40
	// rounder, added to a float32, leaves the nearest whole number in its low bits.
	rounder = 3 << 22
	// The Taylor series of 2^f.
	c1 = math.Ln2
	c2 = c1 * math.Ln2 / 2
	c3 = c2 * math.Ln2 / 3
	c4 = c3 * math.Ln2 / 4
	c5 = c4 * math.Ln2 / 5
	c6 = c5 * math.Ln2 / 6
)

// exp2 returns 2^t to 3 parts in 10 million.
func exp2(t float32) float32 {
	t = clamp(t, -maxLogOdds, maxLogOdds)
	whole := t + rounder
	f := t - (whole - rounder)
	p := float32(f*c6) + c5
	p = float32(p*f) + c4
	p = float32(p*f) + c3
	p = float32(p*f) + c2
	p = float32(p*f) + c1
	p = float32(p*f) + 1
	return math.Float32frombits(math.Float32bits(p) + math.Float32bits(whole)<<23)
}
