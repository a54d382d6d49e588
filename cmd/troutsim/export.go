package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/troutsim/troutsim/cmd/troutsim/internal/export"
	"github.com/troutsim/troutsim/dataset"
)

func init() { register(newExportCommand) }

func newExportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export DATA --to FORMAT --out PATH",
		Short: "Write a survey for MARK, unmarked, GENEPOP or a spreadsheet",
		Long: `Write a survey, simulated or your own, in another tool's format. The truth is
left out, and no file is ever replaced.

  mark      the captures as an .inp file of capture histories
  unmarked  a folder with the counts in wide tables, and an R script that loads them
  genepop   the genotypes as a GENEPOP file, with a block for each population
  csv       a folder with every table
  xlsx      a workbook with a sheet for every table`,
		Example: `  troutsim export survey --to mark --group stream --covariates length_mm --out fish.inp
  troutsim export survey --to unmarked --out for-r
  troutsim export survey --to genepop --out fish.gen
  troutsim export survey --to xlsx --out survey.xlsx`,
		Args: arguments("DATA"),
	}
	var options export.Options
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVar(&options.To, "to", "", "the `FORMAT`: mark, unmarked, genepop, csv or xlsx")
	cobra.CheckErr(cmd.MarkFlagRequired("to"))
	out := addOutFlag(cmd, "the `PATH` of a new file (mark, genepop, xlsx), or of a new or empty folder (unmarked, csv)")
	f.StringVar(&options.Passes, "passes", "", "unmarked: the `KIND` of passes, removal (the default) or repeat")
	f.StringVar(&options.Group, "group", "", "mark: the `COLUMN` whose value at first capture is a fish's group")
	f.StringVar(&options.State, "state", "", "mark: the `COLUMN` that holds the state, for multistate histories")
	f.StringVar(&options.Population, "population", "", "genepop: the `COLUMN` whose values are the populations (default stream)")
	f.StringVar(&options.Label, "label", "", "genepop: the `COLUMN` that labels each fish, such as sample (default: its population, by which programs name the block)")
	var read dataset.ReadOptions
	addSurveyFlags(cmd, &read, "mark: the `NAMES` of columns to write as individual covariates, as a,b; for an .inp that is read, names for its own")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		options.Out = *out
		options.Covariates, read.Covariates = read.Covariates, nil
		report, err := export.Run(cmd.Context(), args[0], read, options)
		if err != nil {
			return err
		}
		warn(cmd, report.Warnings...)
		_, err = fmt.Fprintln(cmd.OutOrStdout(), printable(report.Summary))
		return err
	}
	return cmd
}
