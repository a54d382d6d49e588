//go:build slow

package matrix_test

import (
	"slices"
	"testing"

	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/statetest"
)

func TestTwoStageCalibration(t *testing.T) {
	calibrateTwoStage(t, twoStageWorld(10, 1, 0.3), 250)
	calibrateTwoStage(t, twoStageWorld(5, 4, 0.2), 250)
}

// TestSizedCalibration holds λ, the stable stages, the entries and their elasticities against the generating matrix.
func TestSizedCalibration(t *testing.T) {
	const replicates = 600 // enough to tell a coverage of 99% from 95%
	w := sizedWorld(6, 2)
	m := trueMatrix(w)
	truths := slices.DeleteFunc(must(m.Analyze()).Derived, func(v estimate.Value) bool {
		return v.Part != "lambda" && v.Part != "stable_stage" && v.Part != "elasticity"
	})
	truths = append(truths, estimate.Value{Part: "early_survival", Term: "all", Estimate: earlySurvival})
	for to, row := range m.Entries {
		for from, entry := range row {
			if entry > 0 {
				truths = append(truths, estimate.Value{Part: "entry", Term: m.Stages[from] + "->" + m.Stages[to], Estimate: entry})
			}
		}
	}
	scores, pooled, model := make([]statetest.Score, len(truths)), map[string]*statetest.Score{}, sizedModel()
	for seed := range replicates {
		model.Seed = uint64(seed)
		r := must(model.Fit(t.Context(), w.Survey(seed)))
		for i, truth := range truths {
			var v estimate.Value // an entry that is not listed was estimated as 0
			if at := slices.IndexFunc(r.Derived, func(v estimate.Value) bool { return v.Part == truth.Part && v.Term == truth.Term }); at >= 0 {
				v = r.Derived[at]
			}
			if pooled[truth.Part] == nil {
				pooled[truth.Part] = &statetest.Score{}
			}
			scores[i].Add(truth.Estimate, v.Estimate, v.Lower, v.Upper)
			pooled[truth.Part].Add(truth.Estimate, v.Estimate, v.Lower, v.Upper)
		}
	}
	for i, truth := range truths {
		if bias, sd, coverage, ok := scores[i].Calibrated(); !ok {
			t.Errorf("%s %s = %.4f: bias %.4f, SD %.4f, coverage %.3f", truth.Part, truth.Term, truth.Estimate, bias, sd, coverage)
		}
	}
	for _, part := range []string{"lambda", "early_survival", "entry", "stable_stage", "elasticity"} {
		bias, sd, coverage, _ := pooled[part].Calibrated()
		t.Logf("%s: bias %.5f, SD %.5f, coverage %.3f", part, bias, sd, coverage)
	}
}
