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
		fmt.Fprint(os.Stderr, "\r", line(label, frame, int(m.done.Load()), time.Since(start), columns))
	}
}

// line is narrower than the terminal, so that a carriage return reaches its start.
func line(label string, frame, done int, elapsed time.Duration, columns int) string {
	const barWidth = 20
	state := string(`|/-\`[frame%4])
	if done > 0 {
		state = fmt.Sprintf("[%-*s] %3d%%", barWidth, strings.Repeat("=", barWidth*done/ticks), 100*done/ticks)
	}
	state = fmt.Sprintf(" %s %.0fs", state, elapsed.Seconds())
	// No letter takes more columns than bytes.
	label = strings.ToValidUTF8(label[:min(len(label), max(0, columns-1-len(state)))], "")
	return label + state[:min(len(state), columns-1)]
}
