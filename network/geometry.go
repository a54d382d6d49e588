package network

import (
	"math"
	"slices"

	"github.com/troutsim/troutsim/internal/base/samebits"
)

// Downstream hydraulic geometry (Leopold & Maddock 1953): width and depth are
// powers of drainage area. The scales make 11.8 km² a brook 4.5 m wide and
// 0.2 m deep, like West Brook.
const (
	widthScaleM, widthExponent = 1.31, 0.5
	depthScaleM, depthExponent = 0.1, 0.28
	// concavity is the power by which slope falls with drainage area (Flint 1974).
	concavity = 0.45
	// lateralKm2PerKm is the land that drains straight into each km of channel.
	lateralKm2PerKm = 1.0
)

// complete fills in the measures that the table left out. The order lists
// each site after the one below it.
func (n *Network) complete(order []int, o Options) {
	fill := func(x *float64, value float64) {
		if math.IsNaN(*x) {
			*x = value
		}
	}
	for _, i := range slices.Backward(order) {
		s := &n.Sites[i]
		fill(&s.LengthM, o.SiteLengthM)
		fill(&s.PassUp, 1)
		fill(&s.PassDown, 1)
		fill(&s.HabitatQuality, 1)
		fill(&s.GroundwaterShare, 0)
		// A measured width says more about the flow than the network's shape does.
		fill(&s.DrainageKm2, samebits.Pow(s.WidthM/widthScaleM, 1/widthExponent))
		above := 0.0
		for _, up := range n.upstream[i] {
			above += n.Sites[up].DrainageKm2
		}
		if above == 0 {
			above = o.HeadwaterKm2
		}
		fill(&s.DrainageKm2, above+lateralKm2PerKm*s.LengthM/1000)
		fill(&s.WidthM, widthScaleM*samebits.Pow(s.DrainageKm2, widthExponent))
		fill(&s.DepthM, depthScaleM*samebits.Pow(s.DrainageKm2, depthExponent))
	}
	for _, i := range order {
		s := &n.Sites[i]
		if s.Downstream == Outlet {
			fill(&s.ElevationM, o.ElevationM)
			continue
		}
		slope := o.Slope * samebits.Pow(min(1, o.HeadwaterKm2/s.DrainageKm2), concavity)
		fill(&s.ElevationM, n.Sites[s.Downstream].ElevationM+float64(slope*n.linkM(i)))
	}
}
