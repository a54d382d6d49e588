package parallel

import (
	"errors"
	"slices"
	"sync/atomic"
	"testing"
	"time"
)

func TestATeamDoesEachJobOnceAndNoThreadTwoAtATime(t *testing.T) {
	for threads := range 5 {
		team := NewTeam(threads)
		busy := make([]atomic.Bool, team.Threads())
		for jobs := range 200 {
			if jobs%50 == 0 {
				time.Sleep(time.Millisecond) // so that its goroutines end, and are started again
			}
			done := make([]int, jobs)
			team.Do(jobs, func(thread, job int) {
				if busy[thread].Swap(true) {
					t.Errorf("thread %d has two jobs", thread)
				}
				done[job]++
				busy[thread].Store(false)
			})
			if !slices.Equal(done, slices.Repeat([]int{1}, jobs)) {
				t.Fatalf("%d threads did the jobs %v times", threads, done)
			}
		}
	}
}

func TestATeamHandsAPanicToItsCaller(t *testing.T) {
	err := Catch(func() error {
		NewTeam(3).Do(30, func(_, job int) {
			if job == 25 {
				panic("a bug")
			}
		})
		return nil
	})
	if p, ok := errors.AsType[*PanicError](err); !ok || p.Cause != "a bug" {
		t.Errorf("got %v", err)
	}
}
