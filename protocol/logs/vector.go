package logs

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"certverify/internal/plaintext"
	"certverify/protocol"
	"certverify/protocol/internal/wire"
)

var errAbbreviated = wire.Hinted("log x.tolist(), which is never shortened and has every digit",
	`the vector is abbreviated with "...", so some of its numbers are lost`)

// constructors are the words that may stand before a bracket without changing the numbers in it.
var constructors = []string{
	"", "array", "tensor", "matrix", "c", "float", "float64", "float32", "float16", "int64", "int32",
}

// isBracketed reports whether a cell is for eachEntry. A spreadsheet's (0.5) is not, since it is negative.
func isBracketed(cell string) bool {
	last := len(cell) - 1
	return last > 0 && (cell[last] == ']' || cell[last] == ')' && (cell[0] != '(' || strings.Contains(cell, ",")))
}

// eachEntry visits the numbers of a vector as programs print it: [1. 2.], [1, 2], (1, 2),
// array([1., 2.], dtype=float32) or [np.float64(1), np.float64(2)]. Nested ones are flattened.
func eachEntry(cell string, visit func(entry string) error) error {
	depth, entries, commas, afterComma, spaced := 0, 0, false, false, false
	for at := 0; at < len(cell); at++ {
		start := at
		for at < len(cell)-1 && !endsEntry[cell[at]] {
			at++
		}
		word, next := cell[start:at], cell[at]
		switch {
		case depth == 0 && start > 0:
			return notVector(cell)
		case next == '[' || next == '(':
			if !isConstructor(word) {
				return notVector(cell)
			}
			depth++
		case next == '=': // A keyword such as dtype comes after the numbers, so skip the rest of its call.
			size := plaintext.ClosingBracket(cell[at:], '(', ')')
			if size < 0 {
				return notVector(cell)
			}
			at, next = at+size, ')'
		case word == "..." || word == "…":
			return errAbbreviated
		case word != "":
			spaced, afterComma = spaced || entries > 0 && !afterComma, false
			entries++
			if err := visit(unquoted(word)); err != nil {
				return fmt.Errorf("entry %d: %w", entries, err)
			}
		}
		switch next {
		case ']', ')':
			depth--
		case ',':
			commas, afterComma = true, true
		}
	}
	switch {
	case depth != 0:
		return notVector(cell)
	case commas && spaced:
		const hint = "write decimal points in a vector"
		return protocol.WithHint(errors.New("only some entries are parted by commas, so these may mark decimals"), hint)
	}
	return nil
}

// isTooLong counts a vector's entries before any memory is spent on them.
func isTooLong(cell string, most int) bool {
	if len(cell) < 2*most { // An entry takes two bytes at least.
		return false
	}
	entries := 0
	for i := 1; i < len(cell); i++ {
		if endsEntry[cell[i]] && !endsEntry[cell[i-1]] {
			entries++
		}
	}
	return entries > most
}

func unquoted(word string) string {
	if last := len(word) - 1; last > 0 && word[0] == word[last] && (word[0] == '"' || word[0] == '\'') {
		return word[1:last]
	}
	return word
}

func isConstructor(word string) bool {
	name := strings.TrimPrefix(strings.TrimPrefix(word, "np."), "numpy.")
	return slices.Contains(constructors, strings.ToLower(name))
}

var endsEntry = func() (table [256]bool) {
	for _, c := range " \t\r\n,;=[]()" {
		table[c] = true
	}
	return table
}()

func notVector(cell string) error { return fmt.Errorf("%.40q is neither a number nor a vector", cell) }
