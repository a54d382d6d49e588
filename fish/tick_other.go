//go:build (!amd64 && !arm64) || purego

package fish

import "github.com/troutsim/troutsim/internal/rate"

func runClocks(blocks []block, of risk, logOdds *rate.Line, matter *share, hazards *[chunkSites]float32, due *siteSet) {
	runClocksPortable(blocks, of, logOdds, matter, hazards, due)
}

func grow(blocks []block, r *rates, stale *siteSet) { growPortable(blocks, r, stale) }
