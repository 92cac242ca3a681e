package cert

import (
	"encoding/binary"
	"math"
	"math/big"
	"math/bits"

	"lukechampine.com/uint128"
)

// A finite float64 is a 53-bit integer times 2^e, with e from −1074 to 971. So a
// product of two is a whole multiple of 2^−2148 below 2^2048, and any sum of
// fewer than 2^64 products fits in 4260 bits.
const (
	leastExponent = -1074
	limbCount     = 67
)

// An accumulator sums products of float64 with no rounding. It uses integer
// arithmetic alone, so a compiler that fuses multiply-adds cannot change it.
type accumulator struct {
	// limbs holds the sums of the positive and of the negative products, least
	// significant word first. Only limbs[…][low:high] may be nonzero.
	limbs     [2][limbCount]uint64
	low, high int
}

// split returns m and shift with |v| = m · 2^(shift+leastExponent), and v's sign bit.
func split(v float64) (m uint64, shift uint, sign uint64) {
	word := math.Float64bits(v)
	m, shift = word&(1<<52-1), uint(word>>52&0x7ff)
	if shift > 0 { // Not subnormal.
		m, shift = m|1<<52, shift-1
	}
	return m, shift, word >> 63
}

// add adds x·y. Both must be finite.
func (a *accumulator) add(x, y float64) {
	mx, shiftX, signX := split(x)
	my, shiftY, signY := split(y)
	if mx == 0 || my == 0 {
		return
	}
	product := uint128.From64(mx).MulWrap64(my) // At most 106 bits: it never wraps.
	limbs := &a.limbs[signX^signY]
	i, by := int((shiftX+shiftY)/64), (shiftX+shiftY)%64
	if a.high == 0 || i < a.low {
		a.low = i
	}
	var carry uint64
	limbs[i], carry = bits.Add64(limbs[i], product.Lo<<by, 0)
	limbs[i+1], carry = bits.Add64(limbs[i+1], product.Hi<<by|product.Lo>>(64-by), carry)
	limbs[i+2], carry = bits.Add64(limbs[i+2], product.Hi>>(64-by), carry)
	for i += 3; carry != 0; i++ {
		limbs[i], carry = bits.Add64(limbs[i], 0, carry)
	}
	a.high = max(a.high, i)
}

// take returns the sum and empties the accumulator.
func (a *accumulator) take() *big.Float {
	larger, smaller, negative := a.limbs[0][a.low:a.high], a.limbs[1][a.low:a.high], false
	top := len(larger) - 1
	for top > 0 && larger[top] == smaller[top] {
		top--
	}
	if top >= 0 && larger[top] < smaller[top] {
		larger, smaller, negative = smaller, larger, true
	}
	digits := make([]byte, 8*limbCount)[:8*len(larger)]
	var word, borrow uint64
	for i := range larger {
		word, borrow = bits.Sub64(larger[i], smaller[i], borrow)
		binary.BigEndian.PutUint64(digits[len(digits)-8*(i+1):], word)
	}
	sum := exact().SetInt(new(big.Int).SetBytes(digits))
	sum.SetMantExp(sum, 64*a.low+2*leastExponent)
	if negative {
		sum.Neg(sum)
	}
	clear(larger)
	clear(smaller)
	a.low, a.high = 0, 0
	return sum
}

// exact returns a zero whose precision no sum or product here can exhaust: the
// longest, of degree 8 in float64, needs under 20,000 bits. Only the bits in
// use cost time.
func exact() *big.Float { return new(big.Float).SetPrec(1 << 16) }

func number(v float64) *big.Float    { return exact().SetFloat64(v) }
func add(x, y *big.Float) *big.Float { return exact().Add(x, y) }
func sub(x, y *big.Float) *big.Float { return exact().Sub(x, y) }
func mul(x, y *big.Float) *big.Float { return exact().Mul(x, y) }

// scale returns x·v.
func scale(x *big.Float, v float64) *big.Float { return exact().Mul(x, big.NewFloat(v)) }

func half(x *big.Float) *big.Float { return scale(x, 0.5) }
func neg(x *big.Float) *big.Float  { return exact().Neg(x) }
func infinite(sign int) *big.Float { return exact().SetInf(sign < 0) }

// roundUp returns the least float64 that is at least x/y, for y > 0. It may be +Inf.
func roundUp(x, y *big.Float) float64 {
	v, accuracy := new(big.Float).SetPrec(53).SetMode(big.ToPositiveInf).Quo(x, y).Float64()
	if accuracy == big.Below { // Outside the normal range, Float64 rounds to the nearest.
		v = math.Nextafter(v, math.Inf(1))
	}
	return v + 0 // Never −0.
}

func ceiling(x *big.Float) float64 { return roundUp(x, number(1)) }

// fineBits is the precision of the two operations that cannot be exact. Both
// round upwards.
const fineBits = 256

func fine() *big.Float { return new(big.Float).SetPrec(fineBits).SetMode(big.ToPositiveInf) }

// sqrtUp returns a number that is at least √x. It checks by squaring, because
// big.Float.Sqrt does not promise a direction.
func sqrtUp(x *big.Float) *big.Float {
	root := new(big.Float).SetPrec(fineBits).Set(new(big.Float).SetPrec(fineBits + 64).Sqrt(x))
	for mul(root, root).Cmp(x) < 0 {
		root = fine().Add(root, exact().SetMantExp(root, -fineBits))
	}
	return root
}
