package worlds

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"flag"
	"hash/crc32"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"
	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/experiments"
	"github.com/troutsim/troutsim/internal/base/atomicfs"
	"github.com/troutsim/troutsim/sim"
)

var (
	program = flag.String("program", "", "the whole path of a troutsim program to run in place of this tree")
	renew   = flag.Bool("renew", false, "write summaries.csv from -program, and compare nothing")
	data    = flag.String("data", "testdata", "the folder of worlds.toml and summaries.csv")
)

// Each world leaves much garbage and little else, so collect it less often.
func TestMain(m *testing.M) {
	debug.SetGCPercent(400)
	m.Run()
}

func TestReleasedPresetsKeepTheirWorlds(t *testing.T) {
	worlds := readWorlds(t)
	if *renew {
		writeSummaries(t, worlds)
		return
	}
	released := readSummaries(t)
	var all []comparison
	for _, w := range worlds {
		if len(released[w.name()]) != w.Seeds {
			t.Fatalf("summaries.csv lacks the %d seeds of %s; renew it from the released program, as doc.go shows", w.Seeds, w.name())
		}
		seeds := w.Quick
		if everySeed {
			seeds = w.Seeds
		}
		if seeds > 0 {
			found := compare(w.name(), released[w.name()][:seeds], w.summaries(t, seeds))
			t.Log(largest(found))
			all = append(all, found...)
		}
	}
	pooled := pool(all)
	all = append(all, pooled...)
	limit := limitFor(len(all))
	t.Log(largest(pooled))
	t.Logf("%d comparisons, each held within %.2f", len(all), limit)
	for _, c := range beyond(limit, all) {
		t.Errorf("unlike the release: %v", c)
	}
}

func largest(all []comparison) comparison {
	return slices.MaxFunc(all, func(a, b comparison) int { return cmp.Compare(math.Abs(a.z), math.Abs(b.z)) })
}

// world is a line of worlds.toml.
type world struct {
	Preset, Design string
	Set            []string
	Drawn          bool // each seed draws the values of [study.draw]
	Seeds, Quick   int
}

func (w world) name() string { return strings.TrimSuffix(w.Preset+"/"+w.Design, "/") }

// summaries runs a world's first seeds. They come from its name, so that no two worlds share any.
func (w world) summaries(t *testing.T, seeds int) []summary {
	t.Helper()
	all, dir := make([]summary, seeds), filepath.Join(t.TempDir(), "world")
	for i := range all {
		survey, truth := w.simulate(t, uint64(crc32.ChecksumIEEE([]byte(w.name())))*1000+uint64(i), dir)
		all[i] = summarise(t, survey, truth)
		check(t, os.RemoveAll(dir))
	}
	return all
}

func (w world) simulate(t *testing.T, seed uint64, dir string) (survey, truth *dataset.Dataset) {
	t.Helper()
	if *program != "" {
		w.runProgram(t, seed, dir)
		return openBoth(t, dir)
	}
	study, err := experiments.Load(w.Preset, experiments.Overrides{Set: w.Set})
	check(t, err)
	if w.Design == "" && !w.Drawn {
		// This is faster, as it writes no files and no report.
		var tables dataset.Collector
		wanted := func(name string) bool { return slices.Contains(summarised, name) }
		_, err = sim.Run(t.Context(), &study.Scenario, nil, sim.Options{Seed: seed, Replicate: 1, Tables: wanted}, &tables)
		check(t, err)
		return tables.Observed(), tables.Truth()
	}
	options := experiments.SimulateOptions{Threads: 1, Design: w.Design}
	if w.Drawn {
		options.Replicate = 1
	}
	study.Seed = seed
	_, err = study.Simulate(t.Context(), dir, options)
	check(t, err)
	return openBoth(t, dir)
}

func openBoth(t *testing.T, dir string) (survey, truth *dataset.Dataset) {
	t.Helper()
	survey, err := dataset.Open(dir, dataset.ReadOptions{})
	check(t, err)
	truth, err = dataset.OpenTruth(dir)
	check(t, err)
	return survey, truth
}

func (w world) runProgram(t *testing.T, seed uint64, dir string) {
	t.Helper()
	args := []string{"simulate", w.Preset, "--out", dir, "--threads", "1", "--seed", strconv.FormatUint(seed, 10)}
	if w.Design != "" {
		args = append(args, "--design", w.Design)
	}
	if w.Drawn {
		args = append(args, "--replicate", "1")
	}
	for _, setting := range w.Set {
		args = append(args, "--set", setting)
	}
	if out, err := exec.CommandContext(t.Context(), *program, args...).CombinedOutput(); err != nil {
		t.Fatalf("%s %q: %v\n%s", *program, args, err, out)
	}
}

func readWorlds(t *testing.T) []world {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(*data, "worlds.toml"))
	check(t, err)
	var file struct{ World []world }
	check(t, toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().Decode(&file))
	return file.World
}

// writeSummaries gives a row to each figure of each world. Its mean and SD are for the reader.
func writeSummaries(t *testing.T, worlds []world) {
	t.Helper()
	if *program == "" {
		t.Fatal("-renew needs -program, the path of the released program")
	}
	rows := [][]string{{"world", "figure", "seeds", "mean", "sd", "by_seed"}}
	for _, w := range worlds {
		all := w.summaries(t, w.Seeds)
		for _, name := range namesIn(all) {
			var bySeed []string
			for _, x := range figure(all, name) {
				bySeed = append(bySeed, format(x))
			}
			mean, sd := stat.MeanStdDev(figure(all, name), nil)
			rows = append(rows, []string{w.name(), name, strconv.Itoa(w.Seeds), format(mean), format(sd), strings.Join(bySeed, " ")})
		}
	}
	check(t, atomicfs.WriteFile(filepath.Join(*data, "summaries.csv"), func(w io.Writer) error { return csv.NewWriter(w).WriteAll(rows) }))
}

// readSummaries returns the release's summaries by world, and then by seed.
func readSummaries(t *testing.T) map[string][]summary {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(*data, "summaries.csv"))
	check(t, err)
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	check(t, err)
	all := map[string][]summary{}
	for _, row := range rows[1:] {
		name := row[0]
		for i, value := range strings.Fields(row[5]) {
			if i == len(all[name]) {
				all[name] = append(all[name], summary{})
			}
			all[name][i][row[1]], err = strconv.ParseFloat(value, 64)
			check(t, err)
		}
	}
	return all
}
