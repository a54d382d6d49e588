package main

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/present/catalog"
)

// ran is what a command line left behind.
type ran struct {
	status         int
	stdout, stderr string
}

// troutsim runs a command line in this process.
func troutsim(t *testing.T, args ...string) ran {
	t.Helper()
	var stdout, stderr strings.Builder
	status := run(t.Context(), args, &stdout, &stderr)
	return ran{status, stdout.String(), stderr.String()}
}

// expect checks the exit status, and that the phrases are in the output or, after a failure, in the message.
func (r ran) expect(t *testing.T, status int, phrases ...string) {
	t.Helper()
	text := r.stdout
	if status != exitDone {
		text = r.stderr
	}
	if r.status != status {
		t.Fatalf("exit status %d, want %d: %s", r.status, status, r.stderr)
	}
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("%q is not in:\n%s", phrase, text)
		}
	}
}

// summer is a model that adds up a column, or fails as it is told to.
type summer struct {
	Times  []float64 `toml:"times_by" help:"factors" max:"10"`
	Ending string    `toml:"ending" help:"how to fail"`
}

func (s *summer) Fit(_ context.Context, data *dataset.Dataset) (*estimate.Result, error) {
	if s.Ending == "panic" {
		panic("boom")
	}
	failures := map[string]error{
		"error": errors.New("broke"), "key": fault.Keyf("times_by", "will not do"), "cancel": context.Canceled,
	}
	table, err := data.Table("counts")
	if err = errors.Join(err, failures[s.Ending]); err != nil {
		return nil, err
	}
	counts, err := table.Numbers("count")
	sum := 0.0
	for _, n := range counts {
		sum += n
	}
	for _, x := range s.Times {
		sum *= x
	}
	return &estimate.Result{
		Model: "sum", Derived: []estimate.Value{{Part: "sum", Term: "A->B", Estimate: sum}},
		Warnings: []string{"careful"}, Tables: []*dataset.Table{table},
	}, err
}

// addSummer adds the command `sum` for the length of a test, and returns a file for it.
func addSummer(t *testing.T) string {
	t.Helper()
	before := commands
	t.Cleanup(func() { commands = before })
	register(func() *cobra.Command {
		return newModelCommand(catalog.Model{Name: "sum", New: func() estimate.Estimator { return &summer{} }})
	})
	path := filepath.Join(t.TempDir(), "sheet.csv")
	if err := os.WriteFile(path, []byte("enc,\"Fish, caught\"\n1,2\n0,100\n1,3\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestExitStatuses(t *testing.T) {
	file := addSummer(t)
	for _, c := range []struct {
		line   string
		status int
		phrase string
	}{
		{"", exitDone, "Usage"},
		{"--version", exitDone, "troutsim version"},
		{"fit --help", exitDone, "nmix"},
		{"fitt", exitUsage, "fit"},
		{"fit", exitUsage, "needs one of"},
		{"fit nmx FILE --abundance ~1", exitUsage, "the nearest is nmix"},
		{"sum", exitUsage, "DATA is missing"},
		{"sum FILE x", exitUsage, "too many"},
		{"sum FILE --time-by 1", exitUsage, "the nearest is --times-by"},
		{"sum FILE --times-by 11", exitUsage, "--times-by 11: 11 is out of range; it must be at most 10"},
		{"sum FILE --where enc", exitUsage, "COLUMN=VALUE"},
		{"sum FILE --where enc!=1", exitUsage, "COLUMN=VALUE"},
		{"sum FILE --where enc=1 --where enc=0", exitUsage, "only one value"},
		{"sum FILE", exitUsage, "--column count="},
		{"sum nowhere.csv", exitUsage, "cannot read nowhere.csv"},
		{"sum FILE --ending key", exitUsage, "--times-by: will not do"},
		{"sum FILE --ending error", exitFailed, "broke"},
		{"sum FILE --ending cancel", exitFailed, "interrupted"},
		{"sum FILE --ending panic", exitFailed, "internal error: boom"},
	} {
		t.Run(c.line, func(t *testing.T) {
			args := strings.Fields(c.line)
			if i := slices.Index(args, "FILE"); i >= 0 {
				args[i] = file
			}
			r := troutsim(t, args...)
			r.expect(t, c.status, c.phrase)
			if c.status != exitDone && r.stdout != "" {
				t.Errorf("a failure printed %q as its result", r.stdout)
			}
		})
	}
}

func TestFitSavesWholeOrNotAtAll(t *testing.T) {
	parent := t.TempDir()
	out := filepath.Join(parent, "fit")
	args := []string{
		"sum", addSummer(t), "--column", "count=Fish, caught", "--where", "enc=1",
		"--times-by", "2,3", "--times-by", "4", "--json", "--out", out,
	}
	troutsim(t, append(args, "--ending", "panic")...).expect(t, exitFailed)
	if left, _ := os.ReadDir(parent); len(left) > 0 {
		t.Fatalf("a failed fit left %v", left)
	}
	r := troutsim(t, args...)
	r.expect(t, exitDone)
	var result estimate.Result
	if err := json.Unmarshal([]byte(r.stdout), &result); err != nil || result.Derived[0].Estimate != 120 {
		t.Errorf("got %s, %v; want a sum of 120", r.stdout, err)
	}
	if r.stderr != "warning: careful\n" {
		t.Errorf("standard error holds %q", r.stderr)
	}
	troutsim(t, append(args, "--times-by", "5")...).expect(t, exitUsage, "in use")
	if saved, _ := os.ReadFile(filepath.Join(out, resultFile)); string(saved) != r.stdout {
		t.Errorf("saved %s", saved)
	}
	if _, err := os.Stat(filepath.Join(out, "sheet.csv")); err != nil {
		t.Error(err)
	}
}
