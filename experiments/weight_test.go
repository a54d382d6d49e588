package experiments

import (
	"math"
	"path/filepath"
	"testing"
)

const biomassStudy = `
extends = "textbook"
weight.enabled = true
[survey]
passes = 3
[[fit]]
model = "nmix"
abundance = "~ occasion * stage"
report = ["total_biomass_g", "biomass_g"]
`

func TestBiomassIsHeldAgainstTheFishPresent(t *testing.T) {
	summary := runIn(t, must(loadText(t, biomassStudy, "study.replicates=20", "time.years=2")), filepath.Join(t.TempDir(), "out"), RunOptions{})
	if p := find(t, summary, "base", "total_biomass_g", "each occasion"); p.Truth != "realised" || p.Fitted != 20 || !(math.Abs(p.Bias.Value) <= 3.5*p.Bias.MCSE) {
		t.Errorf("%+v", p)
	}
}

func TestBioenergeticsWithdrawsTheTruthsOfGrowthAndSurvival(t *testing.T) {
	const study = `
extends = "textbook"
network.sites = 10
[[fit]]
model = "cjs"
survival = "~ stage"
[[fit]]
model = "growth"
performance = "none"
`
	for model, want := range map[string]string{"length": "generating", "bioenergetics": "none"} {
		s := must(loadText(t, study, "study.replicates=1", "time.years=4", "growth.model="+model))
		summary := runIn(t, s, filepath.Join(t.TempDir(), "out"), RunOptions{})
		if p := find(t, summary, "base", "annual_survival", "all"); p.Fitted != 1 || p.Truth == "none" {
			t.Errorf("with growth by %s, annual survival is %+v", model, p)
		}
		for _, part := range []string{"survival", "growth"} {
			got := "none" // a summary may leave out what has no truth
			for _, p := range summary.Performance {
				if p.Part == part && p.Term == "(Intercept)" {
					got = p.Truth
				}
			}
			if got != want {
				t.Errorf("with growth by %s, the truth of %s is %s, want %s", model, part, got, want)
			}
		}
	}
}
