package survey

import (
	"github.com/troutsim/troutsim/internal/language/effect"
	"github.com/troutsim/troutsim/sim/internal/handling"
)

// effort describes the plan of visits and releases, which the crew carries out.
func (o *Options) effort() handling.Error {
	return handling.Error{
		SetDefaults: func() {
			o.Dates, o.RotationYears, o.VisitProbability, o.Method, o.Passes = []string{"09-25"}, 1, 1, "removal", 3
			o.TagMinMM, o.TagShare = 60, 1
		},
		Describe: func(a *effect.Account) {
			const missed = "Some visits are missed or cut short"
			a.Does(o.RotationYears > 1, effect.VariesEffort, "survey.rotation_years", missed)
			a.Does(o.VisitsFile != "", effect.VariesEffort, "survey.visits_file", missed)
			a.Does(len(o.Skips) > 0, effect.VariesEffort, "survey.skip", missed)
			a.Does(o.VisitProbability < 1, effect.VariesEffort, "survey.visit_probability", missed)
			a.Does(o.SinglePassShare > 0, effect.VariesEffort, "survey.single_pass_share", missed)
			a.Does(o.Releases > 0, effect.AddsAdults, "survey.releases", "Fish from elsewhere are released")
		},
	}
}
