package dataset

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/troutsim/troutsim/internal/base/atomicfs"
	"github.com/troutsim/troutsim/internal/base/fault"
)

const (
	manifestFile  = "manifest.json"
	formatVersion = 1
)

// Manifest is a dataset's manifest.json: what is needed to make the dataset
// again. It holds no clock time.
type Manifest struct {
	// FormatVersion is the version of the tables' layout. [Writer.Commit] sets it.
	FormatVersion int `json:"format_version"`
	// Version is the program's.
	Version string `json:"version"`
	// Seed is the seed of the simulation.
	Seed uint64 `json:"seed"`
	// Replicate counts, from 1, which of that seed's worlds this is.
	Replicate int `json:"replicate,omitempty"`
	// Scenario is the resolved scenario, by its TOML keys.
	Scenario any `json:"scenario"`
	// Checksums holds a checksum of each input file.
	Checksums map[string]string `json:"input_checksums"`
	// FishDays is the number of living fish, summed over days.
	FishDays int64 `json:"fish_days"`
	// Extinct is the day on which the last fish went, as YYYY-MM-DD, or "".
	Extinct string `json:"extinct,omitempty"`
	// Warnings are those that the simulation gave.
	Warnings []string `json:"warnings,omitempty"`
	// Rows counts the rows of each table. [Writer.Commit] sets it.
	Rows map[string]int64 `json:"rows"`
}

// checkManifest refuses a folder of a newer format. A user's own folder has no manifest.
func checkManifest(dir string) error {
	path := filepath.Join(dir, manifestFile)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return fault.Inputf("cannot read %s: %w", path, atomicfs.Cause(err))
	}
	// Only the version is read, since a newer format may have changed the rest.
	var m struct {
		FormatVersion float64 `json:"format_version"`
	}
	if err := json.Unmarshal(bytes.TrimPrefix(data, []byte("\ufeff")), &m); err != nil {
		return fault.Inputf("%s is damaged: %w; restore it, or remove it to read the tables as they are", path, err)
	}
	if m.FormatVersion > formatVersion {
		return fault.Inputf("%s has format_version %v, and this troutsim reads up to %d; install a newer troutsim",
			path, m.FormatVersion, formatVersion)
	}
	return nil
}
