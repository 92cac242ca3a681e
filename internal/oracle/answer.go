package oracle

import (
	"errors"
	"fmt"
	"slices"

	"certverify/internal/jsonread"
	"certverify/protocol"
)

const form = `an answer is one line such as {"productive":true,"f":1.5,"e":[0.5,-2]}`

var answerKeys = []string{"productive", "e", "f", "delta", "u"}

// parse reads the answer for x.
func parse(line []byte, x []float64) (protocol.Step, error) {
	step := protocol.Step{X: slices.Clone(x)}
	answer, err := jsonread.Parse(string(line))
	if err != nil || !answer.IsObject() {
		hint := form + "; other output belongs on standard error"
		return step, protocol.WithHint(errors.New("that is not a JSON object"), hint)
	}
	var seen []string
	err = answer.Fields(answerKeys, func(key string, value jsonread.Value) error {
		seen = append(seen, key)
		return set(&step, key, value)
	})
	if fault, ok := errors.AsType[*protocol.Error](err); ok { // Its place, line 1, says nothing.
		return step, fmt.Errorf("key %q: %w", fault.Key, fault.Err)
	}
	for _, key := range []string{"productive", "e"} {
		if !slices.Contains(seen, key) {
			return step, protocol.WithHint(fmt.Errorf("key %q is missing", key), form)
		}
	}
	return step, (&protocol.Header{Dim: len(x)}).ValidateStep(&step)
}

func set(step *protocol.Step, key string, value jsonread.Value) (err error) {
	switch key {
	case "productive":
		step.Productive, err = flag(value)
	case "f":
		step.F = new(0.0)
		*step.F, err = number(value)
	case "delta":
		step.Delta = new(0.0)
		*step.Delta, err = number(value)
	case "e":
		step.E, err = value.Numbers(number)
	case "u":
		step.U, err = value.Numbers(number)
	}
	return err
}

func flag(value jsonread.Value) (bool, error) {
	switch value.Text {
	case "true", "1":
		return true, nil
	case "false", "0":
		return false, nil
	}
	return false, value.Mismatch("true or false")
}

func number(value jsonread.Value) (float64, error) {
	v, err := value.Number()
	return v, protocol.WithHint(err, "where the objective is undefined, answer with a separator")
}

// excerpt quotes the start of a program's text.
func excerpt(text []byte) string {
	const shown = 60
	if len(text) > shown {
		return fmt.Sprintf("%#q...", text[:shown])
	}
	return fmt.Sprintf("%#q", text)
}
