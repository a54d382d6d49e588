// Package closed estimates how many fish are in a site that none enters or leaves,
// from marks and recaptures over the passes of one visit.
package closed

import (
	"context"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/frame"
	"github.com/troutsim/troutsim/estimate/internal/history"
	"github.com/troutsim/troutsim/estimate/internal/recapture"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/config"
	"github.com/troutsim/troutsim/internal/tables/roworder"
	"github.com/troutsim/troutsim/internal/tables/tagging"
)

// Model is a closed-population estimator. Its zero value is Huggins's model, with one chance of capture.
type Model struct {
	Estimator string `toml:"estimator" oneof:"huggins chapman schnabel" help:"huggins (the default) fits the chance of capture to all visits together; chapman and schnabel take each visit alone, and are the default for a table of three counts"`
	Detection string `toml:"detection" help:"huggins: formula for the logit of capture in one pass, which may use pass, length_mm and recaptured (1 if caught in an earlier pass of the visit)"`
	Passes    string `toml:"passes" oneof:"repeat removal" help:"whether fish were put back between passes (repeat) or held out (removal) (default: repeat if any was caught twice on a visit)"`
	estimate.Inference
}

// Help describes the model, as `troutsim fit closed --help` does.
func (Model) Help() string {
	return `Abundance at each site from marks and recaptures (Huggins, Chapman, Schnabel)

Estimates each visit's abundance from the passes in the captures table (tag and pass,
with site and occasion if there are several), from a MARK .inp file, or from a table
of fin clips with the columns marked, caught and recaptured. See docs/models/abundance.md.

  troutsim fit closed survey --detection "~ factor(pass) + length_mm"
  troutsim fit closed captures.csv --estimator chapman
  troutsim fit closed clips.csv`
}

// Fit fits the model to a dataset's captures, or to its counts of clipped fish.
func (m Model) Fit(ctx context.Context, data *dataset.Dataset) (*estimate.Result, error) {
	if err := config.Check(m); err != nil {
		return nil, err
	}
	t, err := data.Optional("clips")
	if t == nil && err == nil || slices.Contains(data.Names(), "captures") {
		t, err = data.Table("captures")
	}
	if err != nil {
		return nil, err
	}
	if err := frame.CheckSpelling(data, t); err != nil {
		return nil, err
	}
	if columns := countColumns(t); columns != nil {
		return m.fitCounts(t, columns)
	}
	byHand := m.Estimator == "chapman" || m.Estimator == "schnabel"
	if byHand {
		if err := m.checkByHand(); err != nil {
			return nil, err
		}
		m.Passes = "repeat"
	}
	s, err := m.read(data, t)
	if err != nil {
		return nil, err
	}
	if len(s.Unfished) > 0 {
		return nil, s.Captures.Errorf(s.Unfished[0], "pass is missing; fill it in, or leave the row out with --where")
	}
	if byHand {
		return m.fitVisits(s)
	}
	return m.fitHuggins(ctx, data, s)
}

// checkByHand refuses the options that only Huggins's model has a use for.
func (m Model) checkByHand() error {
	switch {
	case m.Detection != "":
		return fault.Keyf("detection", "only the estimator huggins has a formula, and it needs a row for each fish; leave the formula out")
	case m.Method == "bayes" || len(m.Prior) > 0:
		return fault.Keyf("method", "only the estimator huggins has a posterior, and it needs a row for each fish; leave --method and --prior out")
	case m.Passes == "removal":
		return fault.Keyf("passes", "this estimator needs marked fish to be put back; for removal passes use --estimator huggins, or fit depletion")
	}
	return nil
}

// closedDays is longer than any netted visit, or any marking run and its recapture run.
const closedDays = 45

// read takes the occasions for passes if the table has no passes of its own, as a MARK file has not.
func (m Model) read(data *dataset.Dataset, t *dataset.Table) (*recapture.Survey, error) {
	if t.Has("pass") || !t.Has("occasion") {
		visits, err := data.Optional("visits")
		if err != nil {
			return nil, err
		}
		return recapture.Read(roworder.Captures(t), visits, m.Passes)
	}
	set, err := history.Read(data)
	if err != nil {
		return nil, err
	}
	if dates := set.Dates; len(dates) > 0 && dates[len(dates)-1]-dates[0] > closedDays {
		return nil, t.Errorf(-1, "there is no column pass, so each occasion is a single pass, and they are too far apart for the population to be closed; "+
			"name your passes with --column pass=YOURS, or use fit jolly-seber")
	}
	captures, visits, err := recapture.Regroup(set, []int{len(set.Occasions)})
	if err != nil {
		return nil, err
	}
	if groups, _ := captures.Factor("group"); len(groups.Levels) > 1 && !captures.Has("site") {
		captures = captures.With(dataset.LabelColumn("site", groups.Codes, groups.Levels))
	}
	s, err := recapture.Read(captures, visits, m.Passes)
	if err == nil && !t.Has(tagging.MarkHistory) {
		s.Warnings = append(s.Warnings, "there is no column pass, so the occasions are taken as the passes of one visit, with no births, deaths or movement between them; "+
			"if there were any, use fit jolly-seber")
	}
	return s, err
}
