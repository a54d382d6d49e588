package experiments

import (
	"cmp"
	"context"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/experiments/internal/calibration"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/sim"
)

// Check is a field survey's patterns, set against those of a scenario's worlds. It marshals to what `troutsim check --json` prints.
type Check = calibration.Check

// Calibration is a scenario's fit to a field survey. It marshals to what `troutsim calibrate --json` prints.
type Calibration = calibration.Calibration

// FieldOptions are those of [Study.Check] and [Study.Calibrate].
type FieldOptions struct {
	// From is the survey: a folder of tables, or a file of counts or of captures. Read says how to read it.
	From string
	Read dataset.ReadOptions
	// Since and Until, where they are not nil, keep the occasions from one day to another.
	Since, Until *dataset.Date
	// Threads is how many worlds run at once; 0 means one for each processor. It changes no result.
	Threads int
	// Progress is told of the worlds simulated, Step of each new part of the work, and Warn of each warning as it arises. Any may be nil.
	Progress   func(done, total int)
	Step, Warn func(message string)
}

// Check surveys many worlds of the scenario as a field crew surveyed its stream, and sets each pattern of the crew's
// data against their range. If dir is not "", it must be absent or empty, and gets a report.
func (s *Study) Check(ctx context.Context, dir string, options FieldOptions) (*Check, error) {
	r, err := s.fieldRun(options)
	if err != nil {
		return nil, err
	}
	c, err := r.Check(ctx, dir)
	return c, s.decoder.Locate("", err)
}

// Calibrate fits the scenario's parameters to a field survey. It writes scenario.toml, its draws and a report in dir, which
// must be absent, empty or this same calibration's. If ctx is cancelled the finished worlds are kept, and a later call carries on.
func (s *Study) Calibrate(ctx context.Context, dir string, options FieldOptions) (*Calibration, error) {
	r, err := s.fieldRun(options)
	if err != nil {
		return nil, err
	}
	c, err := r.Calibrate(ctx, dir)
	return c, s.decoder.Locate("", err)
}

func (s *Study) fieldRun(o FieldOptions) (*calibration.Run, error) {
	if o.Threads < 0 {
		return nil, fault.Inputf("--threads must be 1 or more")
	}
	r := &calibration.Run{
		Options: s.calibrate, Title: s.Title, Scenario: s.Scenario, Fits: s.fitTables, Seed: s.Seed,
		From: o.From, Read: o.Read, Since: o.Since, Until: o.Until, Threads: o.Threads,
		Progress: func(int, int) {}, Step: func(string) {}, Warn: func(string) {},
	}
	if r.CheckWorlds == 0 { // a Study need not come from Load
		r.Options = calibration.Default()
	}
	if o.Progress != nil {
		r.Progress = o.Progress
	}
	if o.Step != nil {
		r.Step = o.Step
	}
	if o.Warn != nil {
		r.Warn = o.Warn
	}
	r.Scenario.Survey.VisitsFile = "" // the crew's own visits take its place
	var err error
	r.Inputs, err = sim.ReadInputs(&r.Scenario, s.read)
	return r, s.decoder.Locate("", cmp.Or(config.Check(&r.Scenario), err))
}
