package rounding

// A number that was printed with few digits is not what the oracle said. This file finds the
// digit at which a log's numbers stop, and takes half a unit of it as their rounding. A format
// stops after some significant digits (%g, %e) or after some decimals (%f), so both are tracked.
// It infers as little as will do, because whatever it infers can excuse a real contradiction.

import (
	"math"
	"strconv"
	"strings"

	"certverify/internal/plaintext"
	"certverify/protocol"
)

const (
	// Any float32Sure digits pass for a float32, and float32Full tell every one from the next.
	float32Sure = 6
	float32Full = 9
	// A rounding above harmlessRounding could hide a real contradiction, so it is believed
	// only if manyNumbers stop at the same digit.
	harmlessRounding = 1e-4
	manyNumbers      = 8
	// printedFloat32 covers the arithmetic of a float32 oracle, which a [Guess]
	// cannot recognize once its numbers have been through decimals.
	printedFloat32 = 1e-5
)

// Digits learns how a log's numbers were printed. The zero value has seen none.
type Digits struct{ x, e, f, c printedKey }

// Observe takes a number of a step's key, such as "x", and its text. It reports whether
// more numbers of that key could tell anything.
func (d *Digits) Observe(key, text string, v float64) (wantsMore bool) {
	switch key {
	case "x":
		return d.x.observe(text, v)
	case "e":
		return d.e.observe(text, v)
	case "f":
		return d.f.observe(text, v)
	case "c":
		return d.c.observe(text, v)
	}
	return false
}

// Rounding returns what the printing lost. It is zero if the numbers look exact.
func (d *Digits) Rounding() protocol.Rounding {
	return protocol.Rounding{
		Points: d.precisionOf(&d.x),
		Cuts:   d.precisionOf(&d.e),
		Values: coarser(d.precisionOf(&d.f), d.precisionOf(&d.c)),
	}
}

// precisionOf judges a key by its own fractions, and its large whole numbers by the formats that the log shows.
func (d *Digits) precisionOf(k *printedKey) protocol.Precision {
	if k.isFull() {
		return protocol.Precision{}
	}
	p := k.precision()
	for _, other := range []*printedKey{&d.x, &d.e, &d.f, &d.c} {
		if other.precision() == (protocol.Precision{}) {
			continue
		}
		p.Relative = max(p.Relative, k.whole.lostAs(&other.plain), k.whole.lostAs(&other.scientific))
	}
	return p
}

// A printedKey is how the numbers of one key are written. Those with and without an exponent are
// kept apart, since NumPy and spreadsheets switch between the two and cut each off in its own way.
type printedKey struct {
	plain, scientific notation
	whole             wholeNumbers
}

func (k *printedKey) isFull() bool { return k.plain.isFull() || k.scientific.isFull() }

func (k *printedKey) observe(text string, v float64) (wantsMore bool) {
	if k.isFull() {
		return false
	}
	if v == 0 || math.IsInf(v, 0) || strings.ContainsAny(text, "xX") { // C's %a is exact.
		return true
	}
	integer, fraction, exponent := plaintext.SplitNumber(text)
	significant := strings.TrimLeft(integer+fraction, "0")
	if exponent == "" {
		k.plain.observe(significant, len(fraction), v)
	} else {
		power, _ := strconv.Atoi(exponent[1:]) // The number was parsed.
		k.scientific.observe(significant, len(fraction)-power, v)
	}
	// Python ends a whole number with ".0", whatever was rounded before.
	isBare := exponent == "" && (fraction == "" || fraction == "0")
	k.whole.observe(v, len(significant), isBare, exponent != "")
	return true
}

func (k *printedKey) precision() protocol.Precision {
	if k.isFull() {
		return protocol.Precision{}
	}
	p := coarser(k.plain.precision(), k.scientific.precision())
	if max(k.plain.significant.most, k.scientific.significant.most) >= fullDigits {
		p.Relative = 0
	}
	return p
}

func coarser(a, b protocol.Precision) protocol.Precision {
	return protocol.Precision{Relative: max(a.Relative, b.Relative), Absolute: max(a.Absolute, b.Absolute)}
}

// A notation has the two limits at which a format may stop.
type notation struct {
	significant, decimals digitLimit
	// longest is the most significant digits of a number that seems cut off.
	longest int
	// wide says that some number is not a float32, printed.
	wide bool
}

// A digitLimit is the most digits seen, and how many numbers seem to be cut off there.
type digitLimit struct{ most, count int }

func (l *digitLimit) observe(digits int, seemsCut bool) {
	if digits > l.most {
		*l = digitLimit{most: digits}
	}
	if digits == l.most && seemsCut {
		l.count++
	}
}

func (n *notation) observe(significant string, decimals int, v float64) {
	if isWhole(v) { // A whole number is never evidence of rounding, but its digits may speak against it.
		n.significant.observe(len(strings.TrimRight(significant, "0")), false)
		return
	}
	// 0.375 is short because it is exact in binary, and 0.30 shows that nothing more was to come.
	seemsCut := !isWhole(math.Ldexp(v, decimals)) && !strings.HasSuffix(significant, "0")
	if seemsCut {
		n.longest = max(n.longest, len(significant))
	}
	n.significant.observe(len(significant), seemsCut)
	n.decimals.observe(decimals, seemsCut && len(significant) < fullDigits-1)
	const overHalf = 0.501 // Half a unit, and room for the rounding of this test.
	n.wide = n.wide || math.Abs(float64(float32(v))-v) > overHalf*math.Pow10(-decimals)
}

// isFull needs both limits, since %f gives a large number all its digits and a small one few.
func (n *notation) isFull() bool { return min(n.significant.most, n.decimals.most) >= fullDigits }

func (n *notation) isFloat32() bool { return !n.wide && n.longest > float32Sure }

// stopsAtDecimals chooses the limit at which more numbers stop. In a tie the numbers
// are of one size, and it chooses the limit that excuses less: below 1, the decimals.
func (n *notation) stopsAtDecimals() bool {
	switch {
	case n.significant.most >= fullDigits:
		return true
	case n.decimals.count == n.significant.count:
		return n.decimals.most >= n.significant.most
	}
	return n.decimals.count > n.significant.count
}

func (n *notation) precision() (p protocol.Precision) {
	if n.longest < leastDigits {
		return p
	}
	count := n.significant.count
	if n.stopsAtDecimals() {
		p.Absolute = halfUnit(n.decimals.most)
		count = n.decimals.count
	} else {
		p.Relative = halfUnit(n.significant.most - 1)
	}
	// Now and then a float64 needs only 15 digits.
	needsMany := p.Absolute+p.Relative > harmlessRounding || n.significant.most >= fullDigits-1
	if count == 0 || needsMany && count < manyNumbers {
		return protocol.Precision{}
	}
	if n.isFloat32() {
		p.Relative = max(p.Relative, printedFloat32)
	}
	return p
}

// halfUnit returns half a unit of the given decimal place.
func halfUnit(place int) float64 {
	v, _ := strconv.ParseFloat("0.5e"+strconv.Itoa(-place), 64) // A product of floats would not be the nearest.
	return v
}
