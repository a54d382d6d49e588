// Package external runs someone else's program as an estimator. The program
// gets a folder of the survey's tables as its last argument, and prints a
// result as JSON. No shell comes between.
package external

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/atomicfs"
	"github.com/troutsim/troutsim/internal/base/checksum"
	"github.com/troutsim/troutsim/internal/base/fault"
)

const (
	defaultFormat   = "csv"
	defaultTimeoutS = 60
)

// ErrMachine marks a failure that says nothing about the estimator, such as a
// full disk. A study must stop at it, and not count it against the fit.
var ErrMachine = errors.New("the command could not be run")

// Command is a program as an estimator. Call [Command.Resolve] before Fit.
type Command struct {
	Words    []string `toml:"command" help:"a program and its arguments, to run in place of a model; the dataset's folder is added last"`
	Format   string   `toml:"format" oneof:"csv arrow parquet" help:"format of the tables that the command gets: csv (the default), arrow or parquet"`
	TimeoutS float64  `toml:"timeout_s" above:"0" max:"10000000" help:"seconds after which the command and its children are killed, and the fit has failed (default 60)"`

	resolved  []string // Words, with absolute paths
	checksums []string // by word; empty unless it names a file
}

// Resolve finds the program, and the files that the arguments name. The
// command runs in a folder of its own, so these become absolute paths. inPlace
// holds each word as it would read if it were a path in the scenario.
func (c *Command) Resolve(inPlace []string) error {
	if len(c.Words) == 0 || c.Words[0] == "" {
		return fault.Keyf("command", `give a program and its arguments, as in ["Rscript", "estimator.R"]`)
	}
	if slices.ContainsFunc(c.Words, func(word string) bool { return strings.ContainsRune(word, 0) }) {
		return fault.Keyf("command", "a word holds a NUL character, which no program can be given; remove it")
	}
	c.resolved, c.checksums = slices.Clone(c.Words), make([]string, len(c.Words))
	for i, path := range inPlace {
		// A bare program is found on the PATH alone, as a shell would find it.
		if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || i == 0 && filepath.Base(c.Words[0]) == c.Words[0] {
			continue
		}
		var absErr, readErr error
		c.resolved[i], absErr = filepath.Abs(path)
		c.checksums[i], readErr = checksum.File(path)
		if err := cmp.Or(absErr, readErr); err != nil {
			return fault.Keyf("command", "cannot read %s: %w", path, atomicfs.Cause(err))
		}
	}
	return c.findProgram()
}

func (c *Command) findProgram() error {
	program, err := exec.LookPath(c.resolved[0])
	if err == nil && !filepath.IsAbs(program) {
		err = os.ErrNotExist // it lies in the current folder, and not beside the scenario
	}
	switch extension := strings.ToLower(filepath.Ext(program)); {
	case err != nil && strings.Contains(c.Words[0], " ") && len(c.Words) == 1:
		return fault.Keyf("command", `there is no program %q; no shell splits a command, so list its words, as in ["Rscript", "estimator.R"]`, c.Words[0])
	case err != nil:
		return fault.Keyf("command", "cannot find a program %q that can be run; install it on the PATH, or give its path from the scenario's folder", c.Words[0])
	case runtime.GOOS == "windows" && (extension == ".bat" || extension == ".cmd"):
		return fault.Keyf("command", "Windows would hand %s to a shell; name the program that it starts", program)
	}
	c.resolved[0] = program
	return nil
}

// MarshalJSON writes all that decides the command's results, so that a study
// notices an edited script, and does not mind a moved one.
func (c *Command) MarshalJSON() ([]byte, error) {
	return json.Marshal(map[string]any{
		"command": c.Words, "checksums": c.checksums, "format": cmp.Or(c.Format, defaultFormat), "timeout_s": cmp.Or(c.TimeoutS, defaultTimeoutS),
	})
}

// Fit writes the tables to a temporary folder, runs the command on it, and reads what it prints.
func (c *Command) Fit(ctx context.Context, data *dataset.Dataset) (*estimate.Result, error) {
	return inScratch(cmp.Or(c.Format, defaultFormat), data, func(scratch, folder string) (*estimate.Result, error) {
		output, err := c.run(ctx, scratch, folder)
		if err != nil {
			return nil, err
		}
		return parseResult(output, c.scrubber(scratch))
	})
}

// inScratch calls fit with a temporary folder, and the folder within it that holds the tables.
func inScratch(format string, data *dataset.Dataset, fit func(scratch, folder string) (*estimate.Result, error)) (*estimate.Result, error) {
	scratch, err := os.MkdirTemp("", "troutsim-")
	if err == nil {
		defer func() { _ = os.RemoveAll(scratch) }() // what stays is in the system's temporary folder
		scratch, err = filepath.Abs(scratch)
	}
	folder := filepath.Join(scratch, "data")
	if err == nil {
		err = writeTables(folder, format, data)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrMachine, err)
	}
	return fit(scratch, folder)
}

// writeTables writes no manifest, which would hold the seed and the scenario.
func writeTables(folder, format string, data *dataset.Dataset) error {
	if err := os.Mkdir(folder, 0o700); err != nil {
		return err
	}
	for _, name := range data.Names() {
		t, err := data.Table(name)
		if err == nil {
			err = dataset.WriteTable(filepath.Join(folder, name+"."+format), t)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// scrubber takes the paths that differ from run to run out of the command's
// messages, since these end up in a study's tables.
func (c *Command) scrubber(scratch string) *strings.Replacer {
	var pairs []string
	if physical, err := filepath.EvalSymlinks(scratch); err == nil {
		pairs = append(pairs, physical, ".")
	}
	pairs = append(pairs, scratch, ".", filepath.ToSlash(scratch), ".")
	for i, word := range c.Words {
		if c.resolved[i] != word {
			pairs = append(pairs, c.resolved[i], word)
		}
	}
	return strings.NewReplacer(pairs...)
}
