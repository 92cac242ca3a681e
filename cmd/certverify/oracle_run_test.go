package main

import "testing"

func TestTheProgressLineRoundsABoundOutwards(t *testing.T) {
	for want, got := range map[string]string{
		", gap at least 0.045": gapText("at least", 0.04587),
		", gap at most 0.046":  gapText("at most", 0.04512),
		"":                     gapText("at least", 0),
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
