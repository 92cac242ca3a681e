package main

import (
	"syscall"
	"unsafe"
)

// startOnHugePages has the next 4 MB of heap backed by two huge pages in the place
// of a thousand small ones, whose faults are a fifth of a small file's check. The
// runtime maps its heap in aligned chunks and fills them in order, so this skips to the
// start of the next. If that ever changes, the advice is merely lost.
func startOnHugePages() {
	const chunk, large = 4 << 20, 128 << 10
	end := func(size uintptr) uintptr {
		block := make([]byte, size)
		reserved = append(reserved, block)
		return uintptr(unsafe.Pointer(&block[0])) + size
	}
	next := end(large)
	next = end(-next%chunk + large)
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, next-next%chunk, chunk, syscall.MADV_HUGEPAGE)
}

// reserved keeps the skipped address space, which is never touched, from being reused.
var reserved [][]byte
