//go:build unix

package main

import (
	"errors"
	"os"
	"syscall"
	"time"
)

// afterExit calls f once an ancestor has ended. Only its own parent can wait for a process, so this polls.
// A dead process keeps its number until it is reaped, but its children get a new parent at once.
func afterExit(pid int, f func()) {
	const period = 100 * time.Millisecond
	for range time.Tick(period) {
		orphaned := pid == parent && os.Getppid() != parent
		if orphaned || errors.Is(syscall.Kill(pid, 0), syscall.ESRCH) {
			f()
			return
		}
	}
}
