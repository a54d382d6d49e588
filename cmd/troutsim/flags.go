package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// addReadFlags adds the flags of every command that reads a user's tables.
// The options are filled in when the flags are parsed.
func addReadFlags(cmd *cobra.Command, options *dataset.ReadOptions) {
	f := cmd.Flags()
	f.Var(pairsFlag{&options.Columns, "OURS=THEIRS"}, "column", "name the column of your table that holds one of ours; may be repeated")
	f.Var(pairsFlag{&options.Where, "COLUMN=VALUE"}, "where", "keep only the rows in which a column has a value; may be repeated")
	f.StringVar(&options.DateOrder, "date-order", "", "the `ORDER` of dates such as 01/02/2024, where a file does not show it: dmy, mdy or ymd")
	f.StringVar(&options.Decimal, "decimal", "", "the decimal `MARK` of numbers such as 1,234, where a file does not show it: point or comma")
	f.StringVar(&options.Encoding, "encoding", "", "the code page of text that is not Unicode, by `NAME` (default windows-1252)")
	f.StringVar(&options.Sheet, "sheet", "", "the worksheet to read, by `NAME`, where a workbook has several")
	options.Warn = func(message string) { warn(cmd, message) }
}

// addCountFlags adds the flags of every command that reads counts.
func addCountFlags(cmd *cobra.Command, options *dataset.CountOptions) {
	f := cmd.Flags()
	f.BoolVar(&options.PerFish, "per-fish", false, "count the rows, each of which is one fish")
	f.StringArrayVar(&options.SumOver, "sum-over", nil, "add up the rows that differ in a `COLUMN`, such as a size bin; may be repeated")
	f.StringVar(&options.Repeated, "repeated", "", "what to do with rows that count the same thing, `HOW`: sum or drop (default: refuse them)")
	f.IntVar(&options.PassesFished, "passes-fished", 0, "every visit had `N` passes, so one without a row caught nothing")
	f.Var(fileFlag{&options.BulkFile, ""}, "bulk", "with --per-fish, a `FILE` that tallies the other fish of each pass, in a count column")
	f.Var(fileFlag{&options.VisitsFile, ""}, "visits", "a `FILE` of what was fished, with a row for each visit or for each pass")
	addStageFlags(cmd, options)
}

// addStageFlags adds the flags of every command that can stage fish by their lengths.
func addStageFlags(cmd *cobra.Command, options *dataset.CountOptions) {
	f := cmd.Flags()
	f.Func("stage-from-mm", "split fish into stages by length_mm, as `STAGE=MM`, such as adult=100; shorter fish are yoy; may be repeated", func(text string) error {
		stage, length, _ := strings.Cut(text, "=")
		stage = strings.TrimSpace(stage)
		mm, err := strconv.ParseFloat(strings.TrimSpace(length), 64)
		if _, twice := options.StageFromMM[stage]; err != nil || stage == "" || twice {
			return errors.New("give each stage once, with its least length, as in adult=100")
		}
		if options.StageFromMM == nil {
			options.StageFromMM = map[string]float64{}
		}
		options.StageFromMM[stage] = mm
		return nil
	})
	f.StringVar(&options.Unmeasured, "unmeasured", "", "what to do with fish that have no length to stage them by, `HOW`: drop, or share among the stages (default: refuse them)")
}

// addOccasionFlag adds the flag of every command that needs occasions.
func addOccasionFlag(cmd *cobra.Command, options *dataset.ReadOptions) {
	cmd.Flags().Func("occasion-gap", "make occasions from the dates: a new one starts after a pause of over `DAYS`", func(text string) (err error) {
		if options.OccasionGapDays, err = strconv.Atoi(text); err != nil || options.OccasionGapDays < 1 {
			return errors.New("it takes a whole number of days, 1 or more; to make each day an occasion, give --column occasion=date")
		}
		return nil
	})
}

// scenarioFlags change a scenario from the command line. They convert to experiments.Overrides.
type scenarioFlags struct {
	Set                  []string
	Network, Environment string
	Barriers, Flow       string
	Read                 dataset.ReadOptions
}

func addScenarioFlags(cmd *cobra.Command) *scenarioFlags {
	s, f := &scenarioFlags{}, cmd.Flags()
	f.StringArrayVar(&s.Set, "set", nil, "change a key of the scenario, as `KEY=VALUE`, such as time.years=20; may be repeated")
	f.Var(fileFlag{&s.Network, ""}, "network", "your own network, in a `FILE`: a sites table, a list of children and parents, or NHDPlus or NLDI GeoJSON")
	f.Var(fileFlag{&s.Barriers, ""}, "barriers", "a `FILE` of barriers to add to the network, with site, pass_up and pass_down")
	addRecordFlags(cmd, &s.Environment, &s.Flow, &s.Read)
	addReadFlags(cmd, &s.Read)
	return s
}

// addRecordFlags adds the flags of every command that takes daily temperature and flow.
func addRecordFlags(cmd *cobra.Command, environment, flow *string, read *dataset.ReadOptions) {
	f := cmd.Flags()
	f.Var(fileFlag{environment, "; a second file, of flows, goes after --flow"}, "environment",
		"your own temperature and flow, in a `FILE`: a daily table, or as the USGS, dataRetrieval, HOBO or Daymet gives them")
	f.Var(fileFlag{flow, ""}, "flow", "a `FILE` from which to take the flow, if not from that of the temperatures")
	addZoneFlag(cmd, read)
}

func addZoneFlag(cmd *cobra.Command, read *dataset.ReadOptions) {
	cmd.Flags().StringVar(&read.TimeZone, "time-zone", "", "the stream's `ZONE`, such as America/Denver or UTC-7, for the days of readings that are in UTC")
}

// fileFlag refuses a second file, where pflag's own would drop the first.
type fileFlag struct {
	path *string
	hint string
}

func (f fileFlag) String() string { return *f.path }
func (f fileFlag) Type() string   { return "FILE" }

func (f fileFlag) Set(path string) error {
	if *f.path != "" && *f.path != path {
		return fmt.Errorf("it takes one file, and already has %s%s", *f.path, f.hint)
	}
	*f.path = path
	return nil
}

func addJSONFlag(cmd *cobra.Command) *bool {
	return cmd.Flags().Bool("json", false, "print the result as JSON")
}

// addOutFlag adds an --out that must be given.
func addOutFlag(cmd *cobra.Command, help string) *string {
	out := cmd.Flags().String("out", "", help)
	cobra.CheckErr(cmd.MarkFlagRequired("out"))
	return out
}

// pairsFlag gathers repeated NAME=VALUE flags. Unlike pflag's own, it leaves
// commas alone, which a logger's column names are full of.
type pairsFlag struct {
	pairs *map[string]string
	form  string
}

func (p pairsFlag) String() string { return "" }
func (p pairsFlag) Type() string   { return p.form }

func (p pairsFlag) Set(text string) error {
	name, value, ok := strings.Cut(text, "=")
	name, value = strings.TrimSpace(name), strings.TrimSpace(value)
	if !ok || name == "" || strings.ContainsAny(name[len(name)-1:], "!<>") || strings.HasPrefix(value, "=") {
		return fmt.Errorf("write it as %s", p.form)
	}
	if before, twice := (*p.pairs)[name]; twice && before != value {
		return fmt.Errorf("%s is already %q, and can have only one value", name, before)
	}
	if *p.pairs == nil {
		*p.pairs = map[string]string{}
	}
	(*p.pairs)[name] = value
	return nil
}

// explainFlagError names the nearest flag to an unknown one, and shortens pflag's other messages.
func explainFlagError(cmd *cobra.Command, err error) error {
	if e, ok := errors.AsType[*pflag.NotExistError](err); ok && e.GetSpecifiedShortnames() == "" {
		var names []string
		cmd.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, f.Name) })
		return fmt.Errorf("%w; the nearest is --%s", err, fault.Nearest(e.GetSpecifiedName(), names))
	}
	if e, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		cause := e.Unwrap()
		if _, ok := errors.AsType[*strconv.NumError](cause); ok {
			cause = fmt.Errorf("it takes %s", typeInWords(e.GetFlag().Value.Type()))
		}
		return fmt.Errorf("--%s %s: %w", e.GetFlag().Name, e.GetValue(), cause)
	}
	return err
}

func typeInWords(name string) string {
	switch {
	case name == "bool":
		return "true or false"
	case strings.HasPrefix(name, "uint"):
		return "a whole number of 0 or more"
	case strings.HasPrefix(name, "int"):
		return "a whole number"
	}
	return "a number"
}
