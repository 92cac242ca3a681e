package wire

import (
	"os"
	"syscall"
	"unsafe"
)

// adviseHugePages spares a large slab most of its page faults, which otherwise
// cost more than decoding it.
func adviseHugePages[T any](slab []T) {
	const hugePage = 2 << 20
	data := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(slab))), len(slab)*int(unsafe.Sizeof(slab[0])))
	if len(data) >= hugePage {
		skip := -uintptr(unsafe.Pointer(&data[0])) % uintptr(os.Getpagesize())
		_ = syscall.Madvise(data[skip:], syscall.MADV_HUGEPAGE) // Only advice.
	}
}
