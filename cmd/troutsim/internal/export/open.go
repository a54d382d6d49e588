package export

import (
	"fmt"
	"math"
	"slices"

	"github.com/troutsim/troutsim/dataset"
)

// spread writes the tables for open populations, which have a row for each site
// and stage, and a column for each pass of each step. As in `fit open`, every
// whole-numbered occasion is a step, surveyed or not. It returns the number of
// steps, or 0 if there are no such tables.
func (w *wide) spread() (steps int, err error) {
	t := w.Counts
	if !t.Has("occasion") {
		return 0, nil
	}
	occasions, _ := t.Numbers("occasion") // nil if they are names
	first, last := math.Inf(1), math.Inf(-1)
	series, index := [][]int{}, map[[2]string]int{} // each site and stage's rows of the counts: one for each visit
	for _, visit := range w.visits {
		row := visit[0]
		if occasions == nil || occasions[row] != math.Trunc(occasions[row]) {
			w.warnf("the occasions are not whole numbers, so there are no tables for open populations")
			return 0, nil
		}
		first, last = min(first, occasions[row]), max(last, occasions[row])
		key := [2]string{t.Text("site", row), t.Text("stage", row)}
		if _, known := index[key]; !known {
			index[key], series = len(series), append(series, nil)
		}
		series[index[key]] = append(series[index[key]], row)
	}
	if len(series) == len(w.visits) {
		return 0, nil
	}
	if columns := (last - first + 1) * float64(w.passes); columns > 16_000 || columns*float64(len(series)) > maxOpenCells {
		w.warnf("the occasions run from %s to %s, too many steps for the tables for open populations; number them by year", plain(first), plain(last))
		return 0, nil
	}
	steps = int(last-first) + 1
	grid := make([][]int, len(series)*steps) // visits, by series and then step
	for _, visit := range w.visits {
		row := visit[0]
		grid[index[[2]string{t.Text("site", row), t.Text("stage", row)}]*steps+int(occasions[row]-first)] = visit
	}
	return steps, w.writeOpen(series, grid, first)
}

func (w *wide) writeOpen(series, grid [][]int, first float64) error {
	steps, heads := len(grid)/len(series), passRows(series, 0)
	y := pickAll(named(w.ofVisit, "site", "stage"), heads)
	for step := range steps {
		var visits [][]int
		for i := range series {
			visits = append(visits, grid[i*steps+step])
		}
		for pass := range w.passes {
			name := fmt.Sprintf("occasion%s_pass%d", plain(first+float64(step)), pass+1)
			y = append(y, column{name: name, kind: number, values: w.counts}.pick(passRows(visits, pass)))
		}
	}
	var lasting, yearly []column
	for _, c := range w.ofVisit {
		if slices.ContainsFunc(series, func(rows []int) bool { return !c.constant(rows) }) {
			yearly = append(yearly, c)
		} else {
			lasting = append(lasting, c)
		}
	}
	yearly, err := w.everyStep(yearly, heads, grid, first)
	if err != nil {
		return err
	}
	w.write("open_y", len(series), y)
	w.write("open_site_covs", len(series), pickAll(lasting, heads))
	w.write("open_yearly_covs", len(grid), yearly)
	if len(w.ofPass) > 0 {
		w.write("open_obs_covs", len(grid)*w.passes, pickAll(w.ofPass, w.everyPass(grid)))
	}
	return nil
}

// everyStep gives variables a value at each cell of the grid. An unsurveyed
// step has those of the covariates table, and those that all sites share.
func (w *wide) everyStep(variables []column, heads []int, grid [][]int, first float64) ([]column, error) {
	steps := len(grid) / len(heads)
	sites, stages, occasions := make([]string, len(grid)), make([]string, len(grid)), make([]float64, len(grid))
	byStep := make([][]int, steps)
	for i, visit := range grid {
		head := heads[i/steps]
		sites[i], stages[i], occasions[i] = w.Counts.Text("site", head), w.Counts.Text("stage", head), first+float64(i%steps)
		byStep[i%steps] = append(byStep[i%steps], visit...)
	}
	listed, err := w.joined("covariates", dataset.NewTable("",
		dataset.TextColumn("site", sites), dataset.TextColumn("stage", stages), dataset.IntegerColumn("occasion", occasions)))
	columns := []column{{name: "occasion", kind: number, values: occasions}}
	for _, c := range variables {
		rows := passRows(grid, 0)
		if !slices.ContainsFunc(byStep, func(rows []int) bool { return !c.constant(rows) }) {
			rows = slices.Repeat(passRows(byStep, 0), len(heads))
		}
		columns = merge(columns, []column{c.pick(rows)})
		columns = merge(columns, slices.DeleteFunc(slices.Clone(listed), func(other column) bool { return other.name != c.name }))
	}
	return columns, err
}
