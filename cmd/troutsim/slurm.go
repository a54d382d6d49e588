package main

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/troutsim/troutsim/cmd/troutsim/internal/slurm"
	"github.com/troutsim/troutsim/experiments"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// defaultTasks is well under the usual limits on a user's queued jobs.
const defaultTasks = 50

// slurmFlags are the flags of `study` that send it to a cluster.
type slurmFlags struct {
	submit, print bool
	tasks, atOnce int
	options       []string
}

func addSlurmFlags(cmd *cobra.Command) *slurmFlags {
	s, f := &slurmFlags{}, cmd.Flags()
	f.BoolVar(&s.submit, "slurm", false, "run the first replicate here, then submit the rest to Slurm: an array job, and a summary job that waits for it")
	f.BoolVar(&s.print, "slurm-print", false, "print the scripts that --slurm would submit, as one shell script, and run nothing")
	f.IntVar(&s.tasks, "slurm-tasks", 0, "share the replicates among `N` array tasks (default 50)")
	f.IntVar(&s.atOnce, "slurm-at-once", 0, "let at most `N` of those tasks run at once")
	f.StringArrayVar(&s.options, "sbatch", nil, "pass an `OPTION` on to sbatch, as in --sbatch=--time=2:00:00; may be repeated")
	return s
}

func isSlurmFlag(name string) bool { return name == "sbatch" || strings.HasPrefix(name, "slurm") }

// wanted reports whether any of the flags asks for something.
func (s *slurmFlags) wanted() bool {
	return s.submit || s.print || s.tasks != 0 || s.atOnce != 0 || len(s.options) > 0
}

func (s *slurmFlags) check(options experiments.RunOptions) error {
	switch {
	case !s.submit && !s.print:
		return fault.Inputf("--sbatch, --slurm-tasks and --slurm-at-once need --slurm or --slurm-print")
	case options.Shards > 0:
		return fault.Inputf("--slurm makes its own shards; leave out --shard, and give their number with --slurm-tasks")
	case s.tasks < 0 || s.atOnce < 0 || options.Threads < 0:
		return fault.Inputf("--slurm-tasks, --slurm-at-once and --threads must be 1 or more")
	case s.print:
		return nil
	}
	return slurm.Find()
}

// run submits a study, or prints the script that would.
func (s *slurmFlags) run(cmd *cobra.Command, study *experiments.Study, out string, options experiments.RunOptions) error {
	if err := s.check(options); err != nil {
		return err
	}
	job, err := s.job(cmd, study.Replicates, out, options.Threads)
	if err != nil {
		return err
	}
	if s.print {
		_, err := fmt.Fprint(cmd.OutOrStdout(), job.Script())
		return err
	}
	// A mistake in the scenario shows here, and not in fifty logs tomorrow. The
	// folder then knows its study, and refuses one that is edited while the jobs wait.
	options.Shard, options.Shards = 1, study.Replicates
	if _, err := runStudy(cmd, study, out, options); err != nil {
		return err
	}
	ids, err := job.Submit(cmd.Context(), func(message string) { warn(cmd, message) })
	if err != nil {
		return err
	}
	if job.JSON {
		return writeJSON(cmd.OutOrStdout(), ids)
	}
	fmt.Fprintf(cmd.OutOrStdout(), "Submitted array job %s, of %d tasks, and summary job %s, which will print to %s\nTo stop both: scancel %[3]s %[1]s\n",
		ids.Array, job.Tasks, ids.Summary, printable(job.SummaryFile()))
	return nil
}

func (s *slurmFlags) job(cmd *cobra.Command, replicates int, out string, threads int) (*slurm.Job, error) {
	if replicates < 1 || out == "" {
		return nil, fault.Inputf("a study needs --replicates of 1 or more, and a name for --out")
	}
	program, programErr := os.Executable()
	workDir, workDirErr := os.Getwd()
	asJSON, jsonErr := cmd.Flags().GetBool("json")
	out, outErr := filepath.Abs(out)
	if err := cmp.Or(programErr, workDirErr, jsonErr, outErr); err != nil {
		return nil, err
	}
	most := slurm.MaxTasks(cmd.Context())
	job := &slurm.Job{
		Command: append([]string{program, cmd.Name()}, passedOn(cmd.Flags())...), Scenario: cmd.Flags().Arg(0),
		WorkDir: workDir, Out: out, Replicates: replicates, Tasks: min(cmp.Or(s.tasks, min(defaultTasks, most)), replicates),
		AtOnce: s.atOnce, Threads: threads, JSON: asJSON, Options: s.options,
	}
	switch {
	case most == 0:
		return nil, fault.Inputf("this cluster allows no array jobs; submit jobs of your own that run the study with --shard")
	case job.Tasks > most:
		return nil, fault.Inputf("--slurm-tasks %d is more than Slurm's MaxArraySize; give %d or fewer, and each will run more replicates", s.tasks, most)
	}
	return job, job.Check()
}

// passedOn spells out again the flags that were given, less those that the jobs set themselves.
func passedOn(flags *pflag.FlagSet) (words []string) {
	flags.Visit(func(f *pflag.Flag) {
		if isSlurmFlag(f.Name) || f.Name == "threads" {
			return
		}
		var values []string
		switch v := f.Value.(type) {
		case pflag.SliceValue:
			values = v.GetSlice()
		case pairsFlag:
			for _, name := range slices.Sorted(maps.Keys(*v.pairs)) {
				values = append(values, name+"="+(*v.pairs)[name])
			}
		default:
			values = []string{v.String()}
		}
		for _, value := range values {
			words = append(words, "--"+f.Name+"="+value)
		}
	})
	return words
}
