package mask

import "math"

// A twofold is the exact sum of two float64, of which low is at most half a unit
// in the last place of high. Each operation errs by less than 2^−100 of its
// operands' size, and gives the same bits on every CPU: no product is left
// for the compiler to fuse.
type twofold struct{ high, low float64 }

// exactSum returns a + b with no error.
func exactSum(a, b float64) twofold {
	sum := a + b
	virtual := sum - a
	return twofold{sum, (a - (sum - virtual)) + (b - virtual)}
}

func (a twofold) plus(b twofold) twofold {
	sum := exactSum(a.high, b.high)
	return exactSum(sum.high, sum.low+(a.low+b.low))
}

func (a twofold) times(factor float64) twofold {
	product := float64(a.high * factor)
	return exactSum(product, math.FMA(a.low, factor, math.FMA(a.high, factor, -product)))
}

// scaled multiplies by a power of two, or the negative of one.
func (a twofold) scaled(power float64) twofold {
	return twofold{float64(a.high * power), float64(a.low * power)}
}

func (a twofold) over(b twofold) twofold {
	quotient := a.high / b.high
	return exactSum(quotient, a.plus(b.times(-quotient)).high/b.high)
}

func up(v float64) float64 { return math.Nextafter(v, math.Inf(1)) }

// sumUp returns a number that is at least the sum of the terms.
func sumUp(terms ...float64) (total float64) {
	for _, term := range terms {
		sum := exactSum(total, term)
		if total = sum.high; sum.low > 0 {
			total = up(total)
		}
	}
	return total
}

// productUp returns a number that is at least a·b.
func productUp(a, b float64) float64 {
	if a == 0 || b == 0 {
		return 0
	}
	return up(a * b)
}

// coarseUp rounds v up to four bits. A slack with all its digits would tell of the
// point and the value that went into it, which a disclosure may hide.
func coarseUp(v float64) float64 {
	fraction, exponent := math.Frexp(v)
	return max(v, math.Ldexp(math.Ceil(16*fraction), exponent-4))
}

// normUp returns a number that is at least the Euclidean length of v.
func normUp(v []float64) float64 {
	const margin = 1 + 0x1p-28 // Above the rounding of protocol.MaxDim squares and their sum.
	largest, square := 0.0, 0.0
	for _, x := range v {
		largest = max(largest, math.Abs(x))
	}
	if largest == 0 {
		return 0
	}
	for _, x := range v {
		square = math.FMA(x/largest, x/largest, square)
	}
	return productUp(largest, math.Sqrt(square)*margin)
}
