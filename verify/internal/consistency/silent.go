package consistency

// This file looks for an entry of the gradient that the oracle never writes.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
)

// Silent returns the coordinates, counting from 1, in which every gradient is 0
// although nothing shows that the objective is level there: neither do the sides
// fix the coordinate, nor do the values bear it out along a move in it.
func (t *Tester) Silent() (silent []int) {
	d := &t.p.Domain
	for k := range t.p.Dim {
		sloped := func(s protocol.Step) bool { return s.Productive && s.E[k] != 0 }
		fixed := d.Kind == protocol.KindBox && d.Lower.At(k) == d.Upper.At(k)
		if !fixed && !slices.ContainsFunc(t.p.Steps, sloped) {
			silent = append(silent, k+1)
		}
	}
	for i, j := range t.Neighbours() {
		if len(silent) == 0 {
			break
		}
		from := t.run.Step(i).X
		to := t.run.Step(j).X
		moves := func(k int) bool { return from[k-1] != to[k-1] }
		if from == nil || to == nil || !slices.ContainsFunc(silent, moves) {
			continue
		}
		q := t.pair(i, j)
		if q.hasValues() && q.applies(Monotone) {
			silent = q.unexplained(silent)
		}
	}
	return silent
}

// unexplained drops the coordinates in which the pair shows that no slope is missing.
//
// The two cuts pin the change in value to a narrow band. A missing slope, even a
// thousandth of the steepest one, would have moved it out.
func (q *pair) unexplained(coordinates []int) []int {
	const smallSlope = 1e-3
	band := math.Abs(q.forward-q.rise()) + math.Abs(q.backward+q.rise())
	slope := smallSlope * max(floats.Norm(q.i.E, math.Inf(1)), floats.Norm(q.j.E, math.Inf(1)))
	return slices.DeleteFunc(coordinates, func(k int) bool {
		move := math.Abs(q.j.X[k-1] - q.i.X[k-1])
		return move > 0 && band <= slope*move
	})
}
