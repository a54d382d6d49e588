package slurm

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/troutsim/troutsim/internal/base/atomicfs"
	"github.com/troutsim/troutsim/internal/base/fault"
)

// defaultMaxArraySize is Slurm's own default.
const defaultMaxArraySize = 1001

var (
	maxArraySize = regexp.MustCompile(`(?m)^MaxArraySize\s*=\s*(\d{1,9})\s*$`)
	// A site's wrapper may print other lines, and a federation adds ";cluster".
	jobID = regexp.MustCompile(`(?m)^(\d+)(;\S+)?\s*$`)
)

// Find returns an input error if this machine cannot submit jobs.
func Find() error {
	if _, err := exec.LookPath("sbatch"); err != nil {
		return fault.Inputf("--slurm needs sbatch, which is not on the PATH; run this on the cluster's login node, or give --slurm-print to see the scripts")
	}
	return nil
}

// MaxTasks returns the most tasks that an array may have here, or Slurm's default if it will not say.
func MaxTasks(ctx context.Context) int {
	ctx, release := context.WithTimeout(ctx, 20*time.Second)
	defer release()
	config, _ := exec.CommandContext(ctx, "scontrol", "show", "config").Output() // sbatch has the last word in any case
	if found := maxArraySize.FindSubmatch(config); found != nil {
		n, _ := strconv.Atoi(string(found[1])) // it is nine digits at most
		return n
	}
	return defaultMaxArraySize
}

// Submitted holds the IDs of a study's jobs.
type Submitted struct {
	Array   string `json:"array_job"`
	Summary string `json:"summary_job"`
}

// Submit writes the scripts into [Job.Dir], and submits both jobs. The summary
// job starts when every task has ended, well or not, and does what they left undone.
func (j *Job) Submit(ctx context.Context, warn func(string)) (ids Submitted, err error) {
	if err := os.MkdirAll(j.Dir(), 0o777); err != nil {
		return ids, err
	}
	array, summary := j.steps()
	if ids.Array, err = j.submit(ctx, array, warn); err != nil {
		return ids, err
	}
	summary.options = append(summary.options, "--dependency=afterany:"+ids.Array)
	if ids.Summary, err = j.submit(ctx, summary, warn); err != nil {
		return ids, fmt.Errorf("%w; array job %s was submitted, so when it has ended, run the same command without --slurm", err, ids.Array)
	}
	return ids, nil
}

func (j *Job) submit(ctx context.Context, s step, warn func(string)) (id string, err error) {
	err = atomicfs.WriteFile(filepath.Join(j.Dir(), s.name), func(w io.Writer) error {
		_, err := io.WriteString(w, s.script)
		return err
	})
	if err != nil {
		return "", err
	}
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, "sbatch", append(slices.Clone(s.options), s.name)...)
	cmd.Dir, cmd.Stderr = j.Dir(), &stderr
	stdout, err := cmd.Output()
	found, message := jobID.FindSubmatch(stdout), bytes.TrimSpace(stderr.Bytes())
	switch {
	case err != nil:
		return "", fmt.Errorf("sbatch refused %s (%w): %s", s.name, err, message)
	case found == nil:
		return "", fmt.Errorf("sbatch gave no job ID for %s, but printed %.200q; see with squeue whether it was submitted", s.name, stdout)
	case len(message) > 0:
		warn(string(message))
	}
	return string(found[1]), nil
}
