package cjs

import (
	"fmt"
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/internal/frame"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// rate is one formula, with the rows of variables at which it is needed.
type rate struct {
	name      string
	formula   *formula.Formula
	variables []*variable
	link      infer.Link
	part      *infer.Part

	rows   int
	values []float64 // by row, then variable
	// occasions and dates place each row, for errors.
	occasions []int32
	dates     []dataset.Date
}

func (s *survey) newRate(name, text string) (*rate, error) {
	f, err := formula.Parse(text)
	if err != nil {
		return nil, fmt.Errorf("%s formula: %w", name, err)
	}
	r := &rate{name: name, formula: f, link: infer.Logit}
	for _, variable := range f.Variables() {
		v, err := s.lookUp(variable, name == "daily")
		if err != nil {
			return nil, fmt.Errorf("%s formula: %w", name, err)
		}
		r.variables = append(r.variables, v)
	}
	return r, nil
}

func (r *rate) uses(name string) bool { return slices.Contains(r.formula.Variables(), name) }

// read appends the variables of a fish on a date to row.
func (r *rate) read(at state, date dataset.Date, row []float64) ([]float64, error) {
	for _, v := range r.variables {
		x, err := v.value(at, date)
		if err != nil {
			return nil, err
		}
		row = append(row, x)
	}
	return row, nil
}

// add adds a row, and returns its index.
func (r *rate) add(row []float64, occasion int, date dataset.Date) int32 {
	r.values, r.occasions, r.dates = append(r.values, row...), append(r.occasions, int32(occasion)), append(r.dates, date)
	r.rows++
	return int32(r.rows - 1)
}

// bind adds the rate's parameters to a model, and lets go of its rows.
func (r *rate) bind(model *infer.Model, occasions []string) error {
	// The occasion's column gives the table its length, even with no variables.
	table := dataset.NewTable(r.name, dataset.LabelColumn("occasion", r.occasions, occasions))
	for j, v := range r.variables {
		values := make([]float64, r.rows)
		for i := range values {
			values[i] = r.values[i*len(r.variables)+j]
		}
		table = table.With(frame.NewColumn(v.name, values, v.labels))
	}
	var err error
	r.part, err = model.AddPart(r.name, r.formula, rateRows{frame.Unfiled{Table: table}, r.dates}, r.link)
	r.values, r.occasions, r.dates = nil, nil, nil
	return err
}

// rateRows are rows that no file has, so an error names their date or occasion.
type rateRows struct {
	frame.Unfiled
	dates []dataset.Date
}

func (r rateRows) Errorf(row int, format string, args ...any) error {
	switch err := fmt.Errorf(format, args...); {
	case row < 0:
		return fault.Inputf("%w", err)
	case r.Name() == "daily":
		return fault.Inputf("on %s, %w", r.dates[row], err)
	default:
		return fault.Inputf("on occasion %s, %w", r.Text("occasion", row), err)
	}
}
