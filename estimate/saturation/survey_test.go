package saturation

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// Site i covers i/10 ha. Every fish is caught in the first pass.
func fishAt(site, year, stage int) float64 {
	return float64(20*site + (site*year*year+stage*year)%17 + 30/(stage+1))
}

func roomAt(site, year, stage int) float64 { return float64(25*site + (year*(stage+site))%11) }

// The stages' names are out of alphabetical order, and say nothing of age.
var stageNames = []string{"small", "medium", "big"}

// surveyFiles are four sites from 2001 to 2006. Site 2 was not fished in 2003.
func surveyFiles() map[string]string {
	f := map[string]string{
		"counts": "site,occasion,stage,pass,count\n", "capacity": "site,year,stage,territory_m2,capacity\n",
		"sites": "site,length_m,width_m\n", "visits": "occasion,date\n",
	}
	for site := 1; site <= 4; site++ {
		f["sites"] += fmt.Sprintf("%d,100,%d\n", site, 10*site)
		for year := 2001; year <= 2006; year++ {
			if site == 1 {
				f["visits"] += fmt.Sprintf("%d,%d-09-01\n", year-2000, year)
			}
			for k, stage := range stageNames {
				f["capacity"] += fmt.Sprintf("%d,%d,%s,%d,%g\n", site, year, stage, k+1, roomAt(site, year, k))
				if site != 2 || year != 2003 {
					f["counts"] += fmt.Sprintf("%d,%d,%s,1,%g\n%[1]d,%[2]d,%[3]s,2,0\n", site, year-2000, stage, fishAt(site, year, k))
				}
			}
		}
	}
	return f
}

func folder(t *testing.T, files map[string]string) *dataset.Dataset {
	dir := t.TempDir()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name+".csv"), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return open(dir)
}

func TestRatiosAndLags(t *testing.T) {
	files := surveyFiles()
	// Spring visits must not be taken for the summer's, even where that is missing.
	files["visits"] += "7,2003-03-01\n"
	files["counts"] += "1,7,small,1,500\n1,7,small,2,0\n2,7,small,1,500\n2,7,small,2,0\n"
	for k, source := range []int{2, 0, 1} {
		r := must(Model{Stage: stageNames[k]}.Fit(t.Context(), folder(t, files)))
		rows := r.Tables[len(r.Tables)-1]
		// Five years have a year before, but site 2 loses 2003 and 2004.
		if rows.Len() != 18 || !strings.Contains(strings.Join(r.Warnings, ""), "1 of 23, at 2/2004 (no before)") {
			t.Fatalf("%d rows, with warnings %q", rows.Len(), r.Warnings)
		}
		for i := range rows.Len() {
			at := func(column string) float64 { return must(rows.Numbers(column))[i] }
			site, year, rival := int(at("site")), int(at("year")), (k+1)%3
			fittest.Near(t, "density", at("density"), fishAt(site, year, k)*10/float64(site), 1e-9)
			fittest.Near(t, "capacity", at("capacity"), roomAt(site, year, k)*10/float64(site), 1e-9)
			fittest.Near(t, "a rival", at("ratio_"+stageNames[rival]), 100*fishAt(site, year, rival)/roomAt(site, year, rival), 1e-9)
			fittest.Near(t, "before", at("before"), 100*fishAt(site, year-1, source)/roomAt(site, year-1, source), 1e-9)
			fittest.Near(t, "its own last ratio", at("last_ratio_"+stageNames[k]), 100*fishAt(site, year-1, k)/roomAt(site, year-1, k), 1e-9)
		}
		again := must(Model{}.Fit(t.Context(), dataset.New(rows)))
		fittest.Near(t, "the log-likelihood of the saved rows", again.LogLik, r.LogLik, 1e-9)
	}
}

func TestATableOfDensitiesGetsTheSameRatios(t *testing.T) {
	text := "site,year,stage,density,capacity\n"
	for site := 1; site <= 4; site++ {
		for year := 2001; year <= 2006; year++ {
			for k, stage := range []string{"0+", "1+", ">1+"} {
				if perHa := 10 / float64(site); site != 2 || year != 2003 {
					text += fmt.Sprintf("%d,%d,%s,%g,%g\n", site, year, stage, fishAt(site, year, k)*perHa, roomAt(site, year, k)*perHa)
				}
			}
		}
	}
	got := must(Model{Stage: "1+"}.Fit(t.Context(), folder(t, map[string]string{"saturation": text})))
	want := must(Model{Stage: "medium"}.Fit(t.Context(), folder(t, surveyFiles())))
	fittest.Near(t, "log-likelihood", got.LogLik, want.LogLik, 1e-8)
	fittest.Near(t, "a rival's slope", fittest.Value(t, got, part, "ratio_stage3").Estimate, fittest.Value(t, want, part, "ratio_big").Estimate, 1e-4)
}

func TestCapacityPerHectareIsNotDividedAgain(t *testing.T) {
	files := surveyFiles()
	files["capacity"] = strings.Replace(files["capacity"], "capacity", "capacity_per_ha", 1)
	r := must(Model{}.Fit(t.Context(), folder(t, files)))
	fittest.Near(t, "capacity", must(r.Tables[1].Numbers("capacity"))[0], roomAt(1, 2002, 0), 0)
}

func TestBadInputIsNamed(t *testing.T) {
	for _, c := range []struct {
		model                Model
		file, old, new, want string
	}{
		{Model{Stage: "tiny"}, "", "", "", `no row has stage "tiny"`},
		{Model{Stages: []string{"small", "big"}}, "", "", "", "list each of big, medium, small"},
		{Model{Density: "ratio_small"}, "", "", "", "made from the very density"},
		{Model{Density: "capacty"}, "", "", "", `unknown variable "capacty"`},
		{Model{Density: "(1|site:year)"}, "", "", "", "some with several rows"},
		{Model{Method: "gls"}, "", "", "", "one of reml, ml, bayes"},
		{Model{Prior: []string{"density=normal(0,1)"}}, "", "", "", "uses no prior"},
		{Model{}, "capacity", "territory_m2", "other", "nothing shows the order"},
		{Model{}, "capacity", "1,2001,small,1,", "1,2001,small,1,-", "row 2: capacity is -"},
		{Model{}, "capacity", "1,2002,small", "1,2001,small", "row 5: site 1 has this year and stage"},
		{Model{}, "capacity", ",200", ",190", "no row matches a visit"},
		{Model{}, "sites", "width_m", "breadth", "need each site's area"},
		{Model{}, "visits", "date", "day", "has no year"},
	} {
		files := surveyFiles()
		if c.file != "" {
			files[c.file] = strings.ReplaceAll(files[c.file], c.old, c.new)
		}
		if _, err := c.model.Fit(t.Context(), folder(t, files)); !fault.IsInput(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an input error with %q", err, c.want)
		}
	}
}

func FuzzReadyTable(f *testing.F) {
	f.Add("site,year,stage,density,capacity\na,1,yoy,3,4\na,2,yoy,5,4\na,3,yoy,2,1\nb,1,yoy,9,8\nb,2,yoy,7,9\nb,3,yoy,6,5\n", "capacity + (1|site)")
	f.Add("site,density,capacity\na,1,1\na,1,2\nb,1,3\nb,1,4\n", "")
	f.Fuzz(func(t *testing.T, text, formula string) {
		r, err := Model{Density: formula}.Fit(t.Context(), folder(t, map[string]string{"saturation": text}))
		if err != nil && !fault.IsInput(err) || err == nil && r.Converged && math.IsNaN(r.LogLik) {
			t.Errorf("%+v, %v", r, err)
		}
	})
}
