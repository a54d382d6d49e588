package dataset

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// tally adds up rows of fish or of size bins. Each row belongs to a visit (a
// site and occasion), to a pass of that visit, and to a stage's cell of that pass.
type tally struct {
	data    *Dataset
	t       *Table
	options CountOptions

	site, occasion, stage Factor
	pass, count           []float64
	apart                 []string // the columns that tell a cell's rows apart
	madeSite              bool     // whether the user's table has no site column
	siteFrom              string   // the column of streams that stands in for it, if any

	visits, passes, cells grouping
	sums                  []float64 // by cell
	fished                []int     // by visit: passes 1 to this were fished, whether or not they have rows
	empty                 []emptyVisit

	visitsTable *Table
	listed      []*listedVisit // by visit; nil if visitsTable lacks it

	unmeasured []int               // the rows of fish that have no stage
	shares     map[int32][]float64 // by pass and stage: the unmeasured fish that it is given
}

// grouping numbers the distinct pairs of a parent group and a value.
type grouping struct {
	of    []int32 // by row; negative for a row that is left out
	first []int   // by group
	index map[[2]int32]int32
}

func groupBy(parent []int32, value func(row int) int32) grouping {
	g := grouping{of: make([]int32, len(parent)), index: map[[2]int32]int32{}}
	for row, p := range parent {
		if g.of[row] = -1; p < 0 {
			continue
		}
		key := [2]int32{p, value(row)}
		id, ok := g.index[key]
		if !ok {
			id = int32(len(g.first))
			g.index[key], g.first = id, append(g.first, row)
		}
		g.of[row] = id
	}
	return g
}

// find returns a group's number, or -1.
func (g grouping) find(parent, value int32) int32 {
	if id, ok := g.index[[2]int32{parent, value}]; ok {
		return id
	}
	return -1
}

func (y *tally) warnf(format string, args ...any) {
	y.data.warnf(y.t, format, args...)
}

// factorOrOne gives a column that is absent a single level.
func (t *Table) factorOrOne(column string) (Factor, error) {
	if !t.Has(column) {
		return Factor{Codes: make([]int32, t.Len()), Levels: []string{""}}, nil
	}
	return t.Factor(column)
}

func (y *tally) readKeys() (err error) {
	for _, name := range y.options.SumOver {
		i := y.t.find(name)
		if i < 0 {
			return y.t.Errorf(-1, "--sum-over %s: there is no such column, only %s", name, listSome(y.t.Columns()))
		}
		if name = y.t.columns[i].name; slices.Contains([]string{"site", "occasion", "pass", "count"}, name) {
			return y.t.Errorf(-1, "--sum-over %s: counts are kept by site, occasion and pass; name a column such as a size bin or a species", name)
		}
		y.apart = append(y.apart, name)
	}
	y.settleSite()
	if y.site, err = y.t.Factor("site"); err != nil {
		return err
	}
	if y.occasion, err = y.t.factorOrOne("occasion"); err != nil {
		return err
	}
	if y.pass = slices.Repeat([]float64{1}, y.t.Len()); y.t.Has("pass") {
		y.pass, err = y.t.wholeNumbers("pass", 1)
	}
	return err
}

func (y *tally) readStages() (err error) {
	names, fromMM := y.options.stages()
	if names == nil {
		if y.stage, err = y.t.factorOrOne("stage"); slices.Contains(y.apart, "stage") {
			y.stage = Factor{Codes: make([]int32, y.t.Len()), Levels: []string{""}}
		}
		return err
	}
	if y.stage, err = y.t.stagesByLength(y.options, y.options.PerFish); err != nil {
		return err
	}
	lengths, _ := y.t.Numbers("length_mm")
	for i, name := range names {
		if !slices.Contains(y.stage.Codes, int32(i)) {
			y.warnf("no row has the length of stage %s, so its counts are all 0; check that length_mm is in millimetres", name)
		} else if i > 0 && !y.options.PerFish && !slices.Contains(lengths, fromMM[i]) {
			y.warnf("no size bin begins at %g mm, so a bin may hold fish of two stages; each goes to the stage of its length_mm", fromMM[i])
		}
	}
	if y.apart = append(y.apart, "length_mm"); y.t.Has("stage") {
		y.apart = append(y.apart, "stage")
	}
	return nil
}

func (y *tally) readCounts() (err error) {
	if y.count = slices.Repeat([]float64{1}, y.t.Len()); !y.options.PerFish || y.t.Has("count") {
		y.count, err = y.t.wholeNumbers("count", 0)
	}
	return err
}

func (y *tally) groupRows() error {
	sites, stageColumn := slices.Clone(y.site.Codes), "stage"
	if len(y.options.StageFromMM) > 0 {
		stageColumn = "length_mm"
	}
	for row, n := range y.count {
		lacks := ""
		switch {
		case sites[row] < 0:
			lacks = "site"
		case y.occasion.Codes[row] < 0:
			lacks = "occasion"
		case math.IsNaN(y.pass[row]):
			lacks = "pass"
		case y.pass[row] > maxPasses:
			return y.t.Errorf(row, "pass is %g, and the limit is %d; number a visit's passes 1, 2, 3", y.pass[row], maxPasses)
		case y.stage.Codes[row] < 0 && n == 0 && stageColumn == "length_mm": // a pass without fish has no lengths
			y.stage.Codes[row] = 0
		case y.stage.Codes[row] < 0 && n > 0 && (y.options.PerFish || stageColumn == "length_mm"):
			if y.options.Unmeasured == "" {
				return y.t.Errorf(row, "the row counts fish but has no %s; fill it in, or give --unmeasured share to divide such fish among the stages "+
					"as the measured ones are, or --unmeasured drop to leave them out", stageColumn)
			}
			y.stage.Codes[row], y.unmeasured = 0, append(y.unmeasured, row)
		case y.stage.Codes[row] < 0:
			lacks = stageColumn
		}
		if lacks != "" && !math.IsNaN(n) {
			return y.t.Errorf(row, "the row counts fish but has no %s; fill it in", lacks)
		} else if lacks != "" {
			sites[row] = -1
		}
	}
	y.visits = groupBy(sites, func(row int) int32 { return y.occasion.Codes[row] })
	y.passes = groupBy(y.visits.of, func(row int) int32 { return int32(y.pass[row]) })
	y.cells = groupBy(y.passes.of, func(row int) int32 { return y.stage.Codes[row] })
	return nil
}

// settleRepeats finds the rows that count what an earlier row has. Rows of
// single fish do so only if they have one tag.
func (y *tally) settleRepeats() error {
	same, apart := y.cells, y.apart
	if y.options.PerFish {
		if !y.t.Has("tag") {
			if y.options.Repeated == "drop" {
				return y.t.Errorf(-1, "--repeated drop: without a tag column, a repeated row cannot be told from a second fish; leave the flag out")
			}
			return nil
		}
		same, apart = y.passes, []string{"tag"}
	}
	for _, column := range apart {
		f, err := y.t.Factor(column)
		if err != nil {
			return err
		}
		same = groupBy(same.of, func(row int) int32 { return f.Codes[row] })
	}
	repeats, example := 0, 0
	for row, group := range same.of {
		if group < 0 || same.first[group] == row || y.options.PerFish && y.t.Text("tag", row) == "" {
			continue
		}
		first := same.first[group]
		switch a, b := y.count[first], y.count[row]; {
		case math.IsNaN(a) && math.IsNaN(b):
			continue
		case y.options.Repeated == "":
			return y.t.Errorf(row, "%s is in row %d too; give --repeated drop if the row was entered twice, or --repeated sum if these are other fish, "+
				"or check that site and occasion tell your surveys apart", y.describe(row, apart), y.t.line(first))
		case y.options.Repeated == "drop" && a != b:
			return y.t.Errorf(row, "%s has the count %g, but %g in row %d, so --repeated drop cannot tell which to keep; "+
				"remove one, or check that site and occasion tell your surveys apart", y.describe(row, apart), b, a, y.t.line(first))
		case y.options.Repeated == "drop":
			y.count[row] = 0
		}
		if repeats++; repeats == 1 {
			example = row
		}
	}
	if repeats > 0 {
		done := map[string]string{"sum": "summed", "drop": "dropped"}[y.options.Repeated]
		y.warnf("repeated rows that were %s: %d (the first is row %d)", done, repeats, y.t.line(example))
	}
	return nil
}

func (y *tally) describe(row int, more []string) string {
	var words []string
	for _, column := range slices.Concat([]string{"site", "occasion", "stage", "pass"}, more) {
		if word := fmt.Sprintf("%s %s", column, y.t.Text(column, row)); y.t.Has(column) && !slices.Contains(words, word) {
			words = append(words, word)
		}
	}
	return strings.Join(words, ", ")
}

// sum leaves NaN in a cell none of whose rows has a count.
func (y *tally) sum() error {
	y.sums = make([]float64, len(y.cells.first))
	for row, cell := range y.cells.of {
		if cell < 0 {
			continue
		}
		if first := y.cells.first[cell]; math.IsNaN(y.count[row]) != math.IsNaN(y.count[first]) {
			if !math.IsNaN(y.count[row]) {
				row = first
			}
			return y.t.Errorf(row, "%s has no count, but other rows that are added to it have; write 0 if there were no such fish, "+
				"or leave them all empty if the pass was not fished", y.describe(row, y.apart))
		}
		y.sums[cell] += y.count[row]
	}
	return nil
}
