package main

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// readSavedTables reads tables from a fit's folder. It passes over one that is
// missing: the library says which it needs, and how to make it.
func readSavedTables(dir string, options dataset.ReadOptions, names ...string) ([]*dataset.Table, error) {
	var tables []*dataset.Table
	for _, name := range names {
		path := filepath.Join(dir, name+".csv")
		if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
			continue
		}
		t, err := dataset.ReadTable(path, options)
		if err != nil {
			return nil, err
		}
		tables = append(tables, t)
	}
	return tables, nil
}

// readSavedResult reads the result in a fit's folder, without its tables.
func readSavedResult(dir string) (*estimate.Result, error) {
	path := filepath.Join(dir, resultFile)
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, fault.Inputf("%s is not a saved fit (%w); make one with troutsim fit MODEL DATA --out DIR", dir, errors.Unwrap(err))
	}
	fit := &estimate.Result{}
	if err := json.Unmarshal(text, fit); err != nil {
		return nil, fault.Inputf("%s is not a fit's result: %w", path, err)
	}
	return fit, nil
}
