package main

import (
	"errors"
	"strings"
	"testing"

	"certverify/internal/present"
	"certverify/verify"
)

func TestALoopOfRunsKeepsTheSummaryInBoundsAndShowsALateFailure(t *testing.T) {
	pass := &present.Outcome{File: "good", Result: &verify.Result{Verdict: verify.Bounded}}
	failure := &present.Outcome{File: "bad", Err: errors.New("cut short")}
	var summary strings.Builder
	for _, o := range []*present.Outcome{pass, failure} {
		for range 20_000 {
			summary.WriteString(nextSummary([]*present.Outcome{o}, summaryLimit-summary.Len()))
		}
	}
	if summary.Len() > summaryLimit || !strings.Contains(summary.String(), "| bad | unreadable |") {
		t.Errorf("%d bytes, ending %q", summary.Len(), summary.String()[summary.Len()-200:])
	}
}
