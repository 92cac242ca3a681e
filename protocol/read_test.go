package protocol_test

import (
	"bytes"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/vmihailenco/msgpack/v5"

	"certverify/protocol"
	"certverify/protocol/internal/wire"
)

type (
	// A record is a map, as its keys and values in turn.
	record []any
	list   = []any
	raw    = msgpack.RawMessage
)

func (r record) EncodeMsgpack(e *msgpack.Encoder) error {
	return errors.Join(e.EncodeMapLen(len(r)/2), e.EncodeMulti(r...))
}

func (r record) without(key any) (rest record) {
	for pair := range slices.Chunk(r, 2) {
		if pair[0] != key {
			rest = append(rest, pair...)
		}
	}
	return rest
}

func (r record) with(pairs ...any) record {
	for pair := range slices.Chunk(pairs, 2) {
		r = append(r.without(pair[0]), pair...)
	}
	return r
}

func pack(records ...any) []byte {
	var data bytes.Buffer
	if err := msgpack.NewEncoder(&data).EncodeMulti(records...); err != nil {
		panic(err)
	}
	return data.Bytes()
}

func packed(vector ...float64) []byte { return wire.Packed(vector) }

func numpy(dtype string, data any, shape ...int) record {
	return record{[]byte("nd"), true, []byte("type"), dtype, []byte("kind"), []byte{}, []byte("shape"), shape, []byte("data"), data}
}

var (
	box     = record{"kind", "box", "lower", -1, "upper", 2}
	header  = record{"format", "certverify-protocol", "version", 1, "dim", 2, "domain", box}
	step    = record{"x", list{1, -2}, "e", list{0.5, 0}, "productive", true}
	end     = record{"end", true, "count", 1}
	columns = header.with("points", list{list{1, -2}}, "cuts", list{list{0.5, 0}}, "productive", list{true})
)

func read(data []byte) (*protocol.Protocol, error) {
	return protocol.Read(bytes.NewReader(data), protocol.ReadOptions{})
}

func TestAcceptedForms(t *testing.T) {
	type run = protocol.Protocol
	withStep := func(pairs ...any) list { return list{header, step.with(pairs...)} }
	withDomain := func(pairs ...any) list { return list{header.with("domain", record(pairs)), step} }
	value := func(f float64) func(*run) { return func(p *run) { p.Steps[0].F = &f } }
	separator := func(p *run) { p.Steps[0].Productive = false }
	for _, c := range []struct {
		name    string
		records list
		// differs turns what `header` and `step` stand for into what is expected.
		differs func(*run)
	}{
		{"arrays", list{header, step}, nil},
		{"a bin", withStep("x", packed(1, -2)), nil},
		{"float32", withStep("e", list{float32(0.5), float32(0)}), nil},
		{"wide integers", withStep("x", list{uint64(1), int64(-2)}), nil},
		{"the longest array header", withStep("x", raw("\xdd\x00\x00\x00\x02\x01\xfe")), nil},
		{"numpy", withStep("x", numpy("<f8", packed(1, -2), 2)), nil},
		{"a numpy column", withStep("x", numpy("<i1", []byte{1, 0xfe}, 2, 1)), nil},
		{"numpy data as str", withStep("x", numpy("|i1", "\x01\xfe", 2)), nil},
		{"a numpy scalar", withStep("f", record{"nd", false, "type", "<f8", "data", packed(3)}), value(3)},
		{"the largest exact integer", withStep("f", uint64(1<<64-1<<11)), value(1<<64 - 1<<11)},
		{"the least integer", withStep("f", int64(math.MinInt64)), value(math.MinInt64)},
		{"productive 1", withStep("productive", 1), nil},
		{"productive 0", withStep("productive", 0.0), separator},
		{"productive false", withStep("productive", false), separator},
		{"a zero gradient", withStep("e", list{0, 0}), func(p *run) { p.Steps[0].E[0] = 0 }},
		{"keys in any order", list{header.with("dim", 2, "format", "certverify-protocol"), step.with("x", list{1, -2})}, nil},
		{"keys as bin", list{header, append(step.without("x"), []byte("x"), list{1, -2})}, nil},
		{"whole floats as counts", list{header.with("version", 1.0, "dim", 2.0), step}, nil},
		{"nil as absence", list{header.with("delta", nil, "meta", nil, "points", nil), step.with("f", nil, "u", nil, "end", nil)}, nil},
		{"no steps", list{header}, func(p *run) { p.Steps = nil }},
		{"an end", list{header, step, end.with("claim", nil)}, func(p *run) { p.End = new(protocol.End) }},
		{"a flat box", withDomain("kind", "box", "lower", list{1, -2}, "upper", packed(1, 2)), func(p *run) {
			p.Domain.Lower, p.Domain.Upper = protocol.Coordinates{1, -2}, protocol.Coordinates{1, 2}
		}},
		{"a ball", withDomain("kind", "ball", "radius", 3), func(p *run) { p.Domain = protocol.Ball(3) }},
		{"one number as the centre", withDomain("kind", "ball", "radius", 3, "center", 7), func(p *run) {
			p.Domain = protocol.Domain{Kind: protocol.KindBall, Radius: 3, Center: protocol.Coordinates{7}}
		}},
		{"anything in meta", list{header.with("meta", record{"a", math.NaN(), "a", list{}, 1, nil}), step}, func(p *run) {
			p.Meta = pack(record{"a", math.NaN(), "a", list{}, 1, nil})
		}},
		{"columns", list{columns}, nil},
		{"columns and an end", list{columns, end}, func(p *run) { p.End = new(protocol.End) }},
		{"columns of bins", list{columns.with("points", list{packed(1, -2)}, "values", packed(3))}, value(3)},
		{"numpy columns", list{columns.with("points", numpy("<f8", packed(1, -2), 1, 2), "productive", numpy("|b1", []byte{0}, 1))}, separator},
		{"nil among the values", list{columns.with("values", list{nil})}, nil},
		{"NaN among numpy values", list{columns.with("values", numpy("<f8", packed(math.NaN()), 1))}, nil},
	} {
		want := &run{
			Header: protocol.Header{Dim: 2, Domain: protocol.Box(-1, 2)},
			Steps:  []protocol.Step{{X: []float64{1, -2}, E: []float64{0.5, 0}, Productive: true}},
		}
		if c.differs != nil {
			c.differs(want)
		}
		got, err := read(pack(c.records...))
		slowly, slowErr := protocol.Read(iotest.OneByteReader(bytes.NewReader(pack(c.records...))), protocol.ReadOptions{})
		if err != nil || slowErr != nil || !same(got, want) || !same(slowly, want) {
			t.Errorf("%s: %v, %v\n got %+v\nwant %+v", c.name, err, slowErr, got, want)
		}
	}
}

func same(a, b *protocol.Protocol) bool {
	return reflect.DeepEqual(a.Header, b.Header) && reflect.DeepEqual(a.End, b.End) && a.Truncated == b.Truncated &&
		slices.EqualFunc(a.Steps, b.Steps, func(s, t protocol.Step) bool { return reflect.DeepEqual(s, t) })
}

type refusal struct {
	records           list
	place, key, cause string
}

func refusals() []refusal {
	const head, first, last = "header", "step 1", "end record"
	nan, inf := math.NaN(), math.Inf(1)
	inHeader := func(pairs ...any) list { return list{header.with(pairs...)} }
	inBox := func(pairs ...any) list { return inHeader("domain", box.with(pairs...)) }
	inBall := func(pairs ...any) list { return inHeader("domain", record{"kind", "ball", "radius", 1}.with(pairs...)) }
	inConstraint := func(pairs ...any) list { return inHeader("constraints", list{record{"a", list{1, 1}}.with(pairs...)}) }
	inColumns := func(pairs ...any) list { return list{columns.with(pairs...)} }
	inStep := func(pairs ...any) list { return list{header, step.with(pairs...)} }
	inEnd := func(pairs ...any) list { return list{header, step, end.with(pairs...)} }
	inWeights := func(pairs ...any) list {
		weights := record{"steps", list{1}, "values", list{1}}.with(pairs...)
		return list{inConstraint("upper", 0)[0], step, end.with("weights", weights)}
	}
	return []refusal{
		{nil, head, "", "empty"},
		{list{list{header}}, head, "", "expected a map, found an array"},
		{list{step}, head, "x", "unknown key"},
		{list{header.without("format")}, head, "format", "missing"},
		{list{header.without("version")}, head, "version", "missing"},
		{list{header.without("dim")}, head, "dim", "missing"},
		{inHeader("domain", nil), head, "domain", "missing"},
		{inHeader("format", "other"), head, "format", `"other" is not`},
		{inHeader("version", 2), head, "version", "reads version 1, not 2"},
		{inHeader("dim", 0), head, "dim", "not between"},
		{inHeader("dim", protocol.MaxDim+1), head, "dim", "not between"},
		{inHeader("dim", 1e10), head, "dim", "too large"},
		{inHeader("dim", 1.5), head, "dim", "not a whole number"},
		{inHeader("dim", true), head, "dim", "found a boolean"},
		{inHeader("detla", 1), head, "detla", `nearest known key is "delta"`},
		{inHeader("Delta", nil), head, "Delta", `nearest known key is "delta"`},
		{inHeader(strings.Repeat("k", 257), 1), head, "", "unknown key of 257 bytes"},
		{inHeader(7, 1), head, "", "expected a text key"},
		{list{append(header.with("delta", 1), "delta", 0)}, head, "delta", "twice"},
		{list{append(header.with("delta", 1), []byte("delta"), nil)}, head, "delta", "twice"},
		{inHeader("delta", -1), head, "delta", "negative"},
		{inHeader("delta", nan), head, "delta", "not a finite number"},
		{inHeader("delta", "0.1"), head, "delta", "found text"},
		{inHeader("value_delta", -1), head, "value_delta", "negative"},
		{inHeader("strong_convexity", -1), head, "strong_convexity", "negative"},
		{inHeader("rounding", record{"relative", -1}), head, "rounding.relative", "negative"},
		{inHeader("rounding", record{"absolute", -1}), head, "rounding.absolute", "negative"},
		{inHeader("rounding", record{"digits", 6}), head, "rounding.digits", "unknown key"},
		{inHeader("contains", "optimum"), head, "contains", "neither"},
		{inHeader("sense", "maximize"), head, "sense", "neither"},
		{inHeader("sense", ""), head, "sense", "empty"},
		{inHeader("problem", 1), head, "problem", "found a number"},
		{inHeader("solver", strings.Repeat("s", 64<<10+1)), head, "solver", "the limit is 65536"},
		{inHeader("meta", list{}), head, "meta", "expected a map"},
		{inHeader("meta", raw(strings.Repeat("\x81\x00", 65)+"\x00")), head, "meta", "more than 64 deep"},

		{inBox("kind", nil), head, "domain.kind", "missing"},
		{inBox("kind", "simplex"), head, "domain.kind", "neither"},
		{inBox("radius", 1), head, "domain.kind", `no "radius"`},
		{inBox("center", 0), head, "domain.kind", `no "radius"`},
		{inBox("lower", list{0, 3}), head, "domain.lower", "above the upper side 2 in coordinate 2"},
		{inBox("lower", list{0}), head, "domain.lower", "has 1 numbers, not 2"},
		{inBox("upper", numpy("<f8", packed(1), 1)), head, "domain.upper", "has 1 numbers, not 2"},
		{inBox("upper", list{1, 1, 1}), head, "domain.upper", "has 3 numbers, not 2"},
		{inBox("upper", -inf), head, "domain.upper", "nor +Inf for an open side"},
		{inBall("radius", nil), head, "domain.radius", "above 0"},
		{inBall("radius", -1), head, "domain.radius", "above 0"},
		{inBall("lower", 0), head, "domain.kind", `no "lower"`},
		{inBall("center", list{}), head, "domain.center", "has 0 numbers, not 2"},
		{inBall("centre", 0), head, "domain.centre", `nearest known key is "center"`},

		{inHeader("constraints", record{}), head, "constraints", "expected an array"},
		{inConstraint(), head, "constraints.1", `needs "lower"`},
		{inConstraint("a", nil, "upper", 0), head, "constraints.1.a", "missing"},
		{inConstraint("a", list{1}, "upper", 0), head, "constraints.1.a", "has 1 numbers"},
		{inConstraint("lower", 1, "upper", 0), head, "constraints.1.lower", "above the upper side"},
		{inConstraint("upper", inf), head, "constraints.1.upper", "not a finite number"},

		{inColumns("cuts", nil), head, "cuts", "0 rows for 1 points"},
		{inColumns("productive", list{1, 1}), head, "productive", "2 flags for 1 points"},
		{inColumns("values", list{}), head, "values", "0 numbers for 1 points"},
		{inColumns("values", list{nan}), head, "values.1", "not a finite number"},
		{inColumns("values", list{true}), head, "values.1", "found a boolean"},
		{inColumns("values", numpy("<f8", packed(1, 2, 3, 4), 2, 2)), head, "values", "4 numbers for 1 points"},
		{inColumns("points", numpy("<f8", packed(1, 2), 2)), head, "points", "not (steps, dim)"},
		{inColumns("points", list{list{1}}), head, "", `step 1 of the columns: key "x": has 1 numbers`},
		{inColumns("cuts", numpy("<f8", packed(1, nan), 1, 2)), head, "", `step 1 of the columns: key "e": entry 2`},
		{inColumns("values", numpy("<f8", packed(inf), 1)), head, "", `step 1 of the columns: key "f"`},
		{inColumns("productive", list{nil}), head, "", `step 1 of the columns: key "productive"`},

		{list{header, nil}, first, "", "expected a map, found nil"},
		{list{header, header}, first, "format", "second header"},
		{list{header, step, step.without("e")}, "step 2", "e", "missing"},
		{list{columns, step.without("e")}, "step 2", "e", "missing"},
		{list{header, step.with("u", list{1}), step.with("u", list{1, 2})}, "step 2", "u", "earlier step's has 1"},
		{list{header, append(step.with("f", 1), "f", 0)}, first, "f", "twice"},
		{inStep("x", nil), first, "x", "missing"},
		{inStep("productive", nil), first, "productive", "missing"},
		{inStep("productive", 2), first, "productive", "found 2"},
		{inStep("productive", "yes"), first, "productive", "found text"},
		{inStep("dleta", 1), first, "dleta", `nearest known key is "delta"`},
		{inStep("claim", 1), first, "claim", "belongs in the end record"},
		{inStep("x", 1), first, "x", "expected a vector"},
		{inStep("x", list{1, 2, 3}), first, "x", "has 3 numbers, not 2"},
		{inStep("x", list{1, nil}), first, "x", "entry 2: expected a number, found nil"},
		{inStep("x", list{true, 1}), first, "x", "entry 1: expected a number, found a boolean"},
		{inStep("x", list{1.0, nan}), first, "x", "entry 2: NaN"},
		{inStep("x", list{1, int64(1<<53 + 1)}), first, "x", "cannot hold"},
		{inStep("e", packed(1, inf)), first, "e", "entry 2: +Inf"},
		{inStep("e", packed(1)), first, "e", "has 1 numbers"},
		{inStep("e", make([]byte, 12)), first, "e", "not a whole number of float64"},
		{inStep("e", numpy("<f8", packed(nan, 1), 2)), first, "e", "entry 1: NaN"},
		{inStep("e", numpy("<c8", packed(1, 1), 2)), first, "e.type", "not supported"},
		{inStep("e", numpy("<f8", packed(1), 2)), first, "e.data", "do not make an array"},
		{inStep("e", list{0, 0}, "productive", false), first, "e", "separator must not be zero"},
		{inStep("f", uint64(math.MaxUint64)), first, "f", "cannot hold"},
		{inStep("f", float32(inf)), first, "f", "not a finite number"},
		{inStep("f", raw("\xd4\x00\x00")), first, "f", "type byte 0xd4"},
		{inStep("b", nan), first, "b", "not a finite number"},
		{inStep("delta", -1), first, "delta", "negative"},

		{inEnd("end", false), last, "end", "must be true"},
		{inEnd("end", nil), last, "end", "must be true"},
		{inEnd("count", nil), last, "count", "missing"},
		{inEnd("count", 2), last, "count", "is 2, but the file holds 1"},
		{inEnd("claim", -1), last, "claim", "negative"},
		{inEnd("clam", 1), last, "clam", `nearest known key is "claim"`},
		{inEnd("solution", 0), last, "solution", "numbered from 1"},
		{inEnd("solution", 2), last, "solution", "no step 2"},
		{inEnd("localizer", list{1, 0}), last, "localizer", "no step 0"},
		{inEnd("localizer", list{0.5}), last, "localizer", "not a whole number"},
		{inWeights("steps", nil), last, "weights.steps", "missing"},
		{inWeights("steps", list{2}), last, "weights.steps", "no step 2"},
		{inWeights("values", list{}), last, "weights.values", "0 numbers for 1 steps"},
		{inWeights("values", list{-1}), last, "weights.values", "negative"},
		{inWeights("constraints", list{1, 1}), last, "weights.constraints", "has 2 numbers, not 1"},
		{inWeights("constraints", list{-1}), last, "weights.constraints", "does not have"},
		{list{header, step, end, step}, last, "", "more data follows"},
	}
}

func TestRefusalsNameThePlaceTheKeyAndTheCause(t *testing.T) {
	for _, c := range refusals() {
		data := pack(c.records...)
		// Leave to ignore a cut must not excuse any other fault.
		p, err := protocol.Read(bytes.NewReader(data), protocol.ReadOptions{AllowTruncated: true})
		fault, ok := errors.AsType[*protocol.Error](err)
		if p != nil || !ok || fault.Place != c.place || fault.Key != c.key || !strings.Contains(fault.Err.Error()+protocol.HintOf(err), c.cause) || fault.Offset > int64(len(data)) {
			t.Errorf("got %v\nwant %s: key %q: %s", err, c.place, c.key, c.cause)
		}
	}
}

func TestErrorsGiveTheByte(t *testing.T) {
	// A header of 73 bytes, the map's first byte, two for the key and nine for NaN.
	_, err := read(pack(header, record{"f", math.NaN(), "x", list{1, 2}}))
	if err == nil || err.Error() != `step 1 (byte 85): key "f": NaN is not a finite number` {
		t.Error(err)
	}
}
