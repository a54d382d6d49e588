package parallel

import (
	"context"

	"golang.org/x/sync/errgroup"
)

// Each does some numbered jobs, a few at a time, and returns the first error; a panic
// is a [*PanicError]. After an error, or once ctx has ended, it starts no more.
func Each(ctx context.Context, threads, jobs int, do func(ctx context.Context, i int) error) error {
	group, working := errgroup.WithContext(ctx)
	group.SetLimit(threads)
	for i := 0; i < jobs && working.Err() == nil; i++ {
		group.Go(func() error { return Catch(func() error { return do(working, i) }) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}
