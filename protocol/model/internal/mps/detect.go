package mps

import (
	"bytes"
	"slices"
	"strings"

	"certverify/protocol/internal/wire"
	"certverify/protocol/model/internal/lines"
)

// Detect reports whether a file that starts with head is one for [Read]. So are a malformed
// one, which should get its line, and one in the LP format, which Read refuses by name.
//
// A first word is not enough: a log may have a title, or a column called "name" or "max".
func Detect(head []byte) bool {
	var begun, startsAsLP, afterRows bool
	scanner := lines.NewScanner(bytes.NewReader(head), maxLine)
	for scanner.Scan() {
		line := scanner.Bytes()
		if isComment(line) {
			continue
		}
		if !begun {
			begun = true
			startsAsLP = isLPFormat(line)
		}
		var room [2][]byte
		words := splitWords(room[:0], line)
		switch {
		case startsAsLP && isLPConstraint(line):
			return true
		case afterRows && len(words) > 1 && isRowKind(words[0]):
			return true
		case string(line) == "COLUMNS" || string(line) == "ENDATA":
			return true
		}
		afterRows = len(words) == 1 && is(words[0], "ROWS")
	}
	return false
}

var errLPFormat = wire.Hinted(
	"have the solver write MPS, or convert it with glpsol --lp model.lp --check --wfreemps model.mps, "+
		"which drops the sense",
	"this is the LP format, and only MPS can be read")

// isLPFormat knows the comments and the first words of CPLEX's and lp_solve's LP formats.
func isLPFormat(firstLine []byte) bool {
	text := strings.ToLower(strings.TrimSpace(string(firstLine)))
	senses := []string{"min", "max", "minimize", "maximize", "minimise", "maximise", "minimum", "maximum"}
	word := text
	if end := strings.IndexAny(text, ": \t"); end >= 0 {
		word = text[:end]
	}
	return slices.Contains(senses, word) || strings.HasPrefix(text, `\`) || strings.HasPrefix(text, "/*")
}

func isLPConstraint(line []byte) bool {
	return is(bytes.TrimSpace(line), "Subject To") || is(line, "End") ||
		bytes.Contains(line, []byte("<=")) || bytes.Contains(line, []byte(">="))
}
