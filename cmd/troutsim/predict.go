package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/troutsim/troutsim/cmd/troutsim/internal/predict"
	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/atomicfs"
	"github.com/troutsim/troutsim/internal/tables/curves"
)

func init() { register(newPredictCommand) }

func newPredictCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "predict FIT_DIR --at FILE",
		Short: "Work out a saved fit's rates at new values of its covariates",
		Long: `Work out each rate of a saved fit, with its 95% interval, for each row of a table of
covariates. FIT_DIR is a folder saved by troutsim fit --out. It warns of values
outside the range that was fitted. See docs/models/choosing.md.`,
		Example: `  troutsim predict fit --at new.csv
  troutsim predict fit --at new.csv --part survival --out predicted`,
		Args: arguments("FIT_DIR"),
	}
	cmd.Flags().SortFlags = false
	var at string
	cmd.Flags().Var(fileFlag{&at, ""}, "at", "a `FILE` with a column for each variable of the formulas, and a row for each prediction")
	cobra.CheckErr(cmd.MarkFlagRequired("at"))
	parts := cmd.Flags().StringSlice("part", nil, "the `RATES` to predict, such as survival (default: all whose variables the file has)")
	var read dataset.ReadOptions
	addReadFlags(cmd, &read)
	asJSON := addJSONFlag(cmd)
	out := cmd.Flags().String("out", "", "a new or empty folder, `DIR`, in which to save result.json, and predictions.csv with the covariates")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		fit, err := readSavedResult(args[0])
		if err != nil {
			return err
		}
		if fit.Tables, err = readSavedTables(args[0], dataset.ReadOptions{Decimal: "point"}, curves.Rates, "draws"); err != nil {
			return err
		}
		rows, err := dataset.ReadTable(at, read)
		if err != nil {
			return err
		}
		result, err := predict.At(fit, rows, *parts)
		if err != nil {
			return blameFlag(cmd, err)
		}
		if cmd.Flags().Changed("out") {
			var folder *atomicfs.Folder
			if folder, err = atomicfs.NewFolder(*out); err != nil {
				return err
			}
			defer folder.Abort()
			err = saveResult(folder, result)
		}
		if *asJSON {
			return errors.Join(err, printResult(cmd, result, true))
		}
		return errors.Join(err, predict.WriteText(cmd.OutOrStdout(), result))
	}
	return cmd
}
