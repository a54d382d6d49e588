package fish

// What angling, stocking, transfers and removal share: where and when they are done, and the record of each fish that they touch.

import (
	"fmt"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/calendar"
)

// Action is something that people other than the survey's crew did to a fish.
type Action struct {
	// Fish is as it was at that moment.
	Fish Fish
	Day  dataset.Date
	Kind ActionKind
	// Fate is Alive, unless the fish was taken or died of it.
	Fate Fate
	// Reported is true if an angler would send in the fish's tag.
	Reported bool
}

// ActionKind is what was done.
type ActionKind uint8

// The kinds of action. A transferred fish is collected and, if it lives, delivered. A stocked one is only delivered.
const (
	Angled ActionKind = iota
	Electrofished
	Collected
	Delivered
)

// OnAction has a function told of each action as it happens, before any [Observer] hears of the fish's end.
func (p *Population) OnAction(hear func(Action)) { p.listeners = append(p.listeners, hear) }

// HasAngling reports whether there are anglers.
func (p *Population) HasAngling() bool { return p.options.Angling.HoursPerKm > 0 }

// HasActions reports whether anglers or managers touch any fish.
func (p *Population) HasActions() bool {
	o := &p.options
	return p.HasAngling() || len(o.Stockings)+len(o.Transfers)+len(o.Removals) > 0
}

// act tells of an action, and ends the fish if that is its fate.
func (p *Population) act(a Action) {
	for _, hear := range p.listeners {
		hear(a)
	}
	if a.Fate != Alive {
		p.endFish(a.Fish, a.Day, a.Fate)
	}
}

// Campaign is where and when managers do something.
type Campaign struct {
	Sites []string `toml:"sites" help:"the sites or streams where fish are put in or, for a removal, taken out; empty for all"`
	Dates []string `toml:"dates" help:"the days on which it is done: MM-DD for every year, or YYYY-MM-DD for one day"`
	calendar.Span
}

// plan returns a step that does some work in the campaign's sites on its days. The key is its table's,
// and ours says that it brings fish of the population's species.
func (c Campaign) plan(p *Population, key string, ours bool, work func(day dataset.Date, sites []int) error) (step, error) {
	sites, err := p.sitesNamed(key+".sites", c.Sites)
	if err != nil {
		return nil, err
	}
	if len(c.Dates) == 0 {
		return nil, fault.Keyf(key+".dates", `there are none; give ["08-15"] for each year, or ["2010-08-15"] for once`)
	}
	period := p.world.Conditions.Period()
	from, until := c.Within(period.First, period.End)
	days, err := calendar.Days(key+".dates", c.Dates, from, until)
	if err != nil {
		return nil, err
	}
	if len(days) == 0 {
		p.warnIdle(key)
	}
	if ours && slices.ContainsFunc(days, func(day dataset.Date) bool { return !p.present.Holds(day) }) {
		p.warn(fmt.Sprintf("%s delivers nothing on the days outside the from and until of the species %s", key, p.name))
	}
	return func(day dataset.Date) error {
		if _, due := slices.BinarySearch(days, day); due {
			return work(day, sites)
		}
		return nil
	}, c.Check(key)
}

// inTurn joins steps into one, or none.
func inTurn(steps []step) step {
	if len(steps) == 0 {
		return nil
	}
	return func(day dataset.Date) error {
		for _, step := range steps {
			if err := step(day); err != nil {
				return err
			}
		}
		return nil
	}
}

// sitesNamed lists the sites that some names of sites or streams stand for. No names stand for all.
func (p *Population) sitesNamed(key string, names []string) (sites []int, _ error) {
	marked, err := p.world.Network.Select(names)
	if err != nil {
		return nil, fault.Keyf(key, "%w", err)
	}
	for site, chosen := range marked {
		if chosen {
			sites = append(sites, site)
		}
	}
	return sites, nil
}

// checkSpan refuses a span that runs backwards, and warns of one that the run never reaches.
func (p *Population) checkSpan(key string, s calendar.Span) error {
	period := p.world.Conditions.Period()
	if from, until := s.Within(period.First, period.End); from == until {
		p.warnIdle(key)
	}
	return s.Check(key)
}

func (p *Population) warnIdle(key string) {
	period := p.world.Conditions.Period()
	p.warn(fmt.Sprintf("%s has no effect, as none of its days lies in the simulated years, %s to %s", key, period.First, period.End-1))
}

func (p *Population) warn(warning string) {
	if !slices.Contains(p.warnings, warning) {
		p.warnings = append(p.warnings, warning)
	}
}

// Warnings names what the options ask for that will not happen.
func (p *Population) Warnings() []string { return slices.Clone(p.warnings) }
