package fish

// A journey follows the network from site to site, past confluences, barriers and antennas.

import (
	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/network"
)

// reach is what a swimming fish reads of a site, kept small for the cache's sake.
type reach struct {
	lengthM float32
	// above is the only site upstream, or source, or else confluence less the index of the first branch.
	above, below int32
	// clear is true if no barrier ever stands at the lower end.
	clear bool
}

// branch is a site above a confluence, with its share of the drainage area of
// the branches so far.
type branch struct {
	site  int32
	last  bool
	share float64
}

const source, confluence = -1, -2

// waterways are a network as its fish swim it.
type waterways struct {
	net      *network.Network
	reaches  []reach // by site
	branches []branch
}

func waterwaysOf(net *network.Network) waterways {
	reaches, branches := make([]reach, len(net.Sites)), []branch(nil)
	for site, s := range net.Sites {
		r := &reaches[site]
		*r = reach{lengthM: float32(s.LengthM), above: confluence - int32(len(branches)), below: int32(s.Downstream), clear: !net.HasBarrier(site)}
		switch above := net.Upstream(site); len(above) {
		case 0:
			r.above = source
		case 1:
			r.above = int32(above[0])
		default:
			totalKm2 := 0.0
			for _, up := range above {
				totalKm2 += net.Sites[up].DrainageKm2
				branches = append(branches, branch{int32(up), up == above[len(above)-1], net.Sites[up].DrainageKm2 / totalKm2})
			}
		}
	}
	return waterways{net, reaches, branches}
}

// journey is one fish's swim on one day.
type journey struct {
	waterways
	day    dataset.Date
	random rng.Stream
	site   int

	log  *[]passage // nil unless the fish is watched
	fish mover

	choice *choice // nil if the fish has no preferences
	stage  int
}

// swim goes a distance beyond one end of the site, and reports whether the fish has left the network.
func (j *journey) swim(leftM float64, up bool) (emigrated bool) {
	if up {
		j.swimUp(leftM)
		return false
	}
	return j.swimDown(leftM)
}

// swimUp goes a distance above the top of the site. At a confluence the fish
// follows the flow: it picks a branch in proportion to its drainage area.
func (j *journey) swimUp(leftM float64) {
	for leftM > 0 {
		next := int(j.reaches[j.site].above)
		if next <= confluence {
			next = j.choose(j.branches[confluence-next:])
		}
		if next == source || !j.cross(next, true) {
			return
		}
		j.site = next
		leftM -= float64(j.reaches[next].lengthM)
	}
}

func (j *journey) choose(branches []branch) (chosen int) {
	if j.choice != nil {
		return j.chooseByAppeal(j.net.Upstream(j.site))
	}
	chosen = int(branches[0].site)
	for i := 1; !branches[i-1].last; i++ {
		chosen += (int(branches[i].site) - chosen) * oneIf(j.random.Chance(branches[i].share))
	}
	return chosen
}

// swimDown goes a distance below the bottom of the site, and reports whether
// the fish has left the network.
func (j *journey) swimDown(leftM float64) (emigrated bool) {
	for leftM > 0 {
		if !j.cross(j.site, false) {
			return false
		}
		next := int(j.reaches[j.site].below)
		if next == network.Outlet {
			return true
		}
		j.site = next
		leftM -= float64(j.reaches[next].lengthM)
	}
	return false
}

// cross tries the lower end of a site. It is short, so that it is inlined.
func (j *journey) cross(site int, up bool) bool {
	return j.reaches[site].clear && j.log == nil || j.attempt(site, up)
}

// attempt is a crossing that may fail, or that an antenna may hear.
func (j *journey) attempt(site int, up bool) bool {
	passUp, probability := j.net.Passage(site, j.day)
	if up {
		probability = passUp
	}
	if probability < 1 && !j.random.Chance(probability) {
		return false
	}
	if j.log != nil {
		j.fish.site = int32(site)
		*j.log = append(*j.log, passage{j.fish, !up && j.reaches[site].below == network.Outlet})
	}
	return true
}
