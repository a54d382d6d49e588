// Package experiments runs simulation studies. It simulates replicate worlds,
// surveys each, fits models to the surveys, and reports how far the estimates
// lie from the truth.
//
// [Load] reads a scenario. [Study.Simulate] writes one world as a dataset, and
// [Study.Run] runs the whole study.
package experiments

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/experiments/internal/calibration"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/sim"
)

// Study is a scenario with its fits and designs. Its fields may be changed
// between [Load] and a run.
type Study struct {
	About
	// Scenario is the world and its survey, before a design changes them.
	Scenario sim.Scenario
	// Seed starts every random stream.
	Seed uint64
	// Replicates is the number of worlds; with a target error, the least number.
	Replicates int
	// Fits are fitted in every design, after the scenario's own [[fit]] tables.
	Fits []Fit

	fitTables []*config.Node
	options   studyOptions
	cost      costOptions
	calibrate calibration.Options
	decoder   config.Decoder // knows the line of each key
	set       []config.Setting
	read      dataset.ReadOptions // less the columns and rows, which are in the scenario
}

// About says what a scenario is. A file does not inherit it.
type About struct {
	Title       string `toml:"title" help:"a line that names the scenario"`
	Description string `toml:"description" help:"what the scenario is for"`
	Source      string `toml:"source" help:"where its values come from"`
}

// document holds every key of a scenario's file.
type document struct {
	About
	sim.Scenario
	Fits  []*config.Node `toml:"fit" help:"the models that a study fits to each survey"`
	Cost  costOptions    `toml:"cost" help:"the price of a crew's work, by which a study ranks its designs"`
	Study studyOptions   `toml:"study" help:"the replicates and designs of a study"`

	Calibrate calibration.Options `toml:"calibrate" help:"what troutsim calibrate may change, and how many worlds it and troutsim check simulate"`
}

func defaultDocument() document {
	return document{Scenario: sim.Default(), Calibrate: calibration.Default(), Cost: costOptions{Unit: "crew-days"}, Study: studyOptions{Replicates: 100, Seed: 1, MaxReplicates: 10000, Outcomes: defaultOutcomes()}}
}

// studyOptions is the [study] section.
type studyOptions struct {
	Replicates    int            `toml:"replicates" min:"1" max:"10000000" help:"worlds to simulate; with target_mcse, the least number"`
	Seed          uint64         `toml:"seed" help:"seed of every random number; simulate uses it too"`
	Draw          *config.Node   `toml:"draw" help:"true values drawn afresh for each replicate, as key = [lowest, highest]"`
	DrawsFile     string         `toml:"draws_file" path:"true" help:"a table with a column for each of some keys, as troutsim calibrate writes: each replicate takes the values of one row"`
	Cross         *config.Node   `toml:"cross" help:"values to try in every combination, as key = [value, value, ...]"`
	Designs       []*config.Node `toml:"design" help:"designs listed one by one: each has a name and the keys that it changes"`
	OpenBarriers  *dataset.Date  `toml:"open_barriers" help:"adds a design for each barrier, in which that one is opened on this day"`
	Outcomes      outcomeOptions `toml:"outcomes" help:"what became of the fish in each design, and its difference from the first"`
	Goal          goal           `toml:"target" help:"the quantity by which designs are judged, and the power, RMSE or interval width to reach"`
	Target        target         `toml:"target_mcse" help:"Monte Carlo errors to reach by adding replicates"`
	MaxReplicates int            `toml:"max_replicates" min:"1" max:"10000000" help:"most replicates that target_mcse may lead to"`
}

// Overrides change a scenario as it is loaded, as the command line's flags do.
type Overrides struct {
	// Set holds key=value settings, which apply in order.
	Set []string
	// Network and Environment name a sites table and a daily record.
	Network, Environment string
	// Barriers and Flow name a table of barriers, and a record from which to take the flow.
	Barriers, Flow string
	// Read says how to read those files, or the scenario's own.
	Read dataset.ReadOptions
}

// Load reads a preset or a TOML file, and all that it extends, over [sim.Default].
func Load(nameOrPath string, overrides Overrides) (*Study, error) {
	layers, err := config.Layers(nameOrPath, presetFiles)
	if err != nil {
		return nil, err
	}
	s := &Study{read: overrides.Read}
	s.read.Columns, s.read.Where, s.read.TimeZone = nil, nil, ""
	doc := defaultDocument()
	var inherited keyValues
	for _, layer := range layers {
		doc.About, inherited = About{}, doc.keyValues()
		if err := s.decoder.Decode(layer, "", &doc); err != nil {
			return nil, err
		}
	}
	written := doc.keyValues()
	for _, text := range overrides.Set {
		setting, err := config.ParseSetting(text, "--set")
		if err == nil {
			err = s.decoder.Set(setting, &doc)
		}
		if err != nil {
			return nil, err
		}
		s.set = append(s.set, setting)
	}
	if err := overrides.applyFiles(&doc.Scenario); err != nil {
		return nil, err
	}
	if err := config.Check(&doc); err != nil {
		return nil, s.decoder.Locate("", err)
	}
	if warn := overrides.Read.Warn; warn != nil {
		for _, warning := range doc.idleChanges(inherited, written, doc.keyValues()) {
			warn(warning)
		}
	}
	s.About, s.Scenario, s.fitTables, s.options = doc.About, doc.Scenario, doc.Fits, doc.Study
	s.calibrate = doc.Calibrate
	s.Seed, s.Replicates, s.cost = doc.Study.Seed, doc.Study.Replicates, doc.Cost
	return s, nil
}

// applyFiles gives --column and --where to the file named beside them or,
// failing that, to the scenario's own.
func (o Overrides) applyFiles(s *sim.Scenario) error {
	sites, record := o.Network != "", o.Environment != "" || o.Flow != ""
	if sites {
		s.Network.File = o.Network
	}
	s.Network.BarrierFile = cmp.Or(o.Barriers, s.Network.BarrierFile)
	s.Environment.File, s.Environment.FlowFile = cmp.Or(o.Environment, s.Environment.File), cmp.Or(o.Flow, s.Environment.FlowFile)
	s.Environment.TimeZone = cmp.Or(o.Read.TimeZone, s.Environment.TimeZone)
	if !sites && !record {
		sites, record = s.Network.File != "", s.Environment.File != "" || s.Environment.FlowFile != ""
	}
	if !sites && !record && s.Network.BarrierFile != "" && len(o.Read.Where) == 0 {
		s.Network.BarrierColumns = merged(s.Network.BarrierColumns, o.Read.Columns)
		return nil
	}
	switch {
	case !sites && !record && len(o.Read.Columns)+len(o.Read.Where) > 0:
		return fault.Inputf("--column and --where describe a file, and this scenario reads none; add --environment FILE or --network FILE")
	case sites && record && len(o.Read.Where) > 0:
		return fault.Inputf("--where could mean either of two files; write --set environment.where.COLUMN=VALUE or --set network.where.COLUMN=VALUE")
	case sites:
		s.Network.Where = merged(s.Network.Where, o.Read.Where)
	default:
		s.Environment.Where = merged(s.Environment.Where, o.Read.Where)
	}
	for _, ours := range slices.Sorted(maps.Keys(o.Read.Columns)) {
		columns := &s.Network.Columns
		if !sites || record && isDailyColumn(ours) {
			columns = &s.Environment.Columns
		}
		*columns = merged(*columns, map[string]string{ours: o.Read.Columns[ours]})
	}
	return nil
}

func isDailyColumn(name string) bool {
	return slices.ContainsFunc([]string{"date", "temp_", "air_temp_", "flow_", "precip_"}, func(p string) bool { return strings.HasPrefix(name, p) })
}

func merged(base, over map[string]string) map[string]string {
	all := map[string]string{}
	maps.Copy(all, base)
	maps.Copy(all, over)
	return all
}
