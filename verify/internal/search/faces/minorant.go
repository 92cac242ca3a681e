package faces

// This file finds how far out one set of weights closes a side.
//
// Their minorant is a sum of one term for each coordinate. A term has two branches, from the origin
// towards either side, and its decrease is how far it falls below 0 within the box.
// So side s is closed at the distance d if
//
//	the branch towards s, at d  >  max(level + offset, 0) + the decreases of all other coordinates.
//
// Package cert does the same sum exactly.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/lpsolve"
)

// A minorant is L(y) = ⟨slope, y⟩ − offset + the penalty.
type minorant struct {
	rows    []int
	weights []float64
	offset  float64
	slope   []float64
	// slopeError is how far each slope may be off, by the rows' noise and by the rounding of this sum.
	slopeError []float64
	// statedSize is the weighted size of the rows' stated errors.
	statedSize float64
	// isShared marks the slopes that all the rows have alike. But for a stated error, those are exact.
	isShared []bool
	// hasMargins says that the weights come from [WithMargins]. A slope of a few times
	// its error is then only the margin, and would close its side absurdly far out.
	hasMargins bool
	// kept is nil, or the only coordinates that the vectors still have. droppedDecrease is the sum of the others'.
	kept            []int
	droppedDecrease float64
}

// place returns where the minorant's vectors have coordinate k, which must be kept.
func (m *minorant) place(k int) int {
	if m.kept != nil {
		k, _ = slices.BinarySearch(m.kept, k)
	}
	return k
}

// dropSkipped sums a minorant's decreases in the coordinates that stay open, which no box changes, and forgets them.
// Otherwise a few intercepts among a million penalized coordinates would keep a million numbers for each side.
func (c *closing) dropSkipped(m *minorant) {
	if !c.request.SkipCurved {
		return
	}
	short := *m
	short.slope = nil
	short.slopeError = nil
	short.isShared = nil
	for k := range m.slope {
		lower, upper := sidesOf(k)
		if c.isSkipped(lower) && c.isSkipped(upper) {
			short.droppedDecrease += c.decrease(m, k, c.outer)
			continue
		}
		short.kept = append(short.kept, k)
		short.slope = append(short.slope, m.slope[k])
		short.slopeError = append(short.slopeError, m.slopeError[k])
		short.isShared = append(short.isShared, m.isShared[k])
	}
	if len(short.slope) < len(m.slope) {
		*m = short
	}
}

// newMinorant takes weights whose productive ones sum to 1.
func (p *Problem) newMinorant(rows []int, weights []float64) *minorant {
	n := len(p.Origin)
	m := &minorant{
		rows:       rows,
		weights:    weights,
		slope:      make([]float64, n),
		slopeError: make([]float64, n),
		statedSize: p.Noise.Stated.sum(rows, weights),
		isShared:   make([]bool, n),
	}
	slope := m.slope
	terms := make([]float64, n)
	for i, t := range rows {
		w := weights[i]
		for k, a := range p.Rows[t].Entries() {
			slope[k] += w * a
			terms[k] += math.Abs(w * a)
		}
		m.offset += w * p.Rows[t].Offset
	}
	relative := p.Noise.Relative + SumError(len(rows))
	for k := range n {
		m.slopeError[k] = p.statedError(m, k) + relative*terms[k]
		if shared, isShared := SharedSlope(p.Rows, rows, k); isShared {
			slope[k] = shared
			m.isShared[k] = true
		}
	}
	for _, guessed := range p.Noise.Guessed {
		floats.AddScaled(m.slopeError, guessed.sum(rows, weights), guessed.Units)
	}
	return m
}

func (p *Problem) statedError(m *minorant, k int) float64 {
	return m.statedSize * entry(p.Noise.Stated.Units, k)
}

// SharedSlope returns the entry that some productive rows have in coordinate k, if they agree and
// no separator among them has any. Weights on those rows then give that slope exactly.
func SharedSlope(all []lpsolve.Row, rows []int, k int) (slope float64, isShared bool) {
	first := slices.IndexFunc(rows, func(t int) bool { return all[t].Productive })
	if first < 0 {
		return 0, false
	}
	slope = all[rows[first]].Normal[k]
	for _, t := range rows {
		row := &all[t]
		if row.Productive && row.Normal[k] != slope || !row.Productive && row.At(k) != 0 {
			return 0, false
		}
	}
	return slope, true
}

// A branch is what a minorant adds at the distance d ≥ 0 from the origin in one
// coordinate: (curvature/2)·d², and a slope that changes from near to far at the kink.
type branch struct{ near, far, kink, curvature float64 }

// branch returns the minorant's branch towards a side, with its slope lowered by an error.
func (p *Problem) branch(m *minorant, s side, slopeError float64) branch {
	k := s.k()
	zero := entry(p.Zero, k)
	l1 := entry(p.L1, k)
	slope := s.sign()*(m.slope[m.place(k)]+entry(p.Tilt, k)-entry(p.L2, k)*zero) - slopeError
	b := branch{near: slope - l1, far: slope + l1, curvature: p.curvature(k)}
	if l1 > 0 {
		b.kink = max(s.sign()*zero, 0)
	}
	return b
}

func (b branch) at(d float64) float64 {
	before := min(d, b.kink)
	return b.near*before + b.far*(d-before) + b.curvature/2*d*d
}

// minimum returns the least value up to the distance end, which may be infinite.
func (b branch) minimum(end float64) float64 {
	vertex := func(slope float64) float64 {
		if slope >= 0 {
			return 0
		}
		return -slope / b.curvature
	}
	lowest := max(min(vertex(b.near), b.kink), vertex(b.far))
	d := min(lowest, end)
	if math.IsInf(d, 1) {
		return math.Inf(-1)
	}
	return b.at(d)
}

// crossing returns the distance beyond which the branch is above a height ≥ 0. It may be infinite.
func (b branch) crossing(height float64) float64 {
	atKink := b.at(b.kink)
	if atKink > height {
		return largerRoot(b.near, b.curvature, height)
	}
	return b.kink + largerRoot(b.far+b.curvature*b.kink, b.curvature, height-atKink)
}

// largerRoot solves slope·d + (curvature/2)·d² = height ≥ 0 without cancelling. It may return +Inf.
func largerRoot(slope, curvature, height float64) float64 {
	slopeAtRoot := math.Hypot(slope, math.Sqrt(2*curvature)*math.Sqrt(height))
	switch {
	case slope > 0:
		return 2 * height / (slope + slopeAtRoot)
	case curvature > 0:
		return (slopeAtRoot - slope) / curvature
	}
	return math.Inf(1)
}

// decrease returns how far the minorant's term in coordinate k falls below 0, within a box that is indexed by side.
func (p *Problem) decrease(m *minorant, k int, box []float64) (most float64) {
	i := m.place(k)
	lower, upper := sidesOf(k)
	for _, s := range [...]side{lower, upper} {
		slopeError := m.slopeError[i]
		if m.isShared[i] && math.IsInf(box[s], 1) { // It may be at its limit, as in a coordinate that nothing uses.
			slopeError = p.statedError(m, k)
		}
		most = max(most, -p.branch(m, s, slopeError).minimum(box[s]))
	}
	return most
}

// A totalDecrease is the sum of all coordinates' decreases. Infinite ones are
// counted apart, so that any one can be taken out again.
type totalDecrease struct {
	finite     float64
	infinities int
}

func (p *Problem) totalDecrease(m *minorant, box []float64) (total totalDecrease) {
	total.finite = m.droppedDecrease
	for k := range m.slope {
		if m.kept != nil {
			k = m.kept[k]
		}
		if decrease := p.decrease(m, k, box); isFinite(decrease) {
			total.finite += decrease
		} else {
			total.infinities++
		}
	}
	return total
}

// without returns an upper bound on the sum of the other decreases.
func (t totalDecrease) without(decrease float64) float64 {
	const sumError = 1e-9 // It is far above the rounding of the sum, of which the difference may leave nothing else.
	switch {
	case t.infinities == 0:
		return t.finite - decrease + sumError*t.finite
	case t.infinities == 1 && !isFinite(decrease):
		return t.finite + sumError*t.finite
	}
	return math.Inf(1)
}

// closesAt returns the distance from which a minorant closes a side, given the sum of the other coordinates' decreases.
func (p *Problem) closesAt(m *minorant, s side, level, decrease float64) float64 {
	const clearOfMargin = 4 // A slope counts only by what it has beyond this many margins.
	slopeError := m.slopeError[m.place(s.k())]
	if m.hasMargins {
		slopeError = clearOfMargin * p.margin(m, s.k())
	}
	height := max(level+m.offset, 0) + decrease
	distance := p.branch(m, s, slopeError).crossing(height)
	if math.IsNaN(distance) { // The height is infinite, or a term overflowed.
		return math.Inf(1)
	}
	return distance
}
