// Package matrix builds and analyses population projection matrices (Caswell
// 2001, Matrix Population Models).
//
// A [Matrix] is read from a table and analysed as it stands. A [Model]
// estimates one from a survey.
package matrix

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/troutsim/troutsim/internal/base/fault"
)

// survivalSlack lets a column's survival pass 1 by rounding error, and no more.
const survivalSlack = 1e-9

// Matrix is a projection matrix, whose columns are "from" and whose rows are "to".
type Matrix struct {
	// Stages name the rows and, in the same order, the columns.
	Stages []string
	// Entries[to][from] is what one fish in a stage contributes to a stage one step later.
	Entries [][]float64
	// FecundityRows are the stages whose rows hold births; every other row
	// holds survival. Each is a stage's name or, failing that, a row's number
	// counted from 1. Without them there is no generation time.
	FecundityRows []string
	// Fecundity may be given in their place, where a row holds both births and
	// survival. Fecundity[to][from] is the part of that entry which is births.
	Fecundity [][]float64
}

// check returns the births, if they are known, or names the first fault.
func (m *Matrix) check() (births *mat.Dense, err error) {
	if err := m.checkEntries(); err != nil {
		return nil, err
	}
	if births, err = m.births(); err != nil || births == nil {
		return nil, err
	}
	for from, stage := range m.Stages {
		sum, cells := 0.0, []string(nil)
		for to, row := range m.Entries {
			if survival := row[from] - births.At(to, from); survival > 0 {
				sum += survival
				cells = append(cells, fmt.Sprintf("%.10g in row %s", survival, m.Stages[to]))
			}
		}
		if sum > 1+survivalSlack {
			return nil, fault.Inputf("survival in column %s sums to %.10g, above 1 (%s); mend the entries, "+
				"or if a row holds births add it to the fecundity rows or file. Columns are \"from\" and rows are \"to\"",
				stage, sum, strings.Join(cells, ", "))
		}
	}
	return births, nil
}

func (m *Matrix) checkEntries() error {
	n := len(m.Stages)
	if n == 0 || len(m.Entries) != n {
		return fault.Inputf("the matrix has %d rows for %d stages; it must be square, with at least one stage", len(m.Entries), n)
	}
	for to, row := range m.Entries {
		if slices.Index(m.Stages, m.Stages[to]) != to {
			return fault.Inputf("two stages are called %q; give each its own name", m.Stages[to])
		}
		if len(row) != n {
			return fault.Inputf("the matrix is not square: row %s has %d entries for %d stages", m.Stages[to], len(row), n)
		}
		for from, entry := range row {
			if problem := entryProblem(entry); problem != "" {
				return fault.Inputf("the entry in row %s, column %s %s", m.Stages[to], m.Stages[from], problem)
			}
		}
	}
	return nil
}

func entryProblem(entry float64) string {
	switch {
	case math.IsNaN(entry):
		return "is missing; write 0 where there is no transition"
	case math.IsInf(entry, 0):
		return "is infinite; give a number"
	case entry < 0:
		return fmt.Sprintf("is negative (%g); survival and births are 0 or more", entry)
	}
	return ""
}

// indices finds stages by name or else by number, each once and in the matrix's order.
func (m *Matrix) indices(key string, names []string) ([]int, error) {
	var found []int
	for _, name := range names {
		name = strings.TrimSpace(name)
		i := slices.Index(m.Stages, name)
		if number, err := strconv.Atoi(name); i < 0 && err == nil && number <= len(m.Stages) {
			i = number - 1
		}
		if i < 0 {
			return nil, fault.Keyf(key, "the matrix has no stage %q, only %s", name, strings.Join(m.Stages, ", "))
		}
		found = append(found, i)
	}
	slices.Sort(found)
	return slices.Compact(found), nil
}

func (m *Matrix) dense() *mat.Dense {
	return mat.NewDense(len(m.Stages), len(m.Stages), slices.Concat(m.Entries...))
}

// cell names an entry as results do.
func (m *Matrix) cell(to, from int) string { return m.Stages[from] + "->" + m.Stages[to] }

func (m *Matrix) names(stages []int) string {
	names := make([]string, len(stages))
	for i, s := range stages {
		names[i] = m.Stages[s]
	}
	return strings.Join(names, ", ")
}
