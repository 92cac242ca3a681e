package logs_test

import (
	"math"
	"strings"
	"testing"

	"certverify/protocol"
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
		`{"dim":1,"points":[[-0.5]],"cuts":[[-1]],"values":[0.5],"productive":[1],"delta":0}` + right,
		`{"Iter":1,"X":-0.5,"Grad":"-1","F":[0.5]} {"note":{"a":[]},"X":"[0.25]","Grad":[[1]],"F":0.25}`,
		`{"x":[-0.5,0.25],"grad":[-1,1],"f":[0.5,0.25],"time":3.5,"b":null}`,
		`{"version":1} {"x1":[-0.5,0.25],"e1":[-1,1],"f":[0.5,0.25],"delta":[null,null]}`,
		`{"version":1,"steps":[` + left + "," + right + "]}",
	} {
		wantProtocol(t, text, inBox, tiny)
	}
}

func TestJSONTellsAStepFromColumns(t *testing.T) {
	for text, want := range map[string][2]int{
		`{"x":[1,2,3],"e":[1,2,3]}`:                                                   {1, 3},
		`{"x":[1,2,3],"e":[1,2,3],"f":1}`:                                             {1, 3},
		`{"x":[1,2,3],"e":[1,2,3],"f":[1,2,3]}`:                                       {3, 1},
		`{"x0":[1,2,3],"e0":[1,2,3]}`:                                                 {3, 1},
		`{"x":[[1,2],[3,4]],"e":[[1,2],[3,4]]}`:                                       {2, 2},
		`{"x":[[1],[2],[3]],"e":[[1],[2],[3]]} {"x":[[1],[2],[3]],"e":[[1],[2],[3]]}`: {2, 3},
		`{"dim":3}`:                        {0, 3},
		`[{"dim":3}]`:                      {0, 3},
		`{"dim":3} {"end":true,"count":0}`: {0, 3},
		`{"dim":3,"points":[],"cuts":[]}`:  {0, 3},
	} {
		if p, err := read(text, inBox); err != nil || [2]int{len(p.Steps), p.Dim} != want {
			t.Errorf("%s: got %+v, %v; want %v steps and variables", text, p, err, want)
		}
	}
}

func TestJSONOpenSides(t *testing.T) {
	inf := math.Inf(1)
	for sides, want := range map[string][2]protocol.Coordinates{
		``:                               {{-inf}, {inf}},
		`,"lower":null,"upper":Infinity`: {{-inf}, {inf}},
		`,"lower":[-Infinity,0],"upper":[1,null]`: {{-inf, 0}, {1, inf}},
	} {
		domain := protocol.Domain{Kind: protocol.KindBox, Lower: want[0], Upper: want[1]}
		header := protocol.Header{Dim: 2, Domain: domain}
		wantProtocol(t, `{"dim":2,"domain":{"kind":"box"`+sides+"}}", inBox, &protocol.Protocol{Header: header})
	}
}

func TestJSONLargeIntegers(t *testing.T) {
	for _, text := range []string{"1152921504606846976", "1152921504606847000"} {
		if p, err := read(`{"x":[`+text+`],"e":[1]}`, inBox); err != nil || p.Steps[0].X[0] != 1<<60 {
			t.Errorf("%s: %v, %v", text, p, err)
		}
	}
}

func TestJSONRefusals(t *testing.T) {
	const plain = `{"x":[1],"e":[1]}` + "\n"
	for _, c := range [][2]string{
		{plain + "\n" + `{"x":[1],"e":[1],"e":[2]}`, `line 3: key "e" appears twice`},
		{plain + `{"x":[1,2],"e":[1]}`, `step 2 (line 2): key "x": has 2 numbers, not 1`},
		{plain + `{"x":[1]}`, "line 2: no key holds the gradients"},
		{plain + left, `only some steps say whether they are "productive"`},
		{left + plain, `only some steps say whether they are "productive"`},
		{plain + `{"x":[1],"e":[1],"f":1}`, "may be a separator"},
		{plain + `{"dim":1}`, "belongs in the header"},
		{plain + `{"x":[1],"e":[`, "step 2 (line 2): the file ends inside"},
		{"[" + left, "the file ends inside"},
		{"[" + left + ",\n]", "line 2: JSON allows no comma before ']'"},
		{"[" + left + "]\n" + right, "line 2: '{' follows the end"},
		{plain + "7", "line 2: expected '{'"},
		{`{"x":[1`, "line 1: the file ends inside"},
		{`{"e":1,"x":[NaN]}`, `key "x": entry 1: "NaN" is not a finite number`},
		{`{"e":1,"x":[null]}`, `"null" is not a number`},
		{`{"e":1,"x":[1e999]}`, "too large"},
		{`{"e":1,"x":[9007199254740993]}`, "cannot hold the integer"},
		{`{"e":1,"x":1,"delta":NaN}`, `key "delta": "NaN" is not a finite number`},
		{`{"e":1,"x":1,"":0}`, `key "" is unknown`},
		{`{"e":1,"x":1,"sense":"max"}`, "it belongs in the header"},
		{`{"dim":1,"delta":9007199254740993}`, "cannot hold the integer"},
		{`{"dim":1,"detla":1}`, `the nearest known key is "delta"`},
		{`{"dim":1,"dim":1}`, "appears twice"},
		{`{"sense":"max"}`, `key "dim": missing`},
		{`{"version":2}`, "reads version 1"},
		{`{"domain":{"kind":"ball","kind":"box"}}`, `key "domain.kind": appears twice`},
		{`{"meta":` + strings.Repeat("[", 1000), `key "meta": nested more than`},
		{`{"w":[1],"dw":[1]}`, `no key holds the points; unknown: "w", "dw"`},
		{`{"x":[[1],[2]],"e":[[1]]}`, `step 2: "x" and "e" differ in their length`},
		{`{"x":[[1]],"e":[[1],[2]]}`, `step 2: "x" and "e" differ in their length`},
		{`{"x":{"0":1,"1":2},"e":{"1":1,"0":2}}`, "or their labels"},
		{`{"x":[[1]],"e":1}`, "expected an entry for each step"},
		{`{"x":[[1]],"e":[[1]],"detla":1}`, `key "detla" is unknown`},
		{`{"data":[` + left + `],"detla":1}`, `the nearest known key is "delta"`},
		{`{"columns":["x","e"],"data":[[1,1],` + "\n[1]]}", "line 2: a step has 1 cells for 2 names"},
		{`[[1,1]]`, "--column x=0"},
	} {
		wantError(t, c[0], inBox, c[1])
	}
}
