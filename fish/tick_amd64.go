//go:build !purego

package fish

import "golang.org/x/sys/cpu"

// vectorConstants has each constant of the assembly in all lanes.
var vectorConstants = func() (v [12][lanes]float32) {
	for i, c := range []float32{-maxLogOdds, maxLogOdds, rounder, c6, c5, c4, c3, c2, c1, 1, minLengthMM, maxLengthMM} {
		for l := range lanes {
			v[i][l] = c
		}
	}
	return v
}()

func tick(ageGroups []ageGroup, tables []rateTable, steady bool, fatesDue []fateDue) int {
	if !cpu.X86.HasAVX2 {
		return tickPortable(ageGroups, tables, steady, fatesDue)
	}
	_ = ageGroups[:len(ageGroups)+1] // the assembly reads the age group after the last
	return tickAVX2(&ageGroups[0], len(ageGroups), &tables[0], steady, &fatesDue[0], &vectorConstants)
}

// tickAVX2 is tickPortable for n > 0 age groups, eight fish at a time.
//
//go:noescape
func tickAVX2(ageGroups *ageGroup, n int, tables *rateTable, steady bool, fatesDue *fateDue, constants *[12][lanes]float32) int
