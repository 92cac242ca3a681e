package logs

import (
	"bytes"
	"math"
	"strconv"

	"certverify/protocol"
)

const (
	// Fewer significant digits than leastDigits look typed by hand, and from
	// fullDigits on a float64 has lost next to nothing.
	leastDigits, fullDigits = 3, 16
	// A rounding above harmless could hide a real contradiction, so it is believed
	// only if manyNumbers stop at the same digit.
	harmless    = 1e-4
	manyNumbers = 8
	// float32Rounding covers the arithmetic of a float32 oracle, which the
	// verifier cannot recognize once its numbers have been through decimals.
	float32Rounding = 1e-5
)

// detectRounding tells from the digits of the numbers how they were printed.
// Points, cuts and values may each have their own format.
func detectRounding(steps []protocol.Step) (r protocol.Rounding) {
	for _, key := range []string{"x", "e", "f"} {
		d := digits{decimals: limit{most: math.MinInt}}
		for i := 0; i < len(steps) && !d.isFull(); i++ {
			for _, v := range numbersOf(&steps[i], key) {
				d.observe(v)
			}
		}
		own := d.rounding()
		r.Relative, r.Absolute = max(r.Relative, own.Relative), max(r.Absolute, own.Absolute)
	}
	return r
}

// digits has the two limits at which a format may stop: %g and %e after some
// significant digits, and %f after some decimals.
type digits struct {
	significant, decimals limit
	// wide says that some number is not a float32, printed.
	wide bool
}

// A limit is the most digits seen, and how many numbers seem to be cut off there.
type limit struct{ most, count int }

func (l *limit) observe(digits int, seemsCut bool) {
	if digits > l.most {
		*l = limit{most: digits}
	}
	if digits == l.most && seemsCut {
		l.count++
	}
}

func (d *digits) observe(v float64) {
	if v = math.Abs(v); v == 0 {
		return
	}
	var buffer, narrow [32]byte
	text := strconv.AppendFloat(buffer[:0], v, 'e', -1, 64)
	mark := bytes.IndexByte(text, 'e')
	exponent, _ := strconv.Atoi(string(text[mark+1:])) // It was just printed.
	significant := max(mark-1, 1)
	decimals := significant - 1 - exponent
	// Numbers such as 37 and 0.375 are short because they are exact in binary.
	scaled := math.Ldexp(v, decimals)
	seemsCut := decimals < 0 || scaled != math.Trunc(scaled)
	d.significant.observe(significant, seemsCut)
	d.decimals.observe(decimals, seemsCut && significant < fullDigits-1)
	d.wide = d.wide || !bytes.Equal(text, strconv.AppendFloat(narrow[:0], float64(float32(v)), 'e', significant-1, 64))
}

// isFull needs both limits, since %f gives a large number all its digits and a small one few.
func (d *digits) isFull() bool { return min(d.significant.most, d.decimals.most) >= fullDigits }

func (d *digits) rounding() (r protocol.Rounding) {
	most, count := d.significant.most, d.significant.count
	if most < leastDigits || d.isFull() {
		return r
	}
	if d.decimals.count > count || most >= fullDigits {
		r.Absolute, count = halfUnit(d.decimals.most), d.decimals.count
	} else {
		r.Relative = halfUnit(most - 1)
	}
	// Now and then a float64 needs only 15 digits.
	doubtful := r.Absolute+r.Relative > harmless || most >= fullDigits-1
	if count == 0 || doubtful && count < manyNumbers {
		return protocol.Rounding{}
	}
	if !d.wide && most > 6 { // Any six digits pass for a float32.
		r.Relative = max(r.Relative, float32Rounding)
	}
	return r
}

// halfUnit returns half a unit of the given decimal place.
func halfUnit(place int) float64 {
	v, _ := strconv.ParseFloat("0.5e"+strconv.Itoa(-place), 64) // A product of floats would not be the nearest.
	return v
}
