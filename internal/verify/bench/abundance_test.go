//go:build unix

package bench

import (
	"math"
	"testing"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/cjs"
	"github.com/troutsim/troutsim/estimate/closed"
	"github.com/troutsim/troutsim/estimate/growth"
	"github.com/troutsim/troutsim/estimate/integrated"
)

// BenchmarkJollySeberMarked compares the CPU time of a fit with standard errors, to Auke Lake's cutthroat
// trout. Both sides start from a file already read. Ours includes its derived values and checks of fit.
func BenchmarkJollySeberMarked(b *testing.B) {
	file := needShared(b, "field-data/auke-lake-cutthroat.inp")
	needR(b, "marked")
	peer := runR(b, 2, "testdata/jolly_seber.R", file)
	result, seconds := timeFit(b, cjs.JollySeber{Entry: "~ occasion"}, openRead(b, file))
	if survival := result.Coefficients[0]; math.Abs(survival.Estimate-peer[1]) > survival.SE/10 {
		b.Fatalf("survival %v, marked's %v", survival.Estimate, peer[1])
	}
	b.ReportMetric(peer[0], "marked-cpu-s")
	b.ReportMetric(peer[0]/seconds, "x-marked")
}

// BenchmarkAbundanceFromTags fits over 15,000 tags on 50 occasions, with rates for each occasion where a model has them.
func BenchmarkAbundanceFromTags(b *testing.B) {
	data := westBrookSurvey(b, "time.years=13", "survey.skip=[{occasions=[51,52]}]", "survey.passes=2", "survey.tag_min_mm=50")
	captures, err := data.Table("captures")
	if err != nil {
		b.Fatal(err)
	}
	tags, err := captures.Factor("tag")
	if err != nil || len(tags.Levels) < 15_000 {
		b.Fatal(len(tags.Levels), " tags: ", err)
	}
	for _, c := range []struct {
		name  string
		model estimate.Estimator
	}{
		{"closed", closed.Model{Passes: "removal", Detection: "~ occasion + scale(length_mm)"}},
		{"jolly-seber", cjs.JollySeber{Survival: "~ occasion", Detection: "~ occasion", Entry: "~ occasion"}},
		{"robust", cjs.Robust{Passes: "removal", Survival: "~ occasion", Detection: "~ occasion", Emigration: "markov"}},
		{"robust-length", cjs.Robust{Passes: "removal", Survival: "~ stream * stage", Detection: "~ occasion + scale(length_mm)", Emigration: "random", Intervals: "years"}},
		{"integrated", integrated.Model{Survival: "~ stream * stage", Detection: "~ stage + log(flow_ratio)", Recruitment: "~ season", Immigration: "~ 1", Abundance: "~ stage", Mixture: "negbin", Intervals: "years"}},
		{"integrated-occasions", integrated.Model{Survival: "~ occasion", Detection: "~ occasion", Recruitment: "~ occasion", Immigration: "~ 1"}},
		{"von-bertalanffy", growth.Model{Curve: "von-bertalanffy"}},
	} {
		b.Run(c.name, func(b *testing.B) {
			timeFit(b, c.model, data)
			b.ReportMetric(float64(len(tags.Levels)), "tags")
		})
	}
}
