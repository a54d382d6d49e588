package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/staged"
	"github.com/troutsim/troutsim/internal/base/rng"
)

// stagedSheet writes counts whose names and levels a CSV file could easily change.
func stagedSheet(t *testing.T) string {
	t.Helper()
	random, rows := rng.New(1).Stream(), [][]string{{"site", "occasion", "stage", "pass", "count", "wet", "bank"}}
	for i, site := range []string{"007", "=1+1", "Río, upper", "-2", "a/b", "'b"} {
		fish := [2]float64{60, 40}
		for year := range 6 {
			wet := math.Sin(float64(3 * year))
			fish = [2]float64{float64(random.Poisson(fish[1] * math.Exp(1-0.01*fish[1]-0.4*wet))), float64(random.Poisson(0.3*fish[0] + 0.5*fish[1]))}
			for k := range 6 {
				caught := math.Round(fish[k/3] * 0.6 * math.Pow(0.4, float64(k%3)))
				rows = append(rows, []string{site, fmt.Sprint(2001 + year), []string{"yoy", "adult"}[k/3], fmt.Sprint(1 + k%3), fmt.Sprint(caught), fmt.Sprint(wet), []string{"+left", "right"}[i%2]})
			}
		}
	}
	var text strings.Builder
	path := filepath.Join(t.TempDir(), "counts.csv")
	if csv.NewWriter(&text).WriteAll(rows) != nil || os.WriteFile(path, []byte(text.String()), 0o600) != nil {
		t.Fatal("cannot write ", path)
	}
	return path
}

func TestASavedFitProjectsAsTheFitItself(t *testing.T) {
	sheet := stagedSheet(t)
	for _, formula := range []string{"~ scale(wet) + bank", "~ wet + (1 | site)"} {
		dir := t.TempDir()
		troutsim(t, "fit", "staged", sheet, "--recruitment", formula, "--out", dir+"/fit").expect(t, exitDone)
		r := troutsim(t, "project", dir+"/fit", "--weather", "wet=1:2/3", "--runs", "50", "--years", "4", "--json", "--out", dir+"/future")
		r.expect(t, exitDone)
		data, err := dataset.Open(sheet, dataset.ReadOptions{})
		if err != nil {
			t.Fatal(err)
		}
		fit, err := staged.Model{Recruitment: formula}.Fit(t.Context(), data)
		if err != nil {
			t.Fatal(err)
		}
		want, err := staged.Projection{Weather: []string{"wet=1:2/3"}, Runs: 50, Years: 4}.Run(t.Context(), fit)
		var got estimate.Result
		if err != nil || json.Unmarshal([]byte(r.stdout), &got) != nil || len(got.Derived) != len(want.Derived) {
			t.Fatalf("%s: %v, and the command gave %s", formula, err, r.stdout)
		}
		for i, v := range want.Derived {
			if g := got.Derived[i]; g.Term != v.Term || !isWithin(g.Estimate, v.Estimate, 1e-9*v.Estimate) {
				t.Errorf("%s: saved, it gives %+v, and otherwise %+v", formula, g, v)
			}
		}
		for _, name := range []string{resultFile, "total_abundance.csv", "quasi_extinction.csv"} {
			if _, err := os.Stat(filepath.Join(dir, "future", name)); err != nil {
				t.Error(err)
			}
		}
		troutsim(t, "project", dir+"/future").expect(t, exitUsage, "is a projection")
	}
}

func TestProjectNamesBadUsage(t *testing.T) {
	troutsim(t, "project", "nowhere").expect(t, exitUsage, "not a saved fit", publishedModel)
	troutsim(t, "project", publishedModel, "--weather", "winter_precip=wet").expect(t, exitUsage, "--weather", "number of SDs")
	troutsim(t, "project", publishedModel, "--years", "0").expect(t, exitUsage, "--years")
}
