package closed

import (
	"cmp"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/recapture"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/tables/roworder"
)

// countColumns returns a table's columns of marked, caught and recaptured fish, or nil if it is not a table of counts.
func countColumns(t *dataset.Table) []string {
	if t.Has("tag") || t.Has("clipped") {
		return nil
	}
	names := [][]string{{"marked", "marks", "M"}, {"caught", "captured", "catch", "C"}, {"recaptured", "recaptures", "recaps", "R"}}
	var columns []string
	for _, synonyms := range names {
		columns = append(columns, synonyms[max(0, slices.IndexFunc(synonyms, t.Has))])
	}
	if !t.Has(columns[0]) && !t.Has(columns[2]) {
		return nil
	}
	return columns
}

// fitCounts reads a row for each recapture run.
func (m Model) fitCounts(t *dataset.Table, columns []string) (*estimate.Result, error) {
	if m.Estimator == "huggins" {
		return nil, fault.Keyf("estimator", "huggins needs a row for each fish; with three counts use chapman or schnabel")
	}
	if err := m.checkByHand(); err != nil {
		return nil, err
	}
	t = roworder.By(t, append([]string{"occasion", "site", "pass"}, columns...)...)
	samples, err := readSamples(t, columns)
	if err != nil {
		return nil, err
	}
	var censuses []census
	estimator := cmp.Or(m.Estimator, "chapman")
	for row, s := range samples {
		v, last := recapture.Visit{Site: t.Text("site", row), Occasion: t.Text("occasion", row)}, len(censuses)-1
		switch {
		case t.Has("site") && v.Site == "" || t.Has("occasion") && v.Occasion == "":
			return nil, t.Errorf(row, "its site or occasion is missing; fill it in")
		case last < 0 || censuses[last].Visit != v:
			censuses = append(censuses, census{Visit: v, samples: []sample{s}})
		case m.Estimator == "chapman" || t.Text("pass", row) == t.Text("pass", row-1) && (t.Has("pass") || m.Estimator == ""):
			return nil, t.Errorf(row, "%s has a second row. If they are runs of one visit, number them in a column pass and use --estimator schnabel; "+
				"if not, tell them apart with --column site=YOURS or --column occasion=YOURS, or keep one with --where", v.Term())
		default:
			estimator, censuses[last].samples = "schnabel", append(censuses[last].samples, s)
		}
	}
	if !slices.ContainsFunc(samples, func(s sample) bool { return s.recaptured > 0 }) {
		return nil, t.Errorf(-1, "there are no recaptures, so abundance cannot be estimated: it has no upper limit; mark more fish, or catch more")
	}
	return report(estimator, censuses), nil
}

func readSamples(t *dataset.Table, columns []string) ([]sample, error) {
	var counts [3][]float64
	for i, column := range columns {
		var err error
		if counts[i], err = t.Numbers(column); err != nil {
			return nil, err
		}
		if row := slices.IndexFunc(counts[i], func(x float64) bool { return !(x >= 0 && x <= 1e7 && x == math.Trunc(x)) }); row >= 0 {
			return nil, t.Errorf(row, "%s is %q, and must be a whole number of fish, up to ten million", column, t.Text(column, row))
		}
	}
	samples := make([]sample, t.Len())
	for row := range samples {
		s := sample{counts[0][row], counts[1][row], counts[2][row]}
		if samples[row] = s; s.recaptured > min(s.marked, s.caught) {
			return nil, t.Errorf(row, "%g fish are recaptured, of %g marked and %g caught; %s must count all the marks at large before this run, and %s its whole catch, marked or not",
				s.recaptured, s.marked, s.caught, columns[0], columns[1])
		}
	}
	return samples, nil
}

// fitVisits counts marks and recaptures from a row for each fish.
func (m Model) fitVisits(s *recapture.Survey) (*estimate.Result, error) {
	censuses := make([]census, len(s.Visits))
	for i, v := range s.Visits {
		runs := v.Passes - 1
		if m.Estimator == "chapman" {
			if runs > 1 && s.Clips {
				return nil, fault.Keyf("estimator", "chapman marks on the first pass alone, but a clip does not say in which pass it was given; use schnabel or huggins")
			}
			runs = min(runs, 1)
		}
		if censuses[i].Visit = v; runs > 0 {
			censuses[i].samples = make([]sample, runs)
		}
	}
	doubtful := false
	for i := range s.Catches {
		c := &s.Catches[i]
		if at := &censuses[c.Visit]; m.Estimator == "chapman" {
			at.addToOne(c, c.Tagged || s.Clips)
			doubtful = doubtful || s.Unmarked(c) && c.Last() > 0
		} else {
			at.addToEach(c, c.Tagged || s.Clips)
		}
	}
	for _, c := range censuses {
		if slices.ContainsFunc(c.samples, func(s sample) bool { return s.recaptured > s.marked }) {
			return nil, s.Captures.Errorf(-1, "a pass of %s caught more clipped fish than had been clipped; check the columns clipped and pass", c.Term())
		}
	}
	r := report(m.Estimator, censuses)
	if r.Warnings = append(r.Warnings, s.Warnings...); doubtful {
		r.Warnings = append(r.Warnings, "untagged fish were put back between the recapture passes, and any that was caught again counts twice, which makes abundance too high; use --estimator schnabel")
	}
	return r, nil
}

// addToOne takes the first pass for marking, and all the others as one recapture run.
func (at *census) addToOne(c *recapture.Catch, marked bool) {
	if at.samples == nil {
		return
	}
	s, first, later := &at.samples[0], c.Passes[0] == 0, c.Last() > 0
	if later {
		s.caught += c.Weight
	}
	if c.Clipped || first && later {
		s.recaptured += c.Weight
	}
	if c.Removed && !later {
		at.removed += c.Weight
	} else if first && marked {
		s.marked += c.Weight
	}
}

// addToEach takes each pass after the first as a run.
func (at *census) addToEach(c *recapture.Catch, marked bool) {
	if c.Removed && c.Last() == 0 {
		at.removed += c.Weight
	}
	for i := range at.samples {
		s, pass := &at.samples[i], i+1
		before, caught, gone := c.Passes[0] < pass, slices.Contains(c.Passes, pass), c.Removed && c.Last() < pass
		switch {
		case c.Clipped && gone: // its first capture counts it as at large
			s.marked -= c.Weight
		case marked && before && !gone && !c.Clipped:
			s.marked += c.Weight
		}
		if caught {
			s.caught += c.Weight
		}
		if caught && (before || c.Clipped) {
			s.recaptured += c.Weight
		}
	}
}
