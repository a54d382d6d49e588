package export

import (
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"text/template"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/present/fielddata"
	"github.com/troutsim/troutsim/internal/tables/tagging"
)

const (
	scriptFile = "load.R"
	// maxOpenCells keeps sites that were seldom revisited from making a vast, empty table.
	maxOpenCells = 20_000_000
)

//go:embed load.R.tmpl
var scriptText string

var script = template.Must(template.New(scriptFile).Parse(scriptText))

// wide is the counts on their way to unmarked's layout.
type wide struct {
	*job
	counts []float64
	visits [][]int // each site, occasion and stage's rows of the counts, in order of pass
	passes int     // the most in any visit
	// The variables of a formula, by row of the counts: those that hold for a whole visit, and the rest.
	ofVisit, ofPass []column
	written         []sheet

	fished   map[[3]string]int
	unfished int // counts of 0 that had no effort
}

func (j *job) unmarked(ctx context.Context) error {
	if j.Counts == nil {
		return fault.Inputf("%s has no counts, which unmarked needs; name your column with --column count=YOURS, or give --per-fish if each row is one fish", j.Path)
	}
	catches, err := fielddata.Catches(ctx, j.Data)
	if err != nil {
		return err
	}
	w := &wide{job: j}
	if w.fished, err = fishedPasses(catches); err != nil {
		return err
	}
	if err := w.readVisits(); err != nil {
		return err
	}
	if err := w.readVariables(); err != nil {
		return err
	}
	w.stack()
	steps, err := w.spread()
	if err != nil {
		return err
	}
	var factors []string
	for _, s := range w.written {
		for _, c := range s.columns {
			if name := strconv.QuoteToASCII(c.name); (c.kind == text || c.kind == date) && !slices.Contains(factors, name) {
				factors = append(factors, name)
			}
		}
	}
	var code strings.Builder
	err = script.Execute(&code, map[string]any{
		"Factors": strings.Join(factors, ", "), "Repeat": j.Passes == "repeat" || w.passes == 1,
		"Steps": steps, "PassCovariates": len(w.ofPass) > 0,
	})
	if err != nil {
		return err
	}
	j.Summary = fmt.Sprintf("Wrote %s: %s. In R:\n\n  source(%s, chdir = TRUE)", j.Out, listSheets(w.written), strconv.Quote(filepath.ToSlash(j.Out)+"/"+scriptFile))
	return j.writeFolder(w.written, code.String())
}

// readVisits groups the rows that have a count, in the order of the count models.
func (w *wide) readVisits() (err error) {
	t := w.Counts
	if w.counts, err = t.Numbers("count"); err != nil {
		return err
	}
	passes, err := tagging.Numbers(t, "pass", 1)
	if err != nil {
		return err
	}
	keys := make([][3]int32, t.Len())
	for i, name := range []string{"occasion", "stage", "site"} {
		if t.Has(name) {
			f, err := t.Factor(name)
			if err != nil {
				return err
			}
			for row, code := range f.Codes {
				keys[row][i] = code
			}
		}
	}
	rows := map[[3]int32][]int{}
	for row, n := range w.counts {
		if !math.IsNaN(n) {
			rows[keys[row]] = append(rows[keys[row]], row)
		}
	}
	skipped := 0
	for _, key := range slices.SortedFunc(maps.Keys(rows), func(a, b [3]int32) int { return slices.Compare(a[:], b[:]) }) {
		visit := rows[key]
		slices.SortFunc(visit, func(a, b int) int { return cmp.Compare(passes[a], passes[b]) })
		if visit, err = w.withoutUnfished(visit); err != nil {
			return err
		} else if len(visit) == 0 {
			continue
		}
		if w.visits, w.passes = append(w.visits, visit), max(w.passes, len(visit)); passes[visit[len(visit)-1]] > float64(len(visit)) {
			skipped++
		}
	}
	w.warnOfPasses(skipped)
	return nil
}

func (w *wide) warnOfPasses(skipped int) {
	if w.unfished > 0 {
		w.warnf("counts of 0 that are left out, as their passes had no effort: %d", w.unfished)
	}
	if skipped > 0 && w.Passes != "repeat" {
		w.warnf("%d visits lack a pass before a later one. It is taken as not fished, so the later counts move up", skipped)
	}
	if w.passes == 1 && w.Passes != "repeat" {
		w.warnf("no visit has a second pass, which unmarked's removal models need, so the frames are those of repeated counts")
	}
}

// readVariables gathers what a formula could use, looking where a formula would.
func (w *wide) readVariables() error {
	own, err := w.typed("counts", w.Counts.Without("count", "pass"))
	if err != nil {
		return err
	}
	variables := own.columns
	for _, name := range []string{"visits", "covariates", "sites"} {
		more, err := w.joined(name, w.Counts)
		if err != nil {
			return err
		}
		variables = merge(variables, more)
	}
	for _, c := range variables {
		if slices.ContainsFunc(w.visits, func(rows []int) bool { return !c.constant(rows) }) {
			w.ofPass = append(w.ofPass, c)
		} else {
			w.ofVisit = append(w.ofVisit, c)
		}
	}
	return nil
}

// keyColumns join the tables, and are factors in any formula.
var keyColumns = []string{"site", "stream", "occasion", "stage"}

// joined returns the columns of the named table, if there is one, at each of some rows.
func (w *wide) joined(name string, rows *dataset.Table) ([]column, error) {
	t, err := w.Data.Optional(name)
	if t == nil || w.Data.File() != "" {
		return nil, err
	}
	if !rows.Has("stream") && w.Sites.Has("stream") && w.Sites.Has("site") && name != "sites" {
		streams, err := w.joined("sites", rows)
		if err != nil {
			return nil, err
		}
		rows = rows.With(dataset.TextColumn("stream", streams[slices.IndexFunc(streams, func(c column) bool { return strings.EqualFold(c.name, "stream") })].texts))
	}
	keys := slices.DeleteFunc(slices.Clone(keyColumns), func(key string) bool {
		return !t.Has(key) || key == "stream" && t.Has("site")
	})
	if len(keys) == 0 || slices.ContainsFunc(keys, func(key string) bool { return !rows.Has(key) }) {
		w.warnf("%s is left out, as it does not go by the counts' site or occasion", name)
		return nil, nil
	}
	if byPass := name == "visits" && t.Has("pass"); byPass && rows.Has("pass") {
		keys = append(keys, "pass")
	} else if byPass {
		t = perVisit(t, keys)
	}
	at, err := match(t, rows, keys)
	if err != nil {
		return nil, err
	}
	s, err := w.typed(name, t.Without("downstream", "pass"))
	for i, c := range s.columns {
		s.columns[i] = c.pick(at)
	}
	return s.columns, err
}

// match returns, for each row of a table, the row of lookup that has the same keys, or -1.
func match(lookup, t *dataset.Table, keys []string) ([]int, error) {
	keyOf := func(t *dataset.Table, row int) (key [4]string) {
		for i, name := range keys {
			key[i] = t.Text(name, row)
		}
		return key
	}
	index := map[[4]string]int{}
	for row := range lookup.Len() {
		if index[keyOf(lookup, row)] != 0 {
			return nil, lookup.Errorf(row, "an earlier row has the same %s; keep one", strings.Join(keys, " and "))
		}
		index[keyOf(lookup, row)] = row + 1
	}
	rows := make([]int, t.Len())
	for row := range rows {
		rows[row] = index[keyOf(t, row)] - 1
	}
	return rows, nil
}

// merge adds the columns that are new, and fills the others' missing cells.
func merge(columns, more []column) []column {
	for _, c := range more {
		i := slices.IndexFunc(columns, func(own column) bool { return strings.EqualFold(own.name, c.name) })
		if i < 0 {
			columns = append(columns, c)
			continue
		}
		own := &columns[i]
		own.texts, own.values = slices.Clone(own.texts), slices.Clone(own.values)
		for row := 0; own.kind == c.kind && row < len(c.texts)+len(c.values); row++ {
			if own.missing(row) && c.kind == text {
				own.texts[row] = c.texts[row]
			} else if own.missing(row) {
				own.values[row] = c.values[row]
			}
		}
	}
	return columns
}

func (c column) constant(rows []int) bool {
	return !slices.ContainsFunc(rows, func(row int) bool { return !c.same(row, rows[0]) })
}

func pickAll(columns []column, rows []int) (picked []column) {
	for _, c := range columns {
		picked = append(picked, c.pick(rows))
	}
	return picked
}

// write adds a table, whose keys are factors even if they are numbers.
func (w *wide) write(name string, rows int, columns []column) {
	for i, c := range columns {
		if key := strings.ToLower(c.name); slices.Contains(keyColumns, key) || key == "group" {
			if columns[i].name = key; c.kind == number {
				columns[i] = column{name: key, texts: make([]string, rows)}
				for row, x := range c.values {
					columns[i].texts[row] = strings.TrimSuffix(plain(x), "NaN")
				}
			}
		}
	}
	w.written = append(w.written, sheet{name, rows, columns})
}

// passRows returns each visit's row of the counts for a pass, counted from 0.
func passRows(visits [][]int, pass int) []int {
	rows := slices.Repeat([]int{-1}, len(visits))
	for i, visit := range visits {
		if pass < len(visit) {
			rows[i] = visit[pass]
		}
	}
	return rows
}

// everyPass returns the rows of each visit's passes in turn, which is the order of obsCovs.
func (w *wide) everyPass(visits [][]int) (rows []int) {
	for _, visit := range visits {
		rows = append(append(rows, visit...), slices.Repeat([]int{-1}, w.passes-len(visit))...)
	}
	return rows
}

// stack writes the tables that have a row for each visit.
func (w *wide) stack() {
	var y []column
	for pass := range w.passes {
		y = append(y, column{name: fmt.Sprintf("pass%d", pass+1), kind: number, values: w.counts}.pick(passRows(w.visits, pass)))
	}
	first := passRows(w.visits, 0)
	w.write("y", len(first), slices.Concat(pickAll(named(w.ofVisit, "site", "occasion", "stage"), first), y))
	w.write("site_covs", len(first), pickAll(w.ofVisit, first))
	if len(w.ofPass) > 0 {
		w.write("obs_covs", len(first)*w.passes, pickAll(w.ofPass, w.everyPass(w.visits)))
	}
}

func named(columns []column, names ...string) []column {
	return slices.DeleteFunc(slices.Clone(columns), func(c column) bool { return !slices.Contains(names, strings.ToLower(c.name)) })
}
