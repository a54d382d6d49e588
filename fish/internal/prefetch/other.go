//go:build (!amd64 && !arm64) || purego

package prefetch

import "unsafe"

// Pair does nothing here.
func Pair(_, _ unsafe.Pointer) {}

// Range does nothing here.
func Range(unsafe.Pointer, uintptr) {}
