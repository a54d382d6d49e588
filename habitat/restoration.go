package habitat

// Restoration reads [[restoration]]. In its sites it multiplies usable area and flow, and cools the water by
//
//	shade_c × (1 + cos θ) / 2, where θ is the day's angle in the year from the warmest.
//
// Damage is the same with the signs turned. The sites that share their changes get a copy of their gauge.

import (
	"fmt"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/network"
)

// Restoration is a [[restoration]] table: a change, for better or worse, to some sites.
type Restoration struct {
	Sites []string `toml:"sites" help:"the sites or streams that change; empty for all"`
	calendar.Span
	HabitatFactor *float64 `toml:"habitat_factor" min:"0" max:"100" help:"multiplies usable area, as wood, pools or silt would; if not given, 1"`
	ShadeC        float64  `toml:"shade_c" min:"-15" max:"15" help:"cooling of the water in midsummer, which fades to none in midwinter, °C; below 0 for a loss of shade"`
	FlowFactor    *float64 `toml:"flow_factor" min:"0.001" max:"1000" help:"multiplies flow, as taking water or giving it back would; if not given, 1; name the sites downstream too"`
	Months        []int    `toml:"months" min:"1" max:"12" help:"the months in which it holds; empty for all"`
	RampYears     float64  `toml:"ramp_years" min:"0" max:"1000" help:"years from its first day over which it grows evenly to its full size, as trees do"`
}

// ChangesWater reports whether it changes temperature or flow.
func (r Restoration) ChangesWater() bool { return r.ShadeC != 0 || r.FlowFactor != nil }

// Restored returns the conditions with some restorations made. They are those of the environment e.
func (c *Conditions) Restored(restorations []Restoration, e Environment, net *network.Network) (*Conditions, error) {
	if len(restorations) == 0 {
		return c, nil
	}
	restored := *c
	restored.sites, restored.Warnings, restored.unaltered = slices.Clone(c.sites), slices.Clone(c.Warnings), c.Unaltered()
	for i, r := range restorations {
		key := config.Element("restoration", i)
		chosen, err := net.Select(r.Sites)
		switch {
		case err != nil:
			return nil, fault.Keyf(key+".sites", "%w", err)
		case r.Check(key) != nil:
			return nil, r.Check(key)
		case r.HabitatFactor == nil && !r.ChangesWater():
			restored.Warnings = append(restored.Warnings, key+" has no effect, as it gives no habitat_factor, shade_c or flow_factor")
		}
		if from, until := r.Within(c.period.First, c.period.End); from == until {
			restored.Warnings = append(restored.Warnings, fmt.Sprintf("%s has no effect, as none of its days lies in the simulated years, %s to %s", key, c.period.First, c.period.End-1))
		}
		copies := map[*gauge]*gauge{}
		for site := range restored.sites {
			if p := &restored.sites[site]; chosen[site] {
				if copies[p.gauge] == nil {
					copies[p.gauge] = r.alter(p.gauge, e.Weather, c.period)
				}
				p.gauge = copies[p.gauge]
			}
		}
		if r.ChangesWater() {
			restored.by = finestTelling(chosen, net, restored.by)
		}
	}
	return &restored, nil
}

// finestTelling returns by, or else the first finer grouping in which each group's sites are all chosen or all left.
func finestTelling(chosen []bool, net *network.Network, by string) string {
	levels := []string{"basin", "stream", "site"}
	for _, level := range levels[max(0, slices.Index(levels, by)):] {
		whole := true
		for site, station := range Stations(net, level) {
			whole = whole && chosen[site] == chosen[station]
		}
		if by = level; whole {
			break
		}
	}
	return by
}

// alter returns a changed copy of a gauge. Its groundwater stays as it was.
func (r Restoration) alter(original *gauge, w Weather, period Period) *gauge {
	g := *original
	g.meanC, g.maxC, g.flowRatio, g.logFlowRatio = slices.Clone(g.meanC), slices.Clone(g.maxC), slices.Clone(g.flowRatio), slices.Clone(g.logFlowRatio)
	if g.habitatFactor = slices.Clone(g.habitatFactor); g.habitatFactor == nil {
		g.habitatFactor = slices.Repeat([]float64{1}, period.days())
	}
	from, until := r.Within(period.First, period.End)
	for day := from; day < until; day++ {
		i, size := int(day-period.First), r.size(day, from)
		if r.HabitatFactor != nil {
			g.habitatFactor[i] *= 1 + float64(size*(*r.HabitatFactor-1))
		}
		if r.FlowFactor != nil {
			g.multiplyFlow(i, day, 1+float64(size*(*r.FlowFactor-1)))
			g.logFlowRatio[i] = samebits.Log(g.flowRatio[i])
		}
		change := float64(-size * r.ShadeC * (1 + samebits.Cos(w.phase(day, 0))) / 2)
		g.meanC[i], g.maxC[i] = shifted(g.meanC[i], change), shifted(g.maxC[i], change)
	}
	return &g
}

// size is the share of the full change that holds on a day. With no from, it began on the first simulated day.
func (r Restoration) size(day, first dataset.Date) float64 {
	if len(r.Months) > 0 && !slices.Contains(r.Months, int(day.Time().Month())) {
		return 0
	}
	if r.From != nil {
		first = *r.From
	}
	return min(1, float64(day-first+1)/(r.RampYears*calendar.DaysPerYear))
}
