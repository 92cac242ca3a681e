package main

import (
	"os"
	"runtime"
	"runtime/debug"
)

// tuneMemory suits the collector to a heap that is mostly one file's numbers, which
// stay live and cost nothing to scan: it waits until the heap is large, and then
// keeps it close to their size. A GOGC of the user's own is left alone.
func tuneMemory() {
	const (
		firstPercent = 800 // Of the runtime's least heap, 4 MB.
		laterPercent = 10
		// headroom counts as live without being touched, which spares a small heap constant collection.
		headroom = 64 << 20
	)
	if os.Getenv("GOGC") != "" {
		return
	}
	debug.SetGCPercent(firstPercent)
	runtime.AddCleanup(new([32]byte), func(struct{}) {
		reserved = append(reserved, make([]byte, headroom))
		debug.SetGCPercent(laterPercent)
	}, struct{}{})
	startOnHugePages()
}

// reserved keeps alive address space that is never touched.
var reserved [][]byte
