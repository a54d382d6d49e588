package main

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/troutsim/troutsim/cmd/troutsim/internal/classroom"
	"github.com/troutsim/troutsim/experiments"
	"github.com/troutsim/troutsim/internal/base/fault"
)

func init() { register(newTeachCommand) }

func newTeachCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "teach SCENARIO --students N --out DIR",
		Short: "Give each student a survey and a worksheet, and keep the answers",
		Long: `Simulate a survey for each student of a class. SCENARIO is a TOML file or a
preset, such as lesson-depletion, lesson-cjs or lesson-matrix.

DIR/students/01, 02, ... each get CSV tables, a data dictionary and a worksheet,
and nothing that tells the truth, the seed or the scenario. DIR/instructor gets
every student's truth and worked answers.

The same command gives the same class, so for marked work choose a --seed that
your students cannot guess.`,
		Example: `  troutsim teach lesson-depletion --students 24 --seed 80417263 --out class
  troutsim teach lesson-matrix --lesson matrix --students 24 --messy --out class-2`,
		Args: arguments("SCENARIO"),
	}
	var options classroom.Options
	f := cmd.Flags()
	f.SortFlags = false
	f.IntVar(&options.Students, "students", 0, "the number `N` of students")
	cobra.CheckErr(cmd.MarkFlagRequired("students"))
	out := addOutFlag(cmd, "a new or empty folder, `DIR`, for the class")
	f.StringSliceVar(&options.Lessons, "lesson", nil, "the `NAMES` of the lessons to set: depletion, cjs, matrix (default: all that the survey allows)")
	f.BoolVar(&options.Messy, "messy", false, "add mistyped tags, lengths in cm and a missing pass, and list them for the instructor")
	seed := f.Uint64("seed", 0, "the seed, `N`, of the random numbers (default: the scenario's)")
	f.StringVar(&options.Design, "design", "", "the `NAME` of the design to use, if the scenario's study has several")
	f.IntVar(&options.Threads, "threads", 0, "use at most `N` threads (default: one for each processor)")
	changes := addScenarioFlags(cmd)

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if options.Threads < 0 {
			return fault.Inputf("--threads cannot be negative")
		}
		study, err := experiments.Load(args[0], experiments.Overrides(*changes))
		if err != nil {
			return err
		}
		if f.Changed("seed") {
			study.Seed = *seed
		}
		bar := newProgress(cmd, "students")
		options.Progress = bar.update
		outcome, err := classroom.Write(cmd.Context(), study, *out, options)
		bar.finish()
		if err != nil {
			return err
		}
		warn(cmd, outcome.Warnings...)
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s: %d students, seed %d; lessons: %s.\nHand out the folders in students/, and keep instructor/.\n",
			*out, options.Students, study.Seed, cmp.Or(strings.Join(outcome.Lessons, ", "), "none"))
		return err
	}
	return cmd
}
