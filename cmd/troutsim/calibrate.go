package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/experiments"
	"github.com/troutsim/troutsim/internal/base/fault"
)

func init() {
	register(newCheckCommand)
	register(newCalibrateCommand)
}

const fieldFlagsHelp = `
DATA is a folder of tables, or a file of counts or of captures. --column and --where
describe it, but a column of temperature, flow or precipitation is the daily record's,
and downstream is the network's. For those files' other columns and rows, write
--set environment.columns.date=DAY or --set network.where.COLUMN=VALUE.`

func newCheckCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check SCENARIO --from DATA",
		Short: "Set the patterns of your own survey against those of a scenario's worlds",
		Long: `Check surveys many worlds as your crew did, on its sites, dates and passes. It sets
each pattern of your data against its simulated range, and says where the world is
wrong and which keys govern that. A survey of the true world passes about 95%.
` + fieldFlagsHelp,
		Example: `  troutsim check west-brook-full --from captures.csv --column occasion=sample --out check
  troutsim check brook/scenario.toml --from captures.csv --since 2024-01-01`,
		Args: arguments("SCENARIO"),
	}
	flags := addFieldFlags(cmd, "calibrate.check_worlds")
	out := cmd.Flags().String("out", "", "a new or empty folder, `DIR`, for report.html and patterns.csv")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return flags.run(cmd, args[0], *out, func(study *experiments.Study) (textWriter, error) {
			return study.Check(cmd.Context(), *out, flags.FieldOptions)
		})
	}
	return cmd
}

func newCalibrateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "calibrate SCENARIO --from DATA --out DIR",
		Short: "Fit a scenario's whole world to your own survey",
		Long: `Calibrate fits the scenario's parameters to the patterns of your survey, with its
processes on. It frees what the data can inform; [calibrate] frees, fixes or bounds
any other number. It takes some minutes, and the same command carries on after an
interruption.

DIR gets scenario.toml, which surveys your own sites and dates; draws.csv, from which
each replicate of a study takes its values; and report.html, with the check before
and after.
` + fieldFlagsHelp,
		Example: `  troutsim calibrate west-brook-full --from captures.csv --column occasion=sample --out brook
  troutsim study brook/scenario.toml --out study`,
		Args: arguments("SCENARIO"),
	}
	flags := addFieldFlags(cmd, "calibrate.worlds")
	out := addOutFlag(cmd, "the calibration's folder, `DIR`: new, empty, or holding this same calibration")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return flags.run(cmd, args[0], *out, func(study *experiments.Study) (textWriter, error) {
			c, err := study.Calibrate(cmd.Context(), *out, flags.FieldOptions)
			if errors.Is(err, context.Canceled) {
				fmt.Fprintln(cmd.ErrOrStderr(), "The finished worlds are kept, and the same command carries on from them.")
			}
			return c, err
		})
	}
	return cmd
}

type textWriter interface{ WriteText(w io.Writer) error }

// fieldFlags are those that check and calibrate share.
type fieldFlags struct {
	experiments.FieldOptions
	scenario  *scenarioFlags
	asJSON    *bool
	seed      uint64
	worlds    int
	worldsKey string
}

func addFieldFlags(cmd *cobra.Command, worldsKey string) *fieldFlags {
	o, f := &fieldFlags{worldsKey: worldsKey}, cmd.Flags()
	f.SortFlags = false
	f.StringVar(&o.From, "from", "", "your survey's `DATA`: a folder of tables, or a file of counts or of captures")
	cobra.CheckErr(cmd.MarkFlagRequired("from"))
	o.asJSON = addJSONFlag(cmd)
	day := func(into **dataset.Date) func(string) error {
		return func(text string) error {
			if *into = new(dataset.Date); (*into).UnmarshalText([]byte(text)) != nil || text == "" {
				return errors.New("write a date as 2024-06-01")
			}
			return nil
		}
	}
	f.Func("since", "use only the occasions from this `DATE` on", day(&o.Since))
	f.Func("until", "use only the occasions up to this `DATE`", day(&o.Until))
	f.IntVar(&o.worlds, "worlds", 0, "number `N` of worlds (default: the scenario's "+worldsKey+")")
	f.Uint64Var(&o.seed, "seed", 0, "seed `N` of every random number (default: the scenario's study.seed)")
	f.IntVar(&o.Threads, "threads", 0, "run `N` worlds at once (default: one for each processor)")
	o.scenario = addScenarioFlags(cmd)
	addSurveyLayoutFlags(cmd, &o.scenario.Read, "`NAMES` for the individual covariates of a MARK .inp file, in order, as a,b")
	return o
}

// overrides leaves the survey its own reading flags, and gives the scenario's files those that can only be theirs.
func (o *fieldFlags) overrides(cmd *cobra.Command) experiments.Overrides {
	s := experiments.Overrides(*o.scenario)
	o.Read, o.Read.Columns = s.Read, maps.Clone(s.Read.Columns)
	s.Read = dataset.ReadOptions{DateOrder: s.Read.DateOrder, Decimal: s.Read.Decimal, Encoding: s.Read.Encoding, TimeZone: s.Read.TimeZone, Warn: s.Read.Warn, Columns: map[string]string{}}
	for ours, theirs := range o.Read.Columns {
		ofRecord := strings.Contains(ours, "temp_") || strings.HasPrefix(ours, "flow_") || strings.HasPrefix(ours, "precip_")
		if ofRecord && s.Environment+s.Flow != "" || s.Network != "" && (ours == "downstream" || ours == "length_km") {
			s.Read.Columns[ours] = theirs
			delete(o.Read.Columns, ours)
		}
	}
	if cmd.Flags().Changed("worlds") {
		s.Set = append(s.Set, fmt.Sprintf("%s=%d", o.worldsKey, o.worlds))
	}
	return s
}

func (o *fieldFlags) run(cmd *cobra.Command, scenario, out string, work func(*experiments.Study) (textWriter, error)) error {
	if cmd.Flags().Changed("out") && out == "" {
		return fault.Inputf("the output folder has no name")
	}
	study, err := experiments.Load(scenario, o.overrides(cmd))
	if err != nil {
		return err
	}
	if cmd.Flags().Changed("seed") {
		study.Seed = o.seed
	}
	if os.Getenv("GOGC") == "" {
		// A small world's heap is a few megabytes, and would be collected several times a world.
		defer debug.SetGCPercent(debug.SetGCPercent(400))
	}
	bar := newProgress(cmd, "worlds")
	o.Progress = bar.update
	o.Warn = func(message string) { bar.finish(); warn(cmd, message) }
	o.Step = func(message string) { bar.finish(); fmt.Fprintln(cmd.ErrOrStderr(), message) }
	result, err := work(study)
	if bar.finish(); err != nil {
		return err
	}
	if *o.asJSON {
		return writeJSON(cmd.OutOrStdout(), result)
	}
	if out != "" {
		defer fmt.Fprintf(cmd.ErrOrStderr(), "\nThe results are in %s, with report.html\n", printable(out))
	}
	return result.WriteText(cmd.OutOrStdout())
}
