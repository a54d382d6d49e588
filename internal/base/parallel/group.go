// Package parallel runs tasks in goroutines without letting a panic escape its caller.
//
// A panic in a bare goroutine ends the process. Handed back, it can become one
// failed fit in a study of thousands, or a short message on the command line.
package parallel

import (
	"errors"
	"fmt"
	"runtime/debug"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// PanicError is a recovered panic, with the stack of the goroutine in which it began.
type PanicError struct {
	Cause any
	Stack []byte
}

func (p *PanicError) Error() string { return fmt.Sprint(p.Cause) }

// Catch calls task, and returns its error or, if it panics, a [*PanicError].
func Catch(task func() error) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case *PanicError:
			err = cause
		default:
			err = &PanicError{cause, debug.Stack()}
		}
	}()
	return task()
}

// Group is an [errgroup.Group] that hands a task's panic to the goroutine that waits.
type Group struct {
	tasks    errgroup.Group
	panicked atomic.Pointer[PanicError]
}

// SetLimit lets at most n tasks run at once.
func (g *Group) SetLimit(n int) { g.tasks.SetLimit(n) }

// Go starts a task.
func (g *Group) Go(task func() error) {
	g.tasks.Go(func() (err error) {
		if p, ok := errors.AsType[*PanicError](Catch(func() error { err = task(); return nil })); ok {
			g.panicked.CompareAndSwap(nil, p)
		}
		return err
	})
}

// Wait waits for every task, and returns the first error. If a task panicked, so does Wait, with a [*PanicError].
func (g *Group) Wait() error {
	err := g.tasks.Wait()
	if p := g.panicked.Load(); p != nil {
		panic(p)
	}
	return err
}
