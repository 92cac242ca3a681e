// Package sifting keeps the working set of rows for a dual method.
//
// Of a long run's rows few ever matter, so an iteration looks at a small working set, and all rows
// are priced only now and then (Bixby, Gregory, Lustig, Marsten and Shanno, "Very large-scale linear
// programming: a case study in combining interior point and simplex methods", 1992).
//
// The package also says which violations count. No tolerance is absolute; each is made of these:
//
//	size    of a row: a norm of its normal, which the method chooses
//	reach   of y: its length in the dual norm, so that size·reach bounds the terms of ⟨a, y⟩
//	scale   Σ weight·size over the active rows: the terms that cancel in the value
//	unit    of a row: its size, plus the scale if it has s in it; violations are compared in these
//	noise   of a row: the rounding of its violation
package sifting

import (
	"cmp"
	"math"
	"slices"

	"certverify/internal/dense/kernel"
	"certverify/lpsolve/internal/lp"
)

const (
	// NoiseUlps is the violation, in units of its noise, that is left alone: one for the point and one for the product.
	NoiseUlps = 2
	// MinReach is the share of the domain that y counts as covering even at the
	// origin itself, where otherwise no violation would be small enough to leave.
	MinReach = 1e-9
)

// A Set is the working set, and the point at which its rows are priced.
type Set struct {
	Rows  []lp.Row
	Sizes []float64

	// The method sets these, and then calls Reprice.
	Y            []float64
	S            float64
	Reach, Scale float64
	// Margin is the violation of a productive row that is too small to change the value.
	Margin float64

	// lowest is the highest s at the origin.
	lowest  float64
	members []member
	// position is each row's index among the members, or −1.
	position []int32
	// pivots counts the changes of the active rows since all rows were priced.
	pivots int
	progress

	// normals and products are reused by every call of violations.
	normals  [][]float64
	products []float64
}

type member struct {
	row       int
	violation float64
	// held says that the method has the row in hand, so that it is neither proposed nor dropped.
	held bool
}

// Load takes a problem whose first rows are those that the set had before.
func (w *Set) Load(p *lp.Problem, size func(normal []float64) float64) {
	added := p.Rows[len(w.Sizes):]
	w.position = append(w.position, slices.Repeat([]int32{-1}, len(added))...)
	w.Sizes = slices.Grow(w.Sizes, len(added))
	for _, row := range added {
		w.Sizes = append(w.Sizes, size(row.Normal))
	}
	w.Rows = p.Rows
	w.lowest = p.Tightest().Offset
	w.pivots = 0
	w.progress = progress{}
	w.drop(func(t int) bool { return !w.Rows[t].Usable() })
}

// AllUsable reports whether each of some rows may get a weight.
func (w *Set) AllUsable(rows []int) bool {
	return !slices.ContainsFunc(rows, func(t int) bool { return !w.Rows[t].Usable() })
}

// Unit returns row t's unit.
func (w *Set) Unit(t int) float64 { return w.Sizes[t] + w.Rows[t].SFactor()*(w.Scale+kernel.Tiny) }

// Noise returns row t's noise.
func (w *Set) Noise(t int) float64 {
	row := &w.Rows[t]
	return kernel.Epsilon * (math.Abs(row.Offset) + w.Sizes[t]*w.Reach + row.SFactor()*math.Abs(w.S))
}

// Tolerance returns the largest violation of row t that is not worth a pivot.
func (w *Set) Tolerance(t int) float64 {
	return w.ToleratedUlps()*w.Noise(t) + w.Rows[t].SFactor()*w.Margin
}

// Hold puts row t in the set, and keeps it from being proposed or dropped.
func (w *Set) Hold(t int) { w.member(t).held = true }

// Release undoes [Set.Hold].
func (w *Set) Release(t int) { w.member(t).held = false }

// Held reports whether row t is held.
func (w *Set) Held(t int) bool { return w.member(t).held }

// Violation returns a member's violation when it was last priced.
func (w *Set) Violation(t int) float64 { return w.member(t).violation }

// member returns row t's entry, adding it if need be.
func (w *Set) member(t int) *member {
	if w.position[t] < 0 {
		w.position[t] = int32(len(w.members))
		w.members = append(w.members, member{row: t})
	}
	return &w.members[w.position[t]]
}

// drop removes the members that are not held and pass the test.
func (w *Set) drop(test func(t int) bool) {
	kept := w.members[:0]
	for _, m := range w.members {
		w.position[m.row] = -1
		if m.held || !test(m.row) {
			w.position[m.row] = int32(len(kept))
			kept = append(kept, m)
		}
	}
	w.members = kept
}

// Violations computes some rows' violations afresh, in a list that the next call reuses.
func (w *Set) Violations(rows []int) []float64 {
	return w.violations(len(rows), func(i int) int { return rows[i] })
}

func (w *Set) violations(count int, rowAt func(i int) int) []float64 {
	w.normals = kernel.Resize(w.normals, count)
	w.products = kernel.Resize(w.products, count)
	for i := range count {
		w.normals[i] = w.Rows[rowAt(i)].Normal
	}
	kernel.Dots(w.products, w.normals, w.Y)
	for i := range count {
		row := &w.Rows[rowAt(i)]
		w.products[i] += row.SFactor()*w.S - row.Offset
	}
	return w.products
}

// Reprice recomputes the members' violations.
func (w *Set) Reprice() {
	violations := w.violations(len(w.members), func(i int) int { return w.members[i].row })
	for i, violation := range violations {
		w.members[i].violation = violation
	}
}

// MostViolated returns at most count members that are not held and are worth a pivot, the most violated first.
func (w *Set) MostViolated(count int) []int {
	var violated []candidate
	threshold := 0.0
	for _, m := range w.members {
		if m.held || !(m.violation > 0) {
			continue
		}
		score := m.violation / w.Unit(m.row)
		if score < threshold || m.violation <= w.Tolerance(m.row) {
			continue
		}
		violated = append(violated, candidate{row: m.row, score: score})
		if len(violated) == 2*count { // Sorting now and then lets most members be passed over.
			violated = highest(violated, count)
			threshold = violated[count-1].score
		}
	}
	var rows []int
	for _, c := range highest(violated, count) {
		rows = append(rows, c.row)
	}
	return rows
}

type candidate struct {
	row              int
	violation, score float64
}

// highest sorts candidates from the highest score down, and returns at most count.
func highest(candidates []candidate, count int) []candidate {
	slices.SortFunc(candidates, func(a, b candidate) int { return cmp.Or(cmp.Compare(b.score, a.score), a.row-b.row) })
	return candidates[:min(count, len(candidates))]
}

// Level returns the highest s at Y, or −Inf if Y breaks a separator. It must follow a
// [Set.PriceAll] that found nothing, since it takes the rows outside the set to be within the margin.
func (w *Set) Level() float64 {
	excess := w.Margin
	for _, m := range w.members {
		if m.violation <= lp.DriftUlps*w.Noise(m.row) {
			continue
		}
		if !w.Rows[m.row].Productive {
			return math.Inf(-1)
		}
		excess = max(excess, m.violation)
	}
	return w.S - excess
}
