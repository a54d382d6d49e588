package count

import (
	"context"
	"math"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/internal/base/fault"
)

func TestBadInputIsNamed(t *testing.T) {
	const head, good = "site,occasion,pass,count ", "site,occasion,pass,count a,1,1,5 a,2,1,3"
	for _, c := range []struct {
		model  estimate.Estimator
		tables []string
		want   string
	}{
		{NMix{}, []string{"counts", head + "a,1,1,5 a,1,2,-1"}, "row 3: count is -1"},
		{Depletion{}, []string{"counts", head + "a,1,1,2.5"}, "row 2: count is 2.5"},
		{NMix{}, []string{"counts", head + "a,1,1,5 b,1,1,2 a,1,1,4"}, "row 4: site a, occasion 1, pass 1 is repeated"},
		{NMix{}, []string{"counts", "site,trip,count a,1,5 a,2,3"}, "--column occasion=YOURS"},
		{NMix{}, []string{"counts", head + "a,1,0,5"}, "row 2: pass is 0"},
		{NMix{}, []string{"counts", head + "a,1,1,5 ,1,1,5"}, "row 3: the row has a count but no site"},
		{NMix{}, []string{"counts", head + "a,1,1,0"}, "no fish were caught"},
		{NMix{}, []string{"counts", head + "a,1,1,"}, "no counts"},
		{NMix{Abundance: "~ pool"}, []string{"counts", good}, `unknown variable "pool"`},
		{NMix{Abundance: "~ x"}, []string{"counts", "site,pass,count,x a,1,5,1 a,2,3,2"}, "row 3"},
		{NMix{FixDetection: []float64{64}}, []string{"counts", good}, "64 is out of range; it must be above 0 and at most 1"},
		{NMix{FixDetection: []float64{0.5}, Detection: "~ 1"}, []string{"counts", good}, "both be fixed"},
		{Open{}, []string{"counts", good + " b,1,1,2", "sites", "site,downstream a,"}, `row 4: site "b" is not in the network`},
		{Open{Gains: "neighbours"}, []string{"counts", good}, "need the network"},
		{Open{Neighbours: 2}, []string{"counts", good}, "--gains neighbours"},
		{Open{}, []string{"counts", head + "a,1,1,5 b,2,1,3"}, "two occasions"},
		{Open{}, []string{"counts", head + "a,1,1,5 a,1.5,1,3"}, "row 3: occasion is 1.5"},
		{Open{}, []string{"counts", head + "a,fall,1,5 a,spring,1,3"}, "whole numbers"},
		{Open{}, []string{"counts", head + "a,20240915,1,5 a,20250915,1,3"}, "row 3: occasion 20250915"},
	} {
		if _, err := c.model.Fit(context.Background(), fittest.Files(t, c.tables...)); !fault.IsInput(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.tables, err, c.want)
		}
	}
}

func TestAnEmptyCountIsAMissingRow(t *testing.T) {
	const rows = "site,occasion,pass,count a,1,1,9 a,1,2,4 a,3,1,7 a,3,2,2 b,1,1,20 b,2,1,15 b,2,2,5 b,3,1,12"
	for _, model := range []estimate.Estimator{NMix{}, Open{}} {
		absent, empty := mustFit(t, model, fittest.Files(t, "counts", rows)), mustFit(t, model, fittest.Files(t, "counts", rows+" a,2,1, b,1,2,NA"))
		if zero := mustFit(t, model, fittest.Files(t, "counts", rows+" a,2,1,0")); absent.LogLik != empty.LogLik || zero.LogLik > absent.LogLik-1 {
			t.Errorf("%T: absent %v, empty %v, zero %v", model, absent.LogLik, empty.LogLik, zero.LogLik)
		}
	}
}

func TestASkippedPassIsNamed(t *testing.T) {
	if result := mustFit(t, NMix{}, fittest.Files(t, "counts", "site,pass,count a,1,30 a,2,9 b,1,25 b,3,3")); !fittest.Warns(result, "b/1") {
		t.Errorf("warnings: %q", result.Warnings)
	}
}

func TestCovariatesInCountsReachUnsurveyedYears(t *testing.T) {
	model := Open{Survival: "~ pool", FixDetection: []float64{0.6}}
	inCounts := mustFit(t, model, fittest.Files(t, "counts", "site,occasion,count,pool a,1,30,1 a,3,22,1 b,1,25,0 b,2,9,0 b,3,7,0"))
	inSites := mustFit(t, model, fittest.Files(t, "counts", "site,occasion,count a,1,30 a,3,22 b,1,25 b,2,9 b,3,7", "sites", "site,pool a,1 b,0"))
	if inCounts.LogLik != inSites.LogLik {
		t.Errorf("log-likelihoods %v and %v", inCounts.LogLik, inSites.LogLik)
	}
}

// Any counts give an input error, or abundances that are not below the catch.
func FuzzCounts(f *testing.F) {
	for _, seed := range []string{
		"a,1,1,9;a,1,2,3;a,2,1,7;a,2,2,1", "a,1,1,0;a,2,1,90;b,1,1,1", "a,1,1,5;a,1,2,9;a,2,1,0", "a,1,1,-1", ",,,", "a,1,1,1;a,01,1,1",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var cells [4][]string
		for row := range strings.SplitSeq(text, ";") {
			for i, cell := range append(strings.Split(row, ","), "", "", "")[:4] {
				cells[i] = append(cells[i], cell[:min(len(cell), 2+i/3)])
			}
		}
		data := dataset.New(dataset.NewTable("counts", dataset.TextColumn("site", cells[0]), dataset.TextColumn("occasion", cells[1]),
			dataset.TextColumn("pass", cells[2]), dataset.TextColumn("count", cells[3])))
		for _, model := range []estimate.Estimator{Depletion{}, NMix{Mixture: "negbin"}, Open{Gains: "per-capita"}} {
			result, err := model.Fit(context.Background(), data)
			if err != nil {
				if !fault.IsInput(err) {
					t.Errorf("%T: %v", model, err)
				}
				continue
			}
			for _, v := range result.Derived {
				if v.Lower < 0 || v.Upper < v.Lower || math.IsInf(v.Estimate, 0) {
					t.Errorf("%T: %+v", model, v)
				}
			}
		}
	})
}

func TestAYearIsTheOccasion(t *testing.T) {
	r := mustFit(t, NMix{FixDetection: []float64{1}}, fittest.Files(t, "counts", "site,year,count a,2021,5 a,2022,3"))
	if got := fittest.Value(t, r, "abundance", "a/2022").Estimate; !(math.Abs(got-3) < 1e-6) {
		t.Errorf("%v fish in 2022, want 3", got)
	}
}
