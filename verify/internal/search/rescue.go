package search

// This file finds weights where a free coordinate has no enclosure. Its slope must then be
// exactly 0. That can be had from rows that have no slope there, such as the value
// limit's, and now and then from rows whose entries are in simple ratios.

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/cert"
	"certverify/lpsolve"
	"certverify/protocol"
	"certverify/verify/internal/search/faces"
)

// rescue returns the last attempt, or other weights if they prove more over the box, which may be nil.
func (m *model) rescue(ctx context.Context, box *cert.Enclosure) *Attempt {
	if m.last == nil || !isBounded(&m.solution) || m.domain.Bounded() || m.gaveUp {
		return m.last
	}
	d := m.stated
	if box != nil {
		d = protocol.Domain{Kind: protocol.KindBox, Lower: box.Lower, Upper: box.Upper}
	}
	var exposed []int
	for k := range m.origin {
		isEnclosed := box != nil && box.Lower[k] != m.stated.Lower.At(k) && box.Upper[k] != m.stated.Upper.At(k) &&
			!math.IsInf(box.Upper[k]-box.Lower[k], 1)
		if faces.Free(&m.problem, k) && !isEnclosed {
			exposed = append(exposed, k)
		}
	}
	if exposed == nil && (m.leans != nil || !m.hasLimits()) {
		return m.last
	}
	best := *m.last
	if best.Gap = m.provedGap(best.Weights, d); m.isTight(best.Gap) {
		return m.last
	}
	candidates := m.inSimpleRatios()
	if silent := m.solveSilent(ctx, exposed); isBounded(&silent) {
		candidates = append(candidates, m.weights(silent.Rows, silent.Weights))
	}
	for _, w := range candidates {
		if gap := m.provedGap(w, d); gap < best.Gap {
			best.Weights, best.Gap = w, gap
		}
	}
	best.LeastGap, best.FromDomain = math.Inf(-1), best.Gap // The LP's value is out of any float weights' reach.
	return &best
}

// isTight reports whether a proved gap is the LP's value, up to the rounding of the run's numbers.
func (m *model) isTight(proved float64) bool {
	const share, ulps = 1e-3, 100
	terms := math.Abs(m.goal.reference)
	for i, row := range m.solution.Rows {
		for k, a := range m.problem.Rows[row].Normal {
			terms += m.solution.Weights[i] / m.gain * math.Abs(a*m.origin[k])
		}
	}
	return proved <= m.last.Gap+share*math.Abs(m.last.Gap)+ulps*roundoff*terms
}

// outnumbering returns the free coordinates if they are many, and too many for the rows to
// surround or for an enclosure. Otherwise it returns nil. One that the last cut is level in does not count.
func (m *model) outnumbering() (free []int) {
	const many = 100
	last, sloped := m.run.Step(m.fallback).E, 0
	for k := range m.origin {
		if faces.Free(&m.problem, k) {
			free = append(free, k)
			if last[k] != 0 {
				sloped++
			}
		}
	}
	if sloped > many && (sloped >= len(m.problem.Rows) || sloped > faces.MaxFree && !m.stated.Bounded()) {
		return free
	}
	return nil
}

// giveUp spares the search of a space that cannot be closed. Its ray is down the last cut.
func (m *model) giveUp(ctx context.Context, free []int) lpsolve.Solution {
	if silent := m.solveSilent(ctx, free); isBounded(&silent) && !m.stated.Bounded() {
		silent.Limit = math.Inf(-1)
		return silent
	}
	row, n := len(m.sides)+m.fallback-1, len(m.origin)
	s := lpsolve.Solution{Rows: []int{row}, Weights: []float64{1}, Value: math.Inf(1), Limit: math.Inf(-1)}
	s.Point, s.Ray = make([]float64, n), make([]float64, n)
	for _, k := range free {
		s.Ray[k] = -m.problem.Rows[row].Normal[k]
	}
	return s
}

// solveSilent solves with only the rows that are 0 in the given coordinates.
func (m *model) solveSilent(ctx context.Context, coordinates []int) lpsolve.Solution {
	silent := *m
	silent.solver, silent.leans, silent.problem.Rows = lpsolve.Solver{}, nil, slices.Clone(m.problem.Rows)
	for i, row := range silent.problem.Rows {
		if slices.ContainsFunc(coordinates, func(k int) bool { return row.Normal[k] != 0 }) {
			silent.problem.Rows[i].Offset = math.Inf(1)
		}
	}
	return silent.solveLeaning(ctx)
}

// inSimpleRatios returns the last weights as whole numbers, if they are near a multiple of some. It may return none.
func (m *model) inSimpleRatios() []protocol.Weights {
	const largest, near = 1000, 1e-9
	s := &m.solution
	for top := 1.0; top <= largest; top++ {
		whole, miss := scaled(top/floats.Max(s.Weights), s.Weights), 0.0
		for i, w := range whole {
			whole[i] = math.Round(w)
			miss = max(miss, math.Abs(w-whole[i]))
		}
		if miss <= near*top {
			return []protocol.Weights{m.weights(s.Rows, whole)}
		}
	}
	return nil
}
