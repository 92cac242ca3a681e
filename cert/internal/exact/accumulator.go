package exact

// This file sums products of float64 with no rounding. The method is the long
// accumulator: one fixed-point integer that is wide enough for any such product.

import (
	"encoding/binary"
	"math"
	"math/big"
	"math/bits"

	"lukechampine.com/uint128"
)

// A finite float64 is a 53-bit integer times 2^e, with e from −1074 to 971. So a
// product of two is a whole multiple of 2^−2148 below 2^2048, and any sum of
// fewer than 2^64 products fits in 4260 bits, or 67 limbs of 64 bits.
const (
	leastExponent = -1074
	limbCount     = 67
)

// An Accumulator holds a sum of products. The zero value holds 0. It uses integer
// arithmetic alone, so a compiler that fuses multiply-adds cannot change its result.
type Accumulator struct {
	// limbs holds the sums of the positive and of the negative products, least
	// significant limb first. Only limbs[…][low:high] may be nonzero.
	limbs     [2][limbCount]uint64
	low, high int
}

// decompose returns m and shift with |v| = m · 2^(shift+leastExponent), and v's sign bit.
func decompose(v float64) (m uint64, shift uint, sign uint64) {
	word := math.Float64bits(v)
	m = word & (1<<52 - 1)
	shift = uint(word >> 52 & 0x7ff)
	if shift > 0 { // A normal number has a leading 1 that is not stored.
		m |= 1 << 52
		shift--
	}
	return m, shift, word >> 63
}

// Add adds x·y. Both must be finite.
func (a *Accumulator) Add(x, y float64) {
	mx, shiftX, signX := decompose(x)
	my, shiftY, signY := decompose(y)
	if mx == 0 || my == 0 {
		return
	}
	product := uint128.From64(mx).MulWrap64(my) // At most 106 bits: it never wraps.
	limbs := &a.limbs[signX^signY]

	// The product starts at bit `by` of limb i, and so spans three limbs.
	i := int((shiftX + shiftY) / 64)
	by := (shiftX + shiftY) % 64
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

// Dot returns ⟨x, y⟩, for finite vectors of one length.
func Dot(x, y []float64) *big.Float {
	var sum Accumulator
	for k, v := range x {
		sum.Add(v, y[k])
	}
	return sum.Take()
}

// Take returns the sum and empties the accumulator.
func (a *Accumulator) Take() *big.Float {
	positive := a.limbs[0][a.low:a.high]
	negative := a.limbs[1][a.low:a.high]
	sum := Zero().SetInt(difference(positive, negative))
	sum.SetMantExp(sum, 64*a.low+2*leastExponent)
	a.Clear()
	return sum
}

// Sign returns the sign of the sum: −1, 0 or 1. It costs far less than Take.
func (a *Accumulator) Sign() int {
	positive := a.limbs[0][a.low:a.high]
	negative := a.limbs[1][a.low:a.high]
	switch {
	case less(positive, negative):
		return -1
	case less(negative, positive):
		return 1
	}
	return 0
}

// Clear empties the accumulator.
func (a *Accumulator) Clear() {
	clear(a.limbs[0][a.low:a.high])
	clear(a.limbs[1][a.low:a.high])
	a.low = 0
	a.high = 0
}

// difference returns x − y, for two integers of equally many limbs.
func difference(x, y []uint64) *big.Int {
	if less(x, y) {
		reversed := difference(y, x)
		return reversed.Neg(reversed)
	}
	var buffer [8 * limbCount]byte
	digits := buffer[:8*len(x)] // Most significant byte first, as SetBytes takes them.
	var limb, borrow uint64
	for i := range x {
		limb, borrow = bits.Sub64(x[i], y[i], borrow)
		binary.BigEndian.PutUint64(digits[len(digits)-8*(i+1):], limb)
	}
	return new(big.Int).SetBytes(digits)
}

func less(x, y []uint64) bool {
	for i := len(x) - 1; i >= 0; i-- {
		if x[i] != y[i] {
			return x[i] < y[i]
		}
	}
	return false
}
