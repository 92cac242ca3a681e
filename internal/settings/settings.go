// Package settings reads what a user writes by hand: a policy file, a domain and a penalty.
package settings

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"certverify/internal/jsonread"
	"certverify/protocol"
	"certverify/verify"
)

// Policy reads a policy file.
func Policy(name string) (*verify.Policy, error) {
	policy := new(verify.Policy)
	err := readJSON(name, policy)
	if err == nil {
		err = policy.Validate()
	}
	if err != nil {
		return nil, fmt.Errorf("policy %s: %w", name, err)
	}
	return policy, nil
}

// Domain reads "all", "ball:R", "box:LO:HI" with "-inf" or "inf" for an open side,
// or "@FILE" for a file with a header's domain in JSON.
func Domain(text string) (*protocol.Domain, error) {
	d, err := parseDomain(text)
	if err == nil {
		err = d.Validate(max(1, len(d.Lower), len(d.Upper), len(d.Center)))
	}
	if err != nil {
		return nil, fmt.Errorf("--domain %s: %w", text, err)
	}
	return &d, nil
}

func parseDomain(text string) (d protocol.Domain, err error) {
	if name, isFile := strings.CutPrefix(text, "@"); isFile {
		err = readJSON(name, &d)
		return d, err
	}
	words := strings.Split(text, ":")
	numbers := make([]float64, len(words)-1)
	for i, word := range words[1:] {
		if numbers[i], err = strconv.ParseFloat(word, 64); err != nil {
			return d, fmt.Errorf("%q is not a number", word)
		}
	}
	switch {
	case text == "all":
		return protocol.Everywhere(), nil
	case words[0] == string(protocol.KindBall) && len(numbers) == 1:
		return protocol.Ball(numbers[0]), nil
	case words[0] == string(protocol.KindBox) && len(numbers) == 2:
		return protocol.Box(numbers[0], numbers[1]), nil
	}
	const hint = "write all, ball:R, box:LO:HI (a side may be -inf or inf) or @FILE"
	return d, protocol.WithHint(errors.New("not a domain"), hint)
}

// Penalty reads the weights of a penalty: one number for every coordinate, or "@FILE"
// for a file with a number on each line or a JSON array. Errors start with the text.
func Penalty(text string) (*protocol.Coordinates, error) {
	weights, err := parsePenalty(text)
	if k := slices.IndexFunc(weights, func(v float64) bool { return v < 0 }); err == nil && k >= 0 {
		err = fmt.Errorf("entry %d: %v is negative", k+1, weights[k])
	}
	if err == nil && len(weights) == 0 {
		err = errors.New("holds no number")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", text, err)
	}
	return &weights, nil
}

func parsePenalty(text string) (weights protocol.Coordinates, err error) {
	name, isFile := strings.CutPrefix(text, "@")
	if !isFile {
		weight, err := jsonread.Value{Text: text}.Number()
		return protocol.Coordinates{weight}, protocol.WithHint(err, "write one number, or @FILE for a vector")
	}
	if text, err = readText(name); err != nil {
		return nil, err
	}
	if strings.HasPrefix(strings.TrimSpace(text), "[") {
		err = decodeText(text, &weights)
		return weights, err
	}
	for i, line := range strings.Split(text, "\n") {
		line, _, _ = strings.Cut(line, "#") // numpy.savetxt writes its header as a comment.
		for word := range strings.FieldsSeq(line) {
			weight, err := jsonread.Value{Text: word}.Number()
			if err != nil {
				const hint = "write one number on each line, with a decimal point, or a JSON array"
				return nil, protocol.WithHint(fmt.Errorf("line %d: %w", i+1, err), hint)
			}
			weights = append(weights, weight)
		}
	}
	return weights, nil
}
