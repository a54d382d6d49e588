package matrix

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/cjs"
	"github.com/troutsim/troutsim/estimate/internal/census"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/tables/curves"
)

// fitTwoStage estimates the annual matrix
//
//	        yoy  adult
//	yoy      0     r
//	adult   s_y   s_a
//
// whose λ is the larger root of λ² − s_a·λ − r·s_y.
func (m Model) fitTwoStage(ctx context.Context, s *survey) (*estimate.Result, error) {
	recruits, err := m.recruitment(ctx, s, func(stage string, _ int) float64 {
		if stage == s.stages.Names[0] {
			return 0
		}
		return 1
	})
	if err != nil {
		return nil, err
	}
	yearly := census.Request{Occasions: s.censuses()}
	marked, err := m.fitSurvival(census.Ask(ctx, &yearly), s)
	if err != nil {
		return nil, err
	}
	young, adult, cov := yearly.Survival[0], yearly.Survival[1], yearly.Covariance
	root := math.Sqrt(adult*adult + 4*recruits.value*young)
	lambda := (adult + root) / 2
	byYoung, byAdult := recruits.value/root/lambda, 1/root // slopes of ln λ
	ofSurvival := byYoung*byYoung*cov[0][0] + 2*byYoung*byAdult*cov[0][1] + byAdult*byAdult*cov[1][1]

	stages := s.stages.Names
	if len(stages) != 2 {
		stages = []string{stages[0], "adult"}
	}
	r := &estimate.Result{
		Model: "matrix", Method: marked.Method, Converged: marked.Converged, LogLik: math.NaN(), AIC: math.NaN(),
		Coefficients: marked.Coefficients, Notes: marked.Notes,
		Derived: []estimate.Value{
			recruits.interval("lambda", "lambda", lambda, young*byYoung, ofSurvival),
			probability("census_survival", stages[0], young, cov[0][0]),
			probability("census_survival", stages[1], adult, cov[1][1]),
			recruits.interval("recruitment", "per_adult", recruits.value, 1, 0),
		},
	}
	for _, warning := range marked.Warnings {
		r.Warnings = append(r.Warnings, "captures: "+warning)
	}
	if math.IsNaN(ofSurvival) {
		r.Warnings = append(r.Warnings, "the captures do not give both stages' survival with a standard error, so lambda has no interval; "+
			"it needs tagged fish of both stages, and perhaps a simpler survival formula")
	}
	recruits.report(r)
	r.Notes = append(r.Notes, fmt.Sprintf("the step is a year from the census around %s; recruitment rests on %d years. "+
		"Survival is apparent: an emigrant counts as dead, and immigrants are left out", s.census, recruits.years))
	if !math.IsNaN(lambda) {
		matrix := Matrix{Stages: stages, Entries: [][]float64{{0, recruits.value}, {young, adult}}}
		r.Tables = []*dataset.Table{matrix.table()}
	}
	r.Tables = append(r.Tables, curves.In(marked.Tables)...)
	return r, nil
}

func (m Model) fitSurvival(ctx context.Context, s *survey) (*estimate.Result, error) {
	data, err := s.withSeasons()
	if err != nil {
		return nil, err
	}
	survival, detection := "~ stage", "~ 1" // at a yearly census every recaptured fish is an adult
	if s.seasonal() {
		survival, detection = "~ stage * season", "~ stage"
	}
	model := cjs.Model{
		Survival: cmp.Or(m.Survival, survival), Detection: cmp.Or(m.Detection, detection), Intervals: "years", Inference: m.Inference,
	}
	r, err := model.Fit(ctx, data)
	if err == nil {
		m.dropEmptyCells(r)
	}
	return r, err
}

// dropEmptyCells removes the aliased terms of the default formulas, as for a season
// in which no young are tagged. The user did not ask for them, and no fish's year passes through them.
func (m Model) dropEmptyCells(r *estimate.Result) {
	given := map[string]string{"survival": m.Survival, "detection": m.Detection}
	aliased := func(v estimate.Value) bool { return v.Flag == estimate.Aliased }
	r.Coefficients = slices.DeleteFunc(r.Coefficients, func(v estimate.Value) bool { return aliased(v) && given[v.Part] == "" })
	if !slices.ContainsFunc(r.Coefficients, aliased) {
		r.Warnings = slices.DeleteFunc(r.Warnings, func(warning string) bool { return strings.HasPrefix(warning, "aliased") })
	}
}

// probability returns an estimate with an interval that is symmetric on the logit scale.
func probability(part, term string, p, variance float64) estimate.Value {
	v := point(part, term, p)
	v.SE = math.Sqrt(variance)
	centre, half := infer.Logit.Apply(p), infer.Z95*v.SE/(p*(1-p))
	v.Lower, v.Upper = infer.Logit.Inverse(centre-half), infer.Logit.Inverse(centre+half)
	return v
}
