package sim

import "testing"

// BenchmarkYear is for profiling the daily loop. Package internal/verify/bench sets it beside its peer.
func BenchmarkYear(b *testing.B) {
	s := Default()
	s.Time.Years, s.Time.BurnInYears = 1, 2
	s.Network.Shape, s.Network.Sites, s.Network.HeadwaterKm2, s.Survey.SampleSites = "branching", 2000, 1, 20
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
