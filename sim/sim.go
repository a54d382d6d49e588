// Package sim runs a [Scenario]: it makes the world, lives its days, surveys
// it, and writes both the survey and the truth.
package sim

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/sim/survey"
)

// Options say how to run a scenario.
type Options struct {
	// Seed and Replicate decide every random number.
	Seed      uint64
	Replicate int
	// Threads is the number of goroutines to use; 0 is one. It changes no result.
	Threads int
	// Tables, if not nil, chooses the tables to write, by names such as "truth/fish".
	Tables func(name string) bool
	// Progress, if not nil, is called after each day.
	Progress func(day, days int)
	// Census, if not nil, adds the table truth/census.
	Census *Census
}

// Outcome sums up a run.
type Outcome struct {
	// FishDays is the number of living fish, summed over all days, burn-in included.
	FishDays int64
	// Extinct is the day on which the last fish went, or [dataset.NoDate].
	Extinct dataset.Date
	// Warnings are those of [Check], and any extinction.
	Warnings []string
}

// Check finds what is wrong with a scenario without running it.
func Check(s *Scenario, in *Inputs) (warnings []string, err error) {
	w, err := newWorld([]*Scenario{s}, in, Options{}, []dataset.Sink{nil})
	if err != nil {
		return nil, err
	}
	return w.warnings(w.surveys[0]), nil
}

// Run simulates one replicate, and passes its tables to the sink as they grow.
func Run(ctx context.Context, s *Scenario, in *Inputs, o Options, sink dataset.Sink) (Outcome, error) {
	outcomes, err := RunSurveys(ctx, []*Scenario{s}, in, o, []dataset.Sink{sink})
	if err != nil {
		return Outcome{}, err
	}
	return outcomes[0], nil
}

// SameFish reports whether two scenarios give the same fish: whether they
// differ only in survey, output and how many loci they have, and neither survey kills or releases any.
// They must name one visits file, if any, as they share their [Inputs].
func SameFish(a, b *Scenario) bool {
	other := *b
	other.Survey, other.Output = a.Survey, a.Output
	if a.Genetics.Loci > 0 && b.Genetics.Loci > 0 {
		other.Genetics.Loci = a.Genetics.Loci
	}
	harmless := func(s *Scenario) bool {
		var a effect.Account
		for _, e := range survey.Errors(&s.Survey) {
			e.Describe(&a)
		}
		return !a.Has(^(effect.VariesCapture | effect.VariesEffort | effect.CorruptsTags | effect.CorruptsStages | effect.CorruptsLengths | effect.DeafensAntennas))
	}
	return harmless(a) && harmless(b) && a.Survey.VisitsFile == b.Survey.VisitsFile && reflect.DeepEqual(*a, other)
}

// RunSurveys gives each sink what [Run] would give it for its scenario, but
// simulates the fish once. [SameFish] must hold for the scenarios.
func RunSurveys(ctx context.Context, scenarios []*Scenario, in *Inputs, o Options, sinks []dataset.Sink) ([]Outcome, error) {
	if len(scenarios) == 0 || len(scenarios) != len(sinks) || slices.ContainsFunc(scenarios[1:], func(s *Scenario) bool { return !SameFish(scenarios[0], s) }) {
		return nil, errors.New("sim: RunSurveys needs scenarios with the same fish, and a sink for each")
	}
	w, err := newWorld(scenarios, in, o, sinks)
	if err != nil {
		return nil, err
	}
	if err := w.run(ctx, o.Progress); err != nil {
		return nil, err
	}
	outcomes := make([]Outcome, len(scenarios))
	for i, s := range w.surveys {
		outcomes[i] = Outcome{w.fishDays, w.extinct, w.warnings(s)}
		if w.extinct != dataset.NoDate {
			outcomes[i].Warnings = append(outcomes[i].Warnings, fmt.Sprintf("the population died out on %s", w.extinct))
		}
	}
	return outcomes, nil
}
