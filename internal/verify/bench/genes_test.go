//go:build unix

package bench

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/experiments"
	"github.com/troutsim/troutsim/internal/language/calendar"
	"github.com/troutsim/troutsim/sim"
)

func must(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

// runSeconds returns the CPU seconds of a whole run on one thread, with every table, and its fish-days.
func runSeconds(b *testing.B, preset string, settings ...string) (seconds, fishDays float64) {
	study, err := experiments.Load(preset, experiments.Overrides{Set: settings})
	must(b, err)
	start := cpuTime(b)
	outcome, err := sim.Run(b.Context(), &study.Scenario, nil, sim.Options{Seed: 1, Threads: 1}, discard{})
	must(b, err)
	return (cpuTime(b) - start).Seconds(), float64(outcome.FishDays)
}

var (
	hundredThousandFish = []string{"network.sites=2000", "survey.sample_sites=20"}
	twelveLoci          = []string{"genetics.loci=12", "survey.genotype_share=0.1"}
)

// BenchmarkGenesCost sets a run with 12 loci beside the same without, in turns, and takes the least time of each.
func BenchmarkGenesCost(b *testing.B) {
	for _, c := range []struct {
		preset   string
		settings []string
		turns    int
	}{{"west-brook", nil, 15}, {"west-brook-full", nil, 5}, {"basin", hundredThousandFish, 3}} {
		b.Run(c.preset, func(b *testing.B) {
			for b.Loop() {
				without, with := math.Inf(1), math.Inf(1)
				for range c.turns {
					plain, _ := runSeconds(b, c.preset, c.settings...)
					genes, _ := runSeconds(b, c.preset, slices.Concat(c.settings, twelveLoci)...)
					without, with = min(without, plain), min(with, genes)
				}
				b.ReportMetric(without, "cpu-s-without")
				b.ReportMetric(100*(with/without-1), "%-added")
			}
		})
	}
}

// execute runs a program in a folder, and returns what it printed, its CPU seconds and its peak memory.
func execute(b *testing.B, dir string, args ...string) (out []byte, seconds, peakMB float64) {
	cmd := exec.CommandContext(b.Context(), args[0], args[1:]...)
	cmd.Dir = dir
	out, err := cmd.Output()
	if err != nil {
		b.Fatalf("%v: %v: %s", args, err, out)
	}
	if usage, ok := cmd.ProcessState.SysUsage().(*syscall.Rusage); ok {
		peakMB = float64(usage.Maxrss) * 1024 / 1e6
	}
	return out, (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds(), peakMB
}

func troutsimIn(b *testing.B, dir string) string {
	program := filepath.Join(dir, "troutsim")
	execute(b, ".", "go", "build", "-o", program, "../../../cmd/troutsim")
	return program
}

func setting(settings ...string) (flags []string) {
	for _, s := range settings {
		flags = append(flags, "--set", s)
	}
	return flags
}

// BenchmarkGenesMemory simulates about 100,000 living fish for ten years, with 1,000 SNPs.
func BenchmarkGenesMemory(b *testing.B) {
	program := troutsimIn(b, b.TempDir())
	for b.Loop() {
		_, seconds, peakMB := execute(b, b.TempDir(), slices.Concat([]string{program, "simulate", "basin", "--out", "out"},
			setting(hundredThousandFish...), setting("genetics.loci=1000", "genetics.marker=snp", "survey.genotype_share=0.5"))...)
		b.ReportMetric(seconds, "cpu-s")
		b.ReportMetric(peakMB, "peak-MB")
	}
}

// needPeer returns the path that an environment variable gives, or skips the benchmark.
func needPeer(b *testing.B, variable, what string) string {
	if os.Getenv(variable) == "" {
		b.Skipf("this needs %s, at the path in %s", what, variable)
	}
	path, err := filepath.Abs(os.Getenv(variable))
	must(b, err)
	return path
}

// BenchmarkGenesNeEstimator gives both programs one GENEPOP file, of 50 fish at 5,000 SNPs with 2% missing. Both make the jackknife.
func BenchmarkGenesNeEstimator(b *testing.B) {
	peer, dir := needPeer(b, "TROUTSIM_NEESTIMATOR", "NeEstimator 2's program Ne2x"), b.TempDir()
	program := troutsimIn(b, dir)
	execute(b, dir, slices.Concat([]string{program, "simulate", "textbook-genes", "--out", "out"}, setting("genetics.loci=5000", "genetics.marker=snp", "genetics.population=[]",
		"network.sites=1", "survey.genotype=[{occasions=[12], share=1}]", "survey.genotype_limit=50", "survey.genotype_missing=0.02"))...)
	execute(b, dir, program, "export", "out", "--to", "genepop", "--out", "fish.gen")
	must(b, os.WriteFile(filepath.Join(dir, "info"), []byte("1\n./\nfish.gen\n2\n./\nne.txt\n1\n0.05 -1\n0\n"), 0o666))
	must(b, os.WriteFile(filepath.Join(dir, "options"), []byte("0 0 0 0\n0\n0\n0\n1\n1\n0\n0\n0\n0\n"), 0o666))
	for b.Loop() {
		out, ours, _ := execute(b, dir, program, "fit", "ne", "fish.gen", "--min-frequency", "0.05", "--json")
		_, theirs, _ := execute(b, dir, peer, "i:info", "o:options")
		var result estimate.Result
		must(b, json.Unmarshal(out, &result))
		report, err := os.ReadFile(filepath.Join(dir, "ne.txt"))
		must(b, err)
		b.Logf("ours: %+v\n%s", result.Derived[0], regexp.MustCompile(`(?m)^(Estimated Ne|\* JackKnife|Lowest Allele).*\n.*`).FindAll(report, -1))
		b.ReportMetric(ours, "cpu-s")
		b.ReportMetric(theirs, "neestimator-cpu-s")
		b.ReportMetric(theirs/ours, "x-neestimator")
	}
}

// readCSV returns a file's rows, its header first.
func readCSV(b *testing.B, path string) [][]string {
	text, err := os.ReadFile(path)
	must(b, err)
	reader := csv.NewReader(strings.NewReader(string(text)))
	reader.FieldsPerRecord = -1
	rows, err := reader.ReadAll()
	must(b, err)
	return rows
}

// editCSV keeps at most some rows of a file, and sets columns in each.
func editCSV(b *testing.B, path string, most int, cells map[string]string) {
	rows := readCSV(b, path)
	rows = rows[:min(len(rows), most+1)]
	for _, row := range rows[1:] {
		for column, value := range cells {
			row[slices.Index(rows[0], column)] = value
		}
	}
	var text strings.Builder
	must(b, csv.NewWriter(&text).WriteAll(rows))
	must(b, os.WriteFile(path, []byte(text.String()), 0o666))
}

// BenchmarkGenesCDMetaPOP sets west-brook beside the first of CDMetaPOP's own examples, about a thousand trout
// in seven patches, with 12 loci in both. Its time leaves out that of starting Python.
func BenchmarkGenesCDMetaPOP(b *testing.B) {
	peer := needPeer(b, "TROUTSIM_CDMETAPOP", "a copy of CDMetaPOP, and /usr/bin/python3 with SciPy and pandas")
	for b.Loop() {
		dir := b.TempDir()
		must(b, os.CopyFS(dir, os.DirFS(filepath.Join(peer, "example_files"))))
		editCSV(b, filepath.Join(dir, "RunVars.csv"), 1, map[string]string{"runtime": "2", "output_years": "1"})
		editCSV(b, filepath.Join(dir, "popvars", "PopVars.csv"), 1, map[string]string{"loci": "12", "alleles": "6"})
		editCSV(b, filepath.Join(dir, "patchvars", "PatchVars.csv"), 7, map[string]string{"Genes Initialize": "random"})
		_, starting, _ := execute(b, dir, "/usr/bin/python3", "-c", "import scipy.stats, pandas")
		_, theirs, _ := execute(b, filepath.Join(peer, "src"), "/usr/bin/python3", "CDmetaPOP.py", dir, "RunVars.csv", "out")
		summaries, err := filepath.Glob(filepath.Join(dir, "out*", "*", "summary_popAllTime.csv"))
		if err != nil || len(summaries) != 1 {
			b.Fatal("CDMetaPOP wrote no summary")
		}
		rows, fishYears := readCSV(b, summaries[0]), 0.0
		for _, row := range rows[1:] {
			total, _, _ := strings.Cut(row[slices.Index(rows[0], "N_Initial")], "|")
			n, err := strconv.ParseFloat(total, 64)
			must(b, err)
			fishYears += n
		}
		seconds, fishDays := runSeconds(b, "west-brook", twelveLoci...)
		ours, rate := fishDays/calendar.DaysPerYear/seconds, fishYears/(theirs-starting)
		b.ReportMetric(ours, "fish-years/s")
		b.ReportMetric(rate, "cdmetapop-fish-years/s")
		b.ReportMetric(ours/rate, "x-cdmetapop")
	}
}
