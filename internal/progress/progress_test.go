package progress

import (
	"testing"
	"time"
)

func TestLineFitsTheTerminal(t *testing.T) {
	for _, c := range []struct {
		label         string
		done, columns int
		want          string
	}{
		{"check run", 0, 80, "check run / 3s"},
		{"audit run", 500, 80, "audit run [==========          ]  50% 3s"},
		{"audit a-long-name", 1000, 40, "audit a- [====================] 100% 3s"},
		{"check 日本語", 0, 16, "check 日 / 3s"},
		{"audit run", 500, 5, " [=="},
	} {
		if got := line(c.label, 1, c.done, 3*time.Second, c.columns); got != c.want {
			t.Errorf("in %d columns: got %q, want %q", c.columns, got, c.want)
		}
	}
}
