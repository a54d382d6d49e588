//go:build !linux

package prefetch

// LargePages makes a slice. Only Linux can be asked to keep it in large pages.
func LargePages[T any](n int) []T { return make([]T, n) }
