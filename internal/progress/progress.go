// Package progress shows on a terminal that long work is going on.
package progress

import (
	"os"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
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

// draw ignores errors: a meter that cannot be drawn does no harm.
func (m *Meter) draw(label string) {
	defer close(m.ended)
	var bar *progressbar.ProgressBar
	for wait := delay; ; wait = period {
		select {
		case <-m.stop:
			if bar != nil {
				_ = bar.Clear()
			}
			return
		case <-time.After(wait):
		}
		done := m.done.Load()
		if bar == nil {
			bar = newBar(-1, label)
		}
		if done == 0 {
			_ = bar.Add(1)
			continue
		}
		if bar.GetMax() != ticks {
			_ = bar.Clear()
			bar = newBar(ticks, label)
		}
		_ = bar.Set64(min(done, ticks-1))
	}
}

func newBar(total int, label string) *progressbar.ProgressBar {
	return progressbar.NewOptions(total,
		progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetDescription(label),
		progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(true),
		progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionSetWidth(20))
}
