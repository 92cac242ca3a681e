package main

// This file ends the work when nobody is waiting for it any more.

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	"certverify/internal/audience"
)

// parent is the process that started this one.
var parent = os.Getppid()

// untilInterrupted returns a context that ends with Ctrl-C, a signal to stop, or the death of a Python caller.
// The death of any other parent does not count, since a shell may leave the program to run in the background.
func untilInterrupted() context.Context {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // nohup ignores it.
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	context.AfterFunc(ctx, stop) // A second Ctrl-C ends the program at once.
	if caller, _ := audience.Python(); caller.PID > 0 {
		go afterExit(caller.PID, func() { abandon(stop) })
	}
	return ctx
}

// abandon ends the work of a caller that has died. Nobody is left to press Ctrl-C
// again, so the program exits even if the work does not end, after time to write a run.
func abandon(cancel context.CancelFunc) {
	const grace = 2 * time.Second
	cancel()
	time.Sleep(grace)
	os.Exit(2)
}

// whileCallerLives is for a caller that is the oracle. Its context ends once the answers have ended and the parent
// has died. Neither is enough: a caller may close its pipe after the last answer, and the parent may be a mere shell.
func whileCallerLives(ctx context.Context, answersEnded <-chan struct{}) context.Context {
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		<-answersEnded
		afterExit(parent, func() { abandon(cancel) })
	}()
	return ctx
}
