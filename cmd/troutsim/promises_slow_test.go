//go:build slow

package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/experiments"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/present/catalog"
)

var renewPromises = flag.Bool("renew-promises", false, "add this version's names to .ci/released/names.txt")

// promisedRuns between them write every table and JSON field. A run is known by its
// name, which is also that of the folder it writes: @NAME stands for that folder.
var promisedRuns = [][2]string{
	{"dataset", "simulate @world.toml --format arrow --threads 1"},
	{"counts", "simulate @counts.toml --format csv --threads 1"},
	{"study", "study @study.toml --format arrow --threads 1 --json"},
	{"cjs", "fit cjs @dataset --json"},
	{"cjs-bayes", "fit cjs @dataset --method bayes --draws 100 --chains 1 --json"},
	{"rank", "rank @cjs --c-hat 1.5 --json"},
	{"predict", "predict @cjs --at @matrix.csv --json"},
	{"closed", "fit closed @counts --json"},
	{"jolly-seber", "fit jolly-seber @counts --json"},
	{"robust", "fit robust @counts --json"},
	{"integrated", "fit integrated @counts --json"},
	{"depletion", "fit depletion @dataset --json"},
	{"growth", "fit growth @dataset --json"},
	{"matrix", "fit matrix @dataset --json"},
	{"matrix-sized", "fit matrix @dataset --size-breaks-mm 110 --streams WB --bootstrap 40 --json"},
	{"multistate", "fit multistate @dataset --json"},
	{"nmix", "fit nmix @dataset --json"},
	{"open", "fit open @counts --json"},
	{"saturation", "fit saturation @dataset --json"},
	{"staged", "fit staged @counts --json"},
	{"trend", "fit trend @dataset --json"},
	{"genes", "simulate textbook-genes --format arrow --threads 1"},
	{"diversity", "fit diversity @genes --where occasion=12 --json"},
	{"tree", "fit tree ../../estimate/genes/testdata/linkage/basin.gen --json"},
	{"ne", "fit ne @genes --where occasion=12 --json"},
	{"divergence", "fit divergence @genes --where occasion=12 --generation-years 2 --json"},
	{"kin", "fit kin @genes --json"},
	{"project", "project kanno-2015 --years 2 --runs 40 --json"},
	{"capacity", "capacity ../../examples/capacity --json"},
	{"analyze", "matrix analyze @matrix.csv --fecundity-rows egg --json"},
	{"fragment", "matrix fragment @matrix.csv --block T --stream T=tr* --steps-per-year 1 --fecundity-rows egg --json"},
	{"presets", "presets --json"},
	{"check", "check textbook --from @counts --worlds 39 --json"},
	{"calibrate", "calibrate textbook --from @counts --worlds 400 --set calibrate.check_worlds=39 --json"},
}

// promises is a set of lines, each of which names one thing that users may rely on.
type promises map[string]bool

func (p promises) add(format string, args ...any) { p[fmt.Sprintf(format, args...)] = true }

// TestPromises fails if a name of the release is gone. .ci/promises runs it.
func TestPromises(t *testing.T) {
	p := promises{}
	p.addCommands(t)
	p.addKeys(t)
	p.addOutputs(t)
	p.addJSONTags(t)
	path := filepath.Join("..", "..", ".ci", "released", "names.txt")
	released, err := os.ReadFile(path)
	succeed(t, err)
	for line := range strings.Lines(string(released)) {
		if line = strings.TrimSuffix(line, "\n"); !p[line] {
			t.Errorf("the release has this, and it is gone: %s", line)
		}
	}
	if *renewPromises && !t.Failed() {
		succeed(t, os.WriteFile(path, []byte(strings.Join(slices.Sorted(maps.Keys(p)), "\n")+"\n"), 0o666))
	}
}

func (p promises) addCommands(t *testing.T) {
	for _, cmd := range commandsUnder(newRoot()) {
		name := strings.TrimPrefix(cmd.CommandPath(), "troutsim ")
		p.add("command %s", name)
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			takes := " VALUE"
			if f.NoOptDefVal != "" {
				takes = ""
			}
			if p.add("flag %s --%s%s", name, f.Name, takes); f.Shorthand != "" {
				p.add("flag %s -%s%s", name, f.Shorthand, takes)
			}
		})
		sampled := slices.ContainsFunc(promisedRuns, func(run [2]string) bool { return strings.HasPrefix(run[1], name+" ") })
		if *renewPromises && cmd.Flags().Lookup("json") != nil && !sampled {
			t.Errorf("add a run of %s to promisedRuns, so that its columns and JSON are held too", name)
		}
	}
}

func (p promises) addKeys(t *testing.T) {
	scenario, fit := experiments.Keys()
	sets := map[string][]config.Key{"": scenario, "fit.": fit}
	for _, m := range catalog.Models() {
		sets["fit."+m.Name+"."] = config.Keys(m.New())
	}
	for prefix, set := range sets {
		for _, k := range set {
			p.add("key %s%s: %s", prefix, k.Name, k.Type)
			for _, choice := range k.Choices {
				p.add("key %s%s = %s", prefix, k.Name, choice)
			}
		}
	}
	presets, err := experiments.Presets()
	succeed(t, err)
	for _, preset := range presets {
		p.add("preset %s", preset.Name)
	}
}

func (p promises) addOutputs(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"world.toml": sampleWorld, "counts.toml": sampleCounts, "study.toml": sampleStudy,
		"matrix.csv": ",egg,main,trib\negg,0,4,4\nmain,0.1,0.5,0.2\ntrib,0,0.1,0.4\n",
	} {
		succeed(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666))
	}
	for _, run := range promisedRuns {
		name, args := run[0], strings.Fields(run[1])
		if cmd, _, _ := newRoot().Find(args); cmd.Flags().Lookup("out") != nil {
			args = append(args, "--out", "@"+name)
		}
		for i, arg := range args {
			args[i] = strings.Replace(arg, "@", dir+string(filepath.Separator), 1)
		}
		ran := troutsim(t, args...)
		ran.expect(t, exitDone)
		if slices.Contains(args, "--json") {
			p.addJSON(t, name+" --json", []byte(ran.stdout))
		}
		if slices.Contains(args, "--out") {
			p.addFolder(t, name, filepath.Join(dir, name))
		}
	}
}

// addFolder leaves out what a study keeps for itself, whose form may change with format_version.
func (p promises) addFolder(t *testing.T, run, dir string) {
	succeed(t, fs.WalkDir(os.DirFS(dir), ".", func(file string, e fs.DirEntry, err error) error {
		if err != nil || e.IsDir() || strings.HasPrefix(file, "replicates/") || file == "study.json" {
			return err
		}
		name, path := run+"/"+file, filepath.Join(dir, file)
		switch filepath.Ext(file) {
		case ".json":
			text, err := os.ReadFile(path)
			succeed(t, err)
			p.addJSON(t, name, text)
		case ".csv", ".arrow":
			table, err := dataset.ReadTable(path, dataset.ReadOptions{})
			succeed(t, err)
			for _, column := range table.Columns() {
				p.add("column %s %s", name, column)
				if kind, unit := table.Describe(column); filepath.Ext(file) == ".arrow" {
					p.add("column %s %s: %s", name, column, strings.TrimSpace(kind+" "+unit))
				}
			}
		}
		return nil
	}))
}

func (p promises) addJSON(t *testing.T, source string, text []byte) {
	var walk func(path string, value any)
	walk = func(path string, value any) {
		switch v := value.(type) {
		case []any:
			for _, element := range v {
				walk(path+"[]", element)
			}
		case map[string]any:
			for field, inner := range v {
				if p.add("json %s %s.%s", source, path, field); field != "scenario" { // its keys are listed as keys
					walk(path+"."+field, inner)
				}
			}
		}
	}
	var value any
	succeed(t, json.Unmarshal(text, &value))
	walk("", value)
}

// addJSONTags covers the fields that are left out when empty, and so may be in no run's output.
func (p promises) addJSONTags(t *testing.T) {
	tag, module := regexp.MustCompile(`json:"(\w+)`), os.DirFS(filepath.Join("..", ".."))
	succeed(t, fs.WalkDir(module, ".", func(file string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(file) != ".go" || strings.HasSuffix(file, "_test.go") {
			return err
		}
		text, err := fs.ReadFile(module, file)
		for _, match := range tag.FindAllSubmatch(text, -1) {
			p.add("json field %s", match[1])
		}
		return err
	}))
}
