//go:build linux

package bench

import (
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

func build(b *testing.B, tags string) (binary string) {
	b.Helper()
	binary = filepath.Join(b.TempDir(), "troutsim")
	if out, err := exec.CommandContext(b.Context(), "go", "build", "-tags", tags, "-o", binary, "../../../cmd/troutsim").CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, out)
	}
	return binary
}

// BenchmarkDailyLoopPortable sets simulate basin without assembly beside the same with it, on one thread.
func BenchmarkDailyLoopPortable(b *testing.B) {
	seconds := func(binary string) float64 {
		cmd := exec.CommandContext(b.Context(), binary, "simulate", "basin", "--threads", "1", "--out", filepath.Join(b.TempDir(), "out"))
		start := time.Now()
		if out, err := cmd.CombinedOutput(); err != nil {
			b.Fatalf("%v: %s", err, out)
		}
		return time.Since(start).Seconds()
	}
	vector, portable := build(b, ""), build(b, "purego")
	for b.Loop() {
		before, plain, after := seconds(vector), seconds(portable), seconds(vector)
		b.ReportMetric(2*plain/(before+after), "x-cost")
	}
}

// BenchmarkCommands times whole commands as a user runs them, on two cores and
// with their output written.
func BenchmarkCommands(b *testing.B) {
	binary := build(b, "")
	run := func(b *testing.B, args ...string) {
		for b.Loop() {
			cmd := exec.CommandContext(b.Context(), binary, append(args, "--threads", "2", "--out", filepath.Join(b.TempDir(), "out"))...)
			start := time.Now()
			if out, err := cmd.CombinedOutput(); err != nil {
				b.Fatalf("%v: %s", err, out)
			}
			b.ReportMetric(time.Since(start).Seconds(), "s")
			if usage, ok := cmd.ProcessState.SysUsage().(*syscall.Rusage); ok {
				b.ReportMetric(float64(usage.Maxrss)*1024/1e6, "peak-MB")
			}
		}
	}
	b.Run("west-brook", func(b *testing.B) { run(b, "study", "west-brook") })
	b.Run("basin", func(b *testing.B) { run(b, "simulate", "basin") })
	b.Run("survey-design", func(b *testing.B) { run(b, "study", "survey-design") })
	b.Run("daily-survival", func(b *testing.B) {
		run(b, "study", "daily-survival", "--replicates", "1000", "--environment", needShared(b, "field-data/west-brook-daily.csv"),
			"--column", "temp_mean_c=daily_mean_temp", "--column", "temp_max_c=daily_max_temp", "--column", "flow_m3s=qPredicted")
	})
}
