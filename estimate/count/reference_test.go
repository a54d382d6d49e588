package count

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
)

// agree holds a model against another program's answer, in a folder's case.json.
func agree(t *testing.T, dir string, model estimate.Estimator) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(dir, "case.json"))
	if os.IsNotExist(err) && filepath.Dir(dir) != "testdata" {
		t.Skipf("the field data in %s are not here", dir)
	}
	var peer struct {
		WithinSE              float64 `json:"within_se"`
		SERatio               float64 `json:"se_ratio"`
		LogLik                *float64
		Coefficients, Derived []estimate.Value
	}
	if err := json.Unmarshal(text, &peer); err != nil {
		t.Fatal(err)
	}
	data, err := dataset.Open(dir, dataset.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	result := mustFit(t, model, data)
	if !result.Converged || peer.LogLik != nil && !(math.Abs(result.LogLik-*peer.LogLik) < 0.01) {
		t.Errorf("converged: %v, with a log-likelihood of %v", result.Converged, result.LogLik)
	}
	for _, want := range append(peer.Coefficients, peer.Derived...) {
		got := fittest.Value(t, result, want.Part, want.Term)
		if !(math.Abs(got.Estimate-want.Estimate) <= peer.WithinSE*want.SE && math.Abs(got.SE/want.SE-1) <= peer.SERatio) {
			t.Errorf("%s %s: %v ± %v, and the peer has %v ± %v", want.Part, want.Term, got.Estimate, got.SE, want.Estimate, want.SE)
		}
	}
}

func TestAgreesWithPeers(t *testing.T) {
	for dir, model := range map[string]estimate.Estimator{
		"testdata/depletion":               Depletion{},
		"testdata/nmix-repeat-negbin":      NMix{Passes: "repeat", Mixture: "negbin", Abundance: "~ pool", Detection: "~ effort"},
		"testdata/open-removal-per-capita": Open{Gains: "per-capita", Abundance: "~ pool"},
		"testdata/open-repeat-constant":    Open{Passes: "repeat", Abundance: "~ pool", Survival: "~ pool"},
		"../../../shared/reference/nmix-susquehanna": NMix{
			Abundance: "~ log(width_m) + offset(log(length_m))", Detection: "~ log(width_m)",
		},
	} {
		t.Run(filepath.Base(dir), func(t *testing.T) { agree(t, dir, model) })
	}
}
