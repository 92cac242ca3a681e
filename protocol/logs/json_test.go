package logs_test

import (
	"strings"
	"testing"

	"certverify/protocol"
	"certverify/protocol/logs"
)

const (
	left  = `{"x":[-0.5],"e":[-1],"f":5e-1,"productive":true}`
	right = `{"\u0078": [0.25], "e": [1], "f": 0.25, "productive": 1, "delta": null}`
)

func TestJSONForms(t *testing.T) {
	for _, text := range []string{
		left + "\r\n\r\n" + right,
		left + right,
		"\ufeff[\n\t" + left + ",\n\t" + right + "\n]\n",
		`{"version":1}` + "\n" + left + "\n" + right + "\n",
		`{"points":[[-0.5],[0.25]],"cuts":[[-1],[1]],"productive":[true,true],"values":[0.5,0.25]}`,
	} {
		wantProtocol(t, text, inBox, tiny)
	}
}

func TestJSONLargeIntegers(t *testing.T) {
	for _, text := range []string{"1152921504606846976", "1152921504606847000"} {
		if p, err := read(`{"x":[`+text+`],"e":[1],"productive":true}`, inBox); err != nil || p.Steps[0].X[0] != 1<<60 {
			t.Errorf("%s: %v, %v", text, p, err)
		}
	}
}

func TestJSONRefusals(t *testing.T) {
	for text, want := range map[string]string{
		left + "\n\n" + `{"x":[1],"e":[1],"e":[2]}`:     `step 2 (line 3): key "e": appears twice`,
		left + "\n" + `{"x":[1,2]}`:                     `step 2 (line 2): key "x": has 2 numbers, not 1`,
		left + "\n" + `{"x":[1],"e":[1]}`:               `key "productive": missing`,
		left + "\n" + `{"x":[1],"e":[`:                  "step 2 (line 2): the file ends inside",
		"[" + left:                                      "the file ends inside",
		"[" + left + ",\n]":                             "line 2: JSON allows no comma before ']'",
		"[" + left + "]\n" + right:                      "line 2: '{' follows the end",
		left + "\n7":                                    "line 2: expected '{'",
		`{"x":[1`:                                       "line 1: the file ends inside",
		`{"x":[NaN]}`:                                   `key "x": entry 1: NaN is not a finite number`,
		`{"x":[null]}`:                                  "found nil",
		`{"x":["1"]}`:                                   "found text",
		`{"x":[1 2]}`:                                   "expected ','",
		"{\"x\":\n[1e999]}":                             "line 2: expected a value",
		`{"x":[9007199254740993]}`:                      "cannot hold the integer",
		`{"problem":"\q"}`:                              "bad escape",
		"{\"problem\":\"a\n\"}":                         "line 1: a quote is not closed",
		`{"detla":1}`:                                   `the nearest known key is "delta"`,
		`{"dim":1,"dim":1}`:                             "appears twice",
		`{"version":2}`:                                 "reads version 1",
		`{"domain":{"kind":"ball","kind":"box"}}`:       `key "domain.kind": appears twice`,
		`{"meta":` + strings.Repeat("[", 1_000_000):     "nested more than",
		`{` + strings.Repeat(`"a":1,`, 1000) + `"a":1}`: "more than 100 keys",
	} {
		wantError(t, text, inBox, want)
	}
	small := logs.Options{ReadOptions: protocol.ReadOptions{MaxSize: 1000}}
	wantError(t, `{"x":[`+strings.Repeat("0,", 1000), small, "--max-size")
}
