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

// siteLine is one site's line, laid out so that a floater costs no branch.
type siteLine struct {
	constant, perMM float32
	byStanding      [2]float32
}

func (l *line) of(column int) siteLine {
	return siteLine{l[rate.Constant][column], l[rate.PerMM][column], [2]float32{0, l[rate.IfFloater][column]}}
}

// The conversions here and below forbid fused multiply-adds, so that this code
// and the assembly give the same bits.
func (l *siteLine) at(lengthMM float32, r ref) float32 {
	return l.constant + float32(l.perMM*lengthMM) + l.byStanding[r/floating]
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
		rates := siteRates{
			t.growth.of(column), t.death.of(column), t.performance[column], [2]float32{t.holderMoves[column], t.floaterMoves[column]},
		}
		for i := range s.blocks {
			b, fish := &s.blocks[i], min(lanes, s.n-i*lanes)
			if !steady {
				rates.moveOdds = [2]float32{}
				move := t.move.of(column)
				for l, r := range b.ref[:fish] {
					b.moveClock[l] += float32(b.moveClock[l] * exp2(move.at(b.lengthMM[l], r)))
				}
			}
			if due := rates.tick(b, fish); due != 0 {
				fatesDue[n] = fateDue{uint32(len(s.blocks) - i), s.rates, due}
				n++
			}
		}
	}
	return n
}

// siteRates are one age group's.
type siteRates struct {
	growth, death siteLine
	performance   float32
	moveOdds      [2]float32 // by standing; 0 if they are not steady
}

// tick takes a block's fish through the day, and returns the lanes that are due.
func (t *siteRates) tick(b *block, fish int) (due uint16) {
	for l, r := range b.ref[:fish] {
		length, death, move := b.lengthMM[l], b.deathClock[l], b.moveClock[l]
		death += float32(death * exp2Within(clamp(t.death.at(length, r), -maxLogOdds, maxLogOdds)))
		move += float32(move * t.moveOdds[r/floating])
		gain := float32((t.growth.at(length, r) + b.ownGrowthMM[l]) * t.performance)
		b.lengthMM[l], b.deathClock[l], b.moveClock[l] = clamp(length+gain, minLengthMM, maxLengthMM), death, move
		if death > 1 || move > 1 {
			due |= 1 << (l & (lanes - 1))
		}
	}
	return due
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
func exp2(t float32) float32 { return exp2Within(clamp(t, -maxLogOdds, maxLogOdds)) }

// exp2Within is exp2 for a t within bounds. It is short enough to be inlined.
func exp2Within(t float32) float32 {
	whole := t + rounder
	f := t - (whole - rounder)
	p := float32((float32((float32((float32((float32((float32(f*c6)+c5)*f)+c4)*f)+c3)*f)+c2)*f)+c1)*f) + 1
	return math.Float32frombits(math.Float32bits(p) + math.Float32bits(whole)<<23)
}
