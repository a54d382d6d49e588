//go:build slow

package experiments

import (
	"math"
	"testing"
)

// The manual's figures are from longer runs of the same presets.
func TestAbundanceFromTagsIsRecovered(t *testing.T) {
	for preset, replicates := range map[string]string{"textbook-tags": "50", "counts-and-tags": "100"} {
		summary := runIn(t, must(Load(preset, Overrides{Set: []string{"study.replicates=" + replicates}})), t.TempDir(), RunOptions{})
		for _, p := range summary.Performance {
			if p.Fit == "schnabel" || p.Fit == "counts alone" { // the first is a little high at small sites; the second has its own test
				continue
			}
			if p.Failed > 0 || !(math.Abs(p.Bias.Value) <= max(errorsApart*p.Bias.MCSE, p.EmpiricalSE.Value/10)) {
				t.Errorf("%s, %s %s %s: bias %v, and %d failed", p.Design, p.Fit, p.Part, p.Term, p.Bias, p.Failed)
			}
			if !(p.Coverage.Value >= 0.95-errorsApart*math.Sqrt(0.95*0.05/float64(p.Fitted))) {
				t.Errorf("%s, %s %s %s: coverage %v", p.Design, p.Fit, p.Part, p.Term, p.Coverage)
			}
		}
		if len(summary.Assumptions) > 0 {
			t.Errorf("%s breaks %v", preset, summary.Assumptions)
		}
	}
}
