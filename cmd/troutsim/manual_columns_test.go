package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate/staged"
	"github.com/troutsim/troutsim/habitat"
	"github.com/troutsim/troutsim/internal/present/catalog"
)

// The columns are read off the tables of small runs, which between them make every table.
const (
	sampleWorld = `extends = "west-brook"
time = { years = 4, burn_in_years = 0 }
weight.enabled = true
genetics.loci = 6
heredity.maturity = 0.3
survey.genotype_share = 0.1
competition.enabled = true
`
	sampleManaged = `time = { years = 2, burn_in_years = 0 }
weight.enabled = true
genetics.loci = 1
species = [{ name = "brown" }]
angling.hours_per_km = 50
stocking = [{ fish = 5, dates = "07-01", length_mm = 50 }]
study.outcomes.enabled = true
`
	// sampleCounts has few fish, for the models that sum over their numbers.
	sampleCounts = `extends = "textbook"
time.years = 4
network.sites = 8
population.abundance = { "(Intercept)" = 1.5 }
`
	sampleStudy = `extends = "removal"
cost.per_visit = 1
[study]
replicates = 3
outcomes.enabled = true
draw = { network.site_length_m = [40, 60] }
target = { part = "detection", term = "(Intercept)" }
`
)

// furtherFits are the options with which a model saves more tables than by default.
var furtherFits = map[string][]map[string]any{
	"trend":  {{"impact": "OL", "after": "9"}},
	"cjs":    {{"method": "bayes", "draws": "100", "chains": "1"}},
	"matrix": {{"size_breaks_mm": "110", "streams": "WB", "bootstrap": "40"}},
}

func columnsPage(t *testing.T, p *page) {
	p.para("# Columns")
	p.para("The tables that troutsim writes, with each column's type and unit. In Arrow files the types are utf8, float64, int64, date32 and bool. " +
		"Units are those of the Arrow metadata.")
	world, counts := sampleRun(t, "simulate", sampleWorld), sampleRun(t, "simulate", sampleCounts)

	p.para("## A dataset")
	p.para("[Tables](tables.md) says what a row is. These are the columns of `west-brook`, with weight, competition, genes and heredity on; other scenarios add their covariates, and may lack a table or a column.")
	writeTables(p, "", tablesIn(t, world))
	writeTables(p, "truth/", tablesIn(t, filepath.Join(world, "truth")))

	p.para("## A dataset with several species, actions and outcomes")
	p.para("Its tables of fish add `species`. Where fish are stocked or transferred, `captures` and `truth/fish` add `origin`. These tables are new.")
	managed := sampleRun(t, "simulate", sampleManaged)
	for _, prefix := range []string{"", "truth/"} {
		writeTables(p, prefix, slices.DeleteFunc(tablesIn(t, filepath.Join(managed, prefix)), func(table *dataset.Table) bool {
			_, err := os.Stat(filepath.Join(world, prefix, table.Name()+".arrow"))
			return err == nil
		}))
	}

	p.para("## A study")
	p.para("[Studies](../guides/studies.md) defines the measures. `designs` and `differences` need several designs, `draws` needs `[study.draw]`, and `costs` and `frontier` need `[cost]`. " +
		"[Outcomes](../guides/outcomes.md) defines its own five tables, and `monitoring`.")
	writeTables(p, "", tablesIn(t, sampleRun(t, "study", sampleStudy)))

	p.para("## A fit")
	p.para("`--out` saves these as CSV. Where columns are named after terms or stages, those shown are examples.")
	var rows [][]string
	for _, m := range catalog.Models() {
		dir := world
		if slices.Contains([]string{"open", "staged"}, m.Name) {
			dir = counts
		}
		for _, table := range fitTables(t, m, dir) {
			rows = addSaved(rows, "fit "+m.Name, table)
		}
	}
	projected, err := staged.Projection{Years: 2, Runs: 40}.Run(t.Context(), staged.Kanno2015())
	succeed(t, err)
	for _, table := range projected.Tables {
		rows = addSaved(rows, "project", table)
	}
	measured, err := dataset.Open(filepath.Join("..", "..", "examples", "capacity"), dataset.ReadOptions{})
	succeed(t, err)
	capacity, err := habitat.WorkOutCapacity(measured, habitat.CapacityOptions{})
	succeed(t, err)
	p.table("table, saved by, columns", addSaved(addSaved(rows, "capacity", capacity.UsableArea), "capacity", capacity.Capacity))
}

// sampleRun runs a scenario, and returns the folder of its Arrow files.
func sampleRun(t *testing.T, command, scenario string) string {
	file, out := filepath.Join(t.TempDir(), "sample.toml"), t.TempDir()
	succeed(t, os.WriteFile(file, []byte(scenario), 0o666))
	troutsim(t, command, file, "--out", out, "--format", "arrow", "--threads", "1").expect(t, exitDone)
	return out
}

func tablesIn(t *testing.T, dir string) (tables []*dataset.Table) {
	entries, err := os.ReadDir(dir)
	succeed(t, err)
	for _, e := range entries {
		if filepath.Ext(e.Name()) == ".arrow" {
			table, err := dataset.ReadTable(filepath.Join(dir, e.Name()), dataset.ReadOptions{})
			succeed(t, err)
			tables = append(tables, table)
		}
	}
	return tables
}

func writeTables(p *page, prefix string, tables []*dataset.Table) {
	for _, table := range tables {
		var rows [][]string
		for _, column := range table.Columns() {
			kind, unit := table.Describe(column)
			rows = append(rows, []string{code(column), kind, unit})
		}
		p.para("### %s", prefix+table.Name())
		p.table("column, type, unit", rows)
	}
}

// fitTables returns the first table of each name that a model saves.
func fitTables(t *testing.T, m catalog.Model, dir string) (tables []*dataset.Table) {
	data, err := dataset.Open(dir, dataset.ReadOptions{})
	succeed(t, err)
	for _, options := range append([]map[string]any{nil}, furtherFits[m.Name]...) {
		estimator := m.New()
		for _, o := range catalog.Options(estimator) {
			if value, given := options[o.Key]; given {
				succeed(t, o.Set(fmt.Sprint(value)))
			}
		}
		result, err := estimator.Fit(t.Context(), data)
		if err != nil {
			t.Fatalf("fit %s %v: %v", m.Name, options, err)
		}
		for _, table := range result.Tables {
			if !slices.ContainsFunc(tables, func(known *dataset.Table) bool { return known.Name() == table.Name() }) {
				tables = append(tables, table)
			}
		}
	}
	return tables
}

// addSaved gives a table a row, unless another command's has the same name and columns.
func addSaved(rows [][]string, command string, table *dataset.Table) [][]string {
	var columns []string
	for _, column := range table.Columns() {
		kind, unit := table.Describe(column)
		columns = append(columns, code(column)+" ("+strings.TrimSuffix(kind+", "+unit, ", ")+")")
	}
	row := []string{code(table.Name()), code(command), strings.Join(columns, ", ")}
	if table.Name() == "draws" {
		row[1] = "any fit with `--method bayes`"
	}
	if i := slices.IndexFunc(rows, func(r []string) bool { return r[0] == row[0] && r[2] == row[2] }); i >= 0 {
		rows[i][1] += ", " + row[1]
		return rows
	}
	return append(rows, row)
}
