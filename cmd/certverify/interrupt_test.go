package main

import (
	"os"
	"os/exec"
	"runtime"
	"testing"
	"time"
)

func TestWorkEndsWhenTheCallingOracleIsGone(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a process that has been waited for cannot be opened")
	}
	dead := exec.Command("certverify", "--version")
	if err := dead.Run(); err != nil {
		t.Fatal(err)
	}
	parent = dead.Process.Pid
	answersEnded := make(chan struct{})
	ctx := whileCallerLives(t.Context(), answersEnded)
	select {
	case <-ctx.Done():
		t.Fatal("it ended while answers could still come")
	case <-time.After(300 * time.Millisecond):
	}
	close(answersEnded)
	<-ctx.Done()
	parent = os.Getppid()
}
