//go:build !unix

package main

import "os"

// afterExit calls f once an ancestor has ended. Windows lets one wait for any process that can be opened.
func afterExit(pid int, f func()) {
	process, err := os.FindProcess(pid)
	if err != nil {
		return
	}
	if _, err := process.Wait(); err == nil {
		f()
	}
}
