package count

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/internal/base/rng"
)

func TestBiomassIsAbundanceTimesMeanWeight(t *testing.T) {
	r := mustFit(t, Depletion{}, fittest.Files(t, "counts", "site,pass,count,biomass_g,area_m2 a,1,60,660,200 a,2,40,340,200 b,1,0,0,50 b,2,0,,50"))
	n, b := fittest.Value(t, r, "abundance", "a/1"), fittest.Value(t, r, "biomass_g", "a/1")
	// The passes' means, 11 and 8.5 g about 10, give a variance of 60 × 1² + 40 × 1.5² between fish.
	u := n.Estimate - 100
	fittest.Near(t, "biomass", b.Estimate, 10*n.Estimate, 1e-9)
	fittest.Near(t, "its SE", b.SE, math.Sqrt(100*n.SE*n.SE+150*u*(1+u/100)+100*0.01), 1e-9)
	fittest.Near(t, "kg a hectare", fittest.Value(t, r, "biomass_kg_per_ha", "a/1").Estimate, b.Estimate/20, 1e-9)
	fittest.Near(t, "no fish", fittest.Value(t, r, "biomass_g", "b/1").Estimate, 0, 0)
}

func TestDoubtfulWeightsGiveAWarningAndNoBiomass(t *testing.T) {
	const head = "site,pass,count,biomass_g "
	for text, want := range map[string]string{
		head + "a,1,9,90 a,2,3,":                 "not weighed at a/1",
		head + "a,1,9,90 a,2,3,0":                "not weighed at a/1",
		head + "a,1,9,90 a,2,3,-9":               "row 3: biomass_g is -9",
		head + "a,1,9,90 a,2,0,4":                "row 3: biomass_g is 4 for 0 fish",
		head + "a,1,9,90 a,2,3,heavy":            "heavy",
		head + "a,1,9,120 a,2,3,120":             "same in every pass",
		"site,pass1,pass2,biomass_g a,9,3,120.0": "same in every pass",
	} {
		r := mustFit(t, Depletion{}, openCounts(t, text, dataset.CountOptions{}))
		for _, v := range r.Derived {
			if v.Part == "biomass_g" && !math.IsNaN(v.Estimate) {
				t.Errorf("%s gave %+v", text, v)
			}
		}
		if !fittest.Warns(r, want) {
			t.Errorf("%s warned %q, want %q", text, r.Warnings, want)
		}
	}
}

func openCounts(t *testing.T, text string, o dataset.CountOptions) *dataset.Dataset {
	t.Helper()
	path := filepath.Join(t.TempDir(), "counts.csv")
	if err := os.WriteFile(path, []byte(strings.ReplaceAll(text, " ", "\n")), 0o666); err != nil {
		t.Fatal(err)
	}
	data, err := dataset.Open(path, dataset.ReadOptions{Counts: o})
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestWeightsAreAddedUpWithTheirRows(t *testing.T) {
	perFish, bins := dataset.CountOptions{PerFish: true, PassesFished: 3}, dataset.CountOptions{SumOver: []string{"bin"}}
	for _, c := range []struct {
		text    string
		options dataset.CountOptions
		want    float64
		warning string
	}{
		{"site,pass,weight_g a,1,5 a,1,5 a,1,8 a,1,2 a,2,4", perFish, 24, ""},
		{"site,pass,weight_g a,1,5 a,1, a,1,8 a,1,2 a,2,4", perFish, math.NaN(), "not weighed"},
		{"site,pass,weight_g a,1,5 a,1,lost a,1,8 a,1,2 a,2,4", perFish, math.NaN(), "lost"},
		{"site,pass,bin,count,biomass_g a,1,s,3,12 a,1,l,1,8 a,2,s,1,4 a,3,s,0,", bins, 24, ""},
		{"site,pass,bin,count,biomass_g a,1,s,3,20 a,1,l,1,20 a,2,s,1,4 a,3,s,0,", bins, math.NaN(), "same in all the rows"},
		{"site,pass,bin,count,biomass_g a,1,s,3,24 a,1,l,1,24 a,2,s,1,24 a,3,s,0,24", bins, math.NaN(), "same in every pass"},
	} {
		r, got := mustFit(t, Depletion{}, openCounts(t, c.text, c.options)), math.NaN()
		for _, v := range r.Derived {
			if v.Part == "biomass_g" {
				got = v.Estimate
			}
		}
		if !same(got, c.want) || c.warning != "" && !fittest.Warns(r, c.warning) {
			t.Errorf("%s gave %g, want %g, and warned %q", c.text, got, c.want, r.Warnings)
		}
	}
}

// weighedSurvey has three passes that each catch half of the fish, whose weights
// are lognormal with a CV of 0.53. It returns the true grams by term.
func weighedSurvey(r *rng.Stream, sites int) (*dataset.Dataset, map[string]float64) {
	var rows [][]string
	truth := map[string]float64{}
	for cell := range sites * 2 {
		site, occasion, stage := fmt.Sprint("s", cell/2), "1", []string{"yoy", "adult"}[cell%2]
		var fish, grams [4]float64 // the last are never caught
		for range r.Poisson([]float64{60, 25}[cell%2]) {
			g, pass := []float64{3, 25}[cell%2]*math.Exp(0.5*r.Normal()), 0
			for pass < 3 && !r.Chance(0.5) {
				pass++
			}
			fish[pass], grams[pass] = fish[pass]+1, grams[pass]+g
			truth[site+"/"+occasion+"/"+stage] += g
			truth[occasion+"/"+stage] += g
			truth[occasion] += g
		}
		for pass := range 3 {
			rows = append(rows, []string{site, occasion, stage, fmt.Sprint(pass + 1), fmt.Sprint(fish[pass]), fmt.Sprint(grams[pass])})
		}
	}
	return dataset.New(fittest.FromRows("counts", []string{"site", "occasion", "stage", "pass", "count", "biomass_g"}, rows)), truth
}

func TestBiomassIntervalsCover(t *testing.T) {
	const surveys = 150
	r := rng.New(1).Stream()
	covered, errors := map[string][]float64{}, map[string][]float64{}
	for range surveys {
		data, truth := weighedSurvey(&r, 10)
		for name, model := range map[string]estimate.Estimator{"depletion": Depletion{}, "nmix": NMix{Abundance: "~ stage"}} {
			for _, v := range mustFit(t, model, data).Derived {
				// One term of each kind from a survey, so that they are independent.
				if kind := name + " " + v.Part + " " + v.Term; strings.Contains(v.Part, "biomass") && (v.Term == "1" || v.Term == "1/adult" || v.Term == "s0/1/adult") {
					hit := 0.0
					if v.Lower <= truth[v.Term] && !(truth[v.Term] > v.Upper) {
						hit = 1
					}
					covered[kind], errors[kind] = append(covered[kind], hit), append(errors[kind], v.Estimate/truth[v.Term]-1)
				}
			}
		}
	}
	if len(covered) != 4 {
		t.Fatalf("there are %d kinds of biomass, want 4", len(covered))
	}
	for kind, hits := range covered {
		bias, sd := stat.MeanStdDev(errors[kind], nil)
		t.Logf("%s: coverage %.3f, bias %.4f ± %.4f", kind, stat.Mean(hits, nil), bias, sd/math.Sqrt(surveys))
		fittest.Near(t, kind+": coverage", stat.Mean(hits, nil), 0.95, 3.5*math.Sqrt(0.95*0.05/surveys))
		if strings.HasPrefix(kind, "nmix") { // Carle and Strub's abundance itself runs low
			fittest.Near(t, kind+": bias", bias, 0, 3.5*sd/math.Sqrt(surveys))
		}
	}
}

func TestAStageThatWasNeverWeighedHasNoTotal(t *testing.T) {
	r := mustFit(t, NMix{}, fittest.Files(t, "counts", "site,stage,pass,count,biomass_g a,adult,1,9,90 a,adult,2,4,50 a,yoy,1,0,0 a,yoy,2,0,0"))
	if all, adults := fittest.Value(t, r, "total_biomass_g", "1"), fittest.Value(t, r, "total_biomass_g", "1/adult"); !math.IsNaN(all.Estimate) || !(adults.Estimate > 140) ||
		!fittest.Warns(r, "no biomass at a/1/yoy") {
		t.Errorf("all stages %+v, adults %+v, with warnings %q", all, adults, r.Warnings)
	}
}
