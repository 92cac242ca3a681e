package settings

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"certverify/protocol"
	"certverify/verify"
)

const frozenPolicy = "../../fixtures/frozen/policy-v1.json"

func save(t *testing.T, text string) string {
	t.Helper()
	name := filepath.Join(t.TempDir(), "settings.json")
	if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return name
}

func TestFrozenPolicyHoweverItIsSaved(t *testing.T) {
	want := &verify.Policy{
		Version: 1, Eps: new(0.5), Point: verify.PointInduced, Dim: 2, Sense: protocol.Min,
		Domain:   &protocol.Domain{Kind: protocol.KindBox, Lower: []float64{-1}, Upper: []float64{2, 3}},
		Contains: protocol.FeasibleSet, Delta: 0.125, ValueDelta: new(0.25), StrongConvexity: 0.5,
		Constraints:   []protocol.Constraint{{A: []float64{1, 1}, Lower: new(-1.0), Upper: new(1.0)}},
		AllowRounding: true, Signer: "the text of a public key",
	}
	data, err := os.ReadFile(frozenPolicy)
	if err != nil {
		t.Fatal(err)
	}
	text := string(data)
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	for _, saved := range []string{text, "\uFEFF" + text, strings.ReplaceAll(text, "\n", "\r\n"), wide} {
		if got, err := Policy(save(t, saved)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%.20q: %+v, %v", saved, got, err)
		}
	}
}

func TestBadPolicies(t *testing.T) {
	for text, want := range map[string]string{
		``:                                  "not JSON",
		`eps: 1`:                            "line 1: not JSON",
		`{"eps": 1} {}`:                     "not JSON",
		`[]`:                                "expected an object",
		`null`:                              "null",
		`{}`:                                "no threshold",
		`{"eps": null}`:                     "null",
		`{"eps": "1"}`:                      `key "eps"`,
		`{"eps": -1}`:                       "eps must be",
		`{"eps": 1e999}`:                    `key "eps"`,
		`{"eps": 1, "rel_eps": 1}`:          "not both",
		"{\"eps\": 1,\n\"detla\": 1}":       `line 2: key "detla": unknown key; the nearest known key is "delta"`,
		`{"eps": 1, "EPS": 9}`:              `"EPS": unknown key`,
		`{"eps": 1, "eps": 9}`:              "twice",
		`{"eps": 1, "version": 2}`:          "version 1, not 2",
		`{"eps": 1, "delta": -1}`:           `key "delta"`,
		`{"eps": 1, "point": "first"}`:      "point must be",
		`{"eps": 1, "signer": ""}`:          "empty",
		`{"eps": 1, "domain": {}}`:          `key "domain.kind"`,
		`{"eps": 1, "domain": {"size": 1}}`: `"domain.size": unknown key`,
		`{"eps": 1, "constraints": [{"a": [null], "upper": 1}]}`:                         "null",
		`{"eps": 1, "dim": 3, "domain": {"kind": "box", "lower": 0, "upper": [1, 1]}}`:   "has 2 numbers, not 3",
		`{"eps": 1, "domain": {"kind": "box", "lower": 0, "upper": 1, "lower": 0.9999}}`: "twice",
	} {
		_, err := Policy(save(t, text))
		said := fmt.Sprint(err, "; ", protocol.HintOf(err))
		if !strings.Contains(said, want) || !strings.Contains(said, "settings.json") {
			t.Errorf("%s: the error %s does not say %q", text, said, want)
		}
	}
}

func TestDomain(t *testing.T) {
	inf := math.Inf(1)
	for text, want := range map[string]protocol.Domain{
		"ball:2.5":   protocol.Ball(2.5),
		"box:-1:1e3": protocol.Box(-1, 1000),
		"all":        protocol.Box(-inf, inf),
		"box:0:inf":  protocol.Box(0, inf),
		"box:-inf:5": protocol.Box(-inf, 5),
	} {
		if got, err := Domain(text); err != nil || !reflect.DeepEqual(*got, want) {
			t.Errorf("%s: %v, %v", text, got, err)
		}
	}
	for _, text := range []string{
		"", "ball", "ball:", "ball:-1", "ball:inf", "ball:1:2", "box:1", "box:nan:1", "box:0,5:1", "@missing",
		"all:1", "box:inf:inf", "box:0:-inf", "box:0:1e999", "box:0:",
	} {
		if got, err := Domain(text); err == nil {
			t.Errorf("%q passes as %v", text, got)
		}
	}
}

func TestDomainInFilesAndPolicies(t *testing.T) {
	inf := math.Inf(1)
	for text, want := range map[string]*protocol.Domain{
		`{"kind": "ball", "radius": 1, "center": [1, 2]}`: {Kind: "ball", Radius: 1, Center: []float64{1, 2}},
		`{"kind": "box", "lower": [null, 0, -Infinity]}`: {
			Kind: "box", Lower: []float64{-inf, 0, -inf}, Upper: []float64{inf},
		},
		`{"kind": "box"}`: new(protocol.Everywhere()),
		`{"kind": "box", "lower": 0, "upper": null}`:      new(protocol.Box(0, inf)),
		`{"kind": "box", "lower": Infinity}`:              nil,
		`{"kind": "box", "upper": NaN}`:                   nil,
		`{"kind": "box", "upper": []}`:                    nil,
		`{"kind": "box", "uper": 1}`:                      nil,
		`{"kind": "ball", "radius": 1, "center": [null]}`: nil,
	} {
		if got, err := Domain("@" + save(t, text)); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %v, %v", text, got, err)
		}
		policy, err := Policy(save(t, `{"eps": 1, "domain": `+text+"}"))
		if (err != nil) != (want == nil) || err == nil && !reflect.DeepEqual(policy.Domain, want) {
			t.Errorf("%s in a policy: %v, %v", text, policy, err)
		}
	}
}

func TestPenalty(t *testing.T) {
	if got, err := Penalty("1e-3"); err != nil || !reflect.DeepEqual(*got, protocol.Coordinates{1e-3}) {
		t.Errorf("%v, %v", got, err)
	}
	for _, text := range []string{"0\n0.5\n", "\ufeff# l1\r\n0.0e+00\r\n\r\n5e-1", " [0,\n 0.5]\n"} {
		got, err := Penalty("@" + save(t, text))
		if err != nil || !reflect.DeepEqual(*got, protocol.Coordinates{0, 0.5}) {
			t.Errorf("%q: %v, %v", text, got, err)
		}
	}
	bad := []string{"", "-1", "nan", "inf", "0,5", "@missing"}
	for _, text := range []string{"", "[]", "[1, null]", "1\n-1", "0,5", "[1", "b,1\na,2"} {
		bad = append(bad, "@"+save(t, text))
	}
	for _, text := range bad {
		if got, err := Penalty(text); err == nil {
			t.Errorf("%q passes as %v", text, got)
		}
	}
}

// A policy that is accepted must be usable on any protocol.
func FuzzPolicy(f *testing.F) {
	data, err := os.ReadFile(frozenPolicy)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(data)
	f.Add([]byte(`{"rel_eps": 1e-3, "domain": {"kind": "ball", "radius": 2, "center": [0, 1]}}`))
	f.Add([]byte(`{"eps": 1, "dim": 2, "constraints": [{"index": [0, 1], "value": [1, 2], "lower": 0}]}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		policy := new(verify.Policy)
		if decodeText(string(data), policy) != nil || policy.Validate() != nil {
			return
		}
		p := &protocol.Protocol{
			Header: protocol.Header{Dim: 2, Domain: protocol.Ball(1)},
			Steps:  []protocol.Step{{X: []float64{0, 0}, E: []float64{1, 1}, Productive: true, F: new(1.0)}},
		}
		r, err := verify.Check(t.Context(), p, verify.Options{Policy: policy})
		if err != nil || r.Verdict == verify.Bounded {
			t.Errorf("%+v, %v", r, err)
		}
	})
}

func TestFrozenPolicyWithAStatement(t *testing.T) {
	want := &verify.Policy{
		Version: 1, Distance: new(0.5), MaxViolation: new(1e-7), Strict: true, Field: protocol.Gradient,
		Domain:  new(protocol.Everywhere()),
		Penalty: protocol.Penalty{L1: []float64{1, 0}, L2: []float64{1}}, ValueLimit: new(0.0),
	}
	want.Domain.Lower = []float64{0, math.Inf(-1)}
	got, err := Policy("../../fixtures/frozen/policy-v1-statement.json")
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%+v, %v", got, err)
	}
}

func TestFrozenPolicyWithErrors(t *testing.T) {
	want := &verify.Policy{
		Version: 1, Eps: new(0.5), ValueDelta: new(0.125), SlopeDelta: 0.25, SlopeUnits: []float64{1, 0.5},
	}
	got, err := Policy("../../fixtures/frozen/policy-v1-errors.json")
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}
