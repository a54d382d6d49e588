//go:build slow

package experiments

import (
	"math"
	"slices"
	"testing"
)

func TestTextbookGenesIsRecovered(t *testing.T) {
	const replicates = 120
	dir := t.TempDir()
	summary := runIn(t, must(Load("textbook-genes", Overrides{Set: []string{"study.replicates=120"}})), dir, RunOptions{})
	for _, p := range summary.Performance {
		// Intervals over loci are for the whole genome, and so hold these loci's truth more often.
		if p.Fitted != replicates || !(p.Coverage.Value >= 0.95-errorsApart*math.Sqrt(0.95*0.05/replicates)) {
			t.Errorf("%s %s %s: coverage %v in %d replicates", p.Fit, p.Part, p.Term, p.Coverage, p.Fitted)
		}
		within := max(errorsApart*p.Bias.MCSE, p.EmpiricalSE.Value/10)
		if p.Part == "pairs" {
			within = 0.02 * p.MeanTruth // as docs/models/kin.md says: a few pass for other close kin
		}
		if !slices.Contains([]string{"ne", "drift"}, p.Part) && !(math.Abs(p.Bias.Value) <= within) {
			t.Errorf("%s %s %s: bias %v", p.Fit, p.Part, p.Term, p.Bias)
		}
	}
	for _, fit := range []string{"linkage", "temporal"} {
		rows := readTable(dir, "estimates", map[string]string{"fit": fit, "part": "drift"})
		ratios := slices.Clone(must(rows.Numbers("true_value")))
		for i, drift := range must(rows.Numbers("estimate")) {
			ratios[i] /= max(drift, 0)
		}
		if slices.Sort(ratios); !(math.Abs(ratios[len(ratios)/2]-1) <= 0.1) {
			t.Errorf("%s: the median estimate is %g of the true size", fit, ratios[len(ratios)/2])
		}
	}
}
