package logs

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"certverify/protocol"
	"certverify/protocol/internal/wire"
)

// A gridRow is a step as tables and archives hold it: numbers under each of the
// log's keys, with NaN for what is left out.
type gridRow map[string][]float64

var errFlagNeeded = errors.New(`a step with no value may be a separator; hint: add a "productive" column`)

// record leaves it to protocol.Read to judge the numbers.
func (row gridRow) record() (wire.Record, error) {
	record := wire.Record{{Key: "x", Value: wire.Packed(row["x"])}, {Key: "e", Value: wire.Packed(row["e"])}}
	flag, f := row["productive"], row["f"]
	if flag == nil {
		if f != nil && math.IsNaN(f[0]) {
			return nil, errFlagNeeded
		}
		flag = []float64{1}
	}
	record = record.With(true, "productive", flag[0])
	for _, key := range []string{"f", "delta", "b"} {
		// Solvers log an infinite value outside the feasible set.
		if v := row[key]; v != nil && !math.IsNaN(v[0]) && (key != "f" || flag[0] != 0 || !math.IsInf(v[0], 0)) {
			record = record.With(true, key, v[0])
		}
	}
	if u := row["u"]; slices.ContainsFunc(u, func(v float64) bool { return !math.IsNaN(v) }) {
		record = record.With(true, "u", wire.Packed(u))
	}
	return record, nil
}

// numbersOf returns what a step holds under a key, or nil.
func numbersOf(s *protocol.Step, key string) []float64 {
	var scalar *float64
	switch key {
	case "x":
		return s.X
	case "e":
		return s.E
	case "u":
		return s.U
	case "f":
		scalar = s.F
	case "delta":
		scalar = s.Delta
	case "b":
		scalar = s.B
	case "productive":
		if scalar = new(0.0); s.Productive {
			*scalar = 1
		}
	}
	if scalar == nil {
		return nil
	}
	return []float64{*scalar}
}

// widthsOf returns how many numbers each key takes in a row of p.
func widthsOf(p *protocol.Protocol) map[string]int {
	widths := map[string]int{"x": p.Dim, "e": p.Dim, "productive": 1}
	for i := range p.Steps {
		for _, key := range stepKeys {
			widths[key] = max(widths[key], len(numbersOf(&p.Steps[i], key)))
		}
	}
	return widths
}

// parseNote reads a header or an end record that a grid carries as JSON.
func parseNote(text string) (wire.Record, error) {
	record, err := parseObject(text)
	if err != nil {
		// Not wrapped: a damaged note must not pass for a log that is cut short.
		return nil, fmt.Errorf("the settings are not one JSON object: %s", err.Error())
	}
	return record, nil
}
