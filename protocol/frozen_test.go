package protocol_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"os"
	"regexp"
	"strings"
	"testing"

	"certverify/protocol"
)

// frozenSamples were written by Python's msgpack. Version 1 promises that they
// keep their meaning: never change a file or what is expected of it.
var frozenSamples = []struct {
	name, sha256 string
	want         *protocol.Protocol
}{
	{"protocol-v1.msgpack", "fa8e7d57c3300ec25665b1720842b1d7951dace774a2f39d803fa700d405bc98", &protocol.Protocol{
		Header: protocol.Header{
			Dim: 2, Domain: boxOf([]float64{-2, -3}, []float64{2}),
			Contains: protocol.FeasibleSet, Delta: 0.001, ValueDelta: new(0.0005), Sense: protocol.Max,
			Constraints: []protocol.Constraint{
				{A: []float64{1, 1}, Lower: new(-1.0)},
				{A: []float64{1, -1}, Lower: new(-3.0), Upper: new(3.0)},
			},
			StrongConvexity: 0.5, Rounding: protocol.Rounding{Relative: 1e-12, Absolute: 1e-15},
			Problem: "−½‖x‖²", Solver: "frozen sample", Meta: raw("\x81\xa4seed\x07"),
		},
		Steps: []protocol.Step{
			{X: []float64{1, 0.5}, E: []float64{-1, -0.5}, Productive: true, F: new(-0.625), U: []float64{1, 0, 2}},
			{X: []float64{2, 2}, E: []float64{1, 1}, Delta: new(0.25), B: new(4.5)},
			{
				X: []float64{-0.5, -0.25}, E: []float64{0.5, 0.25}, Productive: true,
				F: new(-0.15625), Delta: new(0.002), U: []float64{0, 1, 1},
			},
		},
		End: &protocol.End{
			Claim: new(0.5), Solution: 3, Localizer: []int{1, 2, 3},
			Weights: &protocol.Weights{
				Steps: []int{1, 3}, Values: []float64{1, 2}, Constraints: []float64{-0.125, 0},
			},
		},
	}},
	{"protocol-v1-columns.msgpack", "c184c915a8bfaaf9630e391be06cc7a49960e6323d39721c4fd7c54f0934945b",
		&protocol.Protocol{
			Header: protocol.Header{
				Dim: 2, Domain: protocol.Domain{Kind: protocol.KindBall, Radius: 3, Center: []float64{0.5, 0}},
				Contains: protocol.Minimizer, Sense: protocol.Min,
			},
			Steps: []protocol.Step{
				{X: []float64{1, 0.5}, E: []float64{1, 0.5}, Productive: true, F: new(0.625)},
				{X: []float64{-0.5, -0.25}, E: []float64{-0.5, -0.25}, Productive: true},
			},
		}},
	{"protocol-v1-statement.msgpack", "6199a9e4aff23964d8b5150cb7afd74569f00b0e477d9a4df9d997b7bf0d0d1c",
		&protocol.Protocol{
			Header: protocol.Header{
				Dim: 2, Domain: boxOf([]float64{0, -inf}, []float64{inf}),
				Penalty:    protocol.Penalty{L1: []float64{1, 0}, L2: []float64{1}},
				ValueLimit: new(0.0), Field: protocol.Gradient,
				Rounding: protocol.Rounding{
					Points: protocol.Precision{Relative: 1e-15},
					Cuts:   protocol.Precision{Absolute: 1e-14},
					Values: protocol.Precision{Relative: 1e-13, Absolute: 1e-12},
				},
			},
			Steps: []protocol.Step{
				{X: []float64{1.5, 0.5}, E: []float64{-3.5, 0}, Productive: true, F: new(6.125), Violation: 1.25},
				{X: []float64{1.5, 0.5}, E: []float64{3, 0}, C: new(1.25)},
				{X: []float64{1, 0.25}, E: []float64{-4, -0.25}, Productive: true, F: new(8.03125)},
				{X: []float64{1, 0.25}, E: []float64{2, 0}, C: new(0.0)},
			},
			End: &protocol.End{
				Solution: 3, Weights: &protocol.Weights{Steps: []int{3, 4}, Values: []float64{1, 1}, Limit: 0.25},
			},
		}},
	{"protocol-v1-monotone.msgpack", "d82089368cb3a44f839b7a4a786ae340910dd46739549610fd36f800c9f01276",
		&protocol.Protocol{
			Header: protocol.Header{Dim: 2, Domain: protocol.Ball(2), Field: protocol.Monotone},
			Steps: []protocol.Step{
				{X: []float64{1, 0.5}, E: []float64{0.5, -1}, Productive: true},
				{X: []float64{-1, -0.5}, E: []float64{-0.5, 1}, Productive: true},
			},
			End: &protocol.End{Weights: &protocol.Weights{Steps: []int{1, 2}, Values: []float64{1, 1}, Ball: 0.125}},
		}},
	{"protocol-v1-errors.msgpack", "87c3689b7afc43584ffccdcf73d25022d428fb5751faf3c230c4228e53f61bbf",
		&protocol.Protocol{
			Header: protocol.Header{
				Dim: 2, Domain: protocol.Box(-2, 2), Names: []string{"width", "höhe, in m"},
				ValueDelta: new(0.125), SlopeDelta: 0.25, SlopeUnits: []float64{1, 0.5},
			},
			Steps: []protocol.Step{
				{X: []float64{1, 0.5}, E: []float64{1, 0.5}, Productive: true, F: new(0.625)},
				{
					X: []float64{-0.5, 0.25}, E: []float64{-0.5, 0.25}, Productive: true, F: new(0.15625),
					ValueDelta: new(0.0), SlopeDelta: new(0.0625),
				},
				{X: []float64{0, -1}, E: []float64{0, -1}, Productive: true, F: new(0.5), ValueDelta: new(0.5)},
			},
		}},
	{"protocol-v1-errors-columns.msgpack", "08e0a3eb0f08dda35138ef22848c85155bbb3c4f2944778dadbdf7f6c61e066b",
		&protocol.Protocol{
			Header: protocol.Header{Dim: 2, Domain: protocol.Box(-2, 2), SlopeUnits: []float64{2}},
			Steps: []protocol.Step{
				{
					X: []float64{1, 0.5}, E: []float64{1, 0.5}, Productive: true, F: new(0.625),
					Delta: new(0.5), SlopeDelta: new(0.125),
				},
				{
					X: []float64{-0.5, 0.25}, E: []float64{-0.5, 0.25}, Productive: true, F: new(0.15625),
					ValueDelta: new(0.25), SlopeDelta: new(0.0625),
				},
			},
		}},
	{"protocol-v1-tolerated.msgpack", "46504bc38f0d9c50a213085c7dddbd5586335bad4dfc98722a9bb2fed36b74ae",
		&protocol.Protocol{
			Header: protocol.Header{Dim: 1, Domain: protocol.Ball(2)},
			Steps: []protocol.Step{
				{X: []float64{1}, E: []float64{-1}, Productive: true, Violation: 0x1p-40, Tolerated: true},
			},
		}},
	{"protocol-v1-sparse.msgpack", "47aaac44ae16880eed6e78000de87ff4b6fe74e4ca6816a4103d3a4e103f6bad",
		&protocol.Protocol{
			Header: protocol.Header{
				Dim: 3, Domain: protocol.Box(0, 4),
				Constraints: []protocol.Constraint{
					{Index: []int{0, 2}, Value: []float64{1, 1}, Lower: new(2.0), Upper: new(2.0)},
					{Index: []int{1}, Value: []float64{2}, Lower: new(1.0)},
					{A: []float64{1, 1, 1}, Upper: new(8.0)},
					{Index: []int{}, Upper: new(0.0)},
				},
			},
			Steps: []protocol.Step{{X: []float64{1, 0.5, 1}, E: []float64{1, 0.5, 1}, Productive: true, F: new(1.125)}},
			End: &protocol.End{
				Solution: 1,
				Weights: &protocol.Weights{
					Steps: []int{1}, Values: []float64{1}, Constraints: []float64{-1, -0.25, 0, 0},
				},
			},
		}},
}

func contents(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func frozen(t testing.TB, name string) []byte { return contents(t, "../fixtures/frozen/"+name) }

func TestFrozenSamplesKeepTheirMeaning(t *testing.T) {
	for _, sample := range frozenSamples {
		data := frozen(t, sample.name)
		if sum := sha256.Sum256(data); hex.EncodeToString(sum[:]) != sample.sha256 {
			t.Errorf("%s has been changed", sample.name)
		}
		if got, err := read(data); err != nil || !same(got, sample.want) {
			t.Errorf("%s: %v\n got %+v\nwant %+v", sample.name, err, got, sample.want)
		}
	}
}

func TestEveryKeyIsFrozenAndSpecified(t *testing.T) {
	var samples []byte
	for _, sample := range frozenSamples {
		samples = append(samples, frozen(t, sample.name)...)
	}
	page := contents(t, "../docs/format.md")
	for _, key := range protocol.Keys {
		if !bytes.Contains(samples, pack(key)) || !bytes.Contains(page, []byte("`"+key+"`")) {
			t.Errorf("the key %q is in no frozen sample, or not in docs/format.md", key)
		}
	}
}

func TestTheSpecificationsBytes(t *testing.T) {
	_, block, _ := strings.Cut(string(contents(t, "../docs/format.md")), "```hex")
	block, _, _ = strings.Cut(block, "```")
	data, err := hex.DecodeString(regexp.MustCompile(`#.*|\s`).ReplaceAllString(block, ""))
	if err != nil {
		t.Fatal(err)
	}
	want := &protocol.Protocol{
		Header: protocol.Header{Dim: 1, Domain: protocol.Box(-1, 2)},
		Steps: []protocol.Step{
			{X: []float64{-0.5}, E: []float64{-1}, Productive: true},
			{X: []float64{0.25}, E: []float64{1}, Productive: true},
		},
		End: new(protocol.End),
	}
	if got, err := read(data); err != nil || !same(got, want) {
		t.Errorf("%v: %+v", err, got)
	}
}
