package solvers

import "testing"

// KeepOnlyNeededSteps makes every run of a test count as large.
func KeepOnlyNeededSteps(t *testing.T) {
	usual := keptNumbers
	keptNumbers = 0
	t.Cleanup(func() { keptNumbers = usual })
}
