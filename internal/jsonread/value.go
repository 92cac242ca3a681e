package jsonread

import (
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/xrash/smetrics"

	"certverify/protocol"
)

// A Value is the text of one value that a [Decoder] has checked, and the line on which it starts.
type Value struct {
	Text string
	Line int
}

// IsObject reports whether v is an object.
func (v Value) IsObject() bool { return strings.HasPrefix(v.Text, "{") }

// IsArray reports whether v is an array.
func (v Value) IsArray() bool { return strings.HasPrefix(v.Text, "[") }

// IsNull reports whether v is null.
func (v Value) IsNull() bool { return v.Text == "null" }

// Unquote returns the content of a string, and whether v is one.
func (v Value) Unquote() (string, bool) {
	if !strings.HasPrefix(v.Text, `"`) {
		return "", false
	}
	return unquote(v.Text), true
}

func unquote(quoted string) string {
	if !strings.Contains(quoted, `\`) {
		return quoted[1 : len(quoted)-1]
	}
	var text string
	_ = json.Unmarshal([]byte(quoted), &text) // The decoder has checked every escape.
	return text
}

// Number reads a finite number.
func (v Value) Number() (float64, error) {
	number, err := strconv.ParseFloat(v.Text, 64)
	if err != nil || math.IsNaN(number) || math.IsInf(number, 0) {
		return 0, v.Mismatch("a finite number")
	}
	return number, nil
}

// Numbers reads an array, with the given reader for each entry.
func (v Value) Numbers(read func(Value) (float64, error)) ([]float64, error) {
	if !v.IsArray() {
		return nil, v.Mismatch("an array of numbers")
	}
	numbers := []float64{}
	for _, entry := range v.All() {
		number, err := read(entry)
		if err != nil {
			return nil, fmt.Errorf("entry %d: %w", len(numbers)+1, err)
		}
		numbers = append(numbers, number)
	}
	return numbers, nil
}

// Mismatch returns the error for a value that is not what was expected.
func (v Value) Mismatch(expected string) error {
	return fmt.Errorf("expected %s, found %#.40q", expected, v.Text)
}

// Fields visits an object's members, and refuses a key that is unknown or repeated.
// A member's error is a [*protocol.Error], with its line and the dotted path of keys.
func (v Value) Fields(known []string, visit func(key string, member Value) error) error {
	if !v.IsObject() {
		return v.Mismatch("an object")
	}
	var seen []string
	for key, member := range v.All() {
		var err error
		switch {
		case !slices.Contains(known, key):
			key = fmt.Sprintf("%.60s", key)
			hint := fmt.Sprintf("the nearest known key is %q", nearest(strings.ToLower(key), known))
			err = protocol.WithHint(errors.New("unknown key"), hint)
		case slices.Contains(seen, key):
			err = errors.New("appears twice")
		default:
			err = visit(key, member)
		}
		if inner, ok := errors.AsType[*protocol.Error](err); ok {
			return &protocol.Error{Place: inner.Place, Key: key + "." + inner.Key, Err: inner.Err}
		}
		if err != nil {
			return &protocol.Error{Place: place(member.Line), Key: key, Err: err}
		}
		seen = append(seen, key)
	}
	return nil
}

func nearest(key string, known []string) string {
	return slices.MinFunc(known, func(a, b string) int {
		return smetrics.WagnerFischer(key, a, 1, 1, 2) - smetrics.WagnerFischer(key, b, 1, 1, 2)
	})
}

func place(line int) string { return "line " + strconv.Itoa(line) }

// All yields the members of an object, or those of an array with empty keys.
func (v Value) All() iter.Seq2[string, Value] {
	return func(yield func(string, Value) bool) {
		for members := v.Members(); members.More(); {
			if !yield(members.Next()) {
				return
			}
		}
	}
}

// Tokens yields v's brackets, keys and other values in order. It takes one pass, however deep they lie.
func (v Value) Tokens() iter.Seq[Value] {
	return func(yield func(Value) bool) {
		for m := (Members{rest: v}); m.rest.Text != ""; {
			size := 1
			if c := m.rest.Text[0]; c == '"' || classes[c] >= digit {
				size = extent(m.rest.Text)
			}
			if !yield(m.take(size)) {
				return
			}
		}
	}
}

// Members is a position in an array or object, for going through several side by side.
type Members struct {
	// rest starts at the next member, or at the closing bracket.
	rest  Value
	keyed bool
}

// Members returns the position of the first member. Any value but an array or object has none.
func (v Value) Members() Members {
	if !v.IsArray() && !v.IsObject() {
		return Members{}
	}
	m := Members{rest: v, keyed: v.IsObject()}
	m.take(1)
	return m
}

// More reports whether a member is left.
func (m *Members) More() bool { return len(m.rest.Text) > 1 }

// Next returns the member that is left, and moves on.
func (m *Members) Next() (key string, v Value) {
	if m.keyed {
		key = unquote(m.take(extent(m.rest.Text)).Text)
	}
	return key, m.take(extent(m.rest.Text))
}

// take cuts off size bytes, and then the blanks and punctuation after them.
func (m *Members) take(size int) Value {
	text := m.rest.Text
	taken := Value{Text: text[:size], Line: m.rest.Line}
	line := m.rest.Line
	if size > 1 && classes[text[0]] == other { // Only a container can hold a line break.
		line += strings.Count(taken.Text, "\n")
	}
	for ; size < len(text) && (classes[text[size]] == blank || text[size] == ',' || text[size] == ':'); size++ {
		if text[size] == '\n' {
			line++
		}
	}
	m.rest = Value{Text: text[size:], Line: line}
	return taken
}

// extent returns the length of the value with which a checked text starts.
func extent(text string) int {
	for i, depth := 0, 0; i < len(text); i++ {
		switch c := text[i]; {
		case classes[c] >= digit:
		case depth == 0 && i > 0:
			return i
		case c == '[' || c == '{':
			depth++
		case c == ']' || c == '}':
			depth--
		case c == '"':
			for i++; text[i] != '"'; i++ {
				if text[i] == '\\' {
					i++
				}
			}
		}
	}
	return len(text)
}
