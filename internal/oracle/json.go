package oracle

import (
	"errors"
	"fmt"

	"certverify/internal/jsonread"
	"certverify/protocol"
)

// readLine reads an answer in JSON.
func readLine(line []byte) reply {
	r := reply{shown: excerpt(line), isAnswer: line[0] == '{'}
	answer, err := jsonread.Parse(string(line))
	if err != nil || !answer.IsObject() {
		hint := form + "; other output belongs on standard error"
		r.err = protocol.WithHint(errors.New("that is not a JSON object"), hint)
		return r
	}
	r.step, r.err = readAnswer(jsonValue{answer})
	return r
}

type jsonValue struct{ jsonread.Value }

func (v jsonValue) fields(known []string, visit func(string, value) error) error {
	if !v.IsObject() {
		return v.Mismatch("an object")
	}
	err := v.Fields(known, func(key string, member jsonread.Value) error { return visit(key, jsonValue{member}) })
	if fault, ok := errors.AsType[*protocol.Error](err); ok { // Its place, line 1, says nothing.
		return fmt.Errorf("key %q: %w", fault.Key, fault.Err)
	}
	return err
}

func (v jsonValue) each(visit func(value) error) error {
	if !v.IsArray() {
		return v.Mismatch("an array")
	}
	for _, member := range v.All() {
		if err := visit(jsonValue{member}); err != nil {
			return err
		}
	}
	return nil
}

func (v jsonValue) flag() (bool, error) {
	switch v.Text {
	case "true", "1":
		return true, nil
	case "false", "0":
		return false, nil
	}
	return false, v.Mismatch("true or false")
}

func (v jsonValue) number() (float64, error) {
	number, err := v.Number()
	return number, notFinite(err)
}

func (v jsonValue) vector() ([]float64, error) {
	return v.Numbers(func(entry jsonread.Value) (float64, error) { return jsonValue{entry}.number() })
}

// excerpt quotes the start of a program's text.
func excerpt(text []byte) string {
	const shown = 60
	if len(text) > shown {
		return fmt.Sprintf("%#q...", text[:shown])
	}
	return fmt.Sprintf("%#q", text)
}
