package habitat

// Groundwater reads the sites' groundwater_share. A site's water is a mixture
// of the stream's and of groundwater, which has the last year's mean temperature.

import (
	"fmt"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/network"
)

const groundwaterDays = 365

// firstYearMean is the mean of a daily series over its first year, or over all of a shorter one.
func firstYearMean(daily []float64) float64 {
	return samebits.Mean(daily[:min(len(daily), groundwaterDays)])
}

// findGroundwater gives the gauge the mean of each day's last 365 temperatures.
// In the first year, which has no such past, it is that year's mean.
func (g *gauge) findGroundwater() {
	g.groundC = slices.Repeat([]float64{max(0, g.firstYearC)}, len(g.meanC))
	mean := firstYearMean(g.meanC)
	for i := groundwaterDays; i < len(g.meanC); i++ {
		mean += (g.meanC[i] - g.meanC[i-groundwaterDays]) / groundwaterDays
		g.groundC[i] = max(0, mean)
	}
}

// addGroundwater gives each site its share, once the gauges are finished. The
// record, which may be nil, is the one that they came from.
func (c *Conditions) addGroundwater(by string, net *network.Network, record *dataset.Table) {
	if !slices.ContainsFunc(net.Sites, func(s network.Site) bool { return s.GroundwaterShare > 0 }) {
		return
	}
	// So far c.by is environment.by, or else the places that a record has.
	recordBy := "basin"
	if record != nil && record.Has("temp_mean_c") && slices.ContainsFunc(c.sites, func(p placing) bool { return p.gauge != c.sites[0].gauge }) {
		recordBy = c.by
	}
	levels := []string{"site", "stream", "basin"}
	by = levels[max(0, min(slices.Index(levels, by), slices.Index(levels, c.by)))]
	shares, loggers, overruled := make([]float64, len(net.Sites)), Stations(net, recordBy), 0
	for site, station := range Stations(net, by) {
		shares[site] = net.Sites[station].GroundwaterShare
		if shares[site] != net.Sites[site].GroundwaterShare {
			overruled++
		}
		if recordBy != "basin" {
			shares[site] = shareBeyond(shares[site], net.Sites[loggers[site]].GroundwaterShare)
		}
	}
	if overruled > 0 {
		c.Warnings = append(c.Warnings, fmt.Sprintf(`environment.by is %q, so %d sites have the groundwater_share of their %[1]s's lowest site and not their own; `+
			`set environment.by = "site" to give each its own`, by, overruled))
	}
	if recordBy != "basin" {
		c.Warnings = append(c.Warnings, fmt.Sprintf("environment: the record's temperatures are by %s, and so hold each %[1]s's groundwater already; "+
			"groundwater_share changes only a site that has more than the one that the record stands for", recordBy))
	}
	if slices.Max(shares) == 0 {
		return
	}
	c.by, c.groundwater = by, shares
	for _, p := range c.sites {
		if p.gauge.groundC == nil {
			p.gauge.findGroundwater()
		}
	}
}

// shareBeyond is the groundwater to mix into water that has some already, to bring it up to a share.
func shareBeyond(share, already float64) float64 {
	if share <= already {
		return 0
	}
	return (share - already) / (1 - already)
}

// mixed returns a site's mean and maximum on the period's day i, given the stream's.
func (c *Conditions) mixed(site int, i dataset.Date, meanC, maxC float64) (mixedMeanC, mixedMaxC float64) {
	p, share := &c.sites[site], c.groundwater[site]
	ground := float64(share * shifted(p.gauge.groundC[i], p.offsetC)) // conversions keep the bits the same on every processor
	return float64((1-share)*meanC) + ground, float64((1-share)*maxC) + ground
}
