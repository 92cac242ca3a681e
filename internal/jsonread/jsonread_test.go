package jsonread

import (
	"encoding/json"
	"errors"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"
)

const sample = "{\"a\": [1, -2.5e3,\n {\"b\\\"]\": null}],\n\"\\u00e9\" : true, \"c\":{ }, \"d\":\"\\\\\"}"

// tree builds what encoding/json does, with numbers as their text.
func tree(v Value) any {
	object, array := map[string]any{}, []any{}
	for key, member := range v.All() {
		object[key] = tree(member)
		array = append(array, object[key])
	}
	text, isText := v.Unquote()
	literal, isLiteral := map[string]any{"true": true, "false": false, "null": nil}[v.Text]
	switch {
	case v.IsObject():
		return object
	case v.IsArray():
		return array
	case isText:
		return text
	case isLiteral:
		return literal
	}
	return json.Number(v.Text)
}

func FuzzAgreesWithTheStandardLibrary(f *testing.F) {
	for _, seed := range []string{sample, "1", ` "" `, "[[],[[]]]", "[NaN,-Infinity]", `{"a":1,}`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		v, err := Parse(text)
		got := tree(v) // Whatever passed must come apart without a panic.
		_ = slices.Collect(v.Tokens())
		deep := strings.Count(text, "[")+strings.Count(text, "{") > maxDepth
		if deep || !json.Valid([]byte(text)) || !utf8.ValidString(text) {
			return
		}
		var want any
		d := json.NewDecoder(strings.NewReader(text))
		d.UseNumber()
		if err := errors.Join(err, d.Decode(&want)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %#v, want %#v, %v", got, want, err)
		}
	})
}

func TestEveryPrefixIsACut(t *testing.T) {
	limits := Limits{Bytes: int64(len(sample)), Members: 4}
	for size := range len(sample) + 1 {
		v, err := NewDecoder(iotest.OneByteReader(strings.NewReader(sample[:size]))).Value(limits)
		if whole := size == len(sample); whole && v.Text != sample || !whole && !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("after %d bytes: %q, %v", size, v.Text, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"":                        "line 1: the JSON ends too early",
		"[1,\n2,\n]":              "line 3: JSON allows no comma before ']'",
		"[1 2]":                   "expected ','",
		"{a:1}":                   `expected '"'`,
		"[True]":                  `found "True"`,
		`["\q"]`:                  "bad escape",
		`["\u12"]`:                "bad escape",
		"[\"a\n\"]":               "line 1: a quote is not closed",
		"{} {}":                   "follows the end",
		strings.Repeat("[", 1000): "nested more than",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: got %v, want %s", text, err, want)
		}
	}
}

type endless string

func (e endless) Read(p []byte) (int, error) {
	return copy(p, strings.Repeat(string(e), len(p)/len(e))), nil
}

func TestEndlessInputIsRefused(t *testing.T) {
	for _, c := range [][3]string{
		{"[", "0,", "more than 1000 entries"}, {"[", "0", "longer than"}, {`"`, "a", "longer than"},
		{"[", " ", "longer than"}, {"", "\n", "white space"},
	} {
		d := NewDecoder(io.MultiReader(strings.NewReader(c[0]), endless(c[1])))
		_, err := d.Value(Limits{Bytes: 1 << 20, Members: 1000})
		if err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q: %v", c, err)
		}
	}
}

func TestFieldsNameTheLineAndThePath(t *testing.T) {
	v, err := Parse("{\"a\": [\n],\n\"b\": {\n\"a\": 1, \"a\": 2}}")
	if err != nil {
		t.Fatal(err)
	}
	var visit func(string, Value) error
	visit = func(key string, member Value) error {
		if key == "a" {
			return nil
		}
		return member.Fields([]string{"a", "b"}, visit)
	}
	if err := visit("", v); err == nil || err.Error() != `line 4: key "b.a": appears twice` {
		t.Error(err)
	}
}
