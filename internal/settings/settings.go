// Package settings reads what a user writes by hand: a policy file, a domain and a penalty.
package settings

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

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
