package multistate

import (
	"fmt"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// setAllowed marks the transitions that can happen: all but shrinking,
// crossing a closed barrier, and those that the user rules out.
func (m *Model) setAllowed(data *dataset.Dataset, tracks [][]sighting, impossible []string) error {
	reach, err := m.passable(data, tracks)
	if err != nil {
		return err
	}
	n := len(m.States)
	m.allowed = make([]bool, n*n)
	for i, from := range m.cells {
		for j, to := range m.cells {
			m.allowed[i*n+j] = to[1] >= from[1] && (reach == nil || reach[from[0]][to[0]])
		}
	}
	for _, move := range impossible {
		if err := m.forbid(move); err != nil {
			return err
		}
	}
	for i, state := range m.States {
		if !slices.Contains(m.allowed[i*n:][:n], true) {
			return fault.Keyf("impossible", "a fish in state %s has nowhere to go; allow it at least one transition", state.Name)
		}
	}
	return m.checkTracks(tracks)
}

// forbid rules out FROM->TO, where each is a state or a level of the state column.
func (m *Model) forbid(move string) error {
	from, to, ok := strings.Cut(move, "->")
	if !ok {
		return fault.Keyf("impossible", "%q is not of the form FROM->TO; in a shell, put it in quotes", move)
	}
	var ends [2][]int
	for end, name := range []string{strings.TrimSpace(from), strings.TrimSpace(to)} {
		for i, state := range m.States {
			if name != "" && (name == state.Name || name == state.Level) {
				ends[end] = append(ends[end], i)
			}
		}
		if ends[end] == nil {
			return fault.Keyf("impossible", "there is no state %q, only %s", name, strings.Join(m.StateNames(), ", "))
		}
	}
	for _, i := range ends[0] {
		for _, j := range ends[1] {
			m.allowed[i*len(m.States)+j] = false
		}
	}
	return nil
}

// checkTracks names a fish whose history the allowed transitions cannot produce.
func (m *Model) checkTracks(tracks [][]sighting) error {
	n := len(m.States)
	for f, track := range tracks {
		var could []bool
		for k, seen := range track {
			next := m.possible(seen)
			if k > 0 {
				for range seen.Occasion - track[k-1].Occasion {
					could = m.spread(could)
				}
				for j := range n {
					next[j] = next[j] && could[j]
				}
			}
			if could = next; !slices.Contains(could, true) {
				return m.Set.Captures.Errorf(int(seen.Row), "tag %s cannot have reached its state on occasion %s from that on occasion %s; "+
					"correct the row, or allow the transition", m.Set.Fish[f].Tag, m.Set.Occasions[seen.Occasion], m.Set.Occasions[track[k-1].Occasion])
			}
		}
	}
	return nil
}

func (m *Model) spread(from []bool) []bool {
	to := make([]bool, len(from))
	for i, present := range from {
		for j := 0; present && j < len(to); j++ {
			to[j] = to[j] || m.allowed[i*len(to)+j]
		}
	}
	return to
}

// passable says, for each pair of streams or sites, whether a fish can swim
// from the one to the other. It is nil if the dataset does not tell.
func (m *Model) passable(data *dataset.Dataset, tracks [][]sighting) ([][]bool, error) {
	sites, err := data.Optional("sites")
	if err != nil || m.Column != "stream" && m.Column != "site" || !sites.Has(m.Column) || !sites.Has("site") || !sites.Has("downstream") {
		return nil, err
	}
	links, err := openLinks(sites)
	if err != nil {
		return nil, err
	}
	levels := m.levels.Levels
	members := map[string][]int{}
	for row := range sites.Len() {
		members[sites.Text(m.Column, row)] = append(members[sites.Text(m.Column, row)], row)
	}
	reach := make([][]bool, len(levels))
	for a, from := range levels {
		reached := flood(links, members[from])
		for _, to := range levels {
			unmapped := members[from] == nil || members[to] == nil
			reach[a] = append(reach[a], unmapped || slices.ContainsFunc(members[to], func(row int) bool { return reached[row] }))
		}
	}
	m.trustCrossings(reach, tracks)
	return reach, nil
}

// trustCrossings opens a way that a fish is known to have taken: the barrier
// may leak, or may have been removed since.
func (m *Model) trustCrossings(reach [][]bool, tracks [][]sighting) {
	for f, track := range tracks {
		from := -1
		for _, seen := range track {
			if seen.level < 0 {
				continue
			}
			if from >= 0 && !reach[from][seen.level] {
				reach[from][seen.level] = true
				m.Warnings = append(m.Warnings, fmt.Sprintf("the sites table has no open way from %s to %s, but tag %s went there by occasion %s; "+
					"those transitions are estimated, not fixed at 0", m.levels.Levels[from], m.levels.Levels[seen.level], m.Set.Fish[f].Tag, m.Set.Occasions[seen.Occasion]))
			}
			from = seen.level
		}
	}
}

// openLinks lists the sites that a fish can enter from each. A site's pass_up
// and pass_down describe its lower end; where they are missing, it is open.
func openLinks(sites *dataset.Table) ([][]int, error) {
	rowOf := make(map[string]int, sites.Len())
	for row := range sites.Len() {
		rowOf[sites.Text("site", row)] = row
	}
	var pass [2][]float64
	for i, column := range []string{"pass_up", "pass_down"} {
		pass[i] = slices.Repeat([]float64{1}, sites.Len())
		if !sites.Has(column) {
			continue
		}
		var err error
		if pass[i], err = sites.Numbers(column); err != nil {
			return nil, err
		}
		if row := slices.IndexFunc(pass[i], func(p float64) bool { return p < 0 || p > 1 }); row >= 0 {
			return nil, sites.Errorf(row, "%s is %g; it is a probability, from 0 to 1", column, pass[i][row])
		}
	}
	links := make([][]int, sites.Len())
	for row := range links {
		name := sites.Text("downstream", row)
		if name == "" {
			continue
		}
		below, ok := rowOf[name]
		if !ok {
			return nil, sites.Errorf(row, "downstream is %q, which is not a site; add it, or leave the cell empty at an outlet", name)
		}
		if pass[0][row] != 0 {
			links[below] = append(links[below], row)
		}
		if pass[1][row] != 0 {
			links[row] = append(links[row], below)
		}
	}
	return links, nil
}

func flood(links [][]int, sources []int) []bool {
	reached := make([]bool, len(links))
	for queue := slices.Clone(sources); len(queue) > 0; queue = queue[1:] {
		if !reached[queue[0]] {
			reached[queue[0]] = true
			queue = append(queue, links[queue[0]]...)
		}
	}
	return reached
}
