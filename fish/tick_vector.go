//go:build (amd64 || arm64) && !purego

package fish

import "github.com/troutsim/troutsim/internal/rate"

func runClocks(blocks []block, of risk, logOdds *rate.Line, matter *share, hazards *[chunkSites]float32, due *siteSet) {
	if !hasVectors {
		runClocksPortable(blocks, of, logOdds, matter, hazards, due)
		return
	}
	lineOf(logOdds, len(blocks)-1) // the assembly checks no bounds
	partOf(matter.perMM, len(blocks)-1)
	runClocksVector(&blocks[0], len(blocks), of, logOdds, matter, hazards, due, &clockConstants)
}

func grow(blocks []block, r *rates, stale *siteSet) {
	if !hasVectors {
		growPortable(blocks, r, stale)
		return
	}
	lineOf(&r.growth, len(blocks)-1)
	partOf(r.performance, len(blocks)-1)
	growVector(&blocks[0], len(blocks), r, stale, &growthConstants)
}

var (
	clockConstants  = [...]float32{leastBound, mostBound, boundBias, 1 << 23, 1, leastHazard}
	growthConstants = [...]float32{1, leastSafeMM, mostSafeMM, leastStretch, mostStretch, mostOwnDays}
)

// runClocksVector is runClocksPortable for n > 0 blocks.
//
//go:noescape
func runClocksVector(blocks *block, n int, of risk, logOdds *rate.Line, matter *share, hazards *[chunkSites]float32, due *siteSet, constants *[6]float32)

// growVector is growPortable for n > 0 blocks.
//
//go:noescape
func growVector(blocks *block, n int, r *rates, stale *siteSet, constants *[6]float32)
