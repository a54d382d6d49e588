package experiments

import (
	"cmp"
	"context"
	"runtime"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/version"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/present/report"
	"github.com/troutsim/troutsim/sim"
)

// SimulateOptions are those of [Study.Simulate]. The zero value writes the
// plain scenario as Arrow.
type SimulateOptions struct {
	// Format is "arrow", "parquet" or "csv".
	Format string
	// Threads is the most threads to use; 0 means one for each processor.
	Threads int
	// Replicate, counted from 1, rebuilds that replicate of the study, with its
	// drawn values. Design names its design, and may be left out if there is only one.
	Replicate int
	Design    string
	// Progress, if it is not nil, is told of the days simulated.
	Progress func(day, days int)
}

// Simulate writes one world and its survey as a dataset in dir, which must be
// absent or empty. The outcome holds every warning.
func (s *Study) Simulate(ctx context.Context, dir string, options SimulateOptions) (sim.Outcome, error) {
	d, draws, err := s.chosenDesign(options)
	if err == nil {
		err = d.prepare(nil, draws)
	}
	if err != nil {
		return sim.Outcome{}, err
	}
	replicate := max(options.Replicate, 1)
	scenario, err := d.drawn(draws, drawValues(draws, s.Seed, replicate))
	if err != nil {
		return sim.Outcome{}, err
	}
	w, err := report.CreateDataset(dir, cmp.Or(options.Format, "arrow"), s.Title, s.Description)
	if err != nil {
		return sim.Outcome{}, err
	}
	defer w.Abort()
	var census *sim.Census
	if o := s.options.Outcomes; o.asked() {
		census = o.census()
	}
	outcome, err := sim.Run(ctx, scenario, d.inputs, sim.Options{
		Seed: s.Seed, Replicate: replicate, Threads: cmp.Or(options.Threads, runtime.GOMAXPROCS(0)), Progress: options.Progress, Census: census,
	}, w)
	if err != nil {
		return outcome, d.locate(err)
	}
	outcome.Warnings = slices.Concat(d.warnings, d.newWarnings(outcome))
	return outcome, w.Commit(dataset.Manifest{
		Version: version.String(), Seed: s.Seed, Replicate: replicate, Scenario: config.Encode(scenario, true), Checksums: d.inputs.Checksums,
		FishDays: outcome.FishDays, Extinct: outcome.Extinct.String(), Warnings: outcome.Warnings,
	})
}

// chosenDesign ignores [study] unless a replicate or a design is asked for.
func (s *Study) chosenDesign(options SimulateOptions) (*design, []draw, error) {
	if options.Replicate < 0 {
		return nil, nil, fault.Inputf("--replicate counts from 1")
	}
	if options.Replicate == 0 && options.Design == "" {
		d, err := s.newDesign(variation{})
		return d, nil, err
	}
	variations, err := s.variations()
	if err != nil {
		return nil, nil, err
	}
	draws, err := s.draws(variations)
	if err != nil {
		return nil, nil, err
	}
	var names []string
	for _, v := range variations {
		if v.name == options.Design || options.Design == "" && len(variations) == 1 {
			d, err := s.newDesign(v)
			return d, draws, err
		}
		names = append(names, v.name)
	}
	if options.Design == "" {
		return nil, nil, fault.Inputf("this study has %d designs; name one, as in --design %q", len(names), names[0])
	}
	return nil, nil, fault.Inputf("there is no design %q; the nearest is %q", options.Design, fault.Nearest(options.Design, names))
}

// newWarnings returns those of a run's warnings that the design did not start with.
func (d *design) newWarnings(outcome sim.Outcome) []string {
	return slices.DeleteFunc(slices.Clone(outcome.Warnings), func(w string) bool { return slices.Contains(d.warnings, w) })
}
