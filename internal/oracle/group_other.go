//go:build !unix

package oracle

import (
	"os"
	"os/exec"
)

func isolate(*exec.Cmd) {}

func kill(process *os.Process) {
	_ = process.Kill() // It fails only if the program has ended.
}
