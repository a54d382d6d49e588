package prefetch

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// LargePages makes a slice that the system is asked to keep in large pages, which the processor finds sooner.
func LargePages[T any](n int) []T {
	const largePage = 2 << 20
	items := make([]T, n)
	if bytes := bytesOf(items); len(bytes) > largePage {
		page := uintptr(os.Getpagesize())
		_ = unix.Madvise(bytes[-uintptr(unsafe.Pointer(&bytes[0]))%page:], unix.MADV_HUGEPAGE) // a refusal costs only time
	}
	return items
}
