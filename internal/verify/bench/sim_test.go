//go:build unix

package bench

import (
	"fmt"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/experiments"
	"github.com/troutsim/troutsim/sim"
)

// basinOf returns the basin preset, scaled to about the given number of living
// fish. Every process is on, and the survey too.
func basinOf(b *testing.B, fish, years int) *sim.Scenario {
	b.Helper()
	sites := fish / 50
	study, err := experiments.Load("basin", experiments.Overrides{Set: []string{
		fmt.Sprintf("network.sites=%d", sites), fmt.Sprintf("survey.sample_sites=%d", sites/100),
		fmt.Sprintf("time.years=%d", years), "population.max_fish=100000000",
	}})
	if err != nil {
		b.Fatal(err)
	}
	return &study.Scenario
}

// discard takes the tables, so that the time to make them counts.
type discard struct{}

func (discard) Append(*dataset.Table) error { return nil }

// fishDaysPerSecond times a whole run, from building the network to the last table.
func fishDaysPerSecond(b *testing.B, s *sim.Scenario, threads int) (rate, meanFish float64) {
	b.Helper()
	days, start := 0, time.Now()
	outcome, err := sim.Run(b.Context(), s, nil, sim.Options{Seed: 1, Threads: threads, Progress: func(_, n int) { days = n }}, discard{})
	if err != nil {
		b.Fatal(err)
	}
	return float64(outcome.FishDays) / time.Since(start).Seconds(), float64(outcome.FishDays) / float64(days)
}

func numpyFishDaysPerSecond(b *testing.B, fish, days int) float64 {
	b.Helper()
	numpyLoop := needShared(b, "peers/daily_loop.py")
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		if out, err := exec.CommandContext(b.Context(), python, numpyLoop, strconv.Itoa(fish), strconv.Itoa(days)).Output(); err == nil {
			rate, err := strconv.ParseFloat(strings.TrimSpace(string(out)), 64)
			if err != nil {
				b.Fatal(err)
			}
			return rate
		}
	}
	b.Skip("the NumPy peer needs python3 with numpy")
	return 0
}

// BenchmarkDailyLoopNumPy sets the full model on one core beside a NumPy loop
// with growth, survival and movement alone, for the same number of fish.
func BenchmarkDailyLoopNumPy(b *testing.B) {
	for _, c := range []struct{ fish, years, peerDays int }{{100_000, 10, 1000}, {1_000_000, 10, 300}} {
		b.Run(strconv.Itoa(c.fish), func(b *testing.B) {
			// The peer runs before and after, as a shared machine's speed drifts.
			before := numpyFishDaysPerSecond(b, c.fish, c.peerDays)
			var ours, fish float64
			for b.Loop() {
				ours, fish = fishDaysPerSecond(b, basinOf(b, c.fish, c.years), 1)
			}
			peer := (before + numpyFishDaysPerSecond(b, int(fish), c.peerDays)) / 2
			b.ReportMetric(fish, "fish")
			b.ReportMetric(ours, "fish-days/s")
			b.ReportMetric(peer, "numpy-fish-days/s")
			b.ReportMetric(ours/peer, "x-numpy")
		})
	}
}

// BenchmarkDailyLoopThreads sets two threads beside one, at a million fish.
func BenchmarkDailyLoopThreads(b *testing.B) {
	s := basinOf(b, 1_000_000, 10)
	for b.Loop() {
		one, _ := fishDaysPerSecond(b, s, 1)
		two, _ := fishDaysPerSecond(b, s, 2)
		b.ReportMetric(two/one, "x-one-thread")
	}
}

// BenchmarkDailyLoopScale sets the cost of a fish-day among eight million fish beside that among ten thousand.
// The first case runs both for the preset's ten years. In the second the large world is so brief that making it counts for much more.
func BenchmarkDailyLoopScale(b *testing.B) {
	for _, c := range []struct{ largeFish, largeYears, smallYears int }{{8_500_000, 10, 10}, {10_000_000, 2, 50}} {
		b.Run(fmt.Sprintf("%d-years", c.largeYears), func(b *testing.B) {
			smallNS := func() (ns float64) {
				const runs = 10 // each takes a fraction of a second
				for range runs {
					rate, _ := fishDaysPerSecond(b, basinOf(b, 10_000, c.smallYears), 1)
					ns += 1e9 / rate / runs
				}
				return ns
			}
			for b.Loop() {
				before := smallNS()
				large, fish := fishDaysPerSecond(b, basinOf(b, c.largeFish, c.largeYears), 1)
				runtime.GC() // so that the small worlds do not pay for the large one's garbage
				small := (before + smallNS()) / 2
				b.ReportMetric(fish, "fish")
				b.ReportMetric(small, "ns/fish-day-small")
				b.ReportMetric(1e9/large, "ns/fish-day-large")
				b.ReportMetric(1e9/large/small, "x-cost")
			}
		})
	}
}

// BenchmarkLifeCycle sets the cost of a fish-day in west-brook-full beside that in west-brook, on one thread.
func BenchmarkLifeCycle(b *testing.B) {
	nanoseconds := func(preset string) float64 {
		study, err := experiments.Load(preset, experiments.Overrides{Set: []string{"time.years=100"}})
		if err != nil {
			b.Fatal(err)
		}
		start := cpuTime(b)
		outcome, err := sim.Run(b.Context(), &study.Scenario, nil, sim.Options{Seed: 1, Threads: 1}, discard{})
		if err != nil {
			b.Fatal(err)
		}
		return float64(cpuTime(b)-start) / float64(outcome.FishDays)
	}
	for b.Loop() {
		plain, full := nanoseconds("west-brook"), nanoseconds("west-brook-full")
		b.ReportMetric(plain, "ns/fish-day-west-brook")
		b.ReportMetric(full, "ns/fish-day-full")
		b.ReportMetric(full/plain, "x-cost")
	}
}
