package sim

import (
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/fish"
	"github.com/troutsim/troutsim/habitat"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/rate"
	"github.com/troutsim/troutsim/internal/tables/rows"
	"github.com/troutsim/troutsim/sim/internal/crew"
	"github.com/troutsim/troutsim/sim/internal/genes"
)

// world is one replicate: its fish, and each survey of them.
type world struct {
	period  habitat.Period
	setting *rate.Setting
	fish    *fish.Population
	genes   *genes.Sources // nil without loci
	surveys []*fieldwork

	fishDays int64
	extinct  dataset.Date
}

// fieldwork is one survey of a world, with the truth on its occasions.
type fieldwork struct {
	scenario *Scenario
	setting  *rate.Setting
	out      *rows.Set
	crew     *crew.Crew
	truth    *truth
	genes    *genes.Book // nil without a pedigree
	census   *census
	warnings []string
}

func newWorld(scenarios []*Scenario, in *Inputs, o Options, sinks []dataset.Sink) (*world, error) {
	for _, s := range scenarios {
		if err := config.Check(s); err != nil {
			return nil, err
		}
	}
	var err error
	if in == nil {
		if in, err = ReadInputs(scenarios[0], dataset.ReadOptions{}); err != nil {
			return nil, err
		}
	}
	key := rng.Replicate(o.Seed, o.Replicate)
	w := &world{extinct: dataset.NoDate}
	if err := w.populate(scenarios[0], in, key); err != nil {
		return nil, err
	}
	if err := w.startGenes(scenarios[0], in, key); err != nil {
		return nil, err
	}
	w.fish.Threads = o.Threads
	for i, s := range scenarios {
		f := &fieldwork{setting: w.setting, out: rows.NewSet(sinks[i], o.Tables)}
		f.scenario, f.warnings = Transplant(s, w.setting.Network)
		if f.crew, err = crew.New(f.scenario.Survey, in.visits, w.fish, w.setting, key.Named("survey"), f.out); err != nil {
			return nil, err
		}
		if err := w.startGenotyping(f, key.Named("survey")); err != nil {
			return nil, err
		}
		if f.truth, err = newTruth(f, w.fish); err != nil {
			return nil, err
		}
		if f.census, err = newCensus(o.Census, f, w.fish); err != nil {
			return nil, err
		}
		recordActions(f, w.fish)
		// The truth comes first, as it asks the crew for the tag of a fish that has ended.
		w.fish.Observe(f.truth, f.truth.lives != nil)
		w.fish.Observe(f.crew, false)
		w.surveys = append(w.surveys, f)
	}
	return w, nil
}

// populate makes everything but the surveys.
func (w *world) populate(s *Scenario, in *Inputs, key rng.Key) error {
	t := s.Time
	if year := t.Start.Time().Year(); year-t.BurnInYears < 100 || year+t.Years > 9999 {
		return fault.Keyf("time.start", "the simulated years must lie between 100 and 9999; give a date such as 2002-06-01")
	}
	w.period = habitat.Period{First: calendar.AddYears(t.Start, -t.BurnInYears), Start: t.Start, End: calendar.AddYears(t.Start, t.Years)}
	net, err := in.Network(s.Network)
	if err != nil {
		return err
	}
	s, _ = Transplant(s, net)
	conditions, err := habitat.NewConditions(s.Environment, in.environment, net, w.period, uint64(key.Named("weather")))
	if err == nil {
		conditions, err = conditions.Restored(s.Restorations, s.Environment, net)
	}
	if err != nil {
		return err
	}
	conditions.Warnings = append(conditions.Warnings, ceilingWarnings(s, in.environment)...)
	if !s.Habitat.Territories && slices.ContainsFunc(s.Restorations, func(r habitat.Restoration) bool { return r.HabitatFactor != nil }) {
		conditions.Warnings = append(conditions.Warnings, "restoration.habitat_factor changes no fish's fate, as habitat.territories is false; set that to true")
	}
	if w.fish, err = fish.New(s.Options, fish.World{Network: net, Conditions: conditions, Habitat: s.Habitat}, uint64(key.Named("biology"))); err != nil {
		return err
	}
	w.setting, err = rate.NewSetting(net, conditions, w.fish.Channel(), w.fish.Stages())
	return err
}

func (w *world) warnings(f *fieldwork) []string {
	warnings := slices.Concat(w.setting.Conditions.Warnings, w.fish.Warnings(), f.warnings)
	if _, warning := f.environmentRows(); warning != "" {
		warnings = append(warnings, warning)
	}
	return warnings
}
