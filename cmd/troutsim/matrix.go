package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/matrix"
	"github.com/troutsim/troutsim/internal/base/plaintext"
)

func init() { register(newMatrixCommand) }

func newMatrixCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "matrix",
		Short: "Analyse a projection matrix, or fragment its streams",
		Long: `Work with a projection matrix. In a matrix file the header names the stages,
columns are "from" and rows are "to". To estimate a matrix from a survey, use
troutsim fit matrix. See docs/models/matrix.md.`,
	}
	cmd.AddCommand(newAnalyzeCommand(), newFragmentCommand())
	return cmd
}

func newAnalyzeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "analyze FILE",
		Aliases: []string{"analyse"},
		Short:   "Lambda, stable stage, reproductive value, sensitivity, elasticity and generation time",
		Long: `Analyse a matrix file. Its header names the stages, and its first column may name
the rows. Columns are "from" and rows are "to". Rates and times are per step of
the matrix. A quantity that does not exist is NA, and a warning says why.`,
		Example: "  troutsim matrix analyze matrix.csv --fecundity-rows yoy",
		Args:    arguments("FILE"),
	}
	births := addFecundityFlags(cmd)
	var read dataset.ReadOptions
	addReadFlags(cmd, &read)
	asJSON := addJSONFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		m, err := readMatrix(args[0], read, *births)
		if err != nil {
			return err
		}
		result, err := m.Analyze()
		if err != nil {
			return blameFlag(cmd, err)
		}
		if *asJSON {
			return printResult(cmd, result, true)
		}
		return writeAnalysis(cmd.OutOrStdout(), m.Stages, result)
	}
	return cmd
}

// birthFlags are the two ways to say which part of a matrix is births.
type birthFlags struct {
	rows []string
	file string
}

func addFecundityFlags(cmd *cobra.Command) *birthFlags {
	b := &birthFlags{}
	cmd.Flags().StringSliceVar(&b.rows, "fecundity-rows", nil, "the `STAGES` whose rows hold births, by name or number; every other row holds survival")
	cmd.Flags().Var(fileFlag{&b.file, ""}, "fecundity", "in place of --fecundity-rows, a `FILE` like the matrix with the births alone; the rest of each entry is survival")
	return b
}

func readMatrix(path string, read dataset.ReadOptions, births birthFlags) (*matrix.Matrix, error) {
	table, err := dataset.ReadTable(path, read)
	if err != nil {
		return nil, err
	}
	m, err := matrix.FromTable(table)
	if err != nil {
		return nil, err
	}
	if m.FecundityRows = births.rows; births.file == "" {
		return m, nil
	}
	if table, err = dataset.ReadTable(births.file, read); err != nil {
		return nil, err
	}
	return m, m.ReadFecundity(table)
}

// writeAnalysis lays sensitivities and elasticities out like the matrix itself.
func writeAnalysis(w io.Writer, stages []string, r *estimate.Result) error {
	var b strings.Builder
	shown := map[[2]string]string{}
	var scalars [][]string
	for _, v := range r.Derived {
		shown[[2]string{v.Part, v.Term}] = fixed(v.Estimate, 4)
		if !slices.Contains([]string{"stable_stage", "reproductive_value", "sensitivity", "elasticity"}, v.Part) {
			scalars = append(scalars, []string{v.Part, fixed(v.Estimate, 6)})
		}
	}
	writeGrid(&b, "Rates and times are per step of the matrix", scalars)
	rows := [][]string{{"stage", "stable_stage", "reproductive_value"}}
	for _, stage := range stages {
		rows = append(rows, []string{stage, shown[[2]string{"stable_stage", stage}], shown[[2]string{"reproductive_value", stage}]})
	}
	writeGrid(&b, "\nBy stage", rows)
	for _, part := range []string{"sensitivity", "elasticity"} {
		rows = [][]string{append([]string{""}, stages...)}
		for _, to := range stages {
			row := []string{to}
			for _, from := range stages {
				text, ok := shown[[2]string{part, from + "->" + to}]
				if !ok {
					text = "."
				}
				row = append(row, text)
			}
			rows = append(rows, row)
		}
		writeGrid(&b, "\nThe "+part+" of lambda, from each column to each row", rows)
	}
	writeRemarks(&b, r)
	_, err := io.WriteString(w, b.String())
	return err
}

// fixed writes a number with some decimals, but a tiny one never as 0.
func fixed(x float64, decimals int) string {
	switch {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return "NA"
	case x != 0 && math.Abs(x) < math.Pow10(-decimals) || math.Abs(x) >= 1e9:
		return fmt.Sprintf("%.1e", x)
	}
	return fmt.Sprintf("%.*f", decimals, x)
}

// writeGrid aligns the first column to the left and the rest to the right.
func writeGrid(b *strings.Builder, title string, rows [][]string) {
	b.WriteString(title + "\n" + plaintext.Table(rows, "l"))
}

func writeRemarks(b *strings.Builder, r *estimate.Result) {
	for i, list := range [][]string{r.Notes, r.Warnings} {
		if len(list) > 0 {
			fmt.Fprintf(b, "\n%s\n- %s\n", []string{"Notes", "Warnings"}[i], printable(strings.Join(list, "\n- ")))
		}
	}
}
