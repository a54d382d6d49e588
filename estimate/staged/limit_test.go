package staged

import (
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/internal/base/fault"
)

func TestChainsThatWouldCrawlAreStoppedWithTheReason(t *testing.T) {
	counts := "site,occasion,stage,pass,count\n"
	for _, visit := range []string{"a,1,yoy", "a,1,adult", "a,2,yoy", "a,2,adult", "a,3,yoy", "a,3,adult"} {
		counts += visit + ",1,9\n" + visit + ",2,10\n" + visit + ",3,11\n"
	}
	data := fittest.Files(t, "counts", counts)
	model := Model{MaxMinutes: 0.02, Inference: estimate.Inference{Method: "bayes"}}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, threads := range []int{1, 4} {
		runtime.GOMAXPROCS(threads)
		if _, err := model.Fit(t.Context(), data); !fault.IsInput(err) || !strings.Contains(err.Error(), "do not decline enough from pass to pass (yoy 27 and then 30") {
			t.Errorf("%d threads: got %v", threads, err)
		}
	}

	// The prior that the error offers lets the same fit finish.
	model.Inference = estimate.Inference{Method: "bayes", Chains: 1, Warmup: 20, Draws: 20, Prior: []string{"detection=normal(0, 0.05)"}}
	mustFit(t, model, data)
}

func TestTheLimitLeavesDecliningCatchesAlone(t *testing.T) {
	data := fittest.Files(t, world{sites: 3, years: 3, passes: 3, size: 20, surveyed: 1, density: "none"}.draw(1).tables()...)
	model := Model{Density: "none", Inference: estimate.Inference{Method: "bayes", Chains: 1, Warmup: 20, Draws: 20}}
	want := estimates(mustFit(t, model, data))
	model.MaxMinutes = 0.001
	if got := estimates(mustFit(t, model, data)); !slices.Equal(got, want) {
		t.Errorf("got %v, and by default %v", got, want)
	}
}
