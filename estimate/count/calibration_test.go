//go:build slow

package count

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/troutsim/troutsim/estimate/internal/fittest"
)

func TestOpenRecoversTheTruth(t *testing.T) {
	// Site 0's checked year is surveyed nowhere.
	gaps := func(site, year int) bool { return year == 1 || (site+year)%7 == 0 }
	t.Run("constant", func(t *testing.T) {
		recovers(t, world{sites: 40, years: 4, passes: 3, mean: 40, size: 3, survival: 0.5, constant: 15, capture: 0.5, skip: gaps},
			Open{Mixture: "negbin"}, 80, map[string]float64{"survival": 0, "recruitment": math.Log(15), "detection": 0})
	})
	t.Run("neighbours", func(t *testing.T) {
		recovers(t, world{sites: 60, years: 3, passes: 1, mean: 30, size: 2, survival: 0.5, perCapita: 0.1, links: 2, capture: 0.6, skip: gaps},
			Open{Gains: "neighbours", Mixture: "negbin", FixDetection: []float64{0.6}}, 80,
			map[string]float64{"survival": 0, "recruitment": math.Log(0.1), "abundance": math.Log(30)})
	})
}

// Per-capita survival is vague even if every fish is counted, and is too low if
// the formulas leave out good and bad years. Otherwise its interval must cover.
func TestPerCapitaSurvival(t *testing.T) {
	for _, c := range []struct {
		name                      string
		sites, passes, replicates int
		survival, yearSD          float64
		recruitment               string
	}{
		{"three passes", 30, 3, 200, 0.5, 0, ""},
		{"all counted", 30, 1, 400, 0.5, 0, ""},
		{"large", 300, 1, 100, 0.5, 0, ""},
		{"low survival", 30, 1, 100, 0.2, 0, ""},
		{"years left out", 30, 1, 100, 0.5, 0.3, ""},
		{"years fitted", 30, 1, 100, 0.5, 0.3, "~ occasion"},
	} {
		t.Run(c.name, func(t *testing.T) {
			survival := c.survival
			w := world{sites: c.sites, years: 5, passes: c.passes, mean: 10, survival: survival, perCapita: 1 - survival, yearSD: c.yearSD, capture: 0.5}
			model := Open{Gains: "per-capita", Recruitment: c.recruitment}
			if c.passes == 1 {
				w.capture, model.FixDetection = 1, []float64{1}
			}
			var profile tally
			var growth, logits []float64
			var bySE, aboveBySE, nearZero, misfits, years float64
			for seed := range uint64(c.replicates) {
				data, _ := w.draw(seed)
				result := mustFit(t, model, data)
				v, b := fittest.Value(t, result, "apparent_survival", "all"), fittest.Value(t, result, "survival", "(Intercept)")
				profile.add(v, survival)
				growth = append(growth, v.Estimate+math.Exp(fittest.Value(t, result, "recruitment", "(Intercept)").Estimate))
				logits = append(logits, b.Estimate-logit(survival))
				years += share(fittest.Warns(result, "share good and bad years"), c.replicates)
				bySE += share(math.Abs(b.Estimate-logit(survival)) < 1.96*b.SE, c.replicates)
				aboveBySE += share(b.Estimate-logit(survival) > 1.96*b.SE, c.replicates)
				nearZero += share(v.Estimate < 0.05, c.replicates)
				misfits += share(fittest.Warns(result, "as the model allows"), c.replicates)
			}
			n := float64(c.replicates)
			bias, sd := stat.MeanStdDev(profile.errors, nil)
			t.Logf("bias %.3f ± %.3f, SD %.3f; under 0.05 in %.3f; mean growth %.3f; coverage %.3f, and by the SE %.3f (wholly above %.3f); misfit named in %.3f",
				bias, sd/math.Sqrt(n), sd, nearZero, stat.Mean(growth, nil), profile.covered/n, bySE, aboveBySE, misfits)
			t.Logf("bias of the logit %.3f ± %.3f; years named in %.3f", stat.Mean(logits, nil), stat.StdDev(logits, nil)/math.Sqrt(n), years)
			switch {
			case c.yearSD > 0 && c.recruitment == "":
				if !(bias < -3.5*sd/math.Sqrt(n)) || years < 0.5 {
					t.Error("unequal years should lower survival, and usually be named")
				}
			case years > 0.01+3.5*math.Sqrt(0.01*0.99/n):
				t.Error("the test of years gives too many false alarms")
			case c.sites > 100:
				profile.check(t, "survival")
			case !(math.Abs(profile.covered/n-0.95) < 3.5*math.Sqrt(0.95*0.05/n)):
				t.Error("the interval does not cover 95%")
			}
		})
	}
}

// share is one replicate's part in the proportion for which something holds.
func share(holds bool, replicates int) float64 {
	if holds {
		return 1 / float64(replicates)
	}
	return 0
}
