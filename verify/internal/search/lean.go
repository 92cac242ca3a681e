package search

// This file makes weights hold in exact arithmetic. Towards an open side, a slope must be on
// the right side of a limit: of ±l1, or of 0 if the other side is closed. The best weights
// put it at the limit, and their rounding puts it either way. So the limits are drawn in,
// as little as makes package cert agree. A free coordinate has no room for that (enclose.go).

import (
	"context"
	"math"
	"slices"

	"certverify/cert"
	"certverify/lpsolve"
	"certverify/protocol"
	"certverify/verify/internal/search/faces"
)

const roundoff = 0x1p-52

// solveLeaning solves the LP, beginning with the leans that held last time. It has no rows if it failed.
func (m *model) solveLeaning(ctx context.Context) lpsolve.Solution {
	solve := func(leans []float64) lpsolve.Solution {
		lp := m.problem
		if leans != nil {
			lp = faces.Leaning(&lp, leans)
		}
		solution, _ := m.solveLoosening(ctx, &lp) // The caller sees the context's end, and no other error is possible.
		return solution
	}
	if !m.hasLimits() {
		return solve(nil)
	}
	if m.leans != nil {
		if solution := solve(m.leans); isBounded(&solution) && m.holds(&solution) {
			return solution
		}
	}
	m.leans = nil
	upright := solve(nil)
	if !isBounded(&upright) || m.holds(&upright) {
		return upright
	}
	leans, solution := make([]float64, m.run.Dim), upright
	for _, ulps := range []float64{2, 6, 16, 100, 1e3, 1e6} {
		m.raiseLeans(leans, &solution, ulps*roundoff)
		if solution = solve(leans); !isBounded(&solution) {
			break
		}
		if m.holds(&solution) {
			m.leans = leans
			return solution
		}
	}
	return upright
}

func isBounded(s *lpsolve.Solution) bool { return s.Rows != nil && s.Ray == nil && !s.Infeasible }

// hasLimits reports whether an open side sets some slope a limit that it can keep clear of.
func (m *model) hasLimits() bool {
	lp := &m.problem
	for k := range lp.Lower {
		isCurved := lp.Curvature > 0 || lp.L2 != nil && lp.L2[k] > 0
		if math.IsInf(lp.Upper[k]-lp.Lower[k], 1) && !isCurved && !faces.Free(lp, k) {
			return true
		}
	}
	return false
}

// raiseLeans makes each lean at least a share of the terms in its slope. A slope that
// all the weighted rows share is not rounded, and may have to stay at its limit.
func (m *model) raiseLeans(leans []float64, s *lpsolve.Solution, share float64) {
	rows := m.problem.Rows
	for k := range leans {
		if a, isShared := faces.Shared(rows, s.Rows, k); isShared && m.isWithinLimits(k, a) {
			continue
		}
		terms := 0.0
		for i, row := range s.Rows {
			terms += s.Weights[i] * math.Abs(rows[row].Normal[k])
		}
		leans[k] = max(leans[k], share*terms)
	}
}

// isWithinLimits reports whether a slope leaves coordinate k no way down towards an open side.
func (m *model) isWithinLimits(k int, slope float64) bool {
	lp, l1 := &m.problem, m.gain*m.run.Penalty.L1.At(k)
	return (slope >= -l1 || !math.IsInf(lp.Upper[k], 1)) && (slope <= l1 || !math.IsInf(lp.Lower[k], -1))
}

// holds reports whether a solution proves a bound once the free coordinates are taken care of.
func (m *model) holds(s *lpsolve.Solution) bool {
	d := protocol.Domain{Kind: protocol.KindBox, Lower: slices.Clone(m.origin), Upper: slices.Clone(m.origin)}
	for k := range m.origin {
		if !faces.Free(&m.problem, k) {
			d.Lower[k], d.Upper[k] = m.domain.Lower.At(k), m.domain.Upper.At(k)
		}
	}
	return m.provedGap(m.weights(s.Rows, s.Weights), d) < math.Inf(1)
}

// provedGap returns what some weights make of the LP's value over a domain, exactly. It may be +Inf.
func (m *model) provedGap(w protocol.Weights, d protocol.Domain) float64 {
	within := *m.run.Protocol
	if within.Domain = d; d.Kind == protocol.KindBox {
		w.Ball = 0
	}
	proof, err := cert.Prove(&within, w)
	switch {
	case err != nil:
		return math.Inf(1)
	case m.goal.valued:
		return m.goal.reference - m.run.Orient(proof.OptimumBound()) - m.run.ValueSlack()
	}
	return proof.InducedGap()
}
