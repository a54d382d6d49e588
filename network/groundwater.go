package network

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
)

const groundwaterColumn = "groundwater_share"

// Groundwater gives a groundwater_share to each site that the sites table gives none.
type Groundwater struct {
	Share    float64            `toml:"share" min:"0" max:"1" help:"mean share of a site's water that is groundwater, beyond what the generated or recorded stream has"`
	ByStream map[string]float64 `toml:"by_stream" min:"0" max:"1" help:"that mean in the streams named, as OS = 0.3"`
	SD       float64            `toml:"sd" min:"0" max:"0.5" help:"SD of the share between sites, which is beta about its mean; a mean of 0 or 1 does not vary"`
}

// addGroundwater fills in the shares. The sites table gains the column only if there is a key for it.
func (n *Network) addGroundwater(o Options) error {
	g := o.Groundwater
	if g.Share == 0 && len(g.ByStream) == 0 && g.SD == 0 {
		return nil
	}
	means, err := n.groundwaterMeans(o)
	if err != nil {
		return err
	}
	shares := slices.Repeat([]float64{math.NaN()}, len(n.Sites))
	if n.source.Has(groundwaterColumn) {
		given, err := n.source.Numbers(groundwaterColumn)
		if err != nil {
			return err
		}
		copy(shares, given)
	}
	key := rng.New(o.Seed).Named("groundwater")
	for i := range n.Sites {
		if math.IsNaN(shares[i]) {
			shares[i] = drawShare(key.At(i).Stream(), means[n.Sites[i].Stream], g.SD)
		}
		n.Sites[i].GroundwaterShare = shares[i]
	}
	n.source = n.source.With(dataset.NumberColumn(groundwaterColumn, shares))
	return nil
}

// groundwaterMeans returns each stream's mean share.
func (n *Network) groundwaterMeans(o Options) ([]float64, error) {
	g := o.Groundwater
	means := slices.Repeat([]float64{g.Share}, len(n.Streams))
	for _, name := range slices.Sorted(maps.Keys(g.ByStream)) {
		switch stream := slices.Index(n.Streams, name); {
		case !probability(g.ByStream[name]):
			return nil, fault.Keyf("network.groundwater.by_stream", "%s is %g; give a share from 0 to 1", name, g.ByStream[name])
		case stream >= 0:
			means[stream] = g.ByStream[name]
		case o.File != "" && o.Shape == "west-brook" && isWestBrookStream(name):
			// West Brook's scenario is running on another network, of which the simulator warns.
		default:
			return nil, fault.Keyf("network.groundwater.by_stream", "the network has no stream %q; its streams include %s", name, strings.Join(n.Streams[:min(len(n.Streams), 10)], ", "))
		}
	}
	given := slices.AppendSeq([]float64{g.Share}, maps.Values(g.ByStream))
	given = slices.DeleteFunc(given, func(mean float64) bool { return mean == 0 || mean == 1 })
	if g.SD > 0 && len(given) == 0 {
		return nil, fault.Keyf("network.groundwater.sd", "shares cannot vary about a mean of 0 or 1; give network.groundwater.share a value between them")
	}
	slices.Sort(given)
	for _, mean := range given {
		if limit := math.Sqrt(mean * (1 - mean)); g.SD >= limit {
			return nil, fault.Keyf("network.groundwater.sd", "shares with a mean of %g cannot have an SD of %g; give less than %.3g", mean, g.SD, limit)
		}
	}
	return means, nil
}

func isWestBrookStream(name string) bool {
	streams, err := westBrook().Factor("stream")
	return err == nil && slices.Contains(streams.Levels, name)
}

// drawShare draws from the beta distribution with a mean and SD.
func drawShare(random rng.Stream, mean, sd float64) float64 {
	if sd < 1e-9 || mean == 0 || mean == 1 {
		return mean
	}
	size := mean*(1-mean)/(sd*sd) - 1
	return random.Beta(mean*size, (1-mean)*size)
}
