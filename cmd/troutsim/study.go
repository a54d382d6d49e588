package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/troutsim/troutsim/experiments"
	"github.com/troutsim/troutsim/internal/base/fault"
)

func init() { register(newStudyCommand) }

func newStudyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "study SCENARIO --out DIR",
		Short: "Simulate, survey and fit many worlds, and report how far the estimates lie from the truth",
		Long: `Study simulates replicate worlds, surveys each, fits the scenario's [[fit]] models,
and prints the truth, estimate, bias, RMSE and coverage of each quantity.
SCENARIO is a TOML file or a preset's name.

The folder gets the tables estimates, performance and problems. It grows by whole
replicates: the same command carries on after an interruption, and a larger
--replicates extends the study.

--explain adds the tables causes, explanations and remedies. It takes about as long
again for each suspect, and may be added to a study that has already run.`,
		Example: `  troutsim study west-brook --out out
  troutsim study west-brook --out out --explain
  troutsim study west-brook --out passes --set "study.cross.survey.passes=[2,3]"
  troutsim study textbook --out big --replicates 2000 --shard 1/4
  troutsim study textbook --out big --replicates 2000 --slurm --sbatch=--time=30`,
		Args: arguments("SCENARIO"),
	}
	var options experiments.RunOptions
	f := cmd.Flags()
	out, asJSON, scenario := addOutFlag(cmd, "the study's folder, `DIR`: new, empty, or holding this same study"), addJSONFlag(cmd), addScenarioFlags(cmd)
	seed := f.Uint64("seed", 0, "seed `N` of every random number (default: the scenario's study.seed)")
	replicates := f.Int("replicates", 0, "number `N` of worlds (default: the scenario's study.replicates)")
	f.IntVar(&options.Threads, "threads", 0, "run `N` replicates at once (default: one for each processor)")
	f.StringVar(&options.Format, "format", "csv", "`FORMAT` of the tables: csv, arrow or parquet")
	f.Var(shardFlag{&options}, "shard", "run only share I of N, from 1; the command without --shard then finishes and summarises")
	f.BoolVar(&options.AllowCommands, "allow-commands", false, "let the scenario's [[fit]] tables run the programs that they name")
	f.BoolVar(&options.Explain, "explain", false, "measure the causes of each bias, by running each replicate again with each suspect switched off")
	cluster := addSlurmFlags(cmd)

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		study, err := experiments.Load(args[0], experiments.Overrides(*scenario))
		if err != nil {
			return err
		}
		if f.Changed("seed") {
			study.Seed = *seed
		}
		if f.Changed("replicates") {
			study.Replicates = *replicates
		}
		if cluster.wanted() {
			return cluster.run(cmd, study, *out, options)
		}
		summary, err := runStudy(cmd, study, *out, options)
		switch {
		case err != nil:
			return err
		case summary == nil:
			fmt.Fprintf(cmd.ErrOrStderr(), "shard %d/%d is done; when all are, run the same command without --shard\n", options.Shard, options.Shards)
			if *asJSON {
				return writeJSON(cmd.OutOrStdout(), map[string]int{"shard": options.Shard, "shards": options.Shards})
			}
			return nil
		case *asJSON:
			return writeJSON(cmd.OutOrStdout(), summary)
		}
		defer fmt.Fprintf(cmd.ErrOrStderr(), "\nThe tables are in %s, with report.html\n", printable(*out))
		return summary.WriteText(cmd.OutOrStdout())
	}
	return cmd
}

func runStudy(cmd *cobra.Command, study *experiments.Study, dir string, options experiments.RunOptions) (*experiments.Summary, error) {
	bar := newProgress(cmd, "replicates")
	options.Progress = func(done, total int) {
		if bar.update(done, total); done == total {
			bar.finish()
		}
	}
	options.Warn = func(message string) { warn(cmd, message) }
	summary, err := study.Run(cmd.Context(), dir, options)
	bar.finish()
	if errors.Is(err, context.Canceled) || err != nil && !fault.IsInput(err) {
		fmt.Fprintln(cmd.ErrOrStderr(), "Any finished replicates are kept, and the same command carries on from them.")
	}
	return summary, err
}

// shardFlag reads I/N.
type shardFlag struct{ options *experiments.RunOptions }

func (shardFlag) String() string { return "" }
func (shardFlag) Type() string   { return "I/N" }

func (s shardFlag) Set(text string) error {
	before, after, _ := strings.Cut(text, "/")
	shard, shardErr := strconv.Atoi(before)
	shards, shardsErr := strconv.Atoi(after)
	if shardErr != nil || shardsErr != nil || shard < 1 || shard > shards {
		return errors.New("write it as I/N, with I from 1 to N, as in 2/4")
	}
	s.options.Shard, s.options.Shards = shard, shards
	return nil
}
