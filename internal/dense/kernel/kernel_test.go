package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// Small integers make every sum exact, so the chosen and the portable forms must agree to the bit.
func TestChosenFormsMatchThePortableOnes(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for n := range 71 {
		if n == 70 {
			n = sharedWork/5 + 2 // Enough to be split.
		}
		var v [6][]float64 // Each has spare entries beyond n, which must stay as they are.
		for i := range v {
			for range n + 4 {
				v[i] = append(v[i], float64(r.IntN(201)-100))
			}
		}
		x, rows, factors := v[0][:n], v[1:], []float64{2, -3, 5, 7, -11}
		want, got := make([]float64, len(rows)), make([]float64, len(rows))
		for i, row := range rows {
			want[i] = dotPortable(x, row)
		}
		var four [4]float64
		dot4Portable(&four, x, rows[0], rows[1], rows[2], rows[3])
		Dots(got, rows, x)
		if !slices.Equal(got, want) || !slices.Equal(four[:], want[:4]) {
			t.Errorf("n = %d: Dots gives %v and %v, want %v", n, got, four, want)
		}

		if got, want := AbsDot(x, v[1]), absDotPortable(x, v[1]); got != want {
			t.Errorf("n = %d: AbsDot gives %v, want %v", n, got, want)
		}

		got, want = slices.Clone(v[0]), slices.Clone(v[0])
		Combine(got[:n], 1, factors, rows)
		axpy4Portable(want[:n], (*[4]float64)(factors), rows[0], rows[1], rows[2], rows[3])
		axpyPortable(want[:n], factors[4], rows[4])
		if !slices.Equal(got, want) {
			t.Errorf("n = %d: Combine gives %v, want %v", n, got, want)
		}

		gotOther, wantOther := slices.Clone(v[1]), slices.Clone(v[1])
		Rotate(got[:n], gotOther, 3, 4)
		rotatePortable(want[:n], wantOther, 3, 4)
		if !slices.Equal(got, want) || !slices.Equal(gotOther, wantOther) {
			t.Errorf("n = %d: Rotate gives %v and %v, want %v and %v", n, got, gotOther, want, wantOther)
		}
	}
}
