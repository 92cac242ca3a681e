package logs

import (
	"math"
	"strconv"
	"strings"

	"certverify/protocol"
)

// A number that was printed with few digits is not what the oracle said. This file
// finds the digit at which numbers stop. It infers as little as will do, because
// whatever it infers can excuse a real contradiction.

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

// A printing is how a log's numbers are written. Those of one key say nothing of another's.
type printing struct{ x, e, f, c notations }

// of returns nil for a key whose rounding does not matter.
func (p *printing) of(key string) *notations {
	switch key {
	case "x":
		return &p.x
	case "e":
		return &p.e
	case "f":
		return &p.f
	case "c":
		return &p.c
	}
	return nil
}

func (p *printing) rounding() protocol.Rounding {
	values := coarser(p.f.precision(), p.c.precision())
	return protocol.Rounding{Points: p.x.precision(), Cuts: p.e.precision(), Values: values}
}

// lookRounded reports whether a reader would take the steps for rounded, once they are written in full.
func lookRounded(steps []protocol.Step) bool {
	var p printing
	for _, key := range stepKeys {
		n := p.of(key)
		for i := 0; i < len(steps) && n.mayBeRounded(); i++ {
			for _, v := range numbersOf(&steps[i], key) {
				n.observe(strconv.FormatFloat(v, 'g', -1, 64), v)
			}
		}
	}
	return p.rounding() != protocol.Rounding{}
}

// notations keeps numbers with and without an exponent apart, since NumPy and
// spreadsheets switch between the two and cut each off in its own way.
type notations struct{ plain, scientific digits }

func (n *notations) mayBeRounded() bool {
	return n != nil && !n.plain.isFull() && !n.scientific.isFull()
}

// observe takes a number and its text.
func (n *notations) observe(text string, v float64) {
	if !n.mayBeRounded() || v == 0 || math.IsInf(v, 0) || strings.ContainsAny(text, "xX") { // C's %a is exact.
		return
	}
	whole, fraction, exponent := splitNumber(text)
	d, decimals := &n.plain, len(fraction)
	if exponent != "" {
		power, _ := strconv.Atoi(exponent[1:]) // The number was parsed.
		d, decimals = &n.scientific, decimals-power
	}
	d.observe(strings.TrimLeft(whole+fraction, "0"), decimals, v)
}

func (n *notations) precision() (p protocol.Precision) {
	if !n.mayBeRounded() {
		return p
	}
	p = coarser(n.plain.precision(), n.scientific.precision())
	if max(n.plain.significant.most, n.scientific.significant.most) >= fullDigits {
		p.Relative = 0
	}
	return p
}

func coarser(a, b protocol.Precision) protocol.Precision {
	return protocol.Precision{Relative: max(a.Relative, b.Relative), Absolute: max(a.Absolute, b.Absolute)}
}

// digits has the two limits at which a format may stop: %g and %e after some
// significant digits, and %f after some decimals.
type digits struct {
	significant, decimals limit
	// longest is the most significant digits of a number that seems cut off.
	longest int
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

func (d *digits) observe(significant string, decimals int, v float64) {
	if v == math.Trunc(v) { // A whole number is never evidence of rounding, but its digits may speak against it.
		d.significant.observe(len(strings.TrimRight(significant, "0")), false)
		return
	}
	// 0.375 is short because it is exact in binary, and 0.30 shows that nothing more was to come.
	scaled := math.Ldexp(v, decimals)
	seemsCut := scaled != math.Trunc(scaled) && !strings.HasSuffix(significant, "0")
	if seemsCut {
		d.longest = max(d.longest, len(significant))
	}
	d.significant.observe(len(significant), seemsCut)
	d.decimals.observe(decimals, seemsCut && len(significant) < fullDigits-1)
	d.wide = d.wide || math.Abs(float64(float32(v))-v) > 0.501*math.Pow10(-decimals)
}

// isFull needs both limits, since %f gives a large number all its digits and a small one few.
func (d *digits) isFull() bool { return min(d.significant.most, d.decimals.most) >= fullDigits }

func (d *digits) precision() (p protocol.Precision) {
	if d.longest < leastDigits {
		return p
	}
	most, count := d.significant.most, d.significant.count
	// Where both limits explain as much, the numbers are of one size; below 1, decimals excuse less.
	if d.decimals.count > count || d.decimals.count == count && d.decimals.most >= most || most >= fullDigits {
		p.Absolute, count = halfUnit(d.decimals.most), d.decimals.count
	} else {
		p.Relative = halfUnit(most - 1)
	}
	// Now and then a float64 needs only 15 digits.
	doubtful := p.Absolute+p.Relative > harmless || most >= fullDigits-1
	if count == 0 || doubtful && count < manyNumbers {
		return protocol.Precision{}
	}
	if !d.wide && d.longest > 6 { // Any six digits pass for a float32.
		p.Relative = max(p.Relative, float32Rounding)
	}
	return p
}

// halfUnit returns half a unit of the given decimal place.
func halfUnit(place int) float64 {
	v, _ := strconv.ParseFloat("0.5e"+strconv.Itoa(-place), 64) // A product of floats would not be the nearest.
	return v
}
