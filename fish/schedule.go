package fish

import (
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/habitat"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/language/effect"
)

// Options are the sections of a scenario that describe the fish. A map is a
// rate: its coefficients by term, named as R names them.
type Options struct {
	Stages      []Stage     `toml:"stage" help:"the stages of life, youngest first"`
	Population  Start       `toml:"population" help:"the fish that the world starts with, and the most that it may hold"`
	Growth      Growth      `toml:"growth" help:"daily growth in length"`
	Survival    Survival    `toml:"survival" help:"natural deaths"`
	Movement    Movement    `toml:"movement" help:"movement along the network, and into it"`
	Spawning    Spawning    `toml:"spawning" help:"the autumn count of adults, and their eggs"`
	Recruitment Recruitment `toml:"recruitment" help:"the yearly entry of young fish"`
	Maturity    Maturity    `toml:"maturity" help:"which fish spawn, if recruitment is by redds"`
	Redds       Redds       `toml:"redds" help:"the spawning season, if recruitment is by redds"`
	SpawningRun SpawningRun `toml:"spawning_run" help:"journeys to the spawning sites, if recruitment is by redds"`
	Eggs        Eggs        `toml:"eggs" help:"development and losses in the gravel, if recruitment is by redds"`
	Fry         Fry         `toml:"fry" help:"emergence from the gravel, if recruitment is by redds"`
	Heredity    Heredity    `toml:"heredity" help:"traits that parents pass on, so that selection can act"`
	Competition Competition `toml:"competition" help:"prior residence in contests for territories"`
	Choice      Choice      `toml:"choice" help:"what a moving fish looks for"`

	Weight        Weight        `toml:"weight" help:"weight and condition"`
	Bioenergetics Bioenergetics `toml:"bioenergetics" help:"food and starvation, where growth.model is bioenergetics"`

	Species   []Species  `toml:"species" help:"further species, each told by how it differs from the first"`
	Predation Predation  `toml:"predation" help:"large fish eating small ones"`
	Angling   Angling    `toml:"angling" help:"anglers, and the limits on what they keep"`
	Stockings []Stocking `toml:"stocking" help:"fish put in from a hatchery, or from outside the network"`
	Transfers []Transfer `toml:"transfer" help:"fish moved from some sites to others"`
	Removals  []Removal  `toml:"removal" help:"fish taken away by electrofishing"`
}

// schedule lists the processes in the order of a day, as section 3 of docs/models/world.md does.
func (o *Options) schedule(h *habitat.Options) []process {
	return []process{
		&o.Population,         // The starting fish, on the first day alone.
		comings{o},            // Another species may come or go.
		ageing{&o.Stages},     // A cohort enters the stage that begins today.
		&o.Recruitment,        // Young fish enter on one day, or else
		&o.Eggs,               // eggs develop in their redds,
		&o.Fry,                // and fry emerge.
		arrivals{&o.Movement}, // Immigrants and transients enter.
		deliveries{o},         // Fish are stocked and transferred.
		&o.Spawning,           // Adults are counted. They spawn on that day, or else
		&o.Maturity,           // they mature,
		spawningRuns{o},       // run,
		spawners{o},           // and dig redds over weeks.
		contests{h},           // Territories are shared out,
		&o.Competition,        // perhaps in favour of their holders.
		fieldwork{},           // The truth is recorded, and the crew fishes.
		removals{o},           // Managers remove fish,
		&o.Angling,            // anglers catch them,
		&o.Predation,          // and large fish eat small ones.
		&o.Heredity,           // Fish owe some of their growth and maturity to their parents.
		&o.Weight,             // Fish have weights,
		meals{o},              // and under bioenergetics they feed, grow and may starve.
		&o.Growth,             // Each fish grows,
		&o.Survival,           // may die,
		&o.Movement,           // and, if it lives, may move (all three in one pass over the fish),
		&o.Choice,             // perhaps to a site that it likes.
	}
}

// A process is a section of the scenario, and what it does to the fish. It is prepared once for each species.
type process interface {
	// setDefaults gives the section its values for brook trout in New England. A new process's must leave it off.
	setDefaults()
	// describe says what the process does, if it is on, so that a study can find which truths hold.
	describe(a *effect.Account)
	// prepare checks the section against the world. It returns the daily step, or nil if there is none.
	prepare(p *Population) (step, error)
}

// step is a process's work on one day.
type step func(day dataset.Date) error

// always makes a step of work that cannot fail.
func always(work func(dataset.Date)) step {
	return func(day dataset.Date) error {
		work(day)
		return nil
	}
}

// Default returns the value of every key that a scenario does not give.
func Default() (o Options) {
	for _, process := range o.schedule(nil) {
		process.setDefaults()
	}
	return o
}

// Describe adds to an account what each process that is on does, to any species, and the first species' parameters.
func Describe(o Options, h habitat.Options, a *effect.Account) {
	for _, process := range o.schedule(&h) {
		process.describe(a)
	}
	all, _ := BySpecies(o) // New reports any error
	for i := 1; i < len(all); i++ {
		var own effect.Account
		Describe(all[i], h, &own)
		for _, e := range own.Effects {
			inherited := slices.ContainsFunc(a.Effects, func(known effect.Effect) bool { return known.Kind == e.Kind && known.Key == e.Key })
			if !inherited || config.Overlays(o.Species[i-1], e.Key) {
				e.Key = config.Element("species", i-1) + "." + e.Key
				a.Effects = append(a.Effects, e)
			}
		}
	}
}

// Day takes the fish through every process of a day. It calls survey when the
// crew would fish, with the year's recruitment if that was completed today.
func (p *Population) Day(day dataset.Date, survey func(recruited *Cohort) error) error {
	p.survey = survey
	for _, q := range p.kin {
		q.recruited = nil
	}
	for _, step := range p.steps {
		if err := step(day); err != nil {
			return err
		}
	}
	return nil
}

// Recruited returns the species' own recruitment, if that was completed today.
func (p *Population) Recruited() *Cohort { return p.recruited }

// fieldwork is the caller's turn in the day. Package survey has its options and its errors.
type fieldwork struct{}

func (fieldwork) setDefaults()             {}
func (fieldwork) describe(*effect.Account) {}
func (fieldwork) prepare(p *Population) (step, error) {
	if p.species > 0 {
		return nil, nil // the crew fishes once, for all
	}
	return func(dataset.Date) error { return p.survey(p.recruited) }, nil
}
