package calibration

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"github.com/troutsim/troutsim/dataset"
	"github.com/troutsim/troutsim/experiments/internal/store"
	"github.com/troutsim/troutsim/internal/base/parallel"
	"github.com/troutsim/troutsim/internal/base/rng"
	"github.com/troutsim/troutsim/sim"
)

// batchWorlds are simulated in turn by one thread, and saved together.
const batchWorlds = 5

// world is what is kept of one simulation. It has no patterns if it could not be run.
type world struct {
	Patterns []float64
	Extinct  bool
}

// world surveys one world of a scenario as the field crew did.
func (f *field) world(ctx context.Context, s *sim.Scenario, seed uint64) (world, error) {
	w := f.watcher()
	outcome, err := sim.Run(ctx, s, f.inputs(), sim.Options{Seed: seed, Tables: func(name string) bool { return name == "captures" }}, w)
	if err != nil {
		return world{}, err
	}
	_, last := f.span()
	return world{f.of(w.Sample()), outcome.Extinct != dataset.NoDate && outcome.Extinct <= last}, nil
}

// runner simulates worlds in batches, which are numbered as they are asked for. Every random number follows from the
// seed and those numbers, so a run that finds some batches in its folder goes on as if it had made them.
type runner struct {
	*Run
	folder  *store.Folder // nil if nothing is kept
	batches int

	mu          sync.Mutex
	done, total int
}

// simulate returns n worlds. Those of one purpose have the same seeds, whenever they are asked for.
func (r *runner) simulate(ctx context.Context, purpose string, n int, one func(ctx context.Context, i int, seed uint64) (world, error)) ([]world, error) {
	worlds, key := make([]world, n), rng.New(r.Seed).Named(purpose)
	before, batches := r.batches, slices.Collect(slices.Chunk(worlds, batchWorlds))
	r.batches += len(batches)
	return worlds, parallel.Each(ctx, cmp.Or(r.Threads, runtime.GOMAXPROCS(0)), len(batches), func(ctx context.Context, b int) error {
		first := b * batchWorlds
		err := r.fill(before+b+1, batches[b], func(i int) (world, error) {
			if err := ctx.Err(); err != nil {
				return world{}, err
			}
			return one(ctx, first+i, uint64(key.At(first+i)))
		})
		if err == nil {
			r.count(len(batches[b]))
		}
		return err
	})
}

// fill reads a batch from the folder, or else simulates it and saves it there.
func (r *runner) fill(number int, batch []world, one func(i int) (world, error)) (err error) {
	var stored []world
	if r.folder != nil && r.folder.Load(number, &stored) == nil && len(stored) == len(batch) {
		copy(batch, stored)
		return nil
	}
	for i := range batch {
		if batch[i], err = one(i); err != nil {
			return err
		}
	}
	if r.folder != nil {
		return r.folder.Save(number, batch)
	}
	return nil
}

func (r *runner) count(worlds int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.done += worlds
	r.Progress(min(r.done, r.total), r.total)
}

func (r *runner) stepf(format string, args ...any) {
	r.Step(fmt.Sprintf("[%2d%%] ", 100*r.done/r.total) + fmt.Sprintf(format, args...))
}
