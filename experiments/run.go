package experiments

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/troutsim/troutsim/experiments/internal/store"
	"github.com/troutsim/troutsim/internal/base/fault"
	"github.com/troutsim/troutsim/internal/base/parallel"
	"github.com/troutsim/troutsim/internal/language/config"
)

// RunOptions are those of [Study.Run]. None changes a number in the results.
type RunOptions struct {
	// Format is that of the tables: "csv", the default, "arrow" or "parquet".
	Format string
	// Threads is how many replicates run at once; 0 means one for each processor.
	Threads int
	// Shard, from 1 to Shards, runs only that share of the replicates, and
	// makes no tables. A later run with no shard finishes the study.
	Shard, Shards int
	// AllowCommands lets a [[fit]] run a program. Leave it off for a scenario that you have not read.
	AllowCommands bool
	// Explain measures the causes of each bias, by running each replicate again with each suspect switched off.
	Explain bool
	// Progress, if it is not nil, is told how many of the replicates that
	// were missing are done. A target error starts the count again for each batch that it adds, and so does Explain.
	Progress func(done, total int)
	// Warn, if it is not nil, is told of each of the summary's warnings as it arises.
	Warn func(message string)
}

func (o RunOptions) check() error {
	switch {
	case !slices.Contains([]string{"", "csv", "arrow", "parquet"}, o.Format):
		return fault.Inputf("--format is parquet, csv or arrow, not %q", o.Format)
	case o.Threads < 0:
		return fault.Inputf("--threads must be 1 or more")
	case (o.Shard != 0 || o.Shards != 0) && (o.Shard < 1 || o.Shard > o.Shards):
		return fault.Inputf("--shard %d/%d: write I/N, with I from 1 to N", o.Shard, o.Shards)
	}
	return nil
}

func (o RunOptions) warn(warnings []string) {
	for _, w := range warnings {
		if o.Warn != nil {
			o.Warn(w)
		}
	}
}

// Run runs the replicates that dir does not yet hold, and writes the study's
// tables there. The folder must be absent, empty or this same study's. If ctx
// is cancelled the finished replicates are kept. A shard returns no summary.
// A folder made by another version of troutsim is summarised, but never added to.
func (s *Study) Run(ctx context.Context, dir string, options RunOptions) (*Summary, error) {
	settings := s.options
	settings.Replicates, settings.MaxReplicates = s.Replicates, max(settings.MaxReplicates, 1) // a Study need not come from Load
	if err := cmp.Or(options.check(), config.Check(&settings)); err != nil {
		return nil, err
	}
	p, err := s.plan()
	if err == nil && !options.AllowCommands {
		err = p.refuseCommands()
	}
	if err != nil {
		return nil, err
	}
	folder, err := p.open(dir)
	if err != nil {
		return nil, err
	}
	options.warn(p.warnings)
	r := &run{plan: p, folder: folder, options: options, unproven: folder.IsNew()}
	if err := r.complete(ctx, 1, s.Replicates); err != nil {
		return nil, err
	}
	if options.Shards > 0 {
		return nil, r.explain(ctx, s.Replicates)
	}
	replicates, shortfall, err := r.reachTarget(ctx, settings)
	if err == nil {
		err = r.explain(ctx, replicates)
	}
	if err != nil {
		return nil, err
	}
	summary, err := r.summarise(ctx, replicates)
	if err != nil {
		return nil, err
	}
	warnings := slices.Concat(shortfall, r.versionWarnings())
	options.warn(warnings)
	summary.Title, summary.Warnings = s.Title, append(summary.Warnings, warnings...)
	return summary, r.writeReport(ctx, s.About, summary)
}

// run is one process's work on a study's folder.
type run struct {
	*plan
	folder  *store.Folder
	options RunOptions
	// unproven is true until one replicate has shown that the fits' options can be used.
	unproven bool
	// explainer, if it is not nil, makes each replicate's reruns in place of the replicate.
	explainer *explainer
}

// missing lists the replicates of this run's share that are not yet stored.
func (r *run) missing(first, last int) []int {
	var numbers []int
	for n := first; n <= last; n++ {
		if o := r.options; (o.Shards == 0 || (n-1)%o.Shards == o.Shard-1) && !r.folder.Has(n) {
			numbers = append(numbers, n)
		}
	}
	return numbers
}

// complete runs whichever replicates from first to last are missing.
func (r *run) complete(ctx context.Context, first, last int) error {
	numbers := r.missing(first, last)
	if len(numbers) > 0 && r.folder.MadeBy() != "" {
		return r.refuseToAdd()
	}
	progress := counter{report: r.options.Progress, total: len(numbers)}
	progress.add(0)
	group, working := errgroup.WithContext(ctx)
	group.SetLimit(cmp.Or(r.options.Threads, runtime.GOMAXPROCS(0)))
	// The others wait to save until the trial replicate has passed, so that a
	// mistyped formula leaves no folder behind to refuse its own correction.
	proven := make(chan struct{})
	if !r.unproven {
		close(proven)
	}
	for _, n := range numbers {
		if working.Err() != nil {
			break
		}
		trial := r.unproven
		r.unproven = false
		group.Go(func() error {
			record, err := r.guardedReplicate(working, n, trial)
			if err != nil {
				return err
			}
			if trial {
				close(proven)
			}
			select {
			case <-proven:
			case <-working.Done():
				return working.Err()
			}
			if err = r.folder.Save(n, record); err == nil {
				progress.add(1)
			}
			return err
		})
	}
	return cmp.Or(group.Wait(), ctx.Err())
}

// guardedReplicate turns a panic in the simulator into an error. Unlike an
// estimator's, it leaves no world to count, so the study must stop.
func (r *run) guardedReplicate(ctx context.Context, number int, strict bool) (made any, err error) {
	crash := parallel.Catch(func() error {
		if r.explainer != nil {
			made, err = r.explainer.replicate(ctx, number)
		} else {
			made, err = r.replicate(ctx, number, strict)
		}
		return nil
	})
	if crash != nil {
		return nil, fmt.Errorf("replicate %d: %w", number, crash)
	}
	return made, err
}

// counter reports progress from one goroutine at a time.
type counter struct {
	mu          sync.Mutex
	report      func(done, total int)
	done, total int
}

func (c *counter) add(n int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.done += n; c.report != nil && c.total > 0 {
		c.report(c.done, c.total)
	}
}

// each reads stored replicates in order, so that sums never depend on who made them, or when.
func (r *run) each(ctx context.Context, first, last int, use func(number int, record *record) error) error {
	for n := first; n <= last; n++ {
		var stored record
		if err := cmp.Or(ctx.Err(), r.folder.Load(n, &stored)); err != nil {
			return err
		}
		if err := use(n, &stored); err != nil {
			return err
		}
	}
	return nil
}
