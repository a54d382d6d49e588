package staged

import (
	"slices"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/internal/infer"
	"github.com/troutsim/troutsim/internal/language/formula"
)

// randomColumn names the column of the steps table that holds the sum of a rate's random intercepts.
func randomColumn(part string) string { return "random_" + part }

// savedTables returns the abundances, and the formulas and covariates of the yearly rates.
func (m *model) savedTables(theta []float64, each []estimate.Value) []*dataset.Table {
	steps, texts := m.grid("steps", 1, m.years()), make([]string, len(m.formulas))
	for i, f := range m.formulas {
		texts[i] = f.String()
		for _, name := range f.Variables() {
			// The fit has read each of these already.
			if steps.Has(name) {
				continue
			}
			if m.steps.IsNumeric(name) && !formula.AlwaysFactor(name) {
				values, _ := m.steps.Numbers(name)
				steps = steps.With(dataset.NumberColumn(name, values))
			} else {
				factor, _ := m.steps.Factor(name)
				steps = steps.With(dataset.LabelColumn(name, factor.Codes, factor.Levels))
			}
		}
		if part := m.rates[i]; len(part.Groups) > 0 {
			steps = steps.With(dataset.NumberColumn(randomColumn(part.Name), randomIntercepts(part, theta)))
		}
	}
	return []*dataset.Table{m.abundanceTable(each), formulaTable(texts), steps}
}

func formulaTable(texts []string) *dataset.Table {
	return dataset.NewTable("formulas", dataset.TextColumn("part", rateParts[:]), dataset.TextColumn("formula", texts))
}

func randomIntercepts(part *infer.Part, theta []float64) []float64 {
	only, eta, x := make([]float64, len(theta)), make([]float64, part.Rows), part.Predictor
	for _, g := range part.Groups {
		copy(only[g.First:], theta[g.First:][:len(g.Levels)])
	}
	x.X.Offset = nil
	x.Predict(only, eta)
	sums := make([]float64, len(part.Row))
	for row, i := range part.Row {
		sums[row] = eta[i]
	}
	return sums
}

// abundanceTable has a row for each cell and stage: each site's years in order, and the young before the adults.
func (l *layout) abundanceTable(each []estimate.Value) *dataset.Table {
	cells, stages := make([]int, len(each)), make([]int32, len(each))
	for i := range each {
		cells[i], stages[i] = i/2, int32(i%2)
	}
	keys := l.grid("abundance", 0, l.years()).Select(cells).With(dataset.LabelColumn("stage", stages, l.stages[:]))
	return keys.With(valueColumns(each)...)
}

func valueColumns(values []estimate.Value) []dataset.Column {
	var columns []dataset.Column
	for k, name := range []string{"estimate", "se", "lower", "upper"} {
		numbers := make([]float64, len(values))
		for i, v := range values {
			numbers[i] = [...]float64{v.Estimate, v.SE, v.Lower, v.Upper}[k]
		}
		columns = append(columns, dataset.NumberColumn(name, numbers))
	}
	return columns
}

func tableOf(r *estimate.Result, name string) *dataset.Table {
	if i := slices.IndexFunc(r.Tables, func(t *dataset.Table) bool { return t.Name() == name }); i >= 0 {
		return r.Tables[i]
	}
	return nil
}
