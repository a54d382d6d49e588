package saturation

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/frame"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// sample is the rows to be fitted, with what the user should know of their making.
type sample struct {
	data  *dataset.Dataset
	table *dataset.Table
	// own holds further variables, by the keys that it shares with table.
	own []*dataset.Table
	// rivals are the other stages' ratios; ownRatio is the fitted stage's.
	rivals   []string
	ownRatio string
	// lagged are the columns that look a year back, and opening the rows that have no year before.
	lagged  []string
	opening []bool

	notes, warnings []string
}

func (s *sample) frame() *frame.Frame { return frame.New(s.data, s.table, s.own...) }

// read takes a ready table if there is one, and otherwise builds its like.
func (m Model) read(ctx context.Context, data *dataset.Dataset) (*sample, error) {
	s := &sample{data: data}
	var err error
	if names := data.Names(); data.File() != "" || slices.Contains(names, "saturation") && !slices.Contains(names, "counts") {
		err = s.readReady()
	} else {
		err = s.readSurvey(ctx, m.Estimator)
	}
	if err != nil {
		return nil, err
	}
	return s, s.chooseStage(m)
}

func (s *sample) readReady() (err error) {
	if s.table, err = s.data.Table("saturation"); err != nil {
		return err
	}
	t := s.table
	if !t.Has(part) {
		return t.Errorf(-1, "a ready table needs a column density, and this has %s; name yours with --column density=THEIRS, or give a folder with counts and capacity", strings.Join(t.Columns(), ", "))
	}
	if t.Has("capacity") {
		if _, err := amounts(t, "capacity"); err != nil {
			return err
		}
	}
	// A density below 0 may be a code for a gap, but may also be logged or centred.
	density, err := t.Numbers(part)
	if row := slices.IndexFunc(density, func(x float64) bool { return x < 0 }); row >= 0 {
		s.warnings = append(s.warnings, t.Errorf(row, "density is %g; values below 0 are fitted as they stand, so leave a cell empty if it is unknown", density[row]).Error())
	}
	return err
}

// amounts returns a column that may have gaps, but nothing below zero.
func amounts(t *dataset.Table, column string) ([]float64, error) {
	values, err := t.Numbers(column)
	if row := slices.IndexFunc(values, func(x float64) bool { return x < 0 || x > 1e12 }); row >= 0 {
		return nil, t.Errorf(row, "%s is %g; give a number of fish from 0 up, or leave the cell empty if it is unknown", column, values[row])
	}
	return values, err
}

// paperFormula is the model of Ayllón et al. (2012, Table 2), as far as the table has its variables.
func (s *sample) paperFormula() string {
	terms := append([]string{"capacity"}, s.rivals...)
	if s.rivals == nil && s.table.Has("rival") {
		terms = append(terms, "rival")
	}
	if s.table.Has("before") {
		terms = append(terms, "before", "I(before^2)")
	}
	return "~ " + strings.Join(terms, " + ") + " + (1 | site)"
}

// keepComplete leaves out, and names, the rows that lack a variable of the formula.
func (s *sample) keepComplete(f *formula.Formula) error {
	rows, variables := s.frame(), f.Variables()
	lacks := make([]string, s.table.Len())
	for _, name := range append([]string{part}, variables...) {
		if name == s.ownRatio || name == part && slices.Contains(variables, part) {
			return fault.Keyf("density", "%s is made from the very density that is fitted; leave it out of the formula", name)
		}
		if !rows.Has(name) {
			return s.table.Errorf(-1, "%w %q in the density formula; the rows have %s", fault.ErrUnknownVariable, name, strings.Join(s.table.Columns(), ", "))
		}
		if !s.table.Has(name) || !s.table.IsNumeric(name) && name != part || formula.AlwaysFactor(name) {
			continue // the formula refuses a gap in these
		}
		values, err := s.table.Numbers(name)
		if err != nil {
			return err
		}
		for i, x := range values {
			if math.IsNaN(x) && lacks[i] == "" {
				lacks[i] = name
			}
		}
	}
	return s.leaveOut(lacks, slices.ContainsFunc(variables, func(name string) bool { return slices.Contains(s.lagged, name) }))
}

func (s *sample) leaveOut(lacks []string, looksBack bool) error {
	var kept []int
	var gaps []string
	opening := 0
	for i, name := range lacks {
		switch {
		case name == "":
			kept = append(kept, i)
		case looksBack && s.opening[i]:
			opening++
		default:
			gaps = append(gaps, fmt.Sprintf("%s (no %s)", s.describe(i), name))
		}
	}
	if opening > 0 {
		s.notes = append(s.notes, fmt.Sprintf("%d rows are a site's first year, and serve only as the year before its second", opening))
	}
	if gaps != nil {
		s.warnings = append(s.warnings, fmt.Sprintf("rows left out for a missing value: %d of %d, at %s", len(gaps), len(lacks), fault.List(gaps, 6)))
	}
	if kept == nil {
		return s.table.Errorf(-1, "no row has every variable of the formula, and last year's ratio needs two years running; check the tables, or give a simpler --density. %s",
			strings.Join(s.warnings, "; "))
	}
	s.table = s.table.Select(kept)
	return nil
}

func (s *sample) describe(row int) string {
	t := s.table
	for _, when := range []string{"year", "occasion"} {
		if t.Has("site") && t.Has(when) {
			return t.Text("site", row) + "/" + t.Text(when, row)
		}
	}
	return fmt.Sprintf("data row %d", row+1)
}

// fittedTable is the rows with the formula's variables, so that it can be fitted again as a ready table.
func (s *sample) fittedTable(f *formula.Formula, density, fitted []float64) *dataset.Table {
	rows, out := s.frame(), []dataset.Column{}
	var seen []string
	for _, name := range slices.Concat(s.table.Columns(), f.Variables()) {
		if slices.Contains(seen, name) {
			continue
		}
		seen = append(seen, name)
		if values, err := rows.Numbers(name); err == nil && !formula.AlwaysFactor(name) {
			out = append(out, dataset.NumberColumn(name, values))
		} else if levels, err := rows.Factor(name); err == nil {
			out = append(out, dataset.LabelColumn(name, levels.Codes, levels.Levels))
		}
	}
	return dataset.NewTable("saturation", out...).With(
		dataset.NumberColumn("fitted", fitted), dataset.NumberColumn("residual", floats.SubTo(make([]float64, len(fitted)), density, fitted)))
}
