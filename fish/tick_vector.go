//go:build (amd64 || arm64) && !purego

package fish

// vectorConstants has each constant of the assembly in all lanes.
var vectorConstants = func() (v [12][lanes]float32) {
	for i, c := range []float32{-maxLogOdds, maxLogOdds, rounder, c6, c5, c4, c3, c2, c1, 1, minLengthMM, maxLengthMM} {
		for l := range lanes {
			v[i][l] = c
		}
	}
	return v
}()
