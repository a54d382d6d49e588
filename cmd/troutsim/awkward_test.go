package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"

	"github.com/troutsim/troutsim/estimate"
)

// recordRun is what RECORD stands for in a case: a simulation that writes out the record that it read.
const recordRun = "simulate west-brook --out OUT --format csv --threads 1 --set time.start=2021-07-13 --set time.years=1 " +
	"--set environment.long_gaps=generated --environment"

// awkwardCase is a command line, run in its folder of testdata/awkward, and what is right for it.
type awkwardCase struct {
	Folder, Run string
	// Estimates holds a part's estimates in rising order, to Within (by default 0.002).
	Estimates map[string][]float64
	Within    float64
	// SameAs is another command line, which must give the same log-likelihood.
	SameAs string `toml:"same_as"`
	// Cell is a table of the folder OUT, a date, a column and its value on that date.
	Cell []any
	// OrNames lets an ambiguous file pass by a refusal or warning with one of these words. With MustSay it passes in no other way.
	OrNames []string `toml:"or_names"`
	MustSay bool     `toml:"must_say"`
}

func TestAwkwardFiles(t *testing.T) {
	text, err := os.Open("testdata/awkward/cases.toml")
	succeed(t, err)
	defer text.Close()
	var file struct{ Case []awkwardCase }
	succeed(t, toml.NewDecoder(text).DisallowUnknownFields().Decode(&file))
	if len(file.Case) == 0 {
		t.Fatal("there are no cases")
	}
	for _, c := range file.Case {
		t.Run(c.Folder, func(t *testing.T) {
			t.Chdir(filepath.Join("testdata/awkward", c.Folder))
			out := filepath.Join(t.TempDir(), "out")
			r, result := runAwkward(t, c.Run, out)
			wrong := c.wrong(t, r, result, out)
			named := slices.ContainsFunc(c.OrNames, func(word string) bool {
				return strings.Contains(strings.ToLower(r.stderr), strings.ToLower(word))
			})
			if wrong != "" && (!named || r.status == exitFailed) {
				t.Errorf("%s: %s\n%s", c.Run, wrong, r.stderr)
			}
		})
	}
}

func runAwkward(t *testing.T, line, out string) (r ran, result estimate.Result) {
	args := strings.Fields(strings.Replace(line, "RECORD", recordRun, 1))
	if i := slices.Index(args, "OUT"); i >= 0 {
		args[i] = out
		return troutsim(t, args...), result
	}
	if r = troutsim(t, append(args, "--json")...); r.status == exitDone && args[0] == "fit" {
		succeed(t, json.Unmarshal([]byte(r.stdout), &result))
	}
	return r, result
}

// wrong says what is wrong with a run, or "".
func (c awkwardCase) wrong(t *testing.T, r ran, result estimate.Result, out string) string {
	near := func(a, b float64) bool { return isWithin(a, b, cmp.Or(c.Within, 0.002)) }
	if r.status != exitDone || c.MustSay {
		return fmt.Sprintf("exit status %d, and none of %q is said", r.status, c.OrNames)
	}
	for part, want := range c.Estimates {
		if got := estimatesOf(result, part); !slices.EqualFunc(got, want, near) {
			return fmt.Sprintf("%s is %v, not %v", part, got, want)
		}
	}
	if c.SameAs != "" {
		other, want := runAwkward(t, c.SameAs, out)
		if other.expect(t, exitDone); !near(result.LogLik, want.LogLik) {
			return fmt.Sprintf("the log-likelihood is %v, not %v", result.LogLik, want.LogLik)
		}
	}
	if c.Cell != nil {
		var want float64
		_, err := fmt.Sscan(fmt.Sprint(c.Cell[3]), &want)
		succeed(t, err)
		if got := valueOn(t, filepath.Join(out, c.Cell[0].(string)+".csv"), c.Cell[1].(string), c.Cell[2].(string)); !near(got, want) {
			return fmt.Sprintf("%v is %v", c.Cell, got)
		}
	}
	return ""
}

// estimatesOf returns the derived estimates of a part, in rising order.
func estimatesOf(result estimate.Result, part string) (values []float64) {
	for _, v := range result.Derived {
		if v.Part == part && !math.IsNaN(v.Estimate) {
			values = append(values, v.Estimate)
		}
	}
	slices.Sort(values)
	return values
}

// valueOn returns a column's first value on a date, in the main stream if there are several.
func valueOn(t *testing.T, path, date, column string) float64 {
	table := tableAt(t, path)
	values, err := table.Numbers(column)
	succeed(t, err)
	for row, value := range values {
		if table.Text("date", row) == date && cmp.Or(table.Text("stream", row), "WB") == "WB" {
			return value
		}
	}
	return math.NaN()
}
