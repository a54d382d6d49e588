//go:build (amd64 || arm64) && !purego

// Package prefetch asks for memory before it is needed. That changes no result, only the wait.
package prefetch

import "unsafe"

// Pair asks for the cache lines of twelve bytes at each of two addresses.
//
//go:noescape
func Pair(a, b unsafe.Pointer)

// Range asks for the cache lines of so many bytes.
//
//go:noescape
func Range(first unsafe.Pointer, bytes uintptr)
