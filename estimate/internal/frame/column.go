package frame

import (
	"math"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// ReadColumn reads a variable as a formula would take it: as numbers, with nil
// labels, or as indices into labels. A missing value is NaN.
func ReadColumn(from formula.Frame, name string) (values []float64, labels []string, err error) {
	if from.IsNumeric(name) && !formula.AlwaysFactor(name) {
		values, err = from.Numbers(name)
		return values, nil, err
	}
	f, err := from.Factor(name)
	values = make([]float64, len(f.Codes))
	for i, code := range f.Codes {
		if values[i] = float64(code); code < 0 {
			values[i] = math.NaN()
		}
	}
	return values, append([]string{}, f.Levels...), err
}

// NewColumn makes a column from values that [ReadColumn] gave, none of them missing.
func NewColumn(name string, values []float64, labels []string) dataset.Column {
	if labels == nil {
		return dataset.NumberColumn(name, values)
	}
	codes := make([]int32, len(values))
	for i, x := range values {
		codes[i] = int32(x)
	}
	return dataset.LabelColumn(name, codes, labels)
}

// Unfiled holds rows that a model has made, and that no file has.
type Unfiled struct{ *dataset.Table }

// Numbers refuses text without naming a row, which would mean nothing to the user.
func (u Unfiled) Numbers(column string) ([]float64, error) {
	if !u.IsNumeric(column) {
		return nil, fault.Inputf("%s is text, so it cannot be used as a number", column)
	}
	return u.Table.Numbers(column)
}
