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
	if os.Getenv("GOGC") == "" {
		pace(0)
		startOnHugePages()
	}
}

// pace lets the heap grow by a tenth, or by a fixed amount if that is more, and
// runs again after the next collection.
func pace(heap uint64) {
	const leastGrowth, leastPercent, firstPercent = 16 << 20, 10, 800
	debug.SetGCPercent(int(min(max(100*leastGrowth/(heap+1), leastPercent), firstPercent)))
	runtime.AddCleanup(new([32]byte), func(struct{}) {
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		pace(stats.HeapAlloc)
	}, struct{}{})
}
