//go:build !(amd64 || arm64) || purego

package fish

func tick(ageGroups []ageGroup, tables []rateTable, steady bool, fatesDue []fateDue) int {
	return tickPortable(ageGroups, tables, steady, fatesDue)
}
