package matrix

import (
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/troutsim/troutsim/dataset"
)

// FromTable reads a matrix from a table whose header names the "from" stages.
// A first column, or one called stage, may name the "to" stages, in any
// order, which is then the matrix's. If it numbers the rows, as R's write.csv
// does, or if there is none, the rows are in the order of the columns. Beside
// named rows, a column of remarks is passed over.
func FromTable(t *dataset.Table) (*Matrix, error) {
	stages := t.Columns()
	if t.Len() == 0 {
		return nil, t.Errorf(-1, "there is no matrix: it needs a header that names the stages, and a row for each stage")
	}
	if strings.EqualFold(stages[0], "from") {
		return nil, t.Errorf(-1, `the rows are labelled "from", but a matrix's columns are "from" and its rows "to"; transpose it`)
	}
	at := slices.Index(stages, "stage")
	labels, labelled := "", at >= 0 || hasRowNames(t)
	if at = max(at, 0); labelled {
		labels = stages[at]
		stages = slices.Delete(stages, at, at+1)
		stages = slices.DeleteFunc(stages, func(column string) bool { return len(stages) > t.Len() && holdsRemarks(t, labels, column) })
	}
	if len(stages) != t.Len() {
		return nil, t.Errorf(-1, "the matrix is not square: it has %d rows and %d columns (%s); "+
			"it needs a header that names the stages, and a row for each stage", t.Len(), len(stages), strings.Join(stages, ", "))
	}
	if labelled {
		var err error
		if stages, err = inRowOrder(t, labels, stages); err != nil {
			return nil, err
		}
	}
	return readEntries(t, stages)
}

// hasRowNames reports whether the first column labels the rows. Where it holds
// numbers, they must be stages' names or count the rows: a matrix that has lost
// its header or a row must not pass for a smaller one.
func hasRowNames(t *dataset.Table) bool {
	columns := t.Columns()
	if !t.IsNumeric(columns[0]) {
		return true
	}
	if slices.Contains([]string{"", "column_1", "stage", "to"}, strings.ToLower(columns[0])) || countsRows(t, columns[0]) && t.Len() > 1 {
		return true
	}
	if len(columns) == t.Len() {
		return false
	}
	for row := range t.Len() {
		if !slices.Contains(columns[1:], t.Text(columns[0], row)) {
			return false
		}
	}
	return true
}

func countsRows(t *dataset.Table, column string) bool {
	for row := range t.Len() {
		if t.Text(column, row) != strconv.Itoa(row+1) {
			return false
		}
	}
	return true
}

// inRowOrder puts the stages in the order of the rows' labels, so that a row's number is the one that the user sees.
func inRowOrder(t *dataset.Table, labels string, stages []string) (ordered []string, err error) {
	for row := range t.Len() {
		name := t.Text(labels, row)
		stage := findStage(stages, name)
		switch {
		case stage < 0 && countsRows(t, labels):
			return stages, nil
		case stage < 0:
			return nil, t.Errorf(row, "the row is called %q, but the columns are %s; rows and columns must name the same stages",
				name, strings.Join(stages, ", "))
		case slices.Contains(ordered, stages[stage]):
			return nil, t.Errorf(row, "stage %s has a second row; give each stage one", name)
		}
		ordered = append(ordered, stages[stage])
	}
	return ordered, nil
}

// findStage takes another letter case if no stage has the very name. It returns -1 if none has either.
func findStage(stages []string, name string) int {
	if i := slices.Index(stages, name); i >= 0 {
		return i
	}
	return slices.IndexFunc(stages, func(s string) bool { return strings.EqualFold(s, name) })
}

// holdsRemarks reports whether a column has no number in it, and is named by no row.
func holdsRemarks(t *dataset.Table, labels, column string) bool {
	for row := range t.Len() {
		if _, err := strconv.ParseFloat(t.Text(column, row), 64); err == nil || strings.EqualFold(t.Text(labels, row), column) {
			return false
		}
	}
	return true
}

func readEntries(t *dataset.Table, stages []string) (*Matrix, error) {
	m := &Matrix{Stages: stages, Entries: make([][]float64, len(stages))}
	for i := range m.Entries {
		m.Entries[i] = make([]float64, len(stages))
	}
	for from, stage := range stages {
		column, err := t.Numbers(stage)
		if err != nil {
			return nil, err
		}
		for row, entry := range column {
			if problem := entryProblem(entry); problem != "" {
				return nil, t.Errorf(row, "the entry in row %s, column %s %s", stages[row], stage, problem)
			}
			m.Entries[row][from] = entry
		}
	}
	if err := m.checkEntries(); err != nil {
		return nil, t.Errorf(-1, "%w", err)
	}
	return m, nil
}

// table returns the matrix in the form that [FromTable] reads.
func (m *Matrix) table() *dataset.Table {
	columns, dense := []dataset.Column{dataset.TextColumn("stage", m.Stages)}, m.dense()
	for from, stage := range m.Stages {
		columns = append(columns, dataset.NumberColumn(stage, mat.Col(nil, from, dense)))
	}
	return dataset.NewTable("matrix", columns...)
}
