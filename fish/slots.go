package fish

import (
	"math/bits"

	"github.com/troutsim/troutsim/internal/base/prefetch"
)

// pageSlots is the number of origins in a page. Pages are never copied, so a
// growing population leaves no garbage.
const pageSlots = 1024

// slots hold the living fish's origins, and are handed out lowest first. A
// cohort is made site by site, so its origins then lie in the order of its
// sites, and a pass over the fish reads them in order.
type slots struct {
	pages  []*[pageSlots]Origin
	free   []uint64 // a bit for each slot
	lowest int      // no word before this has a free slot
	made   int      // slots that have ever been used
	taken  []ref
}

func (s *slots) origin(r ref) *Origin {
	slot := uint(r.slot())
	return &s.pages[slot/pageSlots][slot%pageSlots]
}

// take returns n slots, in a slice that the next call reuses.
func (s *slots) take(n int) []ref {
	s.taken = resized(s.taken[:0], n)[:0]
	for len(s.taken) < n {
		if s.lowest == len(s.free) {
			s.free = append(s.free, 1<<64-1)
		}
		word := &s.free[s.lowest]
		if *word == 0 {
			s.lowest++
			continue
		}
		slot := s.lowest*64 + bits.TrailingZeros64(*word)
		*word &= *word - 1
		s.taken, s.made = append(s.taken, ref(slot)), max(s.made, slot+1)
	}
	fresh := prefetch.LargePages[[pageSlots]Origin]((s.made+pageSlots-1)/pageSlots - len(s.pages))
	for i := range fresh {
		s.pages = append(s.pages, &fresh[i])
	}
	return s.taken
}

func (s *slots) release(slot int) {
	word := uint(slot) / 64
	s.free[word] |= 1 << (uint(slot) % 64)
	s.lowest = min(s.lowest, int(word))
}

// resized lengthens a slice that has a place for each of many fish. It doubles its memory, where append would copy a long list far more often.
func resized[T any](items []T, n int) []T {
	if n > cap(items) {
		items = append(prefetch.LargePages[T](max(n+n/4, 2*len(items)))[:0], items...)
	}
	return items[:n]
}
