package sim

import "testing"

// BenchmarkYear is for profiling the daily loop. Package internal/verify/bench sets it beside its peer.
func BenchmarkYear(b *testing.B) { benchmarkYear(b, Default(), 2000) }

// BenchmarkWeight gives the cost of each model of weight, beside that of none.
func BenchmarkWeight(b *testing.B) {
	for _, model := range []string{"none", "allometric", "bioenergetics"} {
		s := Default()
		if s.Weight.Enabled = model != "none"; model == "bioenergetics" {
			s.Growth.Model = model
		}
		b.Run(model, func(b *testing.B) { benchmarkYear(b, s, 200) })
	}
}

func benchmarkYear(b *testing.B, s Scenario, sites int) {
	s.Time.Years, s.Time.BurnInYears = 1, 2
	s.Network.Shape, s.Network.Sites, s.Network.HeadwaterKm2, s.Survey.SampleSites = "branching", sites, 1, 20
	var fishDays int64
	for b.Loop() {
		outcome, err := Run(b.Context(), &s, nil, Options{Seed: 1}, nil)
		if err != nil {
			b.Fatal(err)
		}
		fishDays += outcome.FishDays
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(fishDays), "ns/fish-day")
}
