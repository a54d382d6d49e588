package fish

// Redds read [redds], and the fecundity and mate_links of [spawning], if
// recruitment is by redds. On each cool day of the season a mature fish may ripen,
// and perhaps run (spawningrun.go). A ripe female digs one redd as soon as a male
// is in reach. After ripe_days a fish is spent, and may die of it.

import (
	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/base/samebits"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/internal/rate"
)

// Redds is the [redds] section.
type Redds struct {
	From               string             `toml:"from" help:"the day on which the spawning season opens, MM-DD"`
	Until              string             `toml:"until" help:"the day from which no more fish ripen, MM-DD"`
	BelowC             float64            `toml:"below_c" min:"0" max:"40" help:"daily mean water temperature below which fish ripen, °C"`
	RipenDaily         float64            `toml:"ripen_daily" min:"0" max:"1" help:"probability that a mature fish ripens on such a day"`
	RipeDays           int                `toml:"ripe_days" min:"0" max:"60" help:"days from ripening until a fish is spent"`
	MaleLengthExponent float64            `toml:"male_length_exponent" min:"0" max:"20" help:"a male's chance of fathering a redd follows his length to this power"`
	Mortality          float64            `toml:"mortality" min:"0" max:"1" help:"probability that a spent fish dies of spawning"`
	Room               map[string]float64 `toml:"room" help:"log of the number of redds for which a site has gravel"`
	OverdugLoss        float64            `toml:"overdug_loss" min:"0" max:"1" help:"share of its eggs that a redd loses when another is dug on top"`
}

func (o *Options) hasRedds() bool { return o.Recruitment.Model == "redds" }

// spawners is the process of [redds].
type spawners struct{ *Options }

func (o spawners) setDefaults() {
	o.Redds = Redds{
		From: "10-01", Until: "12-01", BelowC: 10, RipenDaily: 0.08, RipeDays: 14, MaleLengthExponent: 3, Mortality: 0.1,
		Room: map[string]float64{"(Intercept)": -0.7, "log(length_m)": 1}, OverdugLoss: 0.6,
	}
}

func (o spawners) describe(a *effect.Account) {
	on := o.hasRedds()
	a.Does(on && o.Redds.Mortality > 0, effect.RemovesFish, "redds.mortality", "Some fish die of spawning", rate.Length)
	a.Does(on && o.Redds.OverdugLoss > 0, effect.CrowdsRecruits, "redds.overdug_loss", "Recruitment falls with density")
	a.Rate(on, "maturity", o.Maturity.Rate)
}

// ripeness is a fish's part in the season.
type ripeness uint32

const (
	immature ripeness = iota
	waiting
	ripe
	laid // a ripe female that has dug her redd
	spent
	ripenessBits = 3
)

type redds struct {
	Redds
	from, until calendar.MonthDay
	first       dataset.Date // of the species in the simulation

	// notes hold, by slot, a fish's ripeness, and above it the day of the season on which it ripened.
	notes         []uint32
	opened, close dataset.Date // of the latest season
	room          []float64    // by site
	bySite        [][]nest

	cohort     *Cohort // that the season's redds will make; nil once it is complete
	travellers []mover
	males      []suitor
}

// nest is a redd and its eggs.
type nest struct {
	mother, father int64
	eggs           int
	spared         float64 // the share that floods, low water and later redds have left
	degreeDays     float64
	hatched        dataset.Date
	// fry is the number that will emerge. It is drawn when the first is due, and −1 until then.
	fry, emerged int
}

type suitor struct {
	id         int64
	chanceUpTo float64 // sums the weights of this male and of those before him
}

func (r *redds) state(slot int) ripeness { return ripeness(r.notes[slot] & (1<<ripenessBits - 1)) }
func (r *redds) ripenedOn(slot int) int  { return int(r.notes[slot] >> ripenessBits) }
func (r *redds) set(slot int, state ripeness, ripenedOn int) {
	r.notes[slot] = uint32(state) | uint32(ripenedOn)<<ripenessBits
}

// opens reports whether a season begins today. One that is under way on the first day begins then.
func (r *redds) opens(day dataset.Date) bool {
	return r.from.Falls(day) || day == r.first && r.from.Latest(day) > r.until.Latest(day)
}

func (o spawners) prepare(p *Population) (_ step, err error) {
	if !o.hasRedds() {
		return nil, nil
	}
	r := &p.redds
	r.Redds, r.first, r.bySite = o.Redds, p.first, make([][]nest, len(p.world.Network.Sites))
	r.close = r.first - dataset.Date(r.RipeDays)
	if r.RipeDays == 0 {
		return nil, fault.Keyf("redds.ripe_days", "a female needs a day in which to dig her redd; give 1 or more")
	}
	if r.from, err = calendar.Parse("redds.from", r.From); err != nil {
		return nil, err
	}
	if r.until, err = calendar.Parse("redds.until", r.Until); err != nil {
		return nil, err
	}
	const longestDays = 200
	opens := r.from.In(2001)
	if r.until.Latest(opens+longestDays) <= opens {
		return nil, fault.Keyf("redds.until", "%s is not within %d days after redds.from, %s; give the day on which the season closes", r.Until, longestDays, r.From)
	}
	if r.room, err = p.bySite("redds.room", r.Room); err != nil {
		return nil, err
	}
	p.Annotate(&r.notes)
	return always(p.dig), nil
}

// bySite gives the exponential of a rate that is worked out once, for the oldest stage on the first day.
func (p *Population) bySite(key string, coefficients map[string]float64) ([]float64, error) {
	r, err := p.setting.Compile(key, coefficients)
	if err != nil {
		return nil, err
	}
	values, err := r.Eval(p.setting.EachSite(p.world.Conditions.Period().First, len(p.stages)-1))
	for site, x := range values {
		values[site] = samebits.Exp(min(max(x, -100), 100))
	}
	return values, err
}

// dig is a day of the spawning season.
func (p *Population) dig(day dataset.Date) {
	r := &p.redds
	if r.opens(day) {
		p.openSeason(day)
	}
	if day >= r.close+dataset.Date(r.RipeDays) {
		return
	}
	key := p.key.Named("redds").At(int(day))
	r.travellers = r.travellers[:0]
	var females []int // sites that have a ripe one
	for site := range r.bySite {
		random := key.At(site).Stream()
		if p.ripen(site, day, &random) {
			females = append(females, site)
		}
	}
	p.settle(r.travellers)
	for _, m := range r.travellers {
		females = append(females, int(m.site))
	}
	for i, site := range females {
		random := key.Named("mating").At(i).Stream()
		p.lay(site, day, &random)
	}
}

// openSeason gives up any eggs that have not emerged in a whole year.
func (p *Population) openSeason(day dataset.Date) {
	r := &p.redds
	p.completeCohort()
	for site := range r.bySite {
		r.bySite[site] = r.bySite[site][:0]
	}
	r.opened, r.close = day, r.until.Latest(calendar.AddYears(day, 1))
	sites := len(r.bySite)
	r.cohort = &Cohort{Year: p.recruitCohort(calendar.AddYears(day, 1)), Eggs: make([]float64, sites), Recruits: make([]int, sites)}
}

// ripen takes a site's mature fish a day further, and reports whether a ripe female stays there.
func (p *Population) ripen(site int, day dataset.Date, random *rng.Stream) (female bool) {
	r := &p.redds
	today, cool := int(day-r.opened), day < r.close && p.world.Conditions.MeanC(site, day) < r.BelowC
	for stage := range p.stages {
		s := p.ageGroup(site, stage)
		for i := s.count() - 1; i >= 0; i-- {
			ref, to := s.fish()[i].ref, site
			slot := ref.slot()
			switch state := r.state(slot); {
			case state == immature || state == spent:
				continue
			case state == waiting && cool && random.Chance(r.RipenDaily):
				r.set(slot, ripe, today)
				to = p.run.target(ref, site, random)
			case state != waiting && today-r.ripenedOn(slot) >= r.RipeDays:
				r.set(slot, spent, 0)
				if spawned := state == laid || !p.slots.origin(ref).Female; spawned && random.Chance(r.Mortality) {
					p.end(ending{s.take(i), int32(site), int16(stage), Died}, day)
					continue
				}
				to = p.run.home(ref, site, random)
			}
			if to != site {
				r.travellers = append(r.travellers, p.run.swim(mover{s.take(i), int32(site), int16(stage)}, to, day, random))
			} else if r.state(slot) == ripe && p.slots.origin(ref).Female {
				female = true
			}
		}
	}
	return female
}

// lay has each ripe female of a site dig her redd, if she can find a male.
func (p *Population) lay(site int, day dataset.Date, random *rng.Stream) {
	r, s := &p.redds, &p.spawning
	searched := false
	for ageGroup := range p.ageGroupsAt(site) {
		for i, f := range ageGroup.fish() {
			ref := f.ref
			if r.state(ref.slot()) != ripe || !p.slots.origin(ref).Female {
				continue
			}
			if !searched && p.nearest(site, day, p.listMales) < 0 {
				return
			}
			searched = true
			r.set(ref.slot(), laid, r.ripenedOn(ref.slot()))
			r.add(site, nest{
				mother: p.slots.origin(ref).ID, father: r.chooseMale(random), spared: 1, hatched: dataset.NoDate, fry: -1,
				eggs: int(min(s.fecundity(ageGroup.get(i).lengthMM), maxEggs) + random.Uniform()),
			}, random)
		}
	}
}

// maxEggs is far above any trout's fecundity. It bounds the work on a redd, whatever a scenario says.
const maxEggs = 1e6

// listMales lists a site's mature males that are not spent, and reports whether there are any.
func (p *Population) listMales(site int) bool {
	r, total := &p.redds, 0.0
	r.males = r.males[:0]
	for s := range p.ageGroupsAt(site) {
		for i, f := range s.fish() {
			if state := r.state(f.ref.slot()); state != waiting && state != ripe {
				continue
			}
			if o := p.slots.origin(f.ref); !o.Female {
				total += samebits.Pow(float64(s.get(i).lengthMM)/100, r.MaleLengthExponent)
				r.males = append(r.males, suitor{o.ID, total})
			}
		}
	}
	return len(r.males) > 0
}

func (r *redds) chooseMale(random *rng.Stream) int64 {
	return r.males[pick(len(r.males), func(i int) float64 { return r.males[i].chanceUpTo }, random)].id
}

// add digs a redd at one of the site's places, at random. So it falls on each earlier one with probability 1/room.
func (r *redds) add(site int, n nest, random *rng.Stream) {
	for i := range r.bySite[site] {
		if random.Chance(1 / r.room[site]) {
			r.bySite[site][i].spared *= 1 - r.OverdugLoss
		}
	}
	r.bySite[site] = append(r.bySite[site], n)
}
