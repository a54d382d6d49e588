package sim

import (
	"cmp"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/read/inputs"
	"github.com/troutsim/troutsim/network"
)

// Inputs are the files that a scenario names, read once for all replicates.
// Goroutines may share them. A run that is given nil reads the files itself.
type Inputs struct {
	// Checksums holds the SHA-256 of the "network", "barriers", "environment", "flow", "visits" and "frequencies" files.
	Checksums map[string]string

	sites, environment, visits, frequencies *dataset.Table
	barriers                                []network.Barrier
}

// ReadInputs reads a scenario's files. Their columns and rows are chosen by
// the scenario, and the options settle the rest.
func ReadInputs(s *Scenario, options dataset.ReadOptions) (*Inputs, error) {
	n, e := s.Network, s.Environment
	options.TimeZone = cmp.Or(e.TimeZone, options.TimeZone)
	tables, err := inputs.Files{
		Network:         inputs.File{Path: n.File, Columns: n.Columns, Where: n.Where},
		Barriers:        inputs.File{Path: n.BarrierFile, Columns: n.BarrierColumns},
		Environment:     inputs.File{Path: e.File, Columns: e.Columns, Where: e.Where},
		FlowPath:        e.FlowFile,
		VisitsPath:      s.Survey.VisitsFile,
		FrequenciesPath: s.Genetics.FrequencyFile,
	}.Read(options)
	if err != nil {
		return nil, err
	}
	in := &Inputs{Checksums: tables.Checksums, sites: tables.Sites, environment: tables.Environment, visits: tables.Visits, frequencies: tables.Frequencies}
	if tables.Barriers == nil {
		return in, nil
	}
	n.Barriers = nil
	net, err := network.New(n, in.sites)
	if err == nil {
		in.barriers, err = net.ReadBarriers(tables.Barriers)
	}
	if err != nil {
		return nil, err
	}
	return in, nil
}

// With returns inputs in which tables stand for the network, environment and visits files, and which have no barrier file. Any table may be nil.
func (in *Inputs) With(sites, record, visits *dataset.Table) *Inputs {
	other := *in
	other.sites, other.environment, other.visits, other.barriers = sites, record, visits, nil
	return &other
}

// Record returns the daily record, or nil if there is none.
func (in *Inputs) Record() *dataset.Table { return in.environment }

// Barriers returns those of the barrier file.
func (in *Inputs) Barriers() []network.Barrier { return slices.Clone(in.barriers) }

// Network returns the scenario's network. Its own barriers come after the table's, and so prevail.
func (in *Inputs) Network(o network.Options) (*network.Network, error) {
	o.Barriers = slices.Concat(in.barriers, o.Barriers)
	return network.New(o, in.sites)
}
