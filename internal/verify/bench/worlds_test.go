//go:build unix

package bench

import (
	"testing"

	"github.com/troutsim/troutsim/experiments"
	"github.com/troutsim/troutsim/sim"
)

// BenchmarkSmallWorlds runs worlds as a calibration does, on one thread and for their captures
// alone. It gives a fish-day's cost as a multiple of that in a basin of 100,000 fish.
func BenchmarkSmallWorlds(b *testing.B) {
	measure := func(b *testing.B, s *sim.Scenario, worlds int) (perSecond, nsPerFishDay float64) {
		start, fishDays := cpuTime(b), int64(0)
		for n := range worlds {
			outcome, err := sim.Run(b.Context(), s, nil, sim.Options{Seed: 1, Replicate: n, Tables: func(name string) bool { return name == "captures" }}, discard{})
			if err != nil {
				b.Fatal(err)
			}
			fishDays += outcome.FishDays
		}
		spent := cpuTime(b) - start
		return float64(worlds) / spent.Seconds(), float64(spent.Nanoseconds()) / float64(fishDays)
	}
	_, basin := measure(b, basinOf(b, 100_000, 3), 1)
	for _, preset := range []string{"west-brook", "west-brook-full"} {
		b.Run(preset, func(b *testing.B) {
			study, err := experiments.Load(preset, experiments.Overrides{})
			if err != nil {
				b.Fatal(err)
			}
			var perSecond, ns float64
			for b.Loop() {
				perSecond, ns = measure(b, &study.Scenario, 12)
			}
			b.ReportMetric(perSecond, "worlds/s")
			b.ReportMetric(ns, "ns/fish-day")
			b.ReportMetric(ns/basin, "basin-fish-days")
		})
	}
}
