package progress

import (
	"testing"
	"time"
)

func TestLineFitsTheTerminal(t *testing.T) {
	for _, c := range []struct {
		label, status string
		done, columns int
		want          string
	}{
		{"check run", "", 0, 80, "check run / 3s"},
		{"audit run", "", 500, 80, "audit run [==========          ]  50% 3s"},
		{"audit a-long-name", "", 1000, 40, "audit a- [====================] 100% 3s"},
		{"check 日本語", "", 0, 16, "check 日 / 3s"},
		{"audit run", "", 500, 5, " [=="},
		{"solve", "12 steps, gap 0.5", 0, 80, "solve 12 steps, gap 0.5 / 3s"},
		{"solve", "12 steps, gap 0.5", 0, 20, " 12 steps, gap 0.5 "},
	} {
		var m Meter
		m.Set(c.done, ticks)
		if c.status != "" {
			m.Say(c.status)
		}
		if got := line(c.label, m.state(1, 3*time.Second), c.columns); got != c.want {
			t.Errorf("in %d columns: got %q, want %q", c.columns, got, c.want)
		}
	}
}
