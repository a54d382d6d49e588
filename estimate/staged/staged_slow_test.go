//go:build slow

package staged

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/fittest"
	"github.com/troutsim/troutsim/internal/base/fault"
)

func TestAgreesWithJAGS(t *testing.T) {
	var peer struct {
		WithinSE     float64 `json:"within_se"`
		SERatio      float64 `json:"se_ratio"`
		Coefficients []estimate.Value
	}
	text, err := os.ReadFile("testdata/ricker/case.json")
	if err != nil || json.Unmarshal(text, &peer) != nil || len(peer.Coefficients) != 23 {
		t.Fatal("the case cannot be read: ", err)
	}
	data, err := dataset.Open("testdata/ricker", dataset.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	result := mustFit(t, Model{
		Abundance: "~ elevation", SurvivalYOY: "~ fall_temp + spring_temp", SurvivalAdult: "~ fall_precip + winter_precip + spring_precip + elevation",
		Recruitment: "~ fall_precip + winter_precip + winter_temp + spring_temp + elevation", Detection: "~ stage + day + width",
	}, data)
	if !result.Converged {
		t.Errorf("did not converge: %q", result.Warnings)
	}
	for _, want := range peer.Coefficients {
		if got := fittest.Value(t, result, want.Part, want.Term); !within(got.Estimate, want.Estimate, peer.WithinSE*want.SE) || !within(got.SE/want.SE, 1, peer.SERatio) {
			t.Errorf("%s %s: %v ± %v, and JAGS has %v ± %v", want.Part, want.Term, got.Estimate, got.SE, want.Estimate, want.SE)
		}
	}
}

// With plenty of data, the posterior is the likelihood's normal approximation.
func TestPosteriorMatchesMaximumLikelihood(t *testing.T) {
	s := world{sites: 10, years: 4, passes: 3, size: 150, surveyed: 1, density: "ricker"}.draw(1)
	model, data := s.model(), fittest.Files(t, s.tables()...)
	ml := mustFit(t, model, data)
	model.Inference = estimate.Inference{Method: "bayes", Chains: 2, Draws: 400}
	posterior := mustFit(t, model, data)
	if !posterior.Converged || len(posterior.Checks) != 2 || tableOf(posterior, "predicted") == nil {
		t.Errorf("converged: %v, with the checks %v and warnings %q", posterior.Converged, posterior.Checks, posterior.Warnings)
	}
	for _, want := range append(ml.Coefficients, fittest.Value(t, ml, "equilibrium", "adult"), fittest.Value(t, ml, "total_abundance", "2003")) {
		if got := fittest.Value(t, posterior, want.Part, want.Term); !within(got.Estimate, want.Estimate, 0.35*want.SE) || !within(got.SE/want.SE, 1, 0.2) {
			t.Errorf("%s %s: %v ± %v, and by maximum likelihood %v ± %v", want.Part, want.Term, got.Estimate, got.SE, want.Estimate, want.SE)
		}
	}
	a, b := fittest.Value(t, project(t, Projection{Years: 5}, ml), "total_abundance", "2009"), fittest.Value(t, project(t, Projection{Years: 5}, posterior), "total_abundance", "2009")
	if !within(b.Estimate, a.Estimate, 0.25*a.SE) || !within(b.SE/a.SE, 1, 0.2) {
		t.Errorf("the posterior projects %+v, and maximum likelihood %+v", b, a)
	}
}

// However few the fish, a fit answers or refuses, and no abundance is below its catch.
func TestSparseCountsGetAnAnswerOrAReason(t *testing.T) {
	for seed := range 30 {
		s := world{sites: 1 + seed%3, years: 2 + seed%4, passes: 1 + seed%2, size: 1.5, surveyed: 0.5, density: densities[seed/10]}.draw(uint64(seed))
		result, err := Model{Density: s.density}.Fit(t.Context(), fittest.Files(t, s.tables()...))
		if err != nil {
			if !fault.IsInput(err) {
				t.Errorf("seed %d: %v", seed, err)
			}
			continue
		}
		caught := float64(s.counts[0][0][adult][0])
		if v := fittest.Value(t, result, "abundance", "1/2001/adult"); v.Lower < caught || v.Estimate < caught || len(result.Warnings) == 0 {
			t.Errorf("seed %d: %+v, with %g caught; warnings %q", seed, v, caught, result.Warnings)
		}
		if _, err := (Projection{Runs: leastRuns}).Run(t.Context(), result); err != nil && !fault.IsInput(err) {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
}

// With no covariates the counts vary over 50 times as much as the model allows.
func TestBadlyFittingCountsConverge(t *testing.T) {
	data, err := dataset.Open("testdata/ricker", dataset.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	result := mustFit(t, Model{}, data)
	if !result.Converged || !strings.Contains(strings.Join(result.Warnings, "\n"), "times as much as the model allows") {
		t.Errorf("converged: %v, with the warnings %q", result.Converged, result.Warnings)
	}
}
