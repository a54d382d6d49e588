package fish

// Angling reads [angling]. In a day on which a site of A m² gets E hours, each fish there is caught a Poisson number of times, with mean
//
//	catchability × E / A × logistic((length − half_length_mm) / length_spread_mm).
//
// Each catch goes to one of the day's anglers, who keeps it if the limits allow, and otherwise puts it back.

import (
	"cmp"
	"maps"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/internal/rate"
)

// Angling is the [angling] section.
type Angling struct {
	HoursPerKm float64            `toml:"hours_per_km" min:"0" max:"100000" help:"hours of angling on each km of stream in a season; 0 for none"`
	Sites      []string           `toml:"sites" help:"the sites or streams that are fished; empty for all"`
	Opens      string             `toml:"opens" help:"the first day of the season, MM-DD"`
	Closes     string             `toml:"closes" help:"the last day of the season, MM-DD"`
	Effort     map[string]float64 `toml:"effort" help:"log of a factor on a day's hours, by site and time of year, with terms such as streamWB or I(month == 4)"`
	calendar.Span
	TripHours float64 `toml:"trip_hours" min:"0" max:"24" help:"hours that one angler fishes in a day"`
	SkillCV   float64 `toml:"skill_cv" min:"0" max:"5" help:"coefficient of variation of the anglers' catch rates; the greater it is, the more often a bag is filled"`

	CatchabilityM2PerHour float64            `toml:"catchability_m2_per_hour" min:"0" max:"10000" help:"large fish caught in an hour, where there is one to each m²"`
	CatchabilityBySpecies map[string]float64 `toml:"catchability_by_species" min:"0" max:"1000" help:"factors on that, for the species that differ"`
	HalfLengthMM          float64            `toml:"half_length_mm" min:"0" max:"1500" help:"length of a fish that is half as catchable as a large one, mm"`
	LengthSpreadMM        float64            `toml:"length_spread_mm" min:"0" max:"1000" help:"added length that multiplies the odds of that share by e, mm; 0 for a sharp edge"`

	Limits
	Rules            []Rule  `toml:"rule" help:"other limits, for some sites, species or years; the last that applies replaces all those above"`
	ReleaseShare     float64 `toml:"release_share" min:"0" max:"1" help:"probability that an angler puts back a fish that could be kept"`
	HookingMortality float64 `toml:"hooking_mortality" min:"0" max:"1" help:"probability that a fish that is put back dies of it"`
	Reporting        float64 `toml:"reporting" min:"0" max:"1" help:"probability that an angler reports the tag of a fish, whether kept or put back"`
}

// Limits say which fish an angler may keep.
type Limits struct {
	MinMM    float64 `toml:"min_mm" min:"0" help:"least length that may be kept, mm"`
	MaxMM    float64 `toml:"max_mm" min:"0" help:"greatest length that may be kept, mm; 0 for no limit"`
	BagLimit *int    `toml:"bag_limit" min:"0" help:"most fish that an angler may keep in a day; 0 for catch and release; if not given, there is no limit"`
}

// Rule is an [[angling.rule]] table.
type Rule struct {
	Sites   []string `toml:"sites" help:"the sites or streams to which it applies; empty for all"`
	Species []string `toml:"species" help:"the species to which it applies, and which share its bag; empty for all"`
	calendar.Span
	Limits
	Closed bool `toml:"closed" help:"whether these fish may not be fished for at all; their anglers stay at home"`
}

func (o *Angling) setDefaults() {
	*o = Angling{
		Opens: "04-01", Closes: "09-30", TripHours: 2, SkillCV: 1, CatchabilityM2PerHour: 20, HalfLengthMM: 130, LengthSpreadMM: 12,
		HookingMortality: 0.1, Reporting: 0.3,
	}
}

func (o *Angling) describe(a *effect.Account) {
	a.Does(o.HoursPerKm > 0, effect.RemovesFish, "angling.hours_per_km", "Anglers kill fish", rate.Length)
}

type fishery struct {
	*Angling
	p             *Population
	sites         []int
	opens, closes calendar.MonthDay
	effort        *rate.Rate
	catchability  []float64 // by species
	rules         []rule    // the section's own limits first
}

type rule struct {
	Rule
	sites, species []bool
}

// prepare gives the first species the step for them all, since they share the bags.
func (o *Angling) prepare(p *Population) (step, error) {
	if o.HoursPerKm == 0 || p.species > 0 {
		return nil, nil
	}
	if o.TripHours < 0.1 {
		return nil, fault.Keyf("angling.trip_hours", "%g is too short for a day's angling; give 0.1 or more", o.TripHours)
	}
	f := &fishery{Angling: o, p: p}
	var errs [4]error
	f.sites, errs[0] = p.sitesNamed("angling.sites", o.Sites)
	f.opens, errs[1] = calendar.Parse("angling.opens", o.Opens)
	f.closes, errs[2] = calendar.Parse("angling.closes", o.Closes)
	f.effort, errs[3] = p.setting.Compile("angling.effort", o.Effort)
	_, err := p.speciesNamed("angling.catchability_by_species", slices.Sorted(maps.Keys(o.CatchabilityBySpecies)))
	for _, q := range p.kin {
		factor, given := o.CatchabilityBySpecies[q.name]
		if !given {
			factor = 1
		}
		f.catchability = append(f.catchability, factor*o.CatchabilityM2PerHour)
	}
	err = cmp.Or(cmp.Or(errs[:]...), err, p.checkSpan("angling", o.Span), f.addRule("angling", Rule{Limits: o.Limits}))
	for i, r := range o.Rules {
		err = cmp.Or(err, f.addRule(config.Element("angling.rule", i), r))
	}
	return f.step, err
}

func (f *fishery) addRule(key string, r Rule) error {
	sites, err := f.p.world.Network.Select(r.Sites)
	if err != nil {
		return fault.Keyf(key+".sites", "%w", err)
	}
	species, err := f.p.speciesNamed(key+".species", r.Species)
	f.rules = append(f.rules, rule{r, sites, species})
	return cmp.Or(err, f.p.checkSpan(key, r.Span), checkLengths(key, r.MinMM, r.MaxMM))
}

// ruleFor returns the index of the rule that applies.
func (f *fishery) ruleFor(site, species int, day dataset.Date) int {
	i := len(f.rules) - 1
	for r := &f.rules[i]; !r.sites[site] || !r.species[species] || !r.Holds(day); r = &f.rules[i] {
		i--
	}
	return i
}

// mostTrips bounds a day's work, whatever a scenario says.
const mostTrips = 1e6

func (f *fishery) step(day dataset.Date) error {
	opened := f.opens.Latest(day)
	closes := f.closes.Latest(calendar.AddYears(opened, 1) - 1)
	if !f.Holds(day) || day > closes {
		return nil
	}
	hours, err := f.effort.Eval(f.p.setting.EachSite(day, len(f.p.stages)-1))
	if err != nil {
		return err
	}
	trips := 0.0
	for _, site := range f.sites {
		hours[site] = samebits.Exp(hours[site]) * f.HoursPerKm * f.p.world.Network.Sites[site].LengthM / 1000 / float64(closes-opened+1)
		trips += hours[site] / f.TripHours
	}
	if !(trips <= mostTrips) {
		return fault.Keyf("angling.effort", "on %s there would be %.3g anglers; lower it (it is a log), or hours_per_km", day, trips)
	}
	key := f.p.key.Named("angling").At(int(day))
	random := key.Named("anglers").Stream()
	skillUpTo := f.anglers(trips, &random)
	if len(skillUpTo) == 0 {
		return nil
	}
	var catches []Fish
	for _, site := range f.sites {
		// The anglers who came share out their time as the expected hours are shared.
		hoursPerM2 := hours[site] * skillUpTo[len(skillUpTo)-1] / trips * f.p.perM2[site]
		for species, q := range f.p.kin {
			if !f.rules[f.ruleFor(site, species, day)].Closed {
				random := key.At(site).At(species).Stream()
				catches = f.hook(catches, q, site, f.catchability[species]*hoursPerM2, &random)
			}
		}
	}
	f.land(catches, skillUpTo, day, &random)
	return nil
}

// anglers draws those who fish today, and returns the running sum of their skills, which have a mean of 1.
func (f *fishery) anglers(mean float64, random *rng.Stream) (skillUpTo []float64) {
	total := 0.0
	for range random.Poisson(mean) {
		skill := 1.0
		if f.SkillCV > 0.001 {
			skill = random.Gamma(1 / (f.SkillCV * f.SkillCV))
		}
		total += skill
		skillUpTo = append(skillUpTo, total)
	}
	return skillUpTo
}

// hook adds a site's catches of one species. It lays the fish end to end, and leaps from one chance of a catch to the next.
func (f *fishery) hook(catches []Fish, q *Population, site int, perLargeFish float64, random *rng.Stream) []Fish {
	const mostPerDay = 10 // catches of one fish
	gap := 1 / min(perLargeFish, mostPerDay)
	for stage := range q.stages {
		s := q.ageGroup(site, stage)
		for at := gap * random.Exponential(); at < float64(s.count()); at += float64(gap * random.Exponential()) {
			b := s.get(int(at))
			if random.Chance(1 / (1 + samebits.Exp((f.HalfLengthMM-float64(b.lengthMM))/max(f.LengthSpreadMM, 1e-9)))) {
				caught := q.view(b, site, stage)
				caught.index = int(at)
				catches = append(catches, caught)
			}
		}
	}
	return catches
}

// land takes the day's catches in a random order, so that a full bag spares no site or species more than another.
func (f *fishery) land(catches []Fish, skillUpTo []float64, day dataset.Date, random *rng.Stream) {
	type bag struct{ angler, rule int }
	bags, gone := map[bag]int{}, map[int64]bool{}
	shuffle(catches, random)
	for _, caught := range catches {
		if gone[caught.ID] {
			continue
		}
		b := bag{pick(len(skillUpTo), func(i int) float64 { return skillUpTo[i] }, random), f.ruleFor(caught.Site, caught.Species, day)}
		limits, a := f.rules[b.rule].Limits, Action{Fish: caught, Day: day, Kind: Angled, Reported: random.Chance(f.Reporting)}
		legal := withinLengths(caught.LengthMM, limits.MinMM, limits.MaxMM) && (limits.BagLimit == nil || bags[b] < *limits.BagLimit)
		if legal && !random.Chance(f.ReleaseShare) {
			a.Fate = Harvested
			bags[b]++
		} else if random.Chance(f.HookingMortality) {
			a.Fate = Hooked
		}
		gone[caught.ID] = a.Fate != Alive
		f.p.act(a)
	}
}
