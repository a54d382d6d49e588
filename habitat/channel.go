package habitat

import (
	"fmt"
	"math"
	"sync/atomic"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fastmath"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/network"
)

// Channel turns a day's flow into each site's width, depth, velocity and
// usable area. Each of the first three is a power of flow, and their product
// is the flow (at-a-station hydraulic geometry; Leopold & Maddock 1953).
type Channel struct {
	options    Options
	conditions *Conditions
	sites      []bed
	share      *shareGrid // nil if the stages have no curves
}

// bed is a site at median flow.
type bed struct {
	logWidthM, logDepthM, logVelocityMS float64
	goodLengthM                         float64 // length × habitat quality
}

// NewChannel returns the channel of a network, for the named stages, youngest first.
func NewChannel(o Options, stages []string, net *network.Network, conditions *Conditions) (*Channel, error) {
	if o.WidthExponent+o.DepthExponent > 1 {
		return nil, fault.Keyf("habitat.depth_exponent", "with width_exponent it sums to more than 1, so water would slow as flow rises; lower one")
	}
	c := &Channel{options: o, conditions: conditions, sites: make([]bed, len(net.Sites))}
	for i, s := range net.Sites {
		velocity := conditions.medianM3s[i] / (s.WidthM * s.DepthM)
		c.sites[i] = bed{samebits.Log(s.WidthM), samebits.Log(s.DepthM), samebits.Log(velocity), s.LengthM * s.HabitatQuality}
	}
	curves, err := curvesFor(stages, o.Suitability)
	if err == nil {
		c.share = cachedShareGrid(curves)
	} else if o.Territories {
		return nil, err
	}
	return c, nil
}

func (c *Channel) logFlowRatio(site int, day dataset.Date) float64 {
	return c.conditions.sites[site].gauge.logFlowRatio[day-c.conditions.period.First]
}

// WidthM returns a site's wetted width on a day.
func (c *Channel) WidthM(site int, day dataset.Date) float64 {
	return samebits.Exp(c.sites[site].logWidthM + float64(c.options.WidthExponent*c.logFlowRatio(site, day)))
}

// UsableAreaM2 writes each stage's weighted usable area in a site on a day. It
// is NaN if the stages have no suitability curves.
func (c *Channel) UsableAreaM2(site int, day dataset.Date, byStage []float64) {
	if c.share == nil {
		for stage := range byStage {
			byStage[stage] = math.NaN()
		}
		return
	}
	b, o, flow := &c.sites[site], &c.options, c.logFlowRatio(site, day)
	c.share.at(b.logDepthM+float64(o.DepthExponent*flow), b.logVelocityMS+float64((1-o.WidthExponent-o.DepthExponent)*flow), byStage)
	areaM2 := b.goodLengthM * fastmath.Exp(b.logWidthM+float64(o.WidthExponent*flow))
	if factor := c.conditions.sites[site].gauge.habitatFactor; factor != nil {
		areaM2 *= factor[day-c.conditions.period.First]
	}
	for stage := range byStage {
		byStage[stage] *= areaM2
	}
}

// mosaic returns one m² of stream with the given mean depth and velocity.
// Depth runs evenly from the margin to twice its mean, and at each depth
// velocity runs evenly from slack water to twice its mean.
func mosaic(depthM, velocityMS float64) []cell {
	const depths, velocities = 8, 4
	cells := make([]cell, 0, depths*velocities)
	for d := range depths {
		for v := range velocities {
			cells = append(cells, cell{1.0 / (depths * velocities), depthM * float64(2*d+1) / depths, velocityMS * float64(2*v+1) / velocities, nil})
		}
	}
	return cells
}

// The grid's nodes span 5 mm to 12 m of depth, and the same in m/s.
const (
	gridNodes  = 40
	gridLogMin = -5.3
	gridStep   = 0.2
)

// shareGrid holds the usable share of a mosaic, by log mean depth, log mean
// velocity and stage, so that no site need sum its own cells.
type shareGrid struct {
	of     string // the curves
	stages int
	shares []float64
}

// lastGrid saves each of many small worlds from working out the same grid.
var lastGrid atomic.Pointer[shareGrid]

func cachedShareGrid(curves []Suitability) *shareGrid {
	of, g := fmt.Sprint(curves), lastGrid.Load()
	if g == nil || g.of != of {
		g = newShareGrid(curves)
		g.of = of
		lastGrid.Store(g)
	}
	return g
}

func newShareGrid(curves []Suitability) *shareGrid {
	g := &shareGrid{stages: len(curves)}
	for d := range gridNodes {
		for v := range gridNodes {
			g.shares = append(g.shares, usableArea(mosaic(samebits.Exp(gridLogMin+float64(gridStep*float64(d))), samebits.Exp(gridLogMin+float64(gridStep*float64(v)))), curves)...)
		}
	}
	return g
}

// at interpolates between the four nearest nodes.
func (g *shareGrid) at(logDepthM, logVelocityMS float64, byStage []float64) {
	locate := func(x float64) (node int, beyond float64) {
		if x = (x - gridLogMin) * (1 / gridStep); x < 0 {
			x = 0
		} else if x > gridNodes-1.000001 {
			x = gridNodes - 1.000001
		}
		return int(x), x - float64(int(x))
	}
	d, dd := locate(logDepthM)
	v, dv := locate(logVelocityMS)
	here := g.shares[(d*gridNodes+v)*g.stages:]
	deeper := here[gridNodes*g.stages:]
	for stage := range byStage {
		shallow := float64(here[stage]*(1-dv)) + float64(here[g.stages+stage]*dv)
		deep := float64(deeper[stage]*(1-dv)) + float64(deeper[g.stages+stage]*dv)
		byStage[stage] = float64(shallow*(1-dd)) + float64(deep*dd)
	}
}
