package multistate

import (
	"slices"

	"github.com/troutsim/troutsim/dataset"
)

// Seasons names each occasion's place in the survey's year by its usual date,
// as MM-DD. Occasions share a season if their days of the year lie closer
// together than half the shortest interval between occasions.
func Seasons(dates []dataset.Date) []string {
	const year = 365
	apart := year / 2
	days := make([]int, len(dates))
	for t, date := range dates {
		_, month, day := date.Time().Date()
		days[t] = int(dataset.NewDate(2001, month, day) - dataset.NewDate(2001, 1, 1))
		if t > 0 {
			apart = min(apart, int(date-dates[t-1])/2)
		}
	}
	ring := slices.Sorted(slices.Values(days))
	gap := func(i int) int { return (ring[i]-ring[(i+len(ring)-1)%len(ring)]+year)%year - apart }
	start := 0
	for i := range ring {
		if gap(i) > gap(start) {
			start = i
		}
	}
	names, members := map[int]string{}, []int(nil)
	for k := range ring {
		members = append(members, ring[(start+k)%len(ring)])
		if k == len(ring)-1 || gap((start+k+1)%len(ring)) > 0 {
			usual := dataset.NewDate(2001, 1, 1+members[len(members)/2]).Time().Format("01-02")
			for _, day := range members {
				names[day] = usual
			}
			members = nil
		}
	}
	seasons := make([]string, len(days))
	for t, day := range days {
		seasons[t] = names[day]
	}
	return seasons
}
