package present

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"certverify/verify"
)

// manyOutcomes has its failures last, where a table that is cut short would lose them.
func manyOutcomes(passes, failures int) (outcomes []*Outcome) {
	for i := range passes {
		result := &verify.Result{Verdict: verify.Bounded}
		outcomes = append(outcomes, &Outcome{File: fmt.Sprint("good", i), Result: result})
	}
	for i := range failures {
		outcomes = append(outcomes, &Outcome{File: fmt.Sprint("bad", i), Err: errors.New(strings.Repeat("why ", 50))})
	}
	return append(outcomes, &Outcome{File: "worst", Result: &verify.Result{Verdict: verify.Refuted}})
}

func TestStepSummaryFitsAndAccountsForEveryFailure(t *testing.T) {
	const room = 50_000
	for _, c := range []struct {
		passes, failures int
		named, explained bool
	}{{5, 5, true, true}, {20_000, 5, true, true}, {5, 1000, true, false}, {20_000, 20_000, false, false}} {
		text := StepSummary(manyOutcomes(c.passes, c.failures), room)
		rows, explained := strings.Count(text, "| unreadable |"), strings.Contains(text, "why why")
		if len(text) > room || !strings.Contains(text, "---|\n| worst | refuted |") {
			t.Errorf("%+v: %d bytes, starting %.200q", c, len(text), text)
		}
		if (rows == c.failures) != c.named || explained != c.explained {
			t.Errorf("%+v: %d failures are named; explained: %v", c, rows, explained)
		}
		_, leftOut, _ := strings.Cut(text, "Left out")
		if !c.named && !strings.Contains(leftOut, fmt.Sprintf(" %d unreadable", c.failures-rows)) {
			t.Errorf("%+v: %d failures are named, and it ends %q", c, rows, leftOut)
		}
	}
}

func TestStepSummaryCountsEvenWithoutRoom(t *testing.T) {
	if text := StepSummary(manyOutcomes(2, 3), 0); !strings.Contains(text, "2 bounded, 1 refuted, 3 unreadable") {
		t.Error(text)
	}
}
