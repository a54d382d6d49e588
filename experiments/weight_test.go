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

func TestBioenergeticsWithdrawsTheTruthsOfGrowthAndDailySurvival(t *testing.T) {
	const study = `
extends = "daily-survival"
growth.enabled = true
study.draw = {}
[[fit]]
model = "cjs"
daily = "~ 1"
[[fit]]
model = "growth"
`
	for model, want := range map[string]string{"length": "generating", "bioenergetics": "none"} {
		s := must(loadText(t, study, "study.replicates=1", "survey.releases=10", "growth.model="+model, `survival.daily={"(Intercept)" = 6}`, "survey.occasion_sd=0"))
		summary := runIn(t, s, filepath.Join(t.TempDir(), "out"), RunOptions{})
		for _, part := range []string{"daily", "growth"} {
			got := "none"
			for _, p := range summary.Performance {
				if p.Part == part && p.Term == "(Intercept)" {
					got = string(p.Truth)
				}
			}
			if got != want {
				t.Errorf("with growth by %s, the truth of %s is %s, want %s", model, part, got, want)
			}
		}
	}
}
