package parallel

import (
	"errors"
	"runtime"
	"sync/atomic"
	"time"
)

// Team does round after round of short, numbered jobs. Waking a processor can take as long as
// a round, so its goroutines stay awake for a moment after each. It needs no closing.
type Team struct {
	current atomic.Pointer[round]
	awake   []atomic.Bool // by thread
}

// NewTeam returns a team of so many threads, of which the caller is the first.
func NewTeam(threads int) *Team { return &Team{awake: make([]atomic.Bool, max(threads, 1))} }

// Threads returns the size of the team.
func (t *Team) Threads() int { return len(t.awake) }

type round struct {
	jobs     int
	do       func(thread, job int)
	shares   []share // by thread
	left     atomic.Int64
	panicked atomic.Pointer[PanicError]
}

type share struct {
	taken atomic.Int64
	_     [56]byte // a cache line each
}

// Do returns when every job is done. If one panicked, so does Do, with a [*PanicError].
// It is for one goroutine at a time.
func (t *Team) Do(jobs int, do func(thread, job int)) {
	if t.Threads() == 1 {
		for job := range jobs {
			do(0, job)
		}
		return
	}
	r := &round{jobs: jobs, do: do, shares: make([]share, t.Threads())}
	r.left.Store(int64(jobs))
	t.current.Store(r)
	for thread := 1; thread < t.Threads(); thread++ {
		if t.awake[thread].CompareAndSwap(false, true) {
			go t.help(thread)
		}
	}
	for r.work(0); r.left.Load() > 0; {
		runtime.Gosched()
	}
	if p := r.panicked.Load(); p != nil {
		panic(p)
	}
}

// help may miss a round that begins just as it gives up. The others then do its share.
func (t *Team) help(thread int) {
	const patience = 500 * time.Microsecond
	defer t.awake[thread].Store(false)
	var last *round
	for idle := time.Now(); last == nil || time.Since(idle) < patience; runtime.Gosched() {
		if r := t.current.Load(); r != last {
			r.work(thread)
			last, idle = r, time.Now()
		}
	}
}

// work does a thread's own share, in order, whose data its cache may still hold. It then helps with the others'.
func (r *round) work(thread int) {
	threads, done := len(r.shares), int64(0)
	for k := range threads {
		k = (thread + k) % threads
		first, last := k*r.jobs/threads, (k+1)*r.jobs/threads
		for ; ; done++ {
			job := first + int(r.shares[k].taken.Add(1)) - 1
			if job >= last {
				break
			}
			if p, ok := errors.AsType[*PanicError](Catch(func() error { r.do(thread, job); return nil })); ok {
				r.panicked.CompareAndSwap(nil, p)
			}
		}
	}
	r.left.Add(-done)
}
