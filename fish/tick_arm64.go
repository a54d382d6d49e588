//go:build !purego

package fish

// Every arm64 processor has NEON.
const hasVectors = true
