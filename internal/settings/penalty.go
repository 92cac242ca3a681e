package settings

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"certverify/internal/jsonread"
	"certverify/protocol"
	"certverify/protocol/model/solution"
)

// Penalty reads the weights of a penalty: one number for every coordinate, or
// "@FILE" for a file of numbers in the order of the variables. Errors start with the text.
func Penalty(text string) (*protocol.Coordinates, error) {
	weights, err := parsePenalty(text)
	if k := slices.IndexFunc(weights, func(v float64) bool { return v < 0 }); err == nil && k >= 0 {
		err = fmt.Errorf("entry %d: %v is negative", k+1, weights[k])
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", text, err)
	}
	return &weights, nil
}

func parsePenalty(text string) (protocol.Coordinates, error) {
	if name, isFile := strings.CutPrefix(text, "@"); isFile {
		return readWeights(name)
	}
	weight, err := jsonread.Value{Text: text}.Number()
	return protocol.Coordinates{weight}, protocol.WithHint(err, "write one number, or @FILE for a vector")
}

func readWeights(name string) (protocol.Coordinates, error) {
	weights, err := solution.File(name, solution.Variables{FromFile: true})
	switch {
	case err != nil:
		return nil, errors.Unwrap(err) // Without the name, which the caller gives.
	case weights.Names != nil: // The problem is read later, so they could not be matched.
		const hint = "give the numbers alone, in the order of the variables"
		return nil, protocol.WithHint(errors.New("the weights of a penalty cannot go by name"), hint)
	}
	return weights.X, nil
}
