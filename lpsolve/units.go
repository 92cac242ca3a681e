package lpsolve

// Units. To multiply the objective, a separator, or a variable of a box by a power of two changes
// no digit of the result, because the methods never compare quantities of different units and have
// no absolute tolerance (pool.go). That holds until squares leave the range of float64. So the
// objective or a separator whose numbers are far from 1 is first equilibrated, by a power of two,
// here and nowhere else. The others are left alone, which saves a copy of the rows.

import (
	"math"
	"slices"

	"certverify/lpsolve/internal/kernel"
)

const (
	// safeExponent is how many binary digits from 1 a row may be without being equilibrated.
	safeExponent = 100
	// sampledRows is the number of productive rows that set the objective's exponent.
	sampledRows = 9
)

// An equilibrator multiplies rows by powers of two. It keeps them from one problem to the next, for warm starts.
type equilibrator struct {
	// objective is the exponent of the productive rows, and seen the number of rows that have been looked at.
	objective, seen int
	// moved holds the rows whose exponent is not 0.
	moved map[int]movedRow
}

type movedRow struct {
	exponent int
	normal   []float64
}

// apply returns the equilibrated problem, which is usually p itself.
func (e *equilibrator) apply(p *Problem) *Problem {
	e.lookAt(p)
	if len(e.moved) == 0 {
		return p
	}
	q := *p
	q.Rows, q.Curvature = slices.Clone(p.Rows), math.Ldexp(p.Curvature, e.objective)
	q.L1, q.L2, q.Tilt = shifted(p.L1, e.objective), shifted(p.L2, e.objective), shifted(p.Tilt, e.objective)
	for t, m := range e.moved {
		row := &q.Rows[t]
		row.Normal = m.normal
		if row.usable() { // And it must stay so.
			row.Offset = min(max(math.Ldexp(row.Offset, m.exponent), -math.MaxFloat64), math.MaxFloat64)
		}
	}
	return &q
}

// undo takes a solution of the equilibrated problem back to the caller's units.
func (e *equilibrator) undo(s Solution) Solution {
	if len(e.moved) == 0 {
		return s
	}
	s.Weights = slices.Clone(s.Weights)
	for i, t := range s.Rows {
		s.Weights[i] = math.Ldexp(s.Weights[i], e.moved[t].exponent-e.objective)
	}
	for _, value := range []*float64{&s.Value, &s.Limit, &s.Ball, &s.scale} {
		*value = math.Ldexp(*value, -e.objective)
	}
	return s
}

// lookAt chooses the exponents of the rows that are new.
func (e *equilibrator) lookAt(p *Problem) {
	if len(p.Rows) == e.seen {
		return
	}
	widths := p.finiteWidths()
	if e.seen == 0 {
		e.objective, e.moved = p.objectiveExponent(widths), map[int]movedRow{}
	}
	for t := e.seen; t < len(p.Rows); t++ {
		row, exponent := &p.Rows[t], e.objective
		if !row.Productive {
			exponent = correction(row.magnitude(widths))
		}
		if exponent != 0 {
			e.moved[t] = movedRow{exponent, shifted(row.Normal, exponent)}
		}
	}
	e.seen = len(p.Rows)
}

// finiteWidths returns the domain's width in each coordinate, with 1 for an infinite one.
func (p *Problem) finiteWidths() []float64 {
	widths := slices.Repeat([]float64{p.Radius}, p.dim())
	for k := range widths {
		if p.Lower != nil {
			widths[k] = p.Upper[k] - p.Lower[k]
		}
		if !(widths[k] <= math.MaxFloat64) {
			widths[k] = 1
		}
	}
	return widths
}

// objectiveExponent corrects the median magnitude of the last few productive rows that are not zero.
func (p *Problem) objectiveExponent(widths []float64) int {
	var magnitudes []int
	for t := len(p.Rows) - 1; t >= 0 && len(magnitudes) < sampledRows; t-- {
		if row := &p.Rows[t]; row.Productive && row.usable() {
			if magnitude, ok := row.magnitude(widths); ok {
				magnitudes = append(magnitudes, magnitude)
			}
		}
	}
	if magnitudes == nil {
		return 0
	}
	slices.Sort(magnitudes)
	return correction(magnitudes[len(magnitudes)/2], true)
}

// correction returns the exponent that brings a magnitude to 0, or 0 if it is unknown or safe as it is.
func correction(magnitude int, known bool) int {
	if !known || -safeExponent <= magnitude && magnitude <= safeExponent {
		return 0
	}
	return -magnitude
}

// magnitude returns the binary exponent that lies midway between those of a row's size and its offset.
// The two are far apart where a huge side stands for infinity. It reports false for a zero row.
func (r *Row) magnitude(widths []float64) (magnitude int, ok bool) {
	size, hasSize := sizeExponent(r.Normal, widths)
	switch hasOffset := r.Offset != 0 && r.usable(); {
	case hasSize && hasOffset:
		return (size + math.Ilogb(r.Offset)) / 2, true
	case hasOffset:
		return math.Ilogb(r.Offset), true
	}
	return size, hasSize
}

// sizeExponent returns about the binary exponent of Σ |a|·width, even beyond float64's range, unless that sum is 0.
func sizeExponent(normal, widths []float64) (exponent int, ok bool) {
	if size := kernel.AbsDot(normal, widths); size > 0 && size <= math.MaxFloat64 {
		return math.Ilogb(size), true
	}
	for k, a := range normal {
		if a == 0 || widths[k] == 0 || !(math.Abs(a) <= math.MaxFloat64) {
			continue
		}
		if term := math.Ilogb(a) + math.Ilogb(widths[k]); term > exponent || !ok {
			exponent, ok = term, true
		}
	}
	return exponent, ok
}
