package main

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/estimate"
	"github.com/troutsim/troutsim/estimate/staged"
	"github.com/troutsim/troutsim/internal/base/atomicfs"
	"github.com/troutsim/troutsim/internal/base/fault"
)

func init() { register(newProjectCommand) }

// publishedModel is the name by which project knows Kanno et al. (2015), Table 2.
const publishedModel = "kanno-2015"

func newProjectCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "project FIT",
		Short: "Carry a staged model forward under a weather scenario",
		Long: `Carry a staged model forward under a weather scenario, with the uncertainty of its
coefficients and of each birth and death. It gives total abundance by year, and each
site's chance of quasi-extinction. FIT is a folder saved by troutsim fit staged --out,
or ` + publishedModel + `, the published model of brook trout in Shenandoah National Park.
See docs/models/staged.md.`,
		Example: `  troutsim project kanno-2015 --weather winter_precip=1.5:4/5 --adults 10,45,121
  troutsim project fit --weather fall_precip=-1.5 --weather others=vary --out future`,
		Args: arguments("FIT"),
	}
	cmd.Flags().SortFlags = false
	var projection staged.Projection
	addOptionFlags(cmd, &projection)
	asJSON := addJSONFlag(cmd)
	out := cmd.Flags().String("out", "", "a new or empty folder, `DIR`, in which to save result.json, and the totals and sites as CSV")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		fit, err := loadStaged(args[0])
		if err != nil {
			return err
		}
		var folder *atomicfs.Folder
		if cmd.Flags().Changed("out") {
			if folder, err = atomicfs.NewFolder(*out); err != nil {
				return err
			}
			defer folder.Abort()
		}
		result, err := projection.Run(cmd.Context(), fit)
		if err != nil {
			return blameFlag(cmd, err)
		}
		if folder != nil {
			err = saveResult(folder, result)
		}
		return errors.Join(err, printResult(cmd, result, *asJSON))
	}
	return cmd
}

// loadStaged reads the folder that fit staged saved, which outranks the published model of the same name.
func loadStaged(dir string) (*estimate.Result, error) {
	if _, err := os.Stat(filepath.Join(dir, resultFile)); err != nil && dir == publishedModel {
		return staged.Kanno2015(), nil
	} else if err != nil {
		return nil, fault.Inputf("%s is not a saved fit (%w); make one with troutsim fit staged DATA --out DIR, or give %s", dir, errors.Unwrap(err), publishedModel)
	}
	fit, err := readSavedResult(dir)
	if err != nil {
		return nil, err
	}
	fit.Tables, err = readSavedTables(dir, dataset.ReadOptions{Decimal: "point"}, "abundance", "formulas", "steps", "covariance", "draws")
	return fit, err
}
