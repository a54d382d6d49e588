package network

import (
	"slices"
	"strings"

	"github.com/troutsim/troutsim/internal/base/fault"
)

// Select marks the sites that a list names. A name is a site's, or else that of a reach that
// was cut, or else a stream's; stream=NAME is always a stream. An empty list marks every site.
func (n *Network) Select(names []string) ([]bool, error) {
	marked := slices.Repeat([]bool{len(names) == 0}, len(n.Sites))
	for _, name := range names {
		reach, isReach := n.reaches[name]
		if site, isSite := n.index[name]; isSite {
			reach, isReach = span{site, 1}, true
		}
		stream := slices.Index(n.Streams, strings.TrimPrefix(name, "stream="))
		if !isReach && stream < 0 {
			known := slices.Clone(n.Streams)
			for _, s := range n.Sites[:min(len(n.Sites), 5000)] {
				known = append(known, s.Name)
			}
			return nil, fault.Inputf("the network has no site or stream %q; the nearest name is %q", name, fault.Nearest(name, known))
		}
		for site, s := range n.Sites {
			if isReach && site >= reach.first && site < reach.first+reach.sites || !isReach && s.Stream == stream {
				marked[site] = true
			}
		}
	}
	return marked, nil
}
