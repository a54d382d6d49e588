package main

import (
	"encoding/json"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/matrix"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// fragmentFlags are those of `matrix fragment`. All but the first describe a matrix file.
type fragmentFlags struct {
	matrix.Fragmentation
	births       *birthFlags
	streams      map[string]string
	stepsPerYear float64
	read         dataset.ReadOptions
}

func newFragmentCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "fragment FIT|FILE",
		Short: "Block entry to streams: lambda, years to extinction, and what would rescue the population",
		Long: `Block entry to chosen streams, as a perched culvert does, and remove or redistribute
the fish that would have entered (Letcher et al. 2007). FIT is a folder written by
troutsim fit matrix --size-breaks-mm ... --out, and gives bootstrap intervals.
FILE is a matrix, and gives point values only. See docs/models/matrix.md.`,
		Example: `  troutsim matrix fragment fit --block OL,OS
  troutsim matrix fragment matrix.csv --block OL,OS --stream "OL=OL*" --stream "OS=OS*" \
      --fecundity-rows WB0,OS0,OL0 --steps-per-year 12`,
		Args: arguments("FIT or FILE"),
	}
	cmd.Flags().SortFlags = false
	f := &fragmentFlags{}
	addOptionFlags(cmd, &f.Fragmentation)
	f.births = addFecundityFlags(cmd)
	cmd.Flags().Var(pairsFlag{&f.streams, "NAME=STAGES"}, "stream",
		"for a file: a stream's stages, as OL=OL0,OL1 or OL=OL*; may be repeated; stages not listed are one more stream")
	cmd.Flags().Float64Var(&f.stepsPerYear, "steps-per-year", 0, "for a file: the `NUMBER` of the matrix's steps in a year, such as 12")
	addReadFlags(cmd, &f.read)
	asJSON := addJSONFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		fragment := f.ofFile
		if info, err := os.Stat(args[0]); err == nil && info.IsDir() {
			fragment = f.ofFolder
		}
		result, err := fragment(cmd, args[0])
		if err != nil {
			return blameFlag(cmd, err)
		}
		if *asJSON {
			return printResult(cmd, result, true)
		}
		return writeFragmentation(cmd.OutOrStdout(), result)
	}
	return cmd
}

func (f *fragmentFlags) ofFile(cmd *cobra.Command, file string) (*estimate.Result, error) {
	m, err := readMatrix(file, f.read, *f.births)
	if err != nil {
		return nil, err
	}
	streams := map[string][]string{}
	for name, list := range f.streams {
		for pattern := range strings.SplitSeq(list, ",") {
			matches := slices.DeleteFunc(slices.Clone(m.Stages), func(stage string) bool {
				matched, _ := path.Match(strings.TrimSpace(pattern), stage) // a bad pattern is taken as a name
				return !matched
			})
			if len(matches) == 0 || slices.Contains(m.Stages, pattern) {
				matches = []string{pattern}
			}
			streams[name] = append(streams[name], matches...)
		}
	}
	return f.OfMatrix(cmd.Context(), m, streams, f.stepsPerYear)
}

func (f *fragmentFlags) ofFolder(cmd *cobra.Command, dir string) (*estimate.Result, error) {
	for _, flag := range []string{"fecundity-rows", "fecundity", "stream", "steps-per-year", "column", "where"} {
		if cmd.Flags().Changed(flag) {
			return nil, fault.Keyf("--"+flag, "this is for a matrix file; a fit's folder does not need it")
		}
	}
	var fit estimate.Result
	text, err := os.ReadFile(filepath.Join(dir, resultFile))
	if err == nil {
		err = json.Unmarshal(text, &fit)
	}
	if err != nil {
		return nil, fault.Inputf("%s is not a folder written by troutsim fit matrix --out: %w", dir, err)
	}
	if fit.Tables, err = readSavedTables(dir, dataset.ReadOptions{}, "matrix_stages", "matrix_runs"); err != nil {
		return nil, err
	}
	return f.OfFit(cmd.Context(), &fit)
}

// writeFragmentation gives each quantity a table, with a row for each scenario.
func writeFragmentation(w io.Writer, r *estimate.Result) error {
	var b strings.Builder
	for i, table := range []struct {
		title    string
		decimals int
		parts    []string // the first has the interval
	}{
		{"Growth rate per step", 4, []string{"lambda", "share_below_1"}},
		{"The barrier's own effect: lambda over that of the reference", 4, []string{"lambda_ratio"}},
		{"Years until two fish or fewer are left, in all or in a stream", 1, []string{"extinction_years", "extinction_years_90", "extinction_years_95"}},
		{"Immigrants a year that would hold the population at its starting size", 1, []string{"rescue_immigrants"}},
		{"Early survival at which lambda would be 1", 5, []string{"rescue_early_survival"}},
	} {
		rows := [][]string{{"scenario", table.parts[0]}}
		if r.Method == "bootstrap" {
			rows[0] = slices.Concat(rows[0], []string{"se", "lower 95%", "upper 95%"}, table.parts[1:])
		}
		for _, v := range r.Derived {
			last := &rows[len(rows)-1]
			switch at := slices.Index(table.parts, v.Part); {
			case at > 0:
				*last = append(*last, fixed(v.Estimate, table.decimals))
			case at == 0:
				row := []string{v.Term}
				for _, x := range []float64{v.Estimate, v.SE, v.Lower, v.Upper}[:min(4, len(rows[0])-1)] {
					row = append(row, fixed(x, table.decimals))
				}
				rows = append(rows, row)
			}
		}
		writeGrid(&b, strings.Repeat("\n", min(i, 1))+table.title, rows)
	}
	writeRemarks(&b, r)
	_, err := io.WriteString(w, b.String())
	return err
}
