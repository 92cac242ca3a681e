package protocol_test

import (
	"bytes"
	"errors"
	"math"
	"reflect"
	"slices"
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
	return record{
		[]byte("nd"), true, []byte("type"), dtype, []byte("kind"), []byte{}, []byte("shape"), shape, []byte("data"),
		data,
	}
}

var (
	box     = record{"kind", "box", "lower", -1, "upper", 2}
	header  = record{"format", "certverify-protocol", "version", 1, "dim", 2, "domain", box}
	step    = record{"x", list{1, -2}, "e", list{0.5, 0}, "productive", true}
	end     = record{"end", true, "count", 1}
	columns = header.with("points", list{list{1, -2}}, "cuts", list{list{0.5, 0}}, "productive", list{true})
)

var inf = math.Inf(1)

func boxOf(lower, upper []float64) protocol.Domain {
	return protocol.Domain{Kind: protocol.KindBox, Lower: lower, Upper: upper}
}

func read(data []byte) (*protocol.Protocol, error) {
	return protocol.Read(bytes.NewReader(data), protocol.ReadOptions{})
}

func TestAcceptedForms(t *testing.T) {
	type run = protocol.Protocol
	withStep := func(pairs ...any) list { return list{header, step.with(pairs...)} }
	withDomain := func(pairs ...any) list { return list{header.with("domain", record(pairs)), step} }
	value := func(f float64) func(*run) { return func(p *run) { p.Steps[0].F = &f } }
	domain := func(d protocol.Domain) func(*run) { return func(p *run) { p.Domain = d } }
	halfOpen := domain(boxOf([]float64{-inf, -2}, []float64{inf}))
	openBelow := func(lower any) list { return withDomain("kind", "box", "lower", lower) }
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
		{
			"keys in any order",
			list{header.with("dim", 2, "format", "certverify-protocol"), step.with("x", list{1, -2})},
			nil,
		},
		{"keys as bin", list{header, append(step.without("x"), []byte("x"), list{1, -2})}, nil},
		{"whole floats as counts", list{header.with("version", 1.0, "dim", 2.0), step}, nil},
		{
			"nil as absence",
			list{header.with("delta", nil, "meta", nil, "points", nil), step.with("f", nil, "u", nil, "end", nil)},
			nil,
		},
		{"no steps", list{header}, func(p *run) { p.Steps = nil }},
		{"an end", list{header, step, end.with("claim", nil)}, func(p *run) { p.End = new(protocol.End) }},
		{"a flat box", withDomain("kind", "box", "lower", list{1, -2}, "upper", packed(1, 2)), func(p *run) {
			p.Domain.Lower, p.Domain.Upper = protocol.Coordinates{1, -2}, protocol.Coordinates{1, 2}
		}},
		{"no sides", withDomain("kind", "box"), domain(protocol.Everywhere())},
		{"nil sides", withDomain("lower", nil, "upper", nil, "kind", "box"), domain(protocol.Everywhere())},
		{"infinite sides", withDomain("kind", "box", "lower", -inf, "upper", inf), domain(protocol.Everywhere())},
		{"one side", withDomain("kind", "box", "upper", 0), domain(protocol.Box(-inf, 0))},
		{"a numpy scalar as an open side", openBelow(numpy("<f8", packed(-inf))), domain(protocol.Everywhere())},
		{"nil in a side", openBelow(list{nil, -2}), halfOpen},
		{"infinity in a side", openBelow(list{float32(-inf), -2}), halfOpen},
		{"a numpy infinity in a side", openBelow(list{numpy("<f8", packed(-inf)), -2}), halfOpen},
		{"infinity in a bin", openBelow(packed(-inf, -2)), halfOpen},
		{"infinity in a numpy side", openBelow(numpy("<f8", packed(-inf, -2), 2)), halfOpen},
		{"an empty penalty", list{header.with("penalty", record{"l1", nil}), step}, nil},
		{"a penalty", list{header.with("penalty", record{"l2", packed(0, 3), "l1", 2}), step}, func(p *run) {
			p.Penalty = protocol.Penalty{L1: []float64{2}, L2: []float64{0, 3}}
		}},
		{"a violation of 0", withStep("violation", 0), nil},
		{"a constraint with no slope", withStep("productive", false, "c", -1, "e", list{0, 0}), func(p *run) {
			p.Steps[0] = protocol.Step{X: p.Steps[0].X, E: []float64{0, 0}, C: new(-1.0)}
		}},
		{"a ball", withDomain("kind", "ball", "radius", 3), func(p *run) { p.Domain = protocol.Ball(3) }},
		{"one number as the centre", withDomain("kind", "ball", "radius", 3, "center", 7), func(p *run) {
			p.Domain = protocol.Domain{Kind: protocol.KindBall, Radius: 3, Center: protocol.Coordinates{7}}
		}},
		{"anything in meta", list{header.with("meta", record{"a", math.NaN(), "a", list{}, 1, nil}), step},
			func(p *run) {
				p.Meta = pack(record{"a", math.NaN(), "a", list{}, 1, nil})
			}},
		{"columns", list{columns}, nil},
		{"columns and an end", list{columns, end}, func(p *run) { p.End = new(protocol.End) }},
		{"columns of bins", list{columns.with("points", list{packed(1, -2)}, "values", packed(3))}, value(3)},
		{
			"numpy columns",
			list{columns.with("points", numpy("<f8", packed(1, -2), 1, 2), "productive", numpy("|b1", []byte{0}, 1))},
			separator,
		},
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
		slowly, slowErr := protocol.Read(iotest.OneByteReader(bytes.NewReader(pack(c.records...))),
			protocol.ReadOptions{})
		if err != nil || slowErr != nil || !same(got, want) || !same(slowly, want) {
			t.Errorf("%s: %v, %v\n got %+v\nwant %+v", c.name, err, slowErr, got, want)
		}
	}
}

func same(a, b *protocol.Protocol) bool {
	return reflect.DeepEqual(a.Header, b.Header) && reflect.DeepEqual(a.End, b.End) && a.Truncated == b.Truncated &&
		slices.EqualFunc(a.Steps, b.Steps, func(s, t protocol.Step) bool { return reflect.DeepEqual(s, t) })
}
