// Package slurm runs a study on a Slurm cluster, as an array job of shards and
// a summary job that waits for it.
//
// Users' text reaches a script only inside single quotes, and sbatch only as
// whole arguments. No #SBATCH line is written, since those have no safe quoting.
package slurm

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/troutsim/troutsim/internal/base/fault"
)

// Job is a study to submit.
type Job struct {
	// Command is the program, by its absolute path, with `study` and its flags.
	Command []string
	// Scenario is the command's argument.
	Scenario string
	// WorkDir is where the command runs, and Out the study's folder. Both are absolute.
	WorkDir, Out string
	// Replicates are shared among Tasks, of which AtOnce may run together; 0 is any number.
	Replicates, Tasks, AtOnce int
	// Threads is each task's; 0 takes as many as Slurm gives it.
	Threads int
	// JSON says that the command prints JSON.
	JSON bool
	// Options are the user's, for sbatch.
	Options []string
}

// Check refuses options that sbatch would misread, or that would break the study.
func (j *Job) Check() error {
	for _, option := range j.Options {
		name, _, _ := strings.Cut(option, "=")
		// sbatch takes any unambiguous start of a long option, and a short one's value may follow it at once.
		is := func(long, short string) bool {
			return len(name) > len("--") && strings.HasPrefix(long, name) || short != "" && strings.HasPrefix(name, short)
		}
		switch {
		case !strings.HasPrefix(name, "-") || strings.Trim(name, "-") == "" || strings.ContainsAny(name, " \t\n"):
			return fault.Inputf("--sbatch %q: give one option to each --sbatch, joined to its value, as in --sbatch=--time=2:00:00", option)
		case is("--array", "-a"):
			return fault.Inputf("--sbatch %s: give the array's size with --slurm-tasks, and its limit with --slurm-at-once", option)
		case is("--wrap", "") || is("--chdir", "-D") || is("--quiet", "-Q") || is("--test-only", ""):
			return fault.Inputf("--sbatch %s would keep the study's jobs from being run or found; leave it out, or edit what --slurm-print prints", option)
		}
	}
	return nil
}

// Dir returns the folder of the scripts and their logs.
func (j *Job) Dir() string { return filepath.Join(j.Out, "slurm") }

// SummaryFile returns the file to which the summary job prints.
func (j *Job) SummaryFile() string {
	if j.JSON {
		return filepath.Join(j.Dir(), "summary.json")
	}
	return filepath.Join(j.Dir(), "summary.txt")
}

var plainWord = regexp.MustCompile(`^[A-Za-z0-9_./:,+-][A-Za-z0-9_./:,+=-]*$`)

// quote returns words as a POSIX shell must be given them to pass them on unchanged.
func quote(words ...string) string {
	quoted := slices.Clone(words)
	for i, word := range words {
		if !plainWord.MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}

// study returns the study's command line with more flags, which are shell text.
func (j *Job) study(flags string) string {
	return fmt.Sprintf("%s %s -- %s", quote(j.Command...), flags, quote(j.Scenario))
}

func (j *Job) threads() string {
	if j.Threads > 0 {
		return "--threads " + strconv.Itoa(j.Threads)
	}
	return `--threads "${SLURM_CPUS_PER_TASK:-1}"`
}

// step is one of the two jobs.
type step struct {
	name, script string
	// options are all of sbatch's but the dependency and the script.
	options []string
}

func (j *Job) steps() (array, summary step) {
	// Indexes start at 0, since the highest that Slurm allows is MaxArraySize − 1.
	indexes := fmt.Sprintf("--array=0-%d", j.Tasks-1)
	if j.AtOnce > 0 {
		indexes += "%" + strconv.Itoa(j.AtOnce)
	}
	array = j.step("array", "%A_%a", "One share of the replicates. A task that is run again carries on where it stopped.",
		j.study(fmt.Sprintf(`%s --shard "$((SLURM_ARRAY_TASK_ID + 1))/%d"`, j.threads(), j.Tasks)))
	array.options = append(array.options, indexes)
	return array, j.step("summary", "%j", "Runs any replicate that is still missing, and writes the tables.",
		j.study(j.threads())+" >"+quote(j.SummaryFile()))
}

// logVariables turns the patterns of a log's name into the variables that a job's shell has.
var logVariables = strings.NewReplacer("%A", "${SLURM_ARRAY_JOB_ID}", "%a", "${SLURM_ARRAY_TASK_ID}", "%j", "${SLURM_JOB_ID}")

// step puts the user's options after those that they may override.
func (j *Job) step(name, logID, comment, command string) step {
	log, openLog := name+"-"+logID+".log", ""
	// Slurm reads a log's whole path as a pattern, the working folder included,
	// and a job whose log it cannot open never starts. There the script opens its own.
	if strings.ContainsAny(j.Dir(), `%\`) {
		log, openLog = "/dev/null", fmt.Sprintf("exec >>%s/\"%s\" 2>&1\n", quote(j.Dir()), logVariables.Replace(log))
	}
	options := []string{"--parsable", "--job-name=troutsim-" + name, "--output=" + log, "--requeue"}
	if j.Threads > 0 {
		options = append(options, "--cpus-per-task="+strconv.Itoa(j.Threads))
	}
	return step{
		name:    name + ".sh",
		script:  fmt.Sprintf("#!/bin/sh\n# %s\nset -eu\n%scd %s\nexec %s\n", comment, openLog, quote(j.WorkDir), command),
		options: slices.Concat(options, j.Options, []string{"--open-mode=append"}),
	}
}

// Script returns a shell script that runs the first replicate and then does what [Job.Submit] does.
func (j *Job) Script() string {
	array, summary := j.steps()
	var b strings.Builder
	fmt.Fprintf(&b, "#!/bin/sh\n# Submits a troutsim study to Slurm.\nset -eu\ncd %s\n\n", quote(j.WorkDir))
	fmt.Fprintf(&b, "# The first replicate tries the scenario, and claims the folder.\n%s\n", j.study(fmt.Sprintf("--shard 1/%d", j.Replicates)))
	fmt.Fprintf(&b, "mkdir -p %[1]s\ncd %[1]s\n", quote(j.Dir()))
	for _, s := range []step{array, summary} {
		end := "END"
		for strings.Contains(s.script, end) {
			end += "_"
		}
		fmt.Fprintf(&b, "\ncat >%s <<'%s'\n%s%[2]s\n", s.name, end, s.script)
	}
	fmt.Fprintf(&b, "\narray=$(sbatch %s %s)\n", quote(array.options...), array.name)
	fmt.Fprintf(&b, "summary=$(sbatch %s \"--dependency=afterany:${array%%%%;*}\" %s)\n", quote(summary.options...), summary.name)
	b.WriteString("echo \"array job $array, summary job $summary\"\n")
	return b.String()
}
