package multistate

import (
	"cmp"
	"fmt"
	"slices"
)

// A released fish is next caught on the next occasion, later, or never.
const (
	caughtNext = iota
	caughtLater
	neverCaught
	fates
)

// release is where a spell begins.
type release struct{ group, occasion, state int }

// marking is the first release of fish that share a history.
type marking struct {
	release
	fish float64
}

// leg is one history's part in a spell.
type leg struct {
	release
	fish     float64
	marked   bool // on an earlier occasion
	glimpses []glimpse
	next     *recapture // nil if it was not caught again in a known state
	removed  bool       // at the last glimpse
}

// ledger sorts legs into the groups' spells.
type ledger struct {
	groups []group
	index  map[spellKey]int
}

type spellKey struct {
	release
	glimpses string
}

func (l *ledger) add(g leg) {
	key, spells := spellKey{release: g.release}, &l.groups[g.group].spells
	if g.glimpses != nil {
		key.glimpses = fmt.Sprint(g.glimpses)
	}
	i, ok := l.index[key]
	if !ok {
		i, l.index[key] = len(*spells), len(*spells)
		*spells = append(*spells, spell{occasion: g.occasion, state: g.state, glimpses: g.glimpses})
	}
	sp, age := &(*spells)[i], 0
	if g.marked {
		age = 1
	}
	sp.fates[age][g.fate()] += g.fish
	switch {
	case g.next != nil:
		at, found := slices.BinarySearchFunc(sp.recaptures, *g.next, func(a, b recapture) int {
			return cmp.Or(a.occasion-b.occasion, a.state-b.state)
		})
		if !found {
			sp.recaptures = slices.Insert(sp.recaptures, at, *g.next)
		}
		sp.recaptures[at].fish += g.fish
	case g.removed:
		sp.removed += g.fish
	default:
		sp.unseen += g.fish
	}
}

func (g leg) fate() int {
	var next int
	switch {
	case g.glimpses != nil:
		next = g.glimpses[0].occasion
	case g.next != nil:
		next = g.next.occasion
	default:
		return neverCaught
	}
	if next == g.occasion+1 {
		return caughtNext
	}
	return caughtLater
}

// cutSpells cuts each history at every capture in a known state. GroupOf finds
// or adds the group of a fish as it is released from one of its captures.
func (m *Model) cutSpells(tracks [][]sighting, groupOf func(fish int, at sighting) (int, error)) error {
	occasions := len(m.Set.Occasions)
	book, recaptured := ledger{index: map[spellKey]int{}}, make([]float64, occasions)
	m.lost = make([]float64, occasions)
	for f, track := range tracks {
		fish := &m.Set.Fish[f]
		for k, seen := range track {
			t, removed := int(seen.Occasion), fish.Removed && k == len(track)-1
			if k > 0 {
				if recaptured[t] += fish.Weight; removed {
					m.lost[t] += fish.Weight
				}
			}
			if !seen.known() || removed || t == occasions-1 {
				continue
			}
			g, err := groupOf(f, seen)
			if err != nil {
				return err
			}
			part := m.legFrom(track[k+1:])
			part.release, part.fish, part.marked, part.removed = release{g, t, m.index(seen)}, fish.Weight, k > 0, fish.Removed
			book.groups = m.groups
			if book.add(part); k == 0 {
				m.marked = append(m.marked, marking{part.release, fish.Weight})
			}
		}
	}
	for t, fish := range recaptured {
		m.lost[t] /= max(fish, 1)
	}
	return nil
}

// legFrom follows the rest of a history to its next known state.
func (m *Model) legFrom(rest []sighting) (part leg) {
	for _, seen := range rest {
		if seen.known() {
			part.next = &recapture{occasion: int(seen.Occasion), state: m.index(seen)}
			break
		}
		part.glimpses = append(part.glimpses, glimpse{int(seen.Occasion), m.possible(seen)})
	}
	return part
}

// released returns the number of fish that begin the spell.
func (s *spell) released() (fish float64) {
	for _, counts := range s.fates {
		fish += counts[caughtNext] + counts[caughtLater] + counts[neverCaught]
	}
	return fish
}
