// Package growth fits daily growth in length to the recaptures of tagged fish.
// After Childress & Letcher (2017, Ecology 98:1377), a day's gain is
//
//	(formula + the fish's own effect + the day's noise) × performance(temp_mean_c)
//
// and lengths are measured with error. The formula is linear in length, so the
// true lengths and the fish's effects are integrated out exactly.
package growth

import (
	"context"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/config"
)

// Model is a growth model. Its zero value is von Bertalanffy growth, scaled by a
// thermal performance curve that is fitted with it.
type Model struct {
	Growth      string  `toml:"growth" help:"formula for growth at the best temperature, mm a day, which may use the environment table and must be linear in length_mm (default ~ length_mm); each fish has a random effect"`
	Performance string  `toml:"performance" help:"the thermal curve: fit (the default), none, or known values as t_opt,ct_max,sigma in °C"`
	Errors      string  `toml:"errors" oneof:"both measurement process" help:"what scatters lengths about a fish's own curve: measurement, daily noise in growth (process), or both (the default)"`
	FirstLength string  `toml:"first_length" oneof:"correlated independent" help:"whether a fish's random effect may go with its length at tagging, as fast growers are large for their age (correlated, the default), or not (independent)"`
	CohortStart string  `toml:"cohort_start" help:"the day, MM-DD, in a cohort's year of hatching from which its fish grow apart; used where captures has cohort (default 06-01)"`
	TagMinMM    float64 `toml:"tag_min_mm" above:"0" help:"least length that was tagged, mm; used where captures has cohort (default: read from the lengths at tagging)"`
	Selection   string  `toml:"selection" oneof:"length none" help:"whether to allow for survival that depends on length, which leaves the survivors faster or slower growers than the rest (length, the default), or not (none); used where captures has cohort"`
	MissingDays string  `toml:"missing_days" oneof:"error skip" help:"what a day missing from the environment gives: an error (the default), or a fit without the intervals that span it (skip)"`

	Curve     string `toml:"curve" oneof:"daily von-bertalanffy fabens" help:"daily (the default) is growth that follows temperature; von-bertalanffy needs no temperature, and gives each tagged fish its own asymptote; fabens is that curve by least squares, which a table of lengths at marking and recapture always gets"`
	Asymptote string `toml:"asymptote" help:"fabens: formula for the log of the asymptotic length, mm"`
	K         string `toml:"k" help:"fabens: formula for the log of von Bertalanffy's k, per year"`

	estimate.Inference
}

// Fit fits the model to the tag, date and length_mm of the dataset's captures
// table. It also reads environment, visits, covariates, sites and stages, where
// it needs them. For Fabens's curve the table may instead have length_marking_mm,
// length_recapture_mm, and days or years.
func (m Model) Fit(ctx context.Context, data *dataset.Dataset) (*estimate.Result, error) {
	if err := config.Check(m); err != nil {
		return nil, err
	}
	p, err := m.pairs(data)
	if err != nil {
		return nil, err
	} else if p != nil {
		return m.fitFabens(ctx, data, p)
	}
	if m.Curve == "von-bertalanffy" {
		m.Performance = "none"
	}
	d, err := m.design(data)
	if err != nil {
		return nil, err
	}
	d.model.Captures = d.captures
	fit, err := d.model.Fit(ctx, m.Inference)
	if err != nil {
		return nil, err
	}
	d.basis(m).Describe(fit.Result)
	d.report(fit)
	d.reportCurves(ctx, fit)
	return fit.Result, nil
}

// pairs returns nil unless the curve is Fabens's.
func (m Model) pairs(data *dataset.Dataset) (*pairs, error) {
	t, err := data.Table("captures")
	switch {
	case err != nil:
		return nil, err
	case holdsPairs(t) && m.Curve != "daily" && (m.Curve != "" || !t.Has("length_mm")):
		return readPairs(t)
	case m.Curve != "" && m.Curve != "daily" && !t.Has("length_mm"):
		return nil, t.Errorf(-1, "it needs tag, date and length_mm, or else %s, %s and days or years; name yours with --column %[1]s=YOURS and so on", markingMM, recaptureMM)
	case m.Curve == "fabens":
		return pairsOf(data)
	case m.Asymptote+m.K != "":
		return nil, fault.Keyf("curve", "only Fabens's curve has formulas for the asymptote and k; give --curve fabens, or use --growth")
	case m.Curve == "von-bertalanffy" && m.Performance != "" && m.Performance != "none":
		return nil, fault.Keyf("performance", "von Bertalanffy's curve does not follow temperature; leave one of the two out")
	}
	return nil, nil
}
