// Package audience knows who reads the messages: somebody at a shell, or a user of the Python package,
// who gave keywords in the place of flags and may never have seen a file.
//
//	hint := "raise " + audience.Option("max-calls")
//
// Like a locale, it is set once for the whole process. No bound depends on it.
package audience

import (
	"encoding/json"
	"fmt"
	"strings"

	"certverify/protocol"
)

// Variable names the environment variable in which the Python package describes its call, as a Caller in JSON.
const Variable = "CERTVERIFY_CALLER"

// A Caller is a call from Python.
type Caller struct {
	// PID is its process.
	PID int `json:"pid"`
	// Title names the problem in the place of a file.
	Title string `json:"title"`
	// Objective says in a line what is minimized.
	Objective string `json:"objective"`
	// HasFile says that the user named the file, rather than the package writing one.
	HasFile bool `json:"has_file"`
	// Ours says that the package wrote the oracle or the model, so that the user cannot mend it.
	Ours bool `json:"ours"`
}

// caller is nil for a shell.
var caller *Caller

// Set takes the value of Variable. Anything but a Caller stands for a shell.
func Set(description string) {
	caller = nil
	if json.Unmarshal([]byte(description), &caller) != nil {
		caller = nil
	}
}

// Python returns the call from Python, or nothing for a shell.
func Python() (c Caller, ok bool) {
	if caller == nil {
		return Caller{}, false
	}
	return *caller, true
}

// IsPython reports whether the reader is in Python.
func IsPython() bool { return caller != nil }

// HasFile reports whether the reader knows the problem as a file, with its steps.
func HasFile() bool { return caller == nil || caller.HasFile }

// OwnsOracle reports whether the reader wrote the oracle, and so can doubt and change it.
func OwnsOracle() bool { return caller == nil || !caller.Ours }

// Choose returns the text for a shell, or that for Python.
func Choose(shell, python string) string {
	if IsPython() {
		return python
	}
	return shell
}

// ByFile returns the text for a reader who has a file, or that for one who has none.
func ByFile(with, without string) string {
	if HasFile() {
		return with
	}
	return without
}

// Option names a flag, given without its dashes: --max-calls, or max_calls.
func Option(flag string) string { return Choose("--"+flag, strings.ReplaceAll(flag, "-", "_")) }

// Setting writes a flag with a number: --reach 1e6, or reach=1e6.
func Setting(flag, number string) string { return Option(flag) + Choose(" ", "=") + number }

// Choice writes a flag with a word: --point best, or point="best".
func Choice(flag, word string) string { return Setting(flag, Choose(word, `"`+word+`"`)) }

// Step names step t of a run. Without a file, it is one of the points that the search tried.
func Step(t int) string { return fmt.Sprint(ByFile("step ", "trial point "), t) }

// StepOf is Step, but for a reader with no file it knows the step of the answer.
func StepOf(p *protocol.Protocol, t int) string {
	if !HasFile() && p.End != nil && p.End.Solution == t {
		return Answer()
	}
	return Step(t)
}

// Steps names all the steps of a run.
func Steps() string { return ByFile("steps", "trial points") }

// Answer names the point that is judged.
func Answer() string { return Choose("the answer", "your answer") }

// Problem names what states the problem.
func Problem() string { return ByFile("the file", "your problem") }

// Oracle names what gives the values and the gradients.
func Oracle() string {
	if !OwnsOracle() {
		return "the objective"
	}
	return ByFile("the oracle", "your function")
}

// Variables names the first few of some coordinates, which count from 1. Names may be nil.
func Variables(names []string, coordinates []int) string {
	const few = 5
	var words []string
	for _, k := range coordinates[:min(few, len(coordinates))] {
		if len(names) > 0 {
			words = append(words, fmt.Sprintf("%.100q", names[k-1]))
		} else {
			words = append(words, Choose(fmt.Sprint(k), fmt.Sprintf("x[%d]", k-1)))
		}
	}
	text := strings.Join(words, ", ")
	if more := len(coordinates) - few; more > 0 {
		text += fmt.Sprintf(" and %d more", more)
	}
	switch {
	case len(names) == 0 && IsPython():
		return text
	case len(coordinates) == 1:
		return "variable " + text
	}
	return "variables " + text
}
