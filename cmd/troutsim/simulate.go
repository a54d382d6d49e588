package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/experiments"
	"github.com/troutsim/troutsim/internal/base/fault"
)

func init() { register(newSimulateCommand) }

func newSimulateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "simulate SCENARIO --out DIR",
		Short: "Simulate a world, survey it, and write the survey and the truth",
		Long: `Simulate one world and its survey. SCENARIO is a TOML file or a preset's name.

DIR gets the tables that a field crew would have, what really happened under
truth/, report.html and manifest.json. It appears whole or not at all. The same
scenario and seed give the same bytes at any number of threads.`,
		Example: `  troutsim simulate west-brook --out world
  troutsim simulate west-brook --out world-csv --format csv --seed 2 --set time.years=5`,
		Args: arguments("SCENARIO"),
	}
	var options experiments.SimulateOptions
	f := cmd.Flags()
	f.SortFlags = false
	out := addOutFlag(cmd, "a new or empty folder, `DIR`, for the dataset")
	seed := f.Uint64("seed", 0, "the seed, `N`, of the random numbers (default: the scenario's)")
	f.StringVar(&options.Format, "format", "arrow", "the tables' `FORMAT`: arrow, csv or parquet")
	f.IntVar(&options.Threads, "threads", 0, "use at most `N` threads (default: one for each processor)")
	f.IntVar(&options.Replicate, "replicate", 0, "rebuild replicate `N` of the scenario's study, counting from 1")
	f.StringVar(&options.Design, "design", "", "the `NAME` of that replicate's design, if the study has several")
	changes := addScenarioFlags(cmd)

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if options.Threads < 0 {
			return fault.Inputf("--threads cannot be negative")
		}
		if f.Changed("replicate") && options.Replicate < 1 {
			return fault.Inputf("--replicate counts from 1")
		}
		study, err := experiments.Load(args[0], experiments.Overrides(*changes))
		if err != nil {
			return err
		}
		if f.Changed("seed") {
			study.Seed = *seed
		}
		bar := newProgress(cmd, "days")
		options.Progress = bar.update
		outcome, err := study.Simulate(cmd.Context(), *out, options)
		bar.finish()
		if err != nil {
			return err
		}
		warn(cmd, outcome.Warnings...)
		summary := fmt.Sprintf("Wrote %s: %d fish-days, seed %d.", *out, outcome.FishDays, study.Seed)
		if outcome.Extinct != dataset.NoDate {
			summary += fmt.Sprintf(" The population died out on %s.", outcome.Extinct)
		}
		_, err = fmt.Fprintln(cmd.OutOrStdout(), summary)
		return err
	}
	return cmd
}
