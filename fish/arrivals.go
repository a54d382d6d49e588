package fish

// Arrivals read movement.immigrants_per_year and movement.transients_per_100m.
// They, and fish that a crew releases, are of the oldest stage.

import (
	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/network"
)

const transientStayDays = 7

// arrivals is the process of those two keys.
type arrivals struct{ movement *Movement }

func (arrivals) setDefaults() {} // none arrive

func (o arrivals) describe(a *effect.Account) {
	m := o.movement
	a.Does(m.Enabled && m.ImmigrantsPerYear > 0, effect.AddsAdults, "movement.immigrants_per_year", "Immigrants arrive")
	a.Does(m.Enabled && m.TransientsPer100M > 0, effect.PassesThrough, "movement.transients_per_100m", "Some fish are only passing through")
}

func (arrivals) prepare(p *Population) (step, error) {
	for site, s := range p.world.Network.Sites {
		if s.Downstream == network.Outlet {
			p.outlets = append(p.outlets, site)
		}
	}
	return p.Arrive, nil
}

// Arrive lets in the day's immigrants and transients.
func (p *Population) Arrive(day dataset.Date) error {
	m := &p.movement
	if m.Enabled && m.ImmigrantsPerYear > 0 {
		if err := p.immigrate(day); err != nil {
			return err
		}
	}
	if !m.Enabled || m.TransientsPer100M == 0 {
		return nil
	}
	random := p.key.Named("transients").At(int(day)).Stream()
	for site, s := range p.world.Network.Sites {
		mean := m.TransientsPer100M * s.LengthM / 100 / transientStayDays
		if err := p.checkRoom(mean, day); err != nil {
			return err
		}
		for range random.Poisson(mean) {
			b := p.outsider(Transient, site, day, &random)
			b.ref |= passing
			p.ageGroup(site, len(p.stages)-1).add(&b)
		}
	}
	return nil
}

func (p *Population) immigrate(day dataset.Date) error {
	m, net := &p.movement, p.world.Network
	j := journey{waterways: m.waterways, day: day, random: p.key.Named("immigration").At(int(day)).Stream()}
	random := &j.random
	for _, outlet := range p.outlets {
		passUp, _ := net.Passage(outlet, day)
		mean := m.ImmigrantsPerYear / calendar.DaysPerYear * passUp
		if err := p.checkRoom(mean, day); err != nil {
			return err
		}
		for range random.Poisson(mean) {
			b := p.outsider(Immigrant, outlet, day, random)
			j.site = outlet
			j.swimUp(m.distanceM(b.lengthMM, random) - net.Sites[outlet].LengthM)
			p.ageGroup(j.site, len(p.stages)-1).add(&b)
		}
	}
	return nil
}

// dismissTransients sees off those for whom today is the last of their week.
func (p *Population) dismissTransients(day dataset.Date) {
	if p.ledger.entered[Transient] > 0 {
		p.remove("transients", day, Emigrated, func(f Fish, _ *rng.Stream) bool {
			return f.Source == Transient && day-f.EntryDate >= transientStayDays-1
		})
	}
}

// Release puts a fish from elsewhere into a site.
func (p *Population) Release(site int, day dataset.Date) (Fish, error) {
	if err := p.checkRoom(1, day); err != nil {
		return Fish{}, err
	}
	random := p.key.Named("release").At(int(p.ledger.entered[Released])).Stream()
	stage := len(p.stages) - 1
	s, b := p.ageGroup(site, stage), p.outsider(Released, site, day, &random)
	f := p.view(b, site, stage)
	f.index = s.count()
	s.add(&b)
	return f, nil
}

// outsider enters a fish of the oldest stage in the books, but in no age group.
func (p *Population) outsider(source Source, site int, day dataset.Date, random *rng.Stream) body {
	refs, firstID := p.enrol(1, source)
	stage := len(p.stages) - 1
	t := p.stageTemplate(stage, source, day)
	return p.newBody(refs[0], firstID, site, &t, random)
}
