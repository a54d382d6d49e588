package matrix

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// The tables in which a fit keeps its system.
const (
	stagesTable = "matrix_stages"
	runsTable   = "matrix_runs"
)

// tables lists the stages, and every entry above 0 by run (0 is the estimate) and substep, a part of the cycle.
func (s *system) tables() []*dataset.Table {
	var names, streams []string
	var newborn []bool
	for _, st := range s.stages {
		names, streams, newborn = append(names, st.name), append(streams, st.stream), append(newborn, st.newborn)
	}
	var run, part, entries []float64
	var from, to []int32
	for r, c := range s.runs {
		for p, a := range c {
			for cell, entry := range a.RawMatrix().Data {
				if entry > 0 {
					run, part, entries = append(run, float64(r)), append(part, float64(p+1)), append(entries, entry)
					from, to = append(from, int32(cell%len(names))), append(to, int32(cell/len(names)))
				}
			}
		}
	}
	return []*dataset.Table{
		dataset.NewTable(stagesTable, dataset.TextColumn("stage", names), dataset.TextColumn("stream", streams),
			dataset.BoolColumn("newborn", newborn), dataset.NumberColumn("steps_per_year", slices.Repeat([]float64{s.stepsPerYear}, len(names)))),
		dataset.NewTable(runsTable, dataset.IntegerColumn("run", run), dataset.IntegerColumn("substep", part),
			dataset.LabelColumn("from", from, names), dataset.LabelColumn("to", to, names), dataset.NumberColumn("entry", entries)),
	}
}

// savedSystem reads back what tables wrote.
func savedSystem(fit *estimate.Result) (*system, error) {
	var tables [2]*dataset.Table
	for i, name := range []string{stagesTable, runsTable} {
		at := slices.IndexFunc(fit.Tables, func(t *dataset.Table) bool { return t.Name() == name })
		if at < 0 {
			return nil, fault.Inputf("the fit has no table %s, so it is not a matrix of streams and sizes; "+
				"make one with troutsim fit matrix DATA --size-breaks-mm LENGTHS --out DIR", name)
		}
		tables[i] = fit.Tables[at]
	}
	columns, err := numbers(tables[0], "newborn", "steps_per_year")
	if err != nil {
		return nil, err
	}
	s := &system{}
	for row := range tables[0].Len() {
		s.stages = append(s.stages, stage{tables[0].Text("stage", row), tables[0].Text("stream", row), columns[0][row] == 1})
		if s.stepsPerYear = columns[1][row]; !(s.stepsPerYear > 0 && s.stepsPerYear <= maxStepsPerYear) {
			return nil, tables[0].Errorf(row, "steps_per_year must be above 0 and at most %d; fit the matrix again", maxStepsPerYear)
		}
	}
	return s, s.readRuns(tables[1])
}

func numbers(t *dataset.Table, names ...string) (columns [][]float64, err error) {
	columns = make([][]float64, len(names))
	for i, name := range names {
		if columns[i], err = t.Numbers(name); err != nil {
			return nil, err
		}
	}
	return columns, nil
}

func (s *system) readRuns(t *dataset.Table) error {
	columns, err := numbers(t, "run", "substep", "entry")
	if err != nil {
		return err
	}
	index, n := map[string]int{}, len(s.stages)
	for i, st := range s.stages {
		index[st.name] = i + 1
	}
	for row, entry := range columns[2] {
		run, part := columns[0][row], columns[1][row]
		from, to := index[t.Text("from", row)]-1, index[t.Text("to", row)]-1
		if run == float64(len(s.runs)) {
			s.runs = append(s.runs, nil)
		}
		if s.runs == nil || run != float64(len(s.runs)-1) || from < 0 || to < 0 || !(entry >= 0) || math.IsInf(entry, 0) {
			return t.Errorf(row, "this is not an entry that fit matrix wrote, or not in its place; fit the matrix again")
		}
		c := &s.runs[len(s.runs)-1]
		if part == float64(len(*c)+1) {
			*c = append(*c, mat.NewDense(n, n, nil))
		}
		if *c == nil || part != float64(len(*c)) {
			return t.Errorf(row, "the substeps of a run are out of order; fit the matrix again")
		}
		(*c)[len(*c)-1].Set(to, from, entry)
	}
	if s.runs == nil || slices.ContainsFunc(s.runs, func(c cycle) bool { return len(c) != len(s.runs[0]) }) {
		return t.Errorf(-1, "some runs are missing or cut short; fit the matrix again")
	}
	return nil
}
