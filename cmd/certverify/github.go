package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"certverify/internal/present"
)

// summaryLimit is the size past which GitHub drops the whole summary of a step.
const summaryLimit = 1 << 20

func underGitHub() bool { return os.Getenv("GITHUB_ACTIONS") == "true" }

// annotateForGitHub uses standard error: the runner reads both streams, and standard output may be JSON.
func annotateForGitHub(o *present.Outcome) {
	if underGitHub() {
		fmt.Fprint(os.Stderr, present.Annotations(o))
	}
}

// summarizeForGitHub adds a table to the summary of the job's step.
func summarizeForGitHub(outcomes []*present.Outcome) error {
	name := os.Getenv("GITHUB_STEP_SUMMARY")
	if name == "" || !underGitHub() {
		return nil
	}
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	used, err := file.Seek(0, io.SeekEnd)
	if err != nil { // A pipe, say, which has no size.
		used = 0
	}
	_, err = file.WriteString(nextSummary(outcomes, int(summaryLimit-min(used, summaryLimit))))
	return errors.Join(err, file.Close())
}

// nextSummary returns what a run adds to a summary that has so many bytes left. A step may run the
// program in a loop, so each run leaves half of them to the next, and the last quarter is for failures.
func nextSummary(outcomes []*present.Outcome, left int) string {
	text := present.StepSummary(outcomes, left/2)
	if len(text) > left || left < summaryLimit/4 && !slices.ContainsFunc(outcomes, (*present.Outcome).Failed) {
		return ""
	}
	return text
}
