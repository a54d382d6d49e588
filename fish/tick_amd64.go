//go:build !purego

package fish

import "golang.org/x/sys/cpu"

var hasVectors = cpu.X86.HasAVX2
