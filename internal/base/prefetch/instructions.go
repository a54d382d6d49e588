//go:build (amd64 || arm64) && !purego

package prefetch

import "unsafe"

// Works is false where there is no instruction to ask with.
const Works = true

// ends asks for the cache lines of an address, and of one so many bytes on.
//
//go:noescape
func ends(first unsafe.Pointer, on uintptr)

// lines asks for the cache lines of n bytes, four at a time. It reads nothing, so it may overshoot.
//
//go:noescape
func lines(first *byte, n int)
