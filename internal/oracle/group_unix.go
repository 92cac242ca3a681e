//go:build unix

package oracle

import (
	"os"
	"os/exec"
	"syscall"
)

// isolate gives the program a process group, so that kill reaches its children too.
func isolate(command *exec.Cmd) { command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} }

func kill(process *os.Process) {
	// Both fail only if nothing is left to kill. The program may have left its group.
	_ = syscall.Kill(-process.Pid, syscall.SIGKILL)
	_ = process.Kill()
}
