package main

import (
	"errors"
	"fmt"
	"os"

	"certverify/internal/present"
)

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
	_, err = file.WriteString(present.StepSummary(outcomes))
	return errors.Join(err, file.Close())
}
