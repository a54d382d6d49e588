//go:build !purego

package fish

import "golang.org/x/sys/cpu"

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
