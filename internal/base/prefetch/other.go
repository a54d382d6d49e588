//go:build (!amd64 && !arm64) || purego

package prefetch

import "unsafe"

// Works is false where there is no instruction to ask with.
const Works = false

func ends(unsafe.Pointer, uintptr) {}
func lines(*byte, int)             {}
