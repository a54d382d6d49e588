package count

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
)

// tally holds one term's estimates against its true values.
type tally struct {
	errors  []float64
	covered float64
}

func (a *tally) add(v estimate.Value, truth float64) {
	if a.errors = append(a.errors, v.Estimate-truth); v.Lower <= truth && truth <= v.Upper {
		a.covered++
	}
}

// check allows 3.5 Monte Carlo errors, or a bias under a tenth of the errors' SD.
func (a *tally) check(t *testing.T, name string) {
	t.Helper()
	n := float64(len(a.errors))
	bias, sd := stat.MeanStdDev(a.errors, nil)
	t.Logf("%s: bias %.3g, SD %.3g, coverage %.3f", name, bias, sd, a.covered/n)
	if !(math.Abs(bias) < max(3.5/math.Sqrt(n), 0.1)*sd && math.Abs(a.covered/n-0.95) < 3.5*math.Sqrt(0.95*0.05/n)) {
		t.Errorf("%s: bias %.3g with SD %.3g, and coverage %.3f", name, bias, sd, a.covered/n)
	}
}

// recovers fits replicates of a world. It checks intercepts, the last year's
// total, site 0's abundance in year 1 or the only year, and false alarms.
func recovers(t *testing.T, w world, model estimate.Estimator, replicates int, intercepts map[string]float64) {
	t.Helper()
	tallies, alarms := map[string]*tally{"total": {}, "site": {}}, 0
	for part := range intercepts {
		tallies[part] = &tally{}
	}
	for seed := range uint64(replicates) {
		data, fish := w.draw(seed)
		result := mustFit(t, model, data)
		for part, truth := range intercepts {
			tallies[part].add(fittest.Value(t, result, part, "(Intercept)"), truth)
		}
		last, year, total := w.years-1, min(1, w.years-1), 0
		for s, n := range fish[last] {
			if w.skip == nil || !w.skip(s, last) {
				total += n
			}
		}
		tallies["total"].add(fittest.Value(t, result, "total_abundance", fmt.Sprint(last)), float64(total))
		tallies["site"].add(fittest.Value(t, result, "abundance", fmt.Sprint("0/", year)), float64(fish[year][0]))
		// That neighbours are uncertain is a fact about the design, not an alarm about the fit.
		if slices.ContainsFunc(result.Warnings, func(w string) bool { return !strings.HasPrefix(w, "neighbours' abundances") }) {
			alarms++
			t.Log(result.Warnings)
		}
	}
	for name, a := range tallies {
		a.check(t, name)
	}
	if alarms > replicates/50 {
		t.Errorf("%d of %d fits of the true model warn", alarms, replicates)
	}
}

func TestNMixRecoversTheTruth(t *testing.T) {
	truth := map[string]float64{"abundance": math.Log(80), "detection": logit(0.4)}
	recovers(t, world{sites: 40, years: 1, passes: 3, mean: 80, capture: 0.4}, NMix{}, 400, truth)
	recovers(t, world{sites: 40, years: 1, passes: 3, mean: 80, size: 2, capture: 0.4}, NMix{Mixture: "negbin"}, 400, truth)
	truth["detection"] = logit(0.6)
	recovers(t, world{sites: 150, years: 1, passes: 4, repeat: true, mean: 80, capture: 0.6}, NMix{Passes: "repeat"}, 200, truth)
}

func TestThousandsOfFishAndLongGaps(t *testing.T) {
	w := world{
		sites: 12, years: 12, passes: 3, mean: 4000, size: 4, survival: 0.6, constant: 1500, capture: 0.5,
		skip: func(site, year int) bool { return year > 3 && year < 10 || (site+year)%5 == 0 },
	}
	data, fish := w.draw(1)
	result := mustFit(t, Open{Mixture: "negbin"}, data)
	for name, truth := range map[[2]string]float64{
		{"survival", "(Intercept)"}: logit(0.6), {"recruitment", "(Intercept)"}: math.Log(1500), {"detection", "(Intercept)"}: 0,
		{"abundance", "3/7"}: float64(fish[7][3]), {"abundance", "0/0"}: float64(fish[0][0]),
	} {
		if v := fittest.Value(t, result, name[0], name[1]); !(math.Abs(v.Estimate-truth) < 3.5*v.SE) {
			t.Errorf("%+v, and the truth is %v", v, truth)
		}
	}
}

func TestInseparableDetectionIsNamed(t *testing.T) {
	for name, c := range map[string]struct {
		world
		model estimate.Estimator
	}{
		"one pass":            {world{sites: 40, years: 1, passes: 1, mean: 20, capture: 0.5}, NMix{}},
		"one pass, two years": {world{sites: 40, years: 2, passes: 1, mean: 20, survival: 0.5, constant: 10, capture: 0.5}, Open{}},
		"no depletion":        {world{sites: 20, years: 1, passes: 3, mean: 500, capture: 0.01}, NMix{}},
		"poor repeats":        {world{sites: 20, years: 1, passes: 2, repeat: true, mean: 200, size: 5, capture: 0.03}, NMix{Passes: "repeat", Mixture: "negbin"}},
		"poor open repeats":   {world{sites: 10, years: 3, passes: 2, repeat: true, mean: 200, survival: 0.5, constant: 100, capture: 0.03}, Open{Passes: "repeat"}},
	} {
		t.Run(name, func(t *testing.T) {
			data, _ := c.draw(1)
			if result := mustFit(t, c.model, data); !fittest.Warns(result, "cannot separate abundance from detection") {
				t.Errorf("warnings: %q; %+v", result.Warnings, result.Derived[0])
			}
		})
	}
}

func TestAnUnboundedAbundanceHasNoEstimate(t *testing.T) {
	counts := dataset.NewTable("counts", dataset.IntegerColumn("site", []float64{1, 1, 1, 1}), dataset.IntegerColumn("occasion", []float64{1, 1, 2, 2}),
		dataset.IntegerColumn("pass", []float64{1, 2, 1, 2}), dataset.IntegerColumn("count", []float64{60, 30, 40, 55}))
	result := mustFit(t, NMix{Abundance: "~ occasion", Detection: "~ occasion"}, dataset.New(counts))
	// Seber and Le Cren's c₁²/(c₁ − c₂) is 120 on the first occasion, and does not exist on the second.
	if first, second := fittest.Value(t, result, "total_abundance", "1"), fittest.Value(t, result, "total_abundance", "2"); math.Abs(first.Estimate-120) > 0.1 || !math.IsNaN(second.Estimate) {
		t.Errorf("%+v, %+v", first, second)
	}
}

func TestMisfitIsNamed(t *testing.T) {
	data, _ := (&world{sites: 60, years: 1, passes: 3, mean: 30, size: 2, capture: 0.5}).draw(1)
	if result := mustFit(t, NMix{}, data); !fittest.Warns(result, "--mixture negbin") || fittest.Warns(result, "--passes") {
		t.Errorf("overdispersed: %q", result.Warnings)
	}
	if result := mustFit(t, NMix{Passes: "repeat", Mixture: "negbin"}, data); !fittest.Warns(result, "cannot separate") && !fittest.Warns(result, "check --passes") {
		t.Errorf("removal taken for repeat: %q", result.Warnings)
	}
}

func TestSeveralFixedDetections(t *testing.T) {
	data, _ := (&world{sites: 40, years: 2, passes: 1, mean: 15, survival: 0.5, perCapita: 0.06, links: 2, capture: 0.64}).draw(1)
	both := mustFit(t, Open{Gains: "neighbours", FixDetection: []float64{0.64, 1}}, data)
	for _, p := range []float64{0.64, 1} {
		alone := fittest.Value(t, mustFit(t, Open{Gains: "neighbours", FixDetection: []float64{p}}, data), "survival", "(Intercept)")
		if got := fittest.Value(t, both, "detection_sensitivity", fmt.Sprint(p, "/survival/(Intercept)")); got.Estimate != alone.Estimate || got.SE != alone.SE {
			t.Errorf("at %v: %+v, and alone %+v", p, got, alone)
		}
	}
}
