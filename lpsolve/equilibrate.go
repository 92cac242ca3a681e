package lpsolve

// Equilibration. To multiply the objective, a separator, or a variable of a box by a power of two
// changes no digit of the result, because the methods never compare quantities of different units and
// have no absolute tolerance. That holds until squares leave the range of float64. So the objective, or a
// separator, whose numbers are far from 1 is first multiplied by a power of two, here and nowhere else.
// The others are left alone, which saves a copy of their normals.

import (
	"math"
	"slices"

	"certverify/internal/dense/kernel"
	"certverify/lpsolve/internal/lp"
)

const (
	// safeExponent is how many binary digits from 1 a row may be as it is. Products of ten such numbers are in range.
	safeExponent = 100
	// sampledRows is the number of productive rows whose median sets the objective's exponent.
	sampledRows = 9
)

// An equilibration holds the powers of two. They are kept from one problem to the next, for warm starts.
type equilibration struct {
	objective int
	// exponents has one for each row. Those of the productive rows are the objective's.
	exponents []int16
}

// equilibrate returns the problem as the methods take it.
func (s *state) equilibrate(p *Problem) *lp.Problem {
	if len(s.rows) < len(p.Rows) {
		s.addRows(p)
	}
	for t, exponent := range s.exponents {
		offset := p.Rows[t].Offset
		if exponent != 0 && kernel.Finite(offset) { // A finite one must stay so.
			offset = min(max(math.Ldexp(offset, int(exponent)), -math.MaxFloat64), math.MaxFloat64)
		}
		s.rows[t].Offset = offset
		if exponent == 0 {
			s.rows[t].Normal = p.Rows[t].Normal
		}
	}
	return &lp.Problem{
		Rows: s.rows, Lower: p.Lower, Upper: p.Upper, Center: p.Center, Radius: p.Radius, Zero: p.Zero,
		Curvature: math.Ldexp(p.Curvature, s.objective),
		L1:        kernel.Ldexp(p.L1, s.objective),
		L2:        kernel.Ldexp(p.L2, s.objective),
		Tilt:      kernel.Ldexp(p.Tilt, s.objective),
		Tolerance: max(p.Tolerance, lp.DefaultTolerance),
	}
}

// addRows chooses the exponents of the rows that are new, and scales their normals.
func (s *state) addRows(p *Problem) {
	widths := p.finiteWidths()
	if s.rows == nil {
		s.objective = objectiveExponent(p.Rows, widths)
	}
	added := p.Rows[len(s.rows):]
	s.rows = slices.Grow(s.rows, len(added))
	for _, row := range added {
		exponent := s.objective
		if !row.Productive {
			rowMagnitude, _ := magnitude(row, widths)
			exponent = correction(rowMagnitude)
		}
		if exponent != 0 {
			row.Normal = kernel.Ldexp(row.Normal, exponent)
		}
		s.rows = append(s.rows, lp.Row(row))
		s.exponents = append(s.exponents, int16(exponent))
	}
}

// restoreUnits takes a solution of the equilibrated problem back to the caller's units.
func (e *equilibration) restoreUnits(s *Solution) {
	for i, t := range s.Rows {
		s.Weights[i] = math.Ldexp(s.Weights[i], int(e.exponents[t])-e.objective)
	}
	s.Value = math.Ldexp(s.Value, -e.objective)
	s.Limit = math.Ldexp(s.Limit, -e.objective)
	s.Ball = math.Ldexp(s.Ball, -e.objective)
}

// finiteWidths returns the domain's width in each coordinate, with 1 for an infinite one.
func (p *Problem) finiteWidths() []float64 {
	widths := make([]float64, p.dim())
	for k := range widths {
		widths[k] = p.Radius
		if p.Lower != nil {
			widths[k] = p.Upper[k] - p.Lower[k]
		}
		if !kernel.Finite(widths[k]) {
			widths[k] = 1
		}
	}
	return widths
}

// objectiveExponent corrects the median magnitude of the last few productive rows that are not zero.
func objectiveExponent(rows []Row, widths []float64) int {
	var magnitudes []int
	for _, row := range slices.Backward(rows) {
		if !row.Productive || !kernel.Finite(row.Offset) {
			continue
		}
		if m, nonzero := magnitude(row, widths); nonzero {
			magnitudes = append(magnitudes, m)
		}
		if len(magnitudes) == sampledRows {
			break
		}
	}
	if magnitudes == nil {
		return 0
	}
	slices.Sort(magnitudes)
	return correction(magnitudes[len(magnitudes)/2])
}

// correction returns the exponent that brings a magnitude to 0, or 0 if it is safe as it is.
func correction(magnitude int) int {
	if -safeExponent <= magnitude && magnitude <= safeExponent {
		return 0
	}
	return -magnitude
}

// magnitude returns the binary exponent that lies midway between those of a row's size and its offset.
// The two are far apart where a huge side stands for infinity. For a zero row it is 0.
func magnitude(row Row, widths []float64) (exponent int, nonzero bool) {
	size, hasSize := sizeExponent(row.Normal, widths)
	hasOffset := row.Offset != 0 && kernel.Finite(row.Offset)
	switch {
	case hasSize && hasOffset:
		return (size + math.Ilogb(row.Offset)) / 2, true
	case hasOffset:
		return math.Ilogb(row.Offset), true
	}
	return size, hasSize
}

// sizeExponent returns about the binary exponent of Σ |a|·width, even beyond float64's range, unless that sum is 0.
func sizeExponent(normal, widths []float64) (exponent int, nonzero bool) {
	size := kernel.AbsDot(normal, widths)
	if size > 0 && kernel.Finite(size) {
		return math.Ilogb(size), true
	}
	for k, a := range normal {
		if a == 0 || widths[k] == 0 || !kernel.Finite(a) {
			continue
		}
		term := math.Ilogb(a) + math.Ilogb(widths[k])
		if term > exponent || !nonzero {
			exponent = term
			nonzero = true
		}
	}
	return exponent, nonzero
}
