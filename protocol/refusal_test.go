package protocol_test

import (
	"bytes"
	"errors"
	"math"
	"strings"
	"testing"

	"certverify/protocol"
)

type refusal struct {
	records           list
	place, key, cause string
}

func refusals() []refusal {
	const head, first, last = "header", "step 1", "end record"
	nan := math.NaN()
	inHeader := func(pairs ...any) list { return list{header.with(pairs...)} }
	inBox := func(pairs ...any) list { return inHeader("domain", box.with(pairs...)) }
	inBall := func(pairs ...any) list { return inHeader("domain", record{"kind", "ball", "radius", 1}.with(pairs...)) }
	inConstraint := func(pairs ...any) list {
		return inHeader("constraints", list{record{"a", list{1, 1}}.with(pairs...)})
	}
	inSparse := func(pairs ...any) []any {
		row := record{"index", list{0, 1}, "value", list{1, 1}, "upper", 0}
		return inHeader("constraints", list{row.with(pairs...)})
	}
	inPenalty := func(pairs ...any) list { return inHeader("penalty", record(pairs)) }
	monotone := func(pairs ...any) list { return list{header.with("field", "monotone").with(pairs...)} }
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
		{inHeader("slope_delta", -1), head, "slope_delta", "negative"},
		{inHeader("slope_delta", nan), head, "slope_delta", "not a finite number"},
		{inHeader("slope_delta", list{1, 1}), head, "slope_delta", "expected a number"},
		{inHeader("slope_units", list{1, -1}), head, "slope_units", "entry 2: -1 is negative"},
		{inHeader("slope_units", list{1}), head, "slope_units", "has 1 numbers, not 2"},
		{inHeader("slope_units", list{}), head, "slope_units", "has 0 numbers, not 2"},
		{inHeader("slope_units", math.Inf(1)), head, "slope_units", "not a finite number"},
		{inHeader("names", list{"a"}), head, "names", "has 1 names for 2 variables"},
		{inHeader("names", list{"a", 2}), head, "names.2", "expected text"},
		{inColumns("slope_delta", list{1, 1, 1, 1, 1}), head, "slope_delta", "has 5 numbers for"},
		{inStep("value_delta", -1), first, "value_delta", "negative"},
		{inStep("slope_delta", -1), first, "slope_delta", "negative"},
		{inStep("slope_delta", nan), first, "slope_delta", "not a finite number"},
		{inStep("productive", false, "slope_delta", 1), first, "slope_delta", "only a productive step"},
		{inStep("productive", false, "value_delta", 1), first, "value_delta", "only a productive step"},
		{inStep("tolerated", true), first, "tolerated", "no \"violation\""},
		{inStep("slope_units", 1), first, "slope_units", "belongs in the header"},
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
		{inBox("lower", inf, "upper", nil), head, "domain.lower", "nor -Inf for an open side"},
		{inBox("lower", list{nil, nan}), head, "domain.lower", "entry 2: NaN"},
		{inBox("upper", packed(1, nan)), head, "domain.upper", "entry 2: NaN"},
		{inBox("upper", list{nil}), head, "domain.upper", "has 1 numbers, not 2"},
		{inBox("upper", list{}), head, "domain.upper", "has 0 numbers, not 2"},
		{inBox("upper", list{1, "inf"}), head, "domain.upper", "entry 2: expected a number, found text"},
		{inBox("upper", make([]byte, 12)), head, "domain.upper", "not a whole number of float64"},
		{inBox("upper", numpy("<f8", packed(1, 2, 3, 4), 2, 2)), head, "domain.upper", "not a vector"},
		{inBall("radius", inf), head, "domain.radius", "not a finite number"},
		{inBall("center", list{nil, 0}), head, "domain.center", "found nil"},
		{inBall("radius", nil), head, "domain.radius", "above 0"},
		{inBall("radius", -1), head, "domain.radius", "above 0"},
		{inBall("lower", 0), head, "domain.kind", `no "lower"`},
		{inBall("center", list{}), head, "domain.center", "has 0 numbers, not 2"},
		{inBall("centre", 0), head, "domain.centre", `nearest known key is "center"`},

		{inHeader("penalty", 1), head, "penalty", "expected a map"},
		{inPenalty("L1", 1), head, "penalty.L1", `nearest known key is "l1"`},
		{inPenalty("l1", -1), head, "penalty.l1", "negative"},
		{inPenalty("l1", inf), head, "penalty.l1", "not a finite number"},
		{inPenalty("l1", list{1}), head, "penalty.l1", "has 1 numbers, not 2"},
		{inPenalty("l2", list{}), head, "penalty.l2", "has 0 numbers, not 2"},
		{inPenalty("l2", list{1, -1}), head, "penalty.l2", "entry 2: -1 is negative"},
		{inPenalty("l2", list{1, nil}), head, "penalty.l2", "found nil"},
		{inHeader("value_limit", -inf), head, "value_limit", "not a finite number"},
		{inHeader("rounding", record{"cuts", record{"absolute", -1}}), head, "rounding.cuts.absolute", "negative"},
		{inHeader("field", "operator"), head, "field", "neither"},
		{monotone("strong_convexity", 1), head, "strong_convexity", "has no objective"},
		{monotone("contains", "minimizer"), head, "contains", "has no objective"},
		{monotone("penalty", record{"l2", list{0, 1}}), head, "penalty", "has no objective"},
		{monotone("value_limit", 0), head, "value_limit", "has no objective"},
		{monotone("sense", "max"), head, "sense", "has no objective"},
		{append(monotone(), step.with("f", 0)), first, "f", "has no objective"},
		{inColumns("field", "monotone", "values", list{0}), head, "", "has no objective"},

		{inHeader("constraints", record{}), head, "constraints", "expected an array"},
		{inConstraint(), head, "constraints.1", `needs "lower"`},
		{inConstraint("a", nil, "upper", 0), head, "constraints.1.a", "missing"},
		{inConstraint("a", list{1}, "upper", 0), head, "constraints.1.a", "has 1 numbers"},
		{inConstraint("lower", 1, "upper", 0), head, "constraints.1.lower", "above the upper side"},
		{inSparse("index", list{0, 2}), head, "constraints.1.index", "entry 2: there is no coordinate 2 among 2"},
		{inSparse("index", list{-1, 0}), head, "constraints.1.index", "entry 1: there is no coordinate -1"},
		{inSparse("index", list{1, 1}), head, "constraints.1.index", "entry 2: 1 is repeated"},
		{inSparse("index", list{1, 0}), head, "constraints.1.index", "entry 2: 0 comes after 1"},
		{inSparse("index", list{0, 0.5}), head, "constraints.1.index", "not a whole number"},
		{inSparse("index", list{0, 1e18}), head, "constraints.1.index", "too large"},
		{inSparse("index", list{0}), head, "constraints.1.index", "has 1 numbers, for 2 values"},
		{inSparse("index", nil), head, "constraints.1.value", `comes without "index"`},
		{inSparse("value", list{1, inf}), head, "constraints.1.value", "not a finite number"},
		{inSparse("a", list{1, 1}), head, "constraints.1.index", `cannot stand beside "a"`},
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
		{inStep("c", 0), first, "c", "only a separator"},
		{inStep("c", inf, "productive", false), first, "c", "not a finite number"},
		{inStep("violation", 1, "productive", false), first, "violation", "only a productive step"},
		{inStep("violation", -1), first, "violation", "negative"},
		{inStep("violation", inf), first, "violation", "not a finite number"},
		{inStep("constraints", list{}), first, "constraints", "belongs in the header"},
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
		{inWeights("limit", 1), last, "weights.limit", "the header does not have"},
		{inWeights("limit", -1), last, "weights.limit", "negative"},
		{inWeights("ball", 1), last, "weights.ball", "the domain is a box"},
		{inWeights("ball", -1), last, "weights.ball", "negative"},
		{list{header, step, end, step}, last, "", "more data follows"},
	}
}

func TestRefusalsNameThePlaceTheKeyAndTheCause(t *testing.T) {
	for _, c := range refusals() {
		data := pack(c.records...)
		// Leave to ignore a cut must not excuse any other fault.
		p, err := protocol.Read(bytes.NewReader(data), protocol.ReadOptions{AllowTruncated: true})
		fault, ok := errors.AsType[*protocol.Error](err)
		if p != nil || !ok || fault.Place != c.place || fault.Key != c.key ||
			!strings.Contains(fault.Err.Error()+protocol.HintOf(err), c.cause) || fault.Offset > int64(len(data)) {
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
