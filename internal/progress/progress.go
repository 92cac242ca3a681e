// Package progress shows on a terminal that long work is going on.
//
// It draws its one line itself: the usual library links net/http, which slows
// the start of every command.
package progress

import (
	"fmt"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/term"
)

const (
	// delay keeps quick work silent.
	delay  = 500 * time.Millisecond
	period = 100 * time.Millisecond
	ticks  = 1000
)

// A Meter is a spinner on standard error, or a bar once it is told a share. It
// shows nothing unless that is a terminal.
type Meter struct {
	done        atomic.Int64
	stop, ended chan struct{}
}

// Start returns a meter that is being shown.
func Start(label string) *Meter {
	m := new(Meter)
	m.Show(label)
	return m
}

// Show starts showing the meter, which must be stopped before anything else is printed.
func (m *Meter) Show(label string) {
	if term.IsTerminal(int(os.Stderr.Fd())) {
		m.stop, m.ended = make(chan struct{}), make(chan struct{})
		go m.draw(label)
	}
}

// Set says how much of the work is done. It may be called from any goroutine.
func (m *Meter) Set(done, total int) {
	m.done.Store(int64(ticks * float64(done) / float64(max(total, 1))))
}

// Stop removes the meter from the screen.
func (m *Meter) Stop() {
	if m.stop != nil {
		close(m.stop)
		<-m.ended
		m.stop = nil
	}
}

// draw keeps to one line of a narrow terminal, so that a carriage return reaches its start.
func (m *Meter) draw(label string) {
	const barWidth, labelWidth = 20, 40
	defer close(m.ended)
	start, line := time.Now(), ""
	for wait, frame := delay, 0; ; wait, frame = period, frame+1 {
		select {
		case <-m.stop:
			if line != "" {
				fmt.Fprintf(os.Stderr, "\r%*s\r", len(line), "")
			}
			return
		case <-time.After(wait):
		}
		state := string(`|/-\`[frame%4])
		if done := int(m.done.Load()); done > 0 {
			state = fmt.Sprintf("[%-*s] %3d%%", barWidth, strings.Repeat("=", barWidth*done/ticks), 100*done/ticks)
		}
		line = fmt.Sprintf("%.*s %s %.0fs", labelWidth, label, state, time.Since(start).Seconds())
		fmt.Fprint(os.Stderr, "\r", line)
	}
}
