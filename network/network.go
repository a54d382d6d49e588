// Package network holds stream sites as trees that drain to outlets, with
// their barriers, distances and neighbourhoods.
package network

import (
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// Outlet stands for the water below a site that drains out of the network.
const Outlet = -1

// Site is a stretch of stream.
type Site struct {
	Name string
	// Downstream is the index of the site that this one flows into, or Outlet.
	Downstream int
	// Stream is an index into the network's Streams.
	Stream int
	// WidthM and DepthM are the wetted width and mean depth at median flow.
	LengthM, WidthM, DepthM float64
	ElevationM, DrainageKm2 float64
	// HabitatQuality multiplies usable area. It stands for substrate and cover.
	HabitatQuality float64
	// PassUp and PassDown are the probabilities that a fish gets past the
	// site's lower end, in each direction, when no dated barrier stands there.
	PassUp, PassDown float64
	// GroundwaterShare is the part of the site's water that is groundwater, from 0 to 1.
	GroundwaterShare float64
}

// Network is a set of sites. It must not be changed once it is made.
type Network struct {
	Sites []Site
	// Streams are the streams' names, in R's order of levels.
	Streams []string

	upstream [][]int
	index    map[string]int
	reaches  map[string]span // nil unless the sites were cut from longer ones
	dated    map[int][]Barrier
	source   *dataset.Table // for the columns that are not fields of Site
}

// New returns the network that the options describe. If sites is not nil, it
// takes the place of the generated shape.
func New(o Options, sites *dataset.Table) (*Network, error) {
	if sites == nil {
		sites = generate(o)
	}
	sites, err := withCovariates(sites, o)
	if err != nil {
		return nil, err
	}
	n, err := read(sites, o)
	if err == nil && o.CutM > 0 {
		n, err = n.cut(o)
	}
	if err == nil {
		err = n.addGroundwater(o)
	}
	if err != nil {
		return nil, err
	}
	return n, n.addBarriers(o.Barriers)
}

// Find returns the index of the site with the given name. A reach that was cut stands for its lowest site.
func (n *Network) Find(name string) (int, error) {
	if i, ok := n.index[name]; ok {
		return i, nil
	}
	if reach, ok := n.reaches[name]; ok {
		return reach.first, nil
	}
	names := make([]string, min(len(n.Sites), 5000))
	for i := range names {
		names[i] = n.Sites[i].Name
	}
	return 0, fault.Inputf("the network has no site %q; the nearest name is %q", name, fault.Nearest(name, names))
}

// Upstream returns the sites that flow into a site.
func (n *Network) Upstream(site int) []int { return n.upstream[site] }

// Neighbourhood returns the sites within a number of links of a site, nearest
// first, starting with the site itself (Kanno et al. 2014). Barriers do not
// limit it.
func (n *Network) Neighbourhood(site, links int) []int {
	found, cameFrom := []int{site}, []int{Outlet}
	for first := 0; links > 0 && first < len(found); links-- {
		for last := len(found); first < last; first++ {
			here, back := found[first], cameFrom[first]
			if down := n.Sites[here].Downstream; down != Outlet && down != back {
				found, cameFrom = append(found, down), append(cameFrom, here)
			}
			for _, up := range n.upstream[here] {
				if up != back {
					found, cameFrom = append(found, up), append(cameFrom, here)
				}
			}
		}
	}
	return found
}

// DistanceM returns the distance by water between the middles of two sites,
// or +Inf if they drain to different outlets.
func (n *Network) DistanceM(a, b int) float64 {
	fromA := map[int]float64{}
	for d := 0.0; a != Outlet; a = n.Sites[a].Downstream {
		fromA[a] = d
		d += n.linkM(a)
	}
	for d := 0.0; b != Outlet; b = n.Sites[b].Downstream {
		if rest, ok := fromA[b]; ok {
			return d + rest
		}
		d += n.linkM(b)
	}
	return math.Inf(1)
}

// linkM is the distance from the middle of a site to that of the one below.
func (n *Network) linkM(site int) float64 {
	s := &n.Sites[site]
	if s.Downstream == Outlet {
		return s.LengthM / 2
	}
	return (s.LengthM + n.Sites[s.Downstream].LengthM) / 2
}

// Passage returns the probabilities that a fish gets past the lower end of a
// site on a day, swimming up and swimming down.
func (n *Network) Passage(site int, day dataset.Date) (up, down float64) {
	up, down = n.Sites[site].PassUp, n.Sites[site].PassDown
	if len(n.dated) == 0 {
		return up, down
	}
	for _, b := range n.dated[site] {
		if (b.From == nil || day >= *b.From) && (b.Until == nil || day < *b.Until) {
			up, down = b.PassUp, b.PassDown
		}
	}
	return up, down
}

// HasBarrier reports whether a fish can ever fail to pass the lower end of a site.
func (n *Network) HasBarrier(site int) bool {
	return n.Sites[site].PassUp < 1 || n.Sites[site].PassDown < 1 || len(n.dated[site]) > 0
}

func (n *Network) addBarriers(barriers []Barrier) error {
	n.dated = map[int][]Barrier{}
	for _, b := range barriers {
		site, err := n.Find(b.Site)
		switch {
		case err != nil:
			return fault.Keyf("network.barrier", "%w", err)
		case b.From != nil && b.Until != nil && *b.Until <= *b.From:
			return fault.Keyf("network.barrier", "the barrier at %s is removed on %s, before it appears on %s; put from before until", b.Site, b.Until, b.From)
		case b.From == nil && b.Until == nil:
			n.Sites[site].PassUp, n.Sites[site].PassDown = b.PassUp, b.PassDown
		default:
			n.dated[site] = append(n.dated[site], b)
		}
	}
	return nil
}

// fromOutlets returns the sites that drain to an outlet, each after the one below it.
func (n *Network) fromOutlets() []int {
	order := make([]int, 0, len(n.Sites))
	for i, s := range n.Sites {
		if s.Downstream == Outlet {
			order = append(order, i)
		}
	}
	for i := 0; i < len(order); i++ {
		order = append(order, n.upstream[order[i]]...)
	}
	return slices.Clip(order)
}
