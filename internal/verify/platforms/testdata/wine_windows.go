package atomicfs

import _ "unsafe" // for go:linkname

// Wine 8 lacks the call by which Go deletes files on Windows 10, and refuses it with a status
// that Go does not expect. This makes Go use the older call, as it does on a FAT32 disk.
//
//go:linkname deleteTheOlderWay internal/syscall/windows.TestDeleteatFallback
var deleteTheOlderWay bool

func init() { deleteTheOlderWay = true }
