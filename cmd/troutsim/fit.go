package main

import (
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/troutsim/troutsim/cmd/troutsim/internal/pooled"
	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/internal/base/atomicfs"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/present/catalog"
	"github.com/troutsim/troutsim/internal/present/report"
	"github.com/troutsim/troutsim/internal/read/daily"
	"github.com/troutsim/troutsim/internal/tables/curves"
)

func init() { register(newFitCommand) }

const resultFile = "result.json"

func newFitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "fit MODEL DATA",
		Short: "Fit a model to a survey, simulated or your own",
		Long: `Fit a model to a survey. DATA is a folder of tables, or one table's file: CSV,
TSV, xlsx, Arrow or Parquet. A model needs only the columns that it uses.

Rates are given as R formulas, in quotes. A formula that is not given is ~ 1,
unless its flag names another default.`,
		Example:               `  troutsim fit cjs captures.csv --column occasion=sample --survival "~ occasion"`,
		DisableFlagsInUseLine: true,
	}
	for _, model := range catalog.Models() {
		cmd.AddCommand(newModelCommand(model))
	}
	return cmd
}

func newModelCommand(model catalog.Model) *cobra.Command {
	cmd := &cobra.Command{
		Use: model.Name + " DATA", Short: model.Short, Long: model.Long, Example: model.Example, Args: arguments("DATA"),
	}
	cmd.Flags().SortFlags = false // the model's own come first
	estimator := model.New()
	addOptionFlags(cmd, estimator)
	var read dataset.ReadOptions
	addReadFlags(cmd, &read)
	if model.ReadsCounts {
		addOccasionFlag(cmd, &read)
		addCountFlags(cmd, &read.Counts)
	} else if !model.ReadsGenes {
		addOccasionFlag(cmd, &read)
		addStageFlags(cmd, &read.Counts)
	}
	if model.ReadsMark {
		cmd.Flags().IntVar(&read.Groups, "groups", 0, "the number `N` of groups in a MARK .inp file, each with its column of frequencies (default 1)")
		cmd.Flags().StringSliceVar(&read.Covariates, "covariates", nil, "`NAMES` for the individual covariates of a MARK .inp file, in order, as a,b")
	}
	var environment, flow string
	if model.ReadsDays {
		addRecordFlags(cmd, &environment, &flow, &read)
	}
	var captures string
	if model.Name == "integrated" {
		cmd.Flags().Var(fileFlag{&captures, ""}, "captures", "a `FILE` of the tagged fish, as a table or a MARK .inp file, if DATA holds only the counts")
	}
	asJSON := addJSONFlag(cmd)
	out := cmd.Flags().String("out", "", "a new or empty folder, `DIR`, in which to save report.html, result.json and the fit's longer tables as CSV")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		data, err := openSurvey(model, args[0], environment, flow, captures, read)
		if err != nil {
			return err
		}
		// A folder in use is refused now, not after a long fit.
		var folder *atomicfs.Folder
		if cmd.Flags().Changed("out") {
			if folder, err = atomicfs.NewFolder(*out); err != nil {
				return err
			}
			defer folder.Abort()
		}
		result, err := estimator.Fit(curves.Want(cmd.Context(), folder != nil), data)
		if err != nil {
			return blameFlag(cmd, err)
		}
		result.Warnings = append(result.Warnings, pooledFish(cmd, model, data)...)
		if folder != nil {
			err = errors.Join(report.Fit(result, model.Short, args[0]).Write(folder.Path(".")), saveResult(folder, result))
		}
		// The fit is printed even if it could not be saved.
		return errors.Join(err, printResult(cmd, result, *asJSON))
	}
	return cmd
}

// readsTags reports whether a model follows tagged fish.
func readsTags(model catalog.Model) bool {
	return !model.ReadsCounts && !model.ReadsGenes || model.Name == "matrix" || model.Name == "integrated"
}

func openSurvey(model catalog.Model, path, environment, flow, capturesFile string, read dataset.ReadOptions) (*dataset.Dataset, error) {
	main, byLength := "captures", len(read.Counts.StageFromMM) > 0
	if model.ReadsCounts {
		main = "counts"
	} else if !byLength && read.Counts.Unmeasured != "" {
		return nil, fault.Inputf("--unmeasured is for fish that --stage-from-mm cannot stage; add that flag, or leave this one out")
	}
	var data *dataset.Dataset
	var err error
	if capturesFile != "" {
		data, err = dataset.OpenWith(path, main, map[string]string{"captures": capturesFile}, read)
	} else {
		data, err = daily.Open(path, main, environment, flow, read)
	}
	if err != nil || !byLength || !readsTags(model) {
		return data, err
	}
	captures, err := data.Table("captures")
	switch {
	case err != nil:
		return nil, err
	case model.ReadsCounts && (!captures.Has("length_mm") || !captures.Has("cohort")):
		return data, nil // the flag may be for the counts alone
	}
	// The models prefer a cohort to a stage, which the flag is given to overrule.
	return data.With(captures.Without("cohort")), captures.Check("length_mm")
}

// pooledFish warns of tagged fish that differ in a column which none of the model's options names.
func pooledFish(cmd *cobra.Command, model catalog.Model, data *dataset.Dataset) []string {
	if !readsTags(model) {
		return nil
	}
	captures, err := data.Table("captures")
	if err != nil {
		return nil
	}
	var options []string
	cmd.Flags().Visit(func(f *pflag.Flag) {
		if !slices.Contains([]string{"column", "where", "out", "sheet", "environment", "flow", "bulk", "visits", "captures"}, f.Name) {
			options = append(options, f.Value.String())
		}
	})
	return pooled.Histories(data, captures, strings.Join(options, " ; "), "put %s in the formulas")
}

func saveResult(folder *atomicfs.Folder, result *estimate.Result) error {
	for _, table := range result.Tables {
		if err := dataset.WriteTable(folder.Path(table.Name()+".csv"), table); err != nil {
			return err
		}
	}
	if result.Newick != "" {
		if err := atomicfs.WriteFile(folder.Path("tree.nwk"), func(w io.Writer) error { _, err := io.WriteString(w, result.Newick+"\n"); return err }); err != nil {
			return err
		}
	}
	if err := atomicfs.WriteFile(folder.Path(resultFile), func(w io.Writer) error { return writeJSON(w, result) }); err != nil {
		return err
	}
	return folder.Commit(resultFile)
}
