//go:build slow

package calibration

import (
	"flag"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/sim"
)

var longRecovery = flag.Int("recovery", 0, "calibrate to this many surveys with every parameter free, as the manual's figures were made")

// smallBrook has the default processes, all on, in 300 m of stream that is fished twice a year for three years.
func smallBrook() sim.Scenario {
	s := sim.Default()
	s.Time.BurnInYears, s.Time.Years, s.Network.Sites, s.Network.SiteLengthM = 3, 3, 10, 30
	s.Environment.By, s.Survey.Dates, s.Survey.Passes = "basin", []string{"09-25", "05-20"}, 2
	return s
}

// surveyOf writes one survey of a scenario, and returns a run that would calibrate the small brook to it.
func surveyOf(t *testing.T, s *sim.Scenario, seed uint64, o Options) (r *Run, died bool) {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "survey")
	w, err := dataset.Create(dir, "arrow")
	if err != nil {
		t.Fatal(err)
	}
	wanted := func(table string) bool {
		return slices.Contains([]string{"sites", "visits", "counts", "captures"}, table)
	}
	outcome, err := sim.Run(t.Context(), s, nil, sim.Options{Seed: seed, Tables: wanted}, w)
	if err == nil {
		err = w.Commit(dataset.Manifest{})
	}
	if err != nil {
		t.Fatal(err)
	}
	return &Run{
		Options: o, Scenario: smallBrook(), Inputs: &sim.Inputs{}, Seed: seed, From: dir,
		Progress: func(int, int) {}, Step: func(string) {}, Warn: func(string) {},
	}, outcome.Extinct != dataset.NoDate
}

// chief are the parameters of growth, survival, capture and movement.
var chief = []string{"growth.daily_mm.(Intercept)", "survival.daily.(Intercept)", "survey.detection.(Intercept)", "movement.daily.(Intercept)"}

// TestRecovery draws worlds from the priors, and calibrates to one survey of each. The short form frees only a few parameters.
func TestRecovery(t *testing.T) {
	o, surveys := Default(), *longRecovery
	if o.CheckWorlds, o.Worlds = 39, 1080; surveys == 0 {
		surveys, o.Worlds, o.Automatic = 4, 240, false
		o.Free = append([]string{"growth.fish_sd_mm", "recruitment.rate.(Intercept)"}, chief...)
	}
	base := smallBrook()
	first, _ := surveyOf(t, &base, 1, o)
	c, _, err := first.prepare(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	priors := c.chosen.free
	covered, widths, shares := map[string][]float64{}, map[string][]float64{}, []float64{}
	for n := range surveys {
		random := rng.New(14).At(n).Stream()
		truth := map[string]float64{}
		s, err := with(base, priors, func(i int) float64 {
			truth[priors[i].label] = priors[i].at(random.Normal())
			return truth[priors[i].label]
		})
		if err != nil {
			t.Fatal(err)
		}
		// Passing over a survey for what it shows does not bias a posterior's coverage.
		r, died := surveyOf(t, s, uint64(100+n), o)
		if died {
			t.Logf("survey %d: the fish died out", n+1)
			continue
		}
		result, err := r.Calibrate(t.Context(), t.TempDir())
		if fault.IsInput(err) {
			t.Logf("survey %d is refused: %v", n+1, err) // as when its fish have shrunk
			continue
		} else if err != nil {
			t.Fatalf("survey %d: %v", n+1, err)
		}
		var hits []float64
		for _, p := range result.Parameters {
			if x, drawn := truth[p.Key]; drawn {
				hits = append(hits, map[bool]float64{true: 1}[p.Lower <= x && x <= p.Upper])
				covered[p.Key], widths[p.Key] = append(covered[p.Key], hits[len(hits)-1]), append(widths[p.Key], p.Width)
			}
		}
		shares = append(shares, stat.Mean(hits, nil))
		fit, far := result.after.count()
		t.Logf("survey %d: %.1f fish a visit; %.0f%% of %d intervals cover; %d of %d patterns fit, and %d are far",
			n+1, result.Patterns[0].Observed, 100*shares[len(shares)-1], len(hits), fit, len(result.Patterns), far)
	}
	if len(shares)*2 < surveys {
		t.Fatal("most surveys were passed over")
	}
	judgeRecovery(t, priors, covered, widths, shares)
}

func judgeRecovery(t *testing.T, priors []*parameter, covered, widths map[string][]float64, shares []float64) {
	var table strings.Builder
	for _, p := range priors {
		n := float64(len(covered[p.label]))
		slices.Sort(widths[p.label])
		coverage, width := stat.Mean(covered[p.label], nil), stat.Quantile(0.5, stat.LinInterp, widths[p.label], nil)
		fmt.Fprintf(&table, "\n%-55s %3.0f%% of %2.0f  width %3.0f%%", p.label, 100*coverage, n, 100*width)
		if coverage < 0.9-3.5*math.Sqrt(0.09/n) {
			t.Errorf("%s is covered in %.0f%% of surveys", p.label, 100*coverage)
		}
		if slices.Contains(chief, p.label) && width > 0.6 {
			t.Errorf("%s has %.0f%% of its prior's width", p.label, 100*width)
		}
	}
	// One survey's intervals miss together, so the error is from the surveys, unless chance has made that less than the binomial's.
	mean, sd := stat.MeanStdDev(shares, nil)
	se := max(sd, math.Sqrt(0.09/float64(len(priors)))) / math.Sqrt(float64(len(shares)))
	if t.Logf("%s\nall: %.1f%% ± %.1f%%", &table, 100*mean, 100*se); math.Abs(mean-0.9) > 3.5*se {
		t.Error("the 90% intervals do not cover within Monte Carlo error")
	}
}
