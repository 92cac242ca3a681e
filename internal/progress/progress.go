// Package progress shows on a terminal that long work is going on.
//
//	var meter progress.Meter
//	meter.Show("check", name)
//	defer meter.Stop()
//
// It draws its one line itself: the usual library links net/http, which slows
// the start of every command.
package progress

import (
	"cmp"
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
	status      atomic.Pointer[string]
	stop, ended chan struct{}
}

// Show starts showing the meter, which must be stopped before anything else is printed.
func (m *Meter) Show(command, file string) {
	if fd := int(os.Stderr.Fd()); term.IsTerminal(fd) {
		columns, _, _ := term.GetSize(fd) // 0 if it is not known.
		m.stop, m.ended = make(chan struct{}), make(chan struct{})
		go m.draw(strings.TrimSpace(command+" "+file), cmp.Or(columns, 80))
	}
}

// Set says how much of the work is done. It may be called from any goroutine.
func (m *Meter) Set(done, total int) {
	m.done.Store(int64(ticks * float64(done) / float64(max(total, 1))))
}

// Say shows a few words beside the meter, in the place of the last ones: "120 steps, gap 3e-05".
// It is cheap, and may be called from any goroutine.
func (m *Meter) Say(status string) { m.status.Store(&status) }

// Stop removes the meter from the screen.
func (m *Meter) Stop() {
	if m.stop != nil {
		close(m.stop)
		<-m.ended
		m.stop = nil
	}
}

func (m *Meter) draw(label string, columns int) {
	defer close(m.ended)
	start := time.Now()
	for wait, frame := delay, 0; ; wait, frame = period, frame+1 {
		select {
		case <-m.stop:
			if frame > 0 {
				fmt.Fprintf(os.Stderr, "\r%*s\r", columns-1, "")
			}
			return
		case <-time.After(wait):
		}
		text := line(label, m.state(frame, time.Since(start)), columns)
		// Blanks cover what is left of a longer line.
		fmt.Fprint(os.Stderr, "\r", text, strings.Repeat(" ", columns-1-len(text)))
	}
}

// state returns the part of the line that changes.
func (m *Meter) state(frame int, elapsed time.Duration) string {
	const barWidth = 20
	state := string(`|/-\`[frame%4])
	if done := int(m.done.Load()); done > 0 {
		state = fmt.Sprintf("[%-*s] %3d%%", barWidth, strings.Repeat("=", barWidth*done/ticks), 100*done/ticks)
	}
	if status := m.status.Load(); status != nil {
		state = *status + " " + state
	}
	return fmt.Sprintf(" %s %.0fs", state, elapsed.Seconds())
}

// line is narrower than the terminal, so that a carriage return reaches its start. The label gives way first.
func line(label, state string, columns int) string {
	state = clip(state, columns-1)
	return clip(label, columns-1-len(state)) + state
}

// clip counts bytes, since no letter takes more columns than that.
func clip(text string, columns int) string {
	return strings.ToValidUTF8(text[:min(len(text), columns)], "")
}
