package matrix

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/matrix/internal/projection"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// ReadFecundity sets [Matrix.Fecundity] from a table that [FromTable] can read,
// which has the same stages in any order.
func (m *Matrix) ReadFecundity(t *dataset.Table) error {
	f, err := FromTable(t)
	if err != nil {
		return err
	}
	places := make([]int, len(m.Stages))
	for i, stage := range m.Stages {
		places[i] = findStage(f.Stages, stage)
	}
	if sorted := slices.Compact(slices.Sorted(slices.Values(places))); len(sorted) != len(f.Stages) || len(sorted) != len(places) || sorted[0] < 0 {
		return t.Errorf(-1, "its stages are %s, but the matrix's are %s; give births a row and a column for each of those",
			strings.Join(f.Stages, ", "), strings.Join(m.Stages, ", "))
	}
	m.Fecundity = make([][]float64, len(m.Stages))
	for to, row := range places {
		for _, column := range places {
			m.Fecundity[to] = append(m.Fecundity[to], f.Entries[row][column])
		}
	}
	return nil
}

// births returns the part of each entry that is births, or nil if that was not given.
func (m *Matrix) births() (*mat.Dense, error) {
	rows, err := m.indices("fecundity_rows", m.FecundityRows)
	switch {
	case err != nil || rows == nil && m.Fecundity == nil:
		return nil, err
	case m.Fecundity == nil:
		return projection.Rows(m.dense(), rows), nil
	case rows != nil:
		return nil, fault.Keyf("fecundity", "births are given both as a matrix and as rows; leave out --fecundity-rows")
	}
	f := &Matrix{Stages: m.Stages, Entries: m.Fecundity}
	if err := f.checkEntries(); err != nil {
		return nil, fault.Keyf("fecundity", "%w", err)
	}
	births := f.dense()
	if mat.Max(births) == 0 {
		return nil, fault.Keyf("fecundity", "every entry is 0; give the births")
	}
	for to, row := range m.Entries {
		for from, entry := range row {
			if births.At(to, from) > entry*(1+survivalSlack) {
				return nil, fault.Keyf("fecundity", "births in row %s, column %s are %g, but the matrix's entry there is only %g; "+
					"the matrix must be the whole, survival plus births", m.Stages[to], m.Stages[from], births.At(to, from), entry)
			}
			births.Set(to, from, min(entry, births.At(to, from)))
		}
	}
	return births, nil
}

func hasBirths(births *mat.Dense, stage int) bool { return floats.Max(births.RawRowView(stage)) > 0 }

// warnOfStasis names the fecundity rows with a diagonal entry, which is more often fish that stay in the stage than their young.
func (m *Matrix) warnOfStasis(births *mat.Dense) []string {
	var cells []string
	for i := range m.Stages {
		if births != nil && m.Fecundity == nil && births.At(i, i) > 0 {
			cells = append(cells, fmt.Sprintf("%s (%g)", m.cell(i, i), births.At(i, i)))
		}
	}
	if cells == nil {
		return nil
	}
	return []string{"All of a fecundity row is taken as births, including " + strings.Join(cells, ", ") + ". If some of that is fish that survive " +
		"and stay in the stage, all that depends on births is wrong, though the whole matrix's lambda is not: give the births alone with --fecundity FILE."}
}
