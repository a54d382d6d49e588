package bench

import (
	"runtime"
	"testing"
	"time"

	"github.com/troutsim/troutsim/experiments"
)

// BenchmarkStudyThreads runs one study on one processor and then on two. Each
// run has only its own processors, so that the garbage collector cannot borrow
// an idle one. The machine needs two that are free.
func BenchmarkStudyThreads(b *testing.B) {
	study, err := experiments.Load("textbook", experiments.Overrides{})
	if err != nil {
		b.Fatal(err)
	}
	study.Replicates = 40
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var elapsed [2]time.Duration
	for b.Loop() {
		for i := range elapsed {
			runtime.GOMAXPROCS(i + 1)
			start := time.Now()
			if _, err := study.Run(b.Context(), b.TempDir(), experiments.RunOptions{Threads: i + 1}); err != nil {
				b.Fatal(err)
			}
			elapsed[i] += time.Since(start)
		}
	}
	b.ReportMetric(float64(b.N*study.Replicates)/elapsed[1].Seconds(), "replicates/s")
	b.ReportMetric(elapsed[0].Seconds()/elapsed[1].Seconds(), "x-one-thread")
}
