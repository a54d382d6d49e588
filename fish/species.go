package fish

// Species read [[species]]. Each is a [Population] of its own, with the scenario's options as
// it changes them. They go through each process of a day in turn, and share territories and food.

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/parallel"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/language/effect"
)

// Species is a [[species]] table: a further species, told by how it differs from the first.
type Species struct {
	Name      string `toml:"name" help:"its name in the tables"`
	Published string `toml:"published" oneof:"brook brown none" optional:"true" help:"whose published growth it takes; if not given, that of brook or brown trout if its name begins so"`
	calendar.Span
	Dominance     float64   `toml:"dominance" min:"-0.9" max:"10" help:"share by which it seems longer in a contest for a territory"`
	StageLengthMM []float64 `toml:"stage_length_mm" min:"10" max:"1500" help:"mean length of its starting fish and immigrants in each stage, mm; if not given, those of [[stage]]"`

	Population    *config.Node `toml:"population" help:"what differs from [population]; here and below, a rate keeps the terms that are not given"`
	Growth        *config.Node `toml:"growth" help:"what differs from [growth]"`
	Survival      *config.Node `toml:"survival" help:"what differs from [survival]"`
	Movement      *config.Node `toml:"movement" help:"what differs from [movement]"`
	Spawning      *config.Node `toml:"spawning" help:"what differs from [spawning]"`
	Recruitment   *config.Node `toml:"recruitment" help:"what differs from [recruitment]"`
	Maturity      *config.Node `toml:"maturity" help:"what differs from [maturity]"`
	Redds         *config.Node `toml:"redds" help:"what differs from [redds]"`
	SpawningRun   *config.Node `toml:"spawning_run" help:"what differs from [spawning_run]"`
	Eggs          *config.Node `toml:"eggs" help:"what differs from [eggs]"`
	Fry           *config.Node `toml:"fry" help:"what differs from [fry]"`
	Heredity      *config.Node `toml:"heredity" help:"what differs from [heredity]"`
	Choice        *config.Node `toml:"choice" help:"what differs from [choice]"`
	Weight        *config.Node `toml:"weight" help:"what differs from [weight]"`
	Bioenergetics *config.Node `toml:"bioenergetics" help:"what differs from [bioenergetics]"`
	Predation     *config.Node `toml:"predation" help:"what differs from [predation]"`
}

const (
	firstSpecies = "brook"
	maxSpecies   = 20
)

// publishedGrowth is the table of Childress & Letcher (2017), with densities in place of its biomasses.
var publishedGrowth = map[string]struct{ a, b, flow, own, other, tOptC, ctMaxC, sigmaC, fishSD float64 }{
	"brook": {0.444, -0.0013, 0.098, -0.051, -0.039, 11.9, 19.5, 3.7, 0.069},
	"brown": {0.441, -0.0007, 0.123, -0.032, -0.026, 13.3, 19.3, 4.1, 0.066},
}

func (s *Species) publish(o *Options) {
	for _, name := range slices.Sorted(maps.Keys(publishedGrowth)) {
		if s.Published != name && (s.Published != "" || !strings.HasPrefix(strings.ToLower(s.Name), name)) {
			continue
		}
		v, g := publishedGrowth[name], &o.Growth
		g.TOptC, g.CTMaxC, g.SigmaC, g.FishSDMM, o.Bioenergetics.Species = v.tOptC, v.ctMaxC, v.sigmaC, v.fishSD, name
		g.DailyMM = map[string]float64{
			"(Intercept)": v.a, "length_mm": v.b, "scale(log(flow_ratio), 0, 2)": v.flow,
			"scale(density_per_m2, 0.3, 0.5)": v.own, "scale(other_density_per_m2, 0, 0.5)": v.other,
		}
	}
}

// SpeciesNames returns the name of each species of some options, the scenario's own first.
func SpeciesNames(o Options) []string {
	names := []string{cmp.Or(o.Population.Species, firstSpecies)}
	for _, s := range o.Species {
		names = append(names, s.Name)
	}
	return names
}

// BySpecies returns the options of each species alone, in the order of [SpeciesNames].
func BySpecies(o Options) ([]Options, error) {
	names, others := SpeciesNames(o), o.Species
	if len(names) > maxSpecies {
		return nil, fault.Keyf("species", "there are %d species, and a world may have %d", len(names), maxSpecies)
	}
	o.Species = nil
	all := []Options{o}
	for i, s := range others {
		key, own := config.Element("species", i), o
		switch same := func(name string) bool { return strings.EqualFold(name, s.Name) }; {
		case s.Name == "" || same("all") || strings.Contains(s.Name, "/"):
			return nil, fault.Keyf(key+".name", "%q cannot name a species; give a word such as \"brown\"", s.Name)
		case slices.ContainsFunc(names[:i+1], same):
			return nil, fault.Keyf(key+".name", "%q is used twice; the scenario's own sections describe %q (population.species), and [[species]] lists only the others", s.Name, names[0])
		case len(s.StageLengthMM) > 0 && len(s.StageLengthMM) != len(o.Stages):
			return nil, fault.Keyf(key+".stage_length_mm", "it has %d lengths for %d stages; give one for each", len(s.StageLengthMM), len(o.Stages))
		}
		s.publish(&own)
		own.Stages = slices.Clone(o.Stages)
		for stage, lengthMM := range s.StageLengthMM {
			own.Stages[stage].LengthMM = lengthMM
		}
		if err := config.Overlay(s, key, &own); err != nil {
			return nil, err
		}
		if err := config.Check(&own); err != nil {
			return nil, ofSpecies(i+1, err)
		}
		own.Population.Species = s.Name
		all = append(all, own)
	}
	return all, nil
}

// ofSpecies says whose options an error is about, unless they are the scenario's own.
func ofSpecies(species int, err error) error {
	if species == 0 || !fault.IsInput(err) {
		return err
	}
	return fault.Keyf(config.Element("species", species-1), "%w", err)
}

// community is what the species of a world share.
type community struct {
	kin     []*Population // every species, the scenario's own first
	feeders []*Population // those under bioenergetics

	team        *parallel.Team
	slots       slots
	slotsWait   bool // in some chunk, to be freed
	lastID      int64
	ledger      Ledger
	territories territories
	pedigree

	observers []Observer
	watchAll  bool
	listeners []func(Action)
	notes     []*[]uint32

	originNames []string
	origins     []uint32 // by slot
	warnings    []string
}

// newCommunity returns a population for each species, none of them yet prepared.
func newCommunity(o Options, w World, key rng.Key) (*community, error) {
	all, err := BySpecies(o)
	c, names := &community{}, SpeciesNames(o)
	for i, own := range all {
		p := &Population{community: c, species: i, name: names[i], options: own, world: w, key: key, dominance: 1}
		if i > 0 {
			s := o.Species[i-1]
			p.key, p.present, p.dominance = key.Named("species").Named(s.Name), s.Span, float32(1+s.Dominance)
		}
		p.first, _ = p.present.Within(w.Conditions.Period().First, w.Conditions.Period().End)
		c.kin = append(c.kin, p)
	}
	return c, err
}

// Species returns a population for each species, of which [New] returned the first. Only that one takes them through a day.
func (p *Population) Species() []*Population { return p.kin }

// SpeciesNames returns their names.
func (p *Population) SpeciesNames() (names []string) {
	for _, q := range p.kin {
		names = append(names, q.name)
	}
	return names
}

// speciesNamed marks the species that a list names. An empty list marks all.
func (p *Population) speciesNamed(key string, names []string) ([]bool, error) {
	known := p.SpeciesNames()
	marked := slices.Repeat([]bool{len(names) == 0}, len(known))
	for _, name := range names {
		i := slices.Index(known, name)
		if i < 0 {
			return nil, fault.Keyf(key, "there is no species %q; the scenario has %s", name, strings.Join(known, ", "))
		}
		marked[i] = true
	}
	return marked, nil
}

// whilePresent keeps a further species' step to the days from its coming to its going.
func (p *Population) whilePresent(own step) step {
	if p.species == 0 {
		return own
	}
	return func(day dataset.Date) error {
		if !p.present.Holds(day) {
			return nil
		}
		return ofSpecies(p.species, own(day))
	}
}

// comings is the process of each species' from and until.
type comings struct{ *Options }

func (comings) setDefaults() {} // there is one species

func (o comings) describe(a *effect.Account) {
	a.Does(slices.ContainsFunc(o.Species, func(s Species) bool { return s.From != nil }), effect.AddsFish, "species", "Another species arrives")
	a.Does(slices.ContainsFunc(o.Species, func(s Species) bool { return s.Until != nil }), effect.RemovesFish, "species", "A species is wiped out")
}

func (comings) prepare(p *Population) (step, error) {
	if p.species > 0 || len(p.kin) == 1 {
		return nil, nil
	}
	var steps []step
	for i, q := range p.kin[1:] {
		if err := p.checkSpan(config.Element("species", i), q.present); err != nil {
			return nil, err
		}
		steps = append(steps, q.comeOrGo)
	}
	return inTurn(steps), nil
}

func (p *Population) comeOrGo(day dataset.Date) error {
	switch was, is := p.present.Holds(day-1), p.present.Holds(day); {
	case is && !was && day > p.world.Conditions.Period().First:
		return ofSpecies(p.species, p.found(day))
	case was && !is:
		p.remove("going", day, Removed, func(Fish, *rng.Stream) bool { return true })
	}
	return nil
}

// othersPerM2 is the density of all other species in a site.
func (p *Population) othersPerM2(site int) float64 {
	n := 0
	for _, q := range p.kin {
		if q != p {
			n += q.countAt(site)
		}
	}
	return float64(n) * p.perM2[site]
}
