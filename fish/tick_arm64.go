//go:build !purego

package fish

func tick(ageGroups []ageGroup, tables []rateTable, steady bool, fatesDue []fateDue) int {
	return tickNEON(&ageGroups[0], len(ageGroups), &tables[0], steady, &fatesDue[0], &vectorConstants)
}

// tickNEON is tickPortable for n > 0 age groups, four fish at a time.
//
//go:noescape
func tickNEON(ageGroups *ageGroup, n int, tables *rateTable, steady bool, fatesDue *fateDue, constants *[12][lanes]float32) int
