// Package inputs is the one place that opens the files of a scenario's world.
// The simulator, its network and its habitat see only the tables.
package inputs

import (
	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/checksum"
	"github.com/troutsim/troutsim/internal/read/daily"
	"github.com/troutsim/troutsim/internal/read/reaches"
)

// File is a file, with the names of its columns and the rows to keep. Its path is empty if there is none.
type File struct {
	Path           string
	Columns, Where map[string]string
}

func (f File) over(options dataset.ReadOptions) dataset.ReadOptions {
	options.Columns, options.Where = f.Columns, f.Where
	return options
}

// Files are those that a scenario may name. The flow file shares the environment's columns and rows.
type Files struct {
	Network, Barriers, Environment        File
	FlowPath, VisitsPath, FrequenciesPath string
}

// Tables are what the files hold. Each is nil if there is no such file.
type Tables struct {
	Sites, Barriers, Environment, Visits, Frequencies *dataset.Table
	// Checksums holds the SHA-256 of the "network", "barriers", "environment", "flow", "visits" and "frequencies" files.
	Checksums map[string]string
}

// Read opens the files. The options settle whatever they do not.
func (f Files) Read(options dataset.ReadOptions) (t Tables, err error) {
	if f.Network.Path != "" {
		if t.Sites, err = reaches.Read(f.Network.Path, f.Network.over(options)); err != nil {
			return t, err
		}
	}
	if f.Barriers.Path != "" {
		if t.Barriers, err = dataset.ReadTable(f.Barriers.Path, f.Barriers.over(options)); err != nil {
			return t, err
		}
	}
	if t.Environment, err = f.readRecord(f.Environment.over(options)); err != nil {
		return t, err
	}
	if f.VisitsPath != "" {
		if t.Visits, err = dataset.ReadTable(f.VisitsPath, File{}.over(options)); err != nil {
			return t, err
		}
	}
	if f.FrequenciesPath != "" {
		if t.Frequencies, err = dataset.ReadTable(f.FrequenciesPath, File{}.over(options)); err != nil {
			return t, err
		}
	}
	t.Checksums = map[string]string{}
	for name, path := range map[string]string{"network": f.Network.Path, "barriers": f.Barriers.Path, "environment": f.Environment.Path, "flow": f.FlowPath, "visits": f.VisitsPath, "frequencies": f.FrequenciesPath} {
		if path != "" && err == nil {
			t.Checksums[name], err = checksum.File(path)
		}
	}
	return t, err
}

func (f Files) readRecord(options dataset.ReadOptions) (*dataset.Table, error) {
	if f.Environment.Path == "" && f.FlowPath == "" {
		return nil, nil
	}
	return daily.Read(f.Environment.Path, f.FlowPath, options)
}
