package main

import (
	"cmp"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/troutsim/troutsim/cmd/troutsim/internal/pilot"
	"github.com/troutsim/troutsim/cmd/troutsim/internal/pooled"
	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/atomicfs"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/present/fielddata"
)

func init() { register(newInitCommand) }

func newInitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init [PRESET]",
		Short: "Write a commented scenario, from a preset or from a pilot survey",
		Long: `Write a scenario to edit. No file is ever replaced.

From a preset (west-brook, if none is named) it has every key, with its meaning.

With --from it is a world whose surveys resemble your own counts, captures or
both. Each value is marked as observed, fitted or assumed. That is the quick way:
its world has no network, movement, weather or competition. For a world with those,
fitted to the same survey, use troutsim calibrate.`,
		Example: `  troutsim init textbook --out mine.toml
  troutsim init --from counts.csv --column occasion=year --out pilot.toml`,
		Args: cobra.MaximumNArgs(1),
	}
	f := cmd.Flags()
	f.SortFlags = false
	out := f.String("out", "scenario.toml", "the new `FILE`")
	from := f.String("from", "", "a pilot survey's `DATA`: a folder of tables, or a file of counts or of captures")
	var read dataset.ReadOptions
	addSurveyFlags(cmd, &read, "`NAMES` for the individual covariates of a MARK .inp file, in order, as a,b")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		err := atomicfs.CheckFree(*out)
		if err != nil {
			return err
		}
		var text string
		switch {
		case !f.Changed("from"):
			text, err = pilot.FromPreset(append(args, "west-brook")[0])
			f.Visit(func(flag *pflag.Flag) {
				if flag.Name != "out" {
					err = cmp.Or(err, fault.Inputf("--%s describes a pilot survey; add --from DATA", flag.Name))
				}
			})
		case len(args) > 0:
			err = fault.Inputf("start from a preset or --from a pilot survey, not both")
		default:
			text, err = fromPilot(cmd, *from, read)
		}
		if err != nil {
			return err
		}
		err = atomicfs.CreateFile(*out, func(w io.Writer) error {
			_, err := io.WriteString(w, text)
			return err
		})
		if err != nil {
			return err
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s. Edit it, and give it to troutsim simulate or troutsim study.\n", *out)
		if err == nil && f.Changed("from") {
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "Its world has no network, movement, weather or competition. To see what that leaves out, give the same data to\n"+
				"troutsim check; for a world that has them, to troutsim calibrate west-brook-full.\n")
		}
		return err
	}
	return cmd
}

func fromPilot(cmd *cobra.Command, path string, read dataset.ReadOptions) (string, error) {
	book, err := fielddata.Open(path, read)
	if err != nil {
		return "", err
	}
	if book.Captures != nil {
		warn(cmd, pooled.Pilot(book.Captures)...)
	}
	text, warnings, err := pilot.FromPilot(cmd.Context(), book)
	warn(cmd, warnings...)
	return text, err
}

// addSurveyFlags adds the flags of a command that reads counts, captures and MARK files alike.
func addSurveyFlags(cmd *cobra.Command, read *dataset.ReadOptions, covariatesHelp string) {
	addReadFlags(cmd, read)
	addSurveyLayoutFlags(cmd, read, covariatesHelp)
}

// addSurveyLayoutFlags adds those of them that no other table has.
func addSurveyLayoutFlags(cmd *cobra.Command, read *dataset.ReadOptions, covariatesHelp string) {
	cmd.Flags().StringSliceVar(&read.Covariates, "covariates", nil, covariatesHelp)
	cmd.Flags().IntVar(&read.Groups, "groups", 0, "the number `N` of groups in a MARK .inp file that is read (default 1)")
	addOccasionFlag(cmd, read)
	addCountFlags(cmd, &read.Counts)
}
