package mask

import (
	"slices"
	"strings"
	"testing"

	"certverify/protocol"
)

func TestTooManySparseConstraintsAreRefused(t *testing.T) {
	const size = 20_000
	row := protocol.Constraint{Index: []int{0}, Value: []float64{1}, Upper: new(1.0)}
	h := protocol.Header{Dim: size, Domain: protocol.Ball(1)}
	h.Constraints = slices.Repeat([]protocol.Constraint{row}, size)
	_, err := Apply(t.Context(), &protocol.Protocol{Header: h}, nil, 0)
	if err == nil || !strings.Contains(err.Error(), "makes them dense") {
		t.Errorf("got %v", err)
	}
}
