package fish

// Eggs read [eggs], and the floods of [spawning], if recruitment is by redds.
// They develop by the degree-days of their site. Until the first fry of a redd
// is due, each day of flood or of low water destroys a share of them.

import (
	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/effect"
)

// Eggs is the [eggs] section.
type Eggs struct {
	BaseC           float64 `toml:"base_c" min:"-20" max:"10" help:"temperature above which degree-days are counted, °C"`
	HatchDegreeDays float64 `toml:"hatch_degree_days" min:"0" max:"10000" help:"degree-days from spawning to hatching, which is a fish's birth date"`
	DryRatio        float64 `toml:"dry_ratio" min:"0" help:"flow, as a multiple of the median, below which redds begin to dry or freeze"`
	DryLoss         float64 `toml:"dry_loss" min:"0" max:"1" help:"share of eggs lost on each such day"`
}

func (o *Eggs) setDefaults() {
	*o = Eggs{BaseC: -2, HatchDegreeDays: 560, DryRatio: 0.15, DryLoss: 0.01}
}

// describe has nothing to add: eggs act only through recruitment.
func (*Eggs) describe(*effect.Account) {}

func (o *Eggs) prepare(p *Population) (step, error) {
	if !p.options.hasRedds() {
		return nil, nil
	}
	if flood := p.options.Spawning.FloodRatio; o.DryRatio >= flood {
		return nil, fault.Keyf("eggs.dry_ratio", "%g is not below spawning.flood_ratio, %g, so a day could be both dry and a flood; lower it", o.DryRatio, flood)
	}
	return always(func(day dataset.Date) { p.incubate(o, day) }), nil
}

func (p *Population) incubate(o *Eggs, day dataset.Date) {
	if p.redds.cohort == nil {
		return
	}
	for site, nests := range p.redds.bySite {
		if len(nests) == 0 {
			continue
		}
		today, spared := p.world.Conditions.At(site, day), 1.0
		if today.FlowRatio > p.spawning.FloodRatio {
			spared = 1 - p.spawning.FloodEggLoss
		} else if today.FlowRatio < o.DryRatio {
			spared = 1 - o.DryLoss
		}
		for i := range nests {
			n := &nests[i]
			n.spared *= spared
			if n.degreeDays += max(0, today.TempMeanC-o.BaseC); n.degreeDays >= o.HatchDegreeDays && n.hatched == dataset.NoDate {
				n.hatched = day
			}
		}
	}
}
