package mask

import (
	"math"
	"math/big"
	"math/bits"
	"slices"

	"certverify/protocol"
)

func rat(v float64) *big.Rat     { return new(big.Rat).SetFloat64(v) }
func add(a, b *big.Rat) *big.Rat { return new(big.Rat).Add(a, b) }
func sub(a, b *big.Rat) *big.Rat { return new(big.Rat).Sub(a, b) }
func mul(a, b *big.Rat) *big.Rat { return new(big.Rat).Mul(a, b) }

type exactVector []*big.Rat

func exact(v []float64) (w exactVector) {
	for _, x := range v {
		w = append(w, rat(x))
	}
	return w
}

func (v exactVector) dot(w exactVector) *big.Rat {
	sum := new(big.Rat)
	for k := range v {
		sum.Add(sum, mul(v[k], w[k]))
	}
	return sum
}

// plus returns v + factor·w.
func (v exactVector) plus(factor float64, w exactVector) (sum exactVector) {
	for k := range v {
		sum = append(sum, add(v[k], mul(rat(factor), w[k])))
	}
	return sum
}

func (v exactVector) times(factor float64) exactVector {
	return exact(make([]float64, len(v))).plus(factor, v)
}

// exactInvert returns Qᵀv from the definition of Q. Its entries are rational.
func (q *rotation) exactInvert(v []float64) exactVector {
	w := exact(v)
	for _, r := range slices.Backward(q.rounds[:]) {
		mirror := exact(r.mirror)
		along := new(big.Rat).Quo(mul(rat(2), w.dot(mirror)), mirror.dot(mirror))
		for k := range w {
			w[k] = sub(w[k], mul(along, mirror[k]))
		}
		for _, start := range slices.Backward(q.starts) {
			block, row := slices.Clone(w[start:start+q.block]), make([]float64, q.block)
			for i := range block {
				for j := range row {
					row[j] = float64(1-2*(bits.OnesCount(uint(i&j))%2)) / math.Sqrt(float64(q.block))
				}
				w[start+i] = block.dot(exact(row))
			}
		}
		for k, x := range slices.Clone(w) {
			w[r.source[k]] = mul(x, rat(float64(r.sign[k])))
		}
	}
	return w
}

func (f *frame) exactPoint(z []float64) exactVector { return f.exactInvert(z).plus(1, exact(f.origin)) }

// neverPositive reports whether ⟨slope, y⟩ + constant ≤ 0 for every y in the domain.
func neverPositive(d protocol.Domain, slope exactVector, constant *big.Rat) bool {
	for k, g := range slope {
		y := d.Center.At(k) + d.Lower.At(k)
		if g.Sign() > 0 {
			y = d.Center.At(k) + d.Upper.At(k)
		}
		constant = add(constant, mul(g, rat(y)))
	}
	radius := rat(d.Radius)
	return constant.Sign() <= 0 && mul(mul(radius, radius), slope.dot(slope)).Cmp(mul(constant, constant)) <= 0
}
