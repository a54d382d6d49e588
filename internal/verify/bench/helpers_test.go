//go:build unix

package bench

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/experiments"
	"github.com/troutsim/troutsim/sim"
)

// shared is the folder, beside the repository, of peers' models and field data.
const shared = "../../../../shared"

// needShared returns the path of a shared file, or skips the benchmark without it.
func needShared(b *testing.B, name string) string {
	b.Helper()
	path := filepath.Join(shared, name)
	if _, err := os.Stat(path); err != nil {
		b.Skipf("this needs ../shared/%s, which is not here", name)
	}
	return path
}

func needR(b *testing.B, packages ...string) {
	b.Helper()
	for _, name := range packages {
		if exec.CommandContext(b.Context(), "Rscript", "-e", "library("+name+")").Run() != nil {
			b.Skip("this needs R with the package ", name)
		}
	}
}

// runR runs a script, and returns the n numbers that it prints last.
func runR(b *testing.B, n int, scriptAndArguments ...string) []float64 {
	b.Helper()
	out, err := exec.CommandContext(b.Context(), "Rscript", scriptAndArguments...).CombinedOutput()
	fields := strings.Fields(string(out))
	if err != nil || len(fields) < n {
		b.Fatalf("%v: %s", err, out)
	}
	figures := make([]float64, n)
	for i, field := range fields[len(fields)-n:] {
		if figures[i], err = strconv.ParseFloat(field, 64); err != nil {
			b.Fatalf("%v: %s", err, out)
		}
	}
	return figures
}

// cpuTime is what the process has used so far, on all cores together.
func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// timeResult reports the CPU seconds, on all cores together, that a result takes.
func timeResult(b *testing.B, work func() (*estimate.Result, error)) (result *estimate.Result, seconds float64) {
	b.Helper()
	start := cpuTime(b)
	for b.Loop() {
		var err error
		if result, err = work(); err != nil || !result.Converged {
			b.Fatal("the fit failed: ", err)
		}
	}
	seconds = (cpuTime(b) - start).Seconds() / float64(b.N)
	b.ReportMetric(seconds, "cpu-s")
	return result, seconds
}

func timeFit(b *testing.B, model estimate.Estimator, data *dataset.Dataset) (result *estimate.Result, seconds float64) {
	b.Helper()
	return timeResult(b, func() (*estimate.Result, error) { return model.Fit(b.Context(), data) })
}

// reportAgainstJAGS compares the least effective sample size per CPU second.
// Ours counts the whole fit. JAGS's figures are the seconds of sampling alone,
// its least effective sample size and its draws.
func reportAgainstJAGS(b *testing.B, result *estimate.Result, seconds float64, jags []float64) {
	least := math.Inf(1)
	for _, c := range result.Coefficients {
		least = min(least, c.ESS)
	}
	b.ReportMetric(least/seconds, "ess/cpu-s")
	b.ReportMetric(jags[1]/jags[0], "jags-ess/cpu-s")
	b.ReportMetric(jags[2], "jags-draws")
	b.ReportMetric(least/seconds/(jags[1]/jags[0]), "x-jags")
}

// openRead returns a dataset with its tables already read.
func openRead(b *testing.B, dir string) *dataset.Dataset {
	b.Helper()
	data, err := dataset.Open(dir, dataset.ReadOptions{})
	if err != nil {
		b.Fatal(err)
	}
	for _, name := range data.Names() {
		if _, err := data.Table(name); err != nil {
			b.Fatal(err)
		}
	}
	return data
}

func westBrookSurvey(b *testing.B, settings ...string) *dataset.Dataset {
	b.Helper()
	study, err := experiments.Load("west-brook", experiments.Overrides{Set: settings})
	if err != nil {
		b.Fatal(err)
	}
	var tables dataset.Collector
	if _, err := sim.Run(b.Context(), &study.Scenario, nil, sim.Options{Seed: 1}, &tables); err != nil {
		b.Fatal(err)
	}
	return tables.Observed()
}
