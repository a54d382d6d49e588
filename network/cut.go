package network

import (
	"math"
	"slices"
	"strconv"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// span is the sites that one reach was cut into, from its lower end up.
type span struct{ first, sites int }

// cut divides each of a network's sites, now called a reach, into the number of
// equal sites that brings them nearest to o.CutM. They share the reach's measures,
// but for its barrier, which stays at the lower end, and its fall, if it has a slope.
func (n *Network) cut(o Options) (*Network, error) {
	spans, total := make([]span, len(n.Sites)), 0
	for i, s := range n.Sites {
		spans[i] = span{total, int(min(max(1, math.Round(s.LengthM/o.CutM)), maxSites+1))}
		if total += spans[i].sites; total > maxSites {
			return nil, fault.Keyf("network.cut_m", "sites of %g m would be more than %d, which is the limit; give a greater length", o.CutM, maxSites)
		}
	}
	slopes := make([]float64, len(n.Sites))
	if n.source.Has("slope") {
		var err error
		if slopes, err = n.source.Numbers("slope"); err != nil {
			return nil, err
		}
	}
	name := func(reach, piece int) string { return n.Sites[reach].Name + "_" + strconv.Itoa(piece) }
	rows, names, below, reaches := make([]int, total), make([]string, total), make([]string, total), make([]string, total)
	lengths, rises := make([]float64, total), make([]float64, total)
	for i, s := range n.Sites {
		down := ""
		if s.Downstream != Outlet {
			down = name(s.Downstream, spans[s.Downstream].sites)
		}
		for k := range spans[i].sites {
			at := spans[i].first + k
			rows[at], names[at], below[at], reaches[at], lengths[at] = i, name(i, k+1), down, s.Name, s.LengthM/float64(spans[i].sites)
			if down = names[at]; slopes[i] > 0 && slopes[i] <= 1 {
				rises[at] = slopes[i] * (float64((float64(k)+0.5)*lengths[at]) - float64(s.LengthM/2))
			}
		}
	}
	t := n.source.Select(rows).With(dataset.TextColumn("site", names), dataset.TextColumn("downstream", below),
		dataset.TextColumn("reach", reaches), dataset.NumberColumn("length_m", lengths))
	if t.Has("elevation_m") {
		given, err := t.Numbers("elevation_m")
		if err != nil {
			return nil, err
		}
		elevations := slices.Clone(given)
		for i := range elevations {
			elevations[i] += rises[i]
		}
		t = t.With(dataset.NumberColumn("elevation_m", elevations))
	}
	pieces, err := read(t, o)
	if err != nil {
		return nil, err
	}
	pieces.reaches = make(map[string]span, len(spans))
	for i, s := range spans {
		pieces.reaches[n.Sites[i].Name] = s
		for k := s.first + 1; k < s.first+s.sites; k++ {
			pieces.Sites[k].PassUp, pieces.Sites[k].PassDown = 1, 1
		}
	}
	return pieces, nil
}
