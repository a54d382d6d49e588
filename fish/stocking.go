package fish

// Stocking reads [[stocking]] and [[transfer]]. Either puts a set number of fish into its sites, each
// metre of them being equally likely. From then on they live as wild fish do, but their origin is on record.

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/language/effect"
)

// Delivery is what a stocking and a transfer share. Its sites are those into which the fish are put.
type Delivery struct {
	Name    string `toml:"name" help:"the origin that is recorded for these fish; if not given, the word stocked for a stocking and transferred for a transfer"`
	Species string `toml:"species" help:"their species; if not given, population.species"`
	Fish    int    `toml:"fish" min:"0" max:"100000000" help:"how many, on each of the dates"`
	Campaign
	Mortality float64 `toml:"mortality" min:"0" max:"1" help:"probability that a fish dies of the journey, or straight after it"`
}

// Stocking is a [[stocking]] table.
type Stocking struct {
	Delivery
	Age        int     `toml:"age" min:"0" max:"50" help:"their age in whole years since hatching, which gives their cohort and stage"`
	LengthMM   float64 `toml:"length_mm" min:"10" max:"1500" help:"their mean length, mm"`
	LengthSDMM float64 `toml:"length_sd_mm" min:"0" max:"500" help:"SD of that length, mm"`
}

// Transfer is a [[transfer]] table.
type Transfer struct {
	Delivery
	TakeFrom []string `toml:"take_from" help:"the sites or streams from which the fish are taken, at random"`
	MinMM    float64  `toml:"min_mm" min:"0" help:"least length that is taken, mm"`
	MaxMM    float64  `toml:"max_mm" min:"0" help:"greatest length that is taken, mm; 0 for no limit"`
}

// deliveries is the process of those tables.
type deliveries struct{ *Options }

func (deliveries) setDefaults() {} // there are none

func (o deliveries) describe(a *effect.Account) {
	a.Does(len(o.Stockings) > 0, effect.AddsFish, "stocking", "Fish are stocked")
	a.Does(len(o.Transfers) > 0, effect.MovesFish, "transfer", "Managers move fish between sites")
	a.Does(slices.ContainsFunc(o.Transfers, func(t Transfer) bool { return t.Mortality > 0 }), effect.RemovesFish, "transfer", "Some fish die of being moved")
}

func (o deliveries) prepare(p *Population) (step, error) {
	var steps []step
	for i, s := range o.Stockings {
		step, err := s.prepare(p, config.Element("stocking", i), "stocked", s.stock)
		if steps = append(steps, step); err != nil {
			return nil, err
		}
	}
	for i, t := range o.Transfers {
		key := config.Element("transfer", i)
		donors, donorsErr := p.sitesNamed(key+".take_from", t.TakeFrom)
		step, err := t.prepare(p, key, "transferred", func(l *load) error { t.move(l, key, donors); return nil })
		if steps = append(steps, step); cmp.Or(donorsErr, err) != nil {
			return nil, cmp.Or(donorsErr, err)
		}
		if len(t.TakeFrom) == 0 {
			return nil, fault.Keyf(key+".take_from", "name the sites or streams from which the fish are taken; sites names those into which they are put")
		}
		if err := checkLengths(key, t.MinMM, t.MaxMM); err != nil {
			return nil, err
		}
	}
	return inTurn(steps), nil
}

func checkLengths(key string, minMM, maxMM float64) error {
	if maxMM > 0 && maxMM < minMM {
		return fault.Keyf(key+".max_mm", "%g is under min_mm, %g; raise it, or give 0 for no limit", maxMM, minMM)
	}
	return nil
}

func withinLengths(lengthMM, minMM, maxMM float64) bool {
	return lengthMM >= minMM && (maxMM == 0 || lengthMM <= maxMM)
}

// load is one day's delivery.
type load struct {
	p      *Population
	day    dataset.Date
	random rng.Stream
	origin uint32
	sites  []int
	upToM  []float64 // sums the lengths of each site and of those before it
}

// prepare returns a step that carries each load, if the fish are of the population's species.
func (d Delivery) prepare(p *Population, key, origin string, carry func(*load) error) (step, error) {
	ours, err := p.speciesNamed(key+".species", []string{cmp.Or(d.Species, p.kin[0].name)})
	if err != nil {
		return nil, err
	}
	if origin = cmp.Or(d.Name, origin); origin == wild {
		return nil, fault.Keyf(key+".name", "%q is the origin of all the other fish; give another name", wild)
	}
	if d.Fish == 0 {
		p.warn(key + " has no effect, as its number of fish is 0")
	}
	if p.originNames == nil {
		p.originNames = []string{wild}
		p.Annotate(&p.origins)
	}
	if !slices.Contains(p.originNames, origin) {
		p.originNames = append(p.originNames, origin)
	}
	return d.plan(p, key, ours[p.species], func(day dataset.Date, sites []int) error {
		if !ours[p.species] {
			return nil
		}
		l := &load{p: p, day: day, random: p.key.Named(key).At(int(day)).Stream(), origin: uint32(slices.Index(p.originNames, origin)), sites: sites}
		totalM := 0.0
		for _, site := range sites {
			totalM += p.world.Network.Sites[site].LengthM
			l.upToM = append(l.upToM, totalM)
		}
		return carry(l)
	})
}

func (l *load) site() int {
	return l.sites[pick(len(l.sites), func(i int) float64 { return l.upToM[i] }, &l.random)]
}

// deliver puts a fish that is in no age group into a site.
func (l *load) deliver(b body, site, stage int, fate Fate) {
	p := l.p
	p.origins[b.ref.slot()] = l.origin
	p.settle([]mover{{b, int32(site), int16(stage)}})
	s := p.ageGroup(site, stage)
	f := p.view(s.get(s.count()-1), site, stage)
	f.index = s.count() - 1
	p.act(Action{Fish: f, Day: l.day, Kind: Delivered, Fate: fate})
}

func (l *load) fate(mortality float64) Fate {
	if l.random.Chance(mortality) {
		return Handling
	}
	return Alive
}

func (s Stocking) stock(l *load) error {
	p := l.p
	if err := p.checkRoom(float64(s.Fish), l.day); err != nil {
		return err
	}
	cohort := p.recruitCohort(l.day) - s.Age
	t := template{Origin{BirthDate: p.spawning.hatch.In(cohort), EntryDate: l.day, Cohort: int16(cohort), Source: Stocked}, s.LengthMM, s.LengthSDMM}
	refs, firstID := p.enrol(s.Fish, Stocked)
	for i, r := range refs {
		site := l.site()
		l.deliver(p.newBody(r, firstID+int64(i), site, &t, &l.random), site, p.stageOf(cohort, l.day), l.fate(s.Mortality))
	}
	p.newestCohort = max(p.newestCohort, t.origin.Cohort)
	return nil
}

// move takes all the fish that there are, if they are too few. Transients are left.
func (t Transfer) move(l *load, key string, donors []int) {
	p := l.p
	var eligible []Fish
	for _, site := range donors {
		for f := range p.own(site) {
			if f.Source != Transient && withinLengths(f.LengthMM, t.MinMM, t.MaxMM) {
				eligible = append(eligible, f)
			}
		}
	}
	if len(eligible) < t.Fish {
		p.warn(fmt.Sprintf("%s sometimes found fewer than its %d fish, and took all that there were", key, t.Fish))
	}
	shuffle(eligible, &l.random)
	var tank []mover // none is put back until all are out, as a site may both give and receive
	for _, f := range eligible[:min(t.Fish, len(eligible))] {
		fate := l.fate(t.Mortality)
		if p.act(Action{Fish: f, Day: l.day, Kind: Collected, Fate: fate}); fate == Alive {
			s, i := p.find(f)
			tank = append(tank, mover{body: s.take(i), stage: int16(f.Stage)})
		}
	}
	for _, m := range tank {
		l.deliver(m.body, l.site(), int(m.stage), Alive)
	}
}

func shuffle(fish []Fish, random *rng.Stream) {
	for i := range fish {
		j := random.Below(i + 1)
		fish[i], fish[j] = fish[j], fish[i]
	}
}

const wild = "wild"

// Origins returns "wild", and then the name of each stocking and transfer. It is nil if there are none.
func (p *Population) Origins() []string { return p.originNames }

// OriginOf returns a fish's index in [Population.Origins]: that of the last delivery that it was in. The copy must be today's.
func (p *Population) OriginOf(f Fish) int {
	if p.originNames == nil {
		return 0
	}
	return int(p.origins[f.Slot])
}
