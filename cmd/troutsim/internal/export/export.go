// Package export writes a survey in the formats of other tools. It writes
// nothing of a simulation's truth, and never replaces a file.
package export

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/troutsim/troutsim/cmd/troutsim/internal/pooled"
	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/atomicfs"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/present/fielddata"
)

// Options are the flags of `troutsim export`.
type Options struct {
	// To is mark, unmarked, genepop, csv or xlsx.
	To string
	// Out is a file for mark, genepop and xlsx, and otherwise a folder.
	Out string
	// Group, State and Covariates name columns of the captures, for mark.
	Group, State string
	Covariates   []string
	// Passes is removal or repeat, for unmarked.
	Passes string
	// Population and Label name columns of the genotypes, for genepop.
	Population, Label string
}

// Report tells the user of an export.
type Report struct {
	Summary  string
	Warnings []string
}

// job is one export.
type job struct {
	*fielddata.Book
	Options
	Report
}

func (j *job) warnf(format string, args ...any) {
	j.Warnings = append(j.Warnings, fmt.Sprintf(format, args...))
}

// Run exports the survey at path.
func Run(ctx context.Context, path string, read dataset.ReadOptions, o Options) (Report, error) {
	j := &job{Options: o}
	write, known := map[string]func(context.Context) error{"mark": j.mark, "unmarked": j.unmarked, "genepop": j.genepop, "csv": j.csv, "xlsx": j.xlsx}[o.To]
	fromMark := strings.HasSuffix(strings.ToLower(path), ".inp") || read.Groups != 0
	extension := map[string]string{"mark": ".inp", "xlsx": ".xlsx"}[o.To]
	switch {
	case !known:
		return Report{}, fault.Inputf("--to is mark, unmarked, genepop, csv or xlsx, not %q", o.To)
	case o.To != "mark" && (o.Group+o.State != "" || len(o.Covariates) > 0 && !fromMark):
		return Report{}, fault.Inputf("--group, --state and --covariates are for --to mark; the other formats keep every column")
	case o.To != "genepop" && o.Population+o.Label != "":
		return Report{}, fault.Inputf("--population and --label are for --to genepop")
	case o.Passes != "" && (o.To != "unmarked" || o.Passes != "removal" && o.Passes != "repeat"):
		return Report{}, fault.Inputf("--passes is removal or repeat, and is for --to unmarked")
	case !strings.HasSuffix(strings.ToLower(o.Out), extension):
		return Report{}, fault.Inputf("--to %s writes one file; end its name with %s", o.To, extension)
	case extension != "" || o.To == "genepop":
		if err := atomicfs.CheckFree(o.Out); err != nil {
			return Report{}, err
		}
	}
	if fromMark {
		read.Covariates = o.Covariates
	}
	var err error
	if j.Book, err = fielddata.Open(path, read); err == nil {
		err = write(ctx)
	}
	if err == nil && o.To == "mark" {
		j.Warnings = append(j.Warnings, pooled.Histories(j.Data, j.Captures, o.Group+" ; "+o.State, "give --group %s")...)
	}
	return j.Report, err
}

// surveyTables are those that some model reads.
var surveyTables = []string{"counts", "captures", "visits", "sites", "covariates", "stages", "antenna", "environment", "capacity", "genotypes"}

// sheets returns every table of the survey, typed.
func (j *job) sheets(ctx context.Context) ([]sheet, error) {
	tables := map[string]*dataset.Table{"counts": j.Counts, "captures": j.Captures}
	names := j.Data.Names()
	if j.Data.File() != "" && cmp.Or(j.Counts, j.Captures) != nil {
		names = nil
	}
	for _, name := range names {
		t, err := j.Data.Table(name)
		if err != nil && (slices.Contains(surveyTables, name) || len(names) == 1) {
			return nil, err
		} else if err != nil {
			j.warnf("%s is left out, as it is not a table: %v", name, err)
		}
		tables[name] = t
	}
	var sheets []sheet
	for _, name := range slices.Concat(surveyTables, names) {
		if t := tables[name]; t != nil {
			s, err := j.typed(name, t)
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return nil, err
			}
			sheets, tables[name] = append(sheets, s), nil
		}
	}
	if sheets == nil {
		return nil, fault.Inputf("%s holds no tables", j.Path)
	}
	return sheets, nil
}

func (j *job) csv(ctx context.Context) error {
	sheets, err := j.sheets(ctx)
	if err != nil {
		return err
	}
	j.Summary = fmt.Sprintf("Wrote %s: %s.", j.Out, listSheets(sheets))
	return j.writeFolder(sheets, "")
}

// writeFolder writes tables as CSV, and any R script with them.
func (j *job) writeFolder(sheets []sheet, script string) error {
	folder, err := atomicfs.NewFolder(j.Out)
	if err != nil {
		return err
	}
	defer folder.Abort()
	for _, s := range sheets {
		if err := dataset.WriteTable(folder.Path(s.name+".csv"), s.table()); err != nil {
			return err
		}
	}
	if script != "" {
		if err := atomicfs.WriteFile(folder.Path(scriptFile), writeText(script)); err != nil {
			return err
		}
	}
	return folder.Commit(scriptFile)
}

func writeText(text string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	}
}

func listSheets(sheets []sheet) string {
	var parts []string
	for _, s := range sheets {
		parts = append(parts, fmt.Sprintf("%s (%d rows)", s.name, s.rows))
	}
	return strings.Join(parts, ", ")
}
