package oracle

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"certverify/protocol"
)

const form = `an answer is one line such as {"productive":true,"f":1.5,"e":[0.5,-2]}`

// parse reads the answer for x. It goes key by key, because json.Unmarshal
// ignores case, lets the last of two keys win, and reads null as 0.
func parse(line []byte, x []float64) (protocol.Step, error) {
	step := protocol.Step{X: slices.Clone(x)}
	if line[0] != '{' || !json.Valid(line) {
		if lower := bytes.ToLower(line); line[0] == '{' && (bytes.Contains(lower, []byte("nan")) || bytes.Contains(lower, []byte("inf"))) {
			return step, errors.New("NaN and Infinity are not finite numbers; hint: where the objective is undefined, answer with a separator")
		}
		return step, errors.New("that is not a JSON object; hint: " + form + "; other output belongs on standard error")
	}
	decoder := json.NewDecoder(bytes.NewReader(line))
	_, err := decoder.Token()
	var seen []string
	for err == nil && decoder.More() {
		token, _ := decoder.Token() // Decode repeats any error.
		key, _ := token.(string)
		var value json.RawMessage
		if err = decoder.Decode(&value); err == nil {
			err = set(&step, key, value)
		}
		if slices.Contains(seen, key) {
			err = errors.New("is repeated")
		}
		if seen = append(seen, key); err != nil {
			err = fmt.Errorf("key %.40q: %w", key, err)
		}
	}
	for _, key := range []string{"productive", "e"} {
		if err == nil && !slices.Contains(seen, key) {
			err = fmt.Errorf("key %q is missing; hint: %s", key, form)
		}
	}
	if err != nil {
		return step, err
	}
	return step, (&protocol.Header{Dim: len(x)}).ValidateStep(&step)
}

func set(step *protocol.Step, key string, value []byte) (err error) {
	switch key {
	case "productive":
		i := slices.Index([]string{"false", "0", "true", "1"}, string(value))
		if step.Productive = i >= 2; i < 0 {
			err = fmt.Errorf("expected true or false, found %s", excerpt(value))
		}
	case "f":
		step.F = new(0.0)
		*step.F, err = number(value)
	case "delta":
		step.Delta = new(0.0)
		*step.Delta, err = number(value)
	case "e":
		step.E, err = vector(value)
	case "u":
		step.U, err = vector(value)
	default:
		err = errors.New(`is unknown; hint: the keys are "productive", "e", "f", "delta" and "u"`)
	}
	return err
}

func number(value []byte) (float64, error) {
	v, err := strconv.ParseFloat(string(bytes.TrimSpace(value)), 64)
	if err != nil {
		return 0, fmt.Errorf("expected a finite number, found %s", excerpt(value))
	}
	return v, nil
}

// vector reads valid JSON. Any entry but a number fails, so it may split at commas.
func vector(value []byte) ([]float64, error) {
	if value[0] != '[' {
		return nil, fmt.Errorf("expected an array of numbers, found %s", excerpt(value))
	}
	var numbers []float64
	entries := bytes.TrimSpace(value[1 : len(value)-1])
	if len(entries) == 0 {
		return nil, nil
	}
	for entry := range bytes.SplitSeq(entries, []byte(",")) {
		v, err := number(entry)
		if err != nil {
			return nil, fmt.Errorf("entry %d: %w", len(numbers)+1, err)
		}
		numbers = append(numbers, v)
	}
	return numbers, nil
}

// excerpt quotes the start of a program's text.
func excerpt(text []byte) string {
	const shown = 60
	if len(text) > shown {
		return fmt.Sprintf("%#q...", text[:shown])
	}
	return fmt.Sprintf("%#q", text)
}
