package sim

import (
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/network"
)

// Openings returns, for each place where a barrier of the scenario or of its table stands on a day, the barrier
// that would open it from that day on. It gives the place the passage of the sites table, and has the name of what it opens.
func (in *Inputs) Openings(o network.Options, day dataset.Date) ([]network.Barrier, error) {
	barriers := slices.Concat(in.barriers, o.Barriers)
	blocked, err := in.Network(o)
	if err != nil {
		return nil, err
	}
	o.Barriers = nil
	open, err := network.New(o, in.sites)
	if err != nil {
		return nil, err
	}
	names := map[int]string{}
	for _, b := range barriers {
		if site, _ := open.Find(b.Site); (b.From == nil || *b.From <= day) && (b.Until == nil || day < *b.Until) { // the network has found it before
			names[site] = b.Name
		}
	}
	var openings []network.Barrier
	for site, s := range open.Sites {
		if up, down := blocked.Passage(site, day); up < s.PassUp || down < s.PassDown {
			openings = append(openings, network.Barrier{Name: names[site], Site: s.Name, PassUp: s.PassUp, PassDown: s.PassDown, From: &day})
		}
	}
	return openings, nil
}
