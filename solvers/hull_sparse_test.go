package solvers

import (
	"slices"
	"strings"
	"testing"

	"certverify/protocol"
)

func TestHullOfASparseEquality(t *testing.T) {
	sum := protocol.Constraint{Index: []int{0, 2}, Value: []float64{1, 1}, Lower: new(3.0), Upper: new(3.0)}
	header := protocol.Header{Dim: 3, Domain: protocol.Box(0, 4), Constraints: []protocol.Constraint{sum}}
	h, err := newHull(t.Context(), &header)
	if err != nil {
		t.Fatal(err)
	}
	if x := h.expand([]float64{1, 1}); x[0]+x[2] != 3 {
		t.Errorf("%v is not on the plane", x)
	}

	header.Dim = 20_000
	header.Constraints = slices.Repeat(header.Constraints, header.Dim)
	if _, err := newHull(t.Context(), &header); err == nil || !strings.Contains(err.Error(), "too many") {
		t.Errorf("got %v", err)
	}
}
