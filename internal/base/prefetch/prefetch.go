// Package prefetch shortens the wait for memory, mostly by asking for it before it is needed. That changes no result.
// A large world does not fit in the processor's caches, and a fish is quicker judged than fetched.
package prefetch

import "unsafe"

// Item asks for a thing that is no longer than a cache line.
func Item[T any](item *T) { ends(unsafe.Pointer(item), unsafe.Sizeof(*item)-4) }

// Slice asks for all of a short slice.
func Slice[T any](items []T) { lines(unsafe.SliceData(bytesOf(items)), len(bytesOf(items))) }

func bytesOf[T any](items []T) []byte {
	var item T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(items))), uintptr(len(items))*unsafe.Sizeof(item))
}

// Queue holds long slices, to be asked for a piece at a time between other work. Asked for at once, they would hold that up.
type Queue struct {
	waiting [][]byte
	done    int
}

// Clear empties the queue.
func (q *Queue) Clear() { q.waiting, q.done = q.waiting[:0], 0 }

// Add puts a slice at the end of a queue.
func Add[T any](q *Queue, items []T) { q.waiting = append(q.waiting, bytesOf(items)) }

// Step asks for the next piece.
func (q *Queue) Step() {
	const pieceBytes = 2560
	if q.done == len(q.waiting) {
		return
	}
	rest := &q.waiting[q.done]
	n := min(len(*rest), pieceBytes)
	Slice((*rest)[:n])
	if n == len(*rest) {
		q.done++
	} else {
		*rest = (*rest)[n:]
	}
}
