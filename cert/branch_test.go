package cert

// This file tests a branch alone. Within a whole model, other roundings would cover up one that goes the wrong way.

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func exactly(v float64) *big.Rat { return new(big.Rat).SetFloat64(v) }

func (q parabola) exactAt(d *big.Rat) *big.Rat {
	value := new(big.Rat).Mul(exactly(q.curvature/2), d)
	value.Add(value, exactly(q.slope))
	return value.Mul(value, d)
}

func (b branch) exactAt(d *big.Rat) *big.Rat {
	kink := exactly(b.toKink)
	if d.Cmp(kink) <= 0 {
		return b.near.exactAt(d)
	}
	beyond := b.far.exactAt(new(big.Rat).Sub(d, kink))
	return beyond.Add(beyond, b.near.exactAt(kink))
}

// exactMinimum tries the ends, the kink and both vertices.
func (b branch) exactMinimum(end float64) *big.Rat {
	places := []*big.Rat{exactly(end), exactly(b.toKink)}
	if b.near.curvature > 0 {
		vertex := func(q parabola) *big.Rat { return new(big.Rat).Quo(exactly(-q.slope), exactly(q.curvature)) }
		places = append(places, vertex(b.near), new(big.Rat).Add(exactly(b.toKink), vertex(b.far)))
	}
	least := new(big.Rat)
	for _, d := range places {
		if d.Sign() >= 0 && d.Cmp(exactly(end)) <= 0 && b.exactAt(d).Cmp(least) < 0 {
			least = b.exactAt(d)
		}
	}
	return least
}

func TestABranchIsBoundedFromJustBelow(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	size := func() float64 { return math.Ldexp(r.Float64(), r.IntN(8)-4) }
	sizeOrZero := func() float64 { return float64(r.IntN(2)) * size() }
	for range 3000 {
		b := branch{toKink: sizeOrZero(), near: parabola{size() - size(), sizeOrZero()}}
		b.far = b.near
		b.far.slope += b.near.curvature*b.toKink + size()
		d := size()
		expect := func(what string, got float64, want *big.Rat) {
			if exactly(got).Cmp(want) > 0 || exactly(got+1e-10).Cmp(want) < 0 {
				t.Fatalf("%+v up to %v: its %s is %v, not %s", b, d, what, got, want.FloatString(20))
			}
		}
		expect("least value", b.minimum(d), b.exactMinimum(d))
		if value := b.at(d); value > 0 { // Only then does it rise, so that a nearer point is lower.
			expect("value", value, b.exactAt(exactly(d)))
		}
	}
}
