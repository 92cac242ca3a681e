package bundle

// A primal active-set method for the sides and kinks.
//
// It minimizes on the span of a face, and moves towards that minimizer until a side or a kink stops it;
// that coordinate is then fixed. At a face's own minimizer, it frees every coordinate in which the
// Lagrangian falls. To cross many faces at once, it first tries fixing all the coordinates that would
// stop it, and keeps the result if that descends.

import (
	"math"
	"slices"

	"certverify/internal/dense/kernel"
	"certverify/lpsolve/internal/lp"
)

// maxFaces bounds the time of a walk. A step need not be exact: the next one starts where it ends.
const maxFaces = 25

// A walk holds the best step so far, which lies on its face.
type walk struct {
	*Problem
	face
	best    Step
	penalty float64
	visited int
	// start holds the last face's multipliers.
	start *lp.Solution
}

// solveOnBox walks from d = 0. If that takes long, the answer is many faces away. The proximal method
// crosses any number at once but knows only diagonal metrics, so a second walk starts from its answer.
func (p *Problem) solveOnBox() Step {
	w := &walk{Problem: p, penalty: p.elasticPenalty()}
	zero := Step{Move: make([]float64, len(p.Slope)), Multipliers: make([]float64, len(p.Rows))}
	if w.penalty > 0 {
		zero.Shortfall = 1
	}
	best := w.from(zero)
	if w.visited >= maxFaces {
		if diagonal, ok := p.SolveDiagonal(); ok {
			second := w.from(diagonal)
			if w.objective(second) <= w.objective(best) {
				best = second
			}
		}
	}
	best.Change = p.Change(best.Move)
	return best
}

func (w *walk) objective(s Step) float64 {
	square := max(kernel.Dot(s.Move, w.Metric.Times(s.Move)), 0)
	return w.Change(s.Move) + (w.Weight*square+w.penalty*s.Shortfall*s.Shortfall)/2
}

// from descends from face to face, beginning with that of the start.
func (w *walk) from(start Step) Step {
	w.best = start
	w.face = w.faceOf(start.Move)
	w.visited = 0
	constrained := w.isConstrained()
	lastValue := math.Inf(1)
	for w.visited < maxFaces && w.Context.Err() == nil {
		target, feasible := w.minimizeOn(w.face)
		if !kernel.Finite(kernel.Norm(target.Move)) {
			break
		}
		if w.contains(target.Move) {
			w.best = target
		} else if !feasible || !w.project(target) {
			w.advance(target)
			continue
		}
		// The best step is now the minimizer of its face. If the last release gained nothing, that is
		// rounding; but where constraints meet sides, it may take several before any move is possible.
		if w.release() == 0 {
			break
		}
		value := w.objective(w.best)
		if !(value < lastValue) && !constrained {
			break
		}
		lastValue = value
	}
	return w.best
}

// hasOneFace reports whether each coordinate is either held at 0, or meets no side and no kink.
func (p *Problem) hasOneFace() bool {
	for k, lower := range p.Lower {
		isOpen := lower < -math.MaxFloat64 && p.Upper[k] > math.MaxFloat64 && p.L1[k] == 0
		if !isOpen && lower != p.Upper[k] {
			return false
		}
	}
	return true
}

// faceOf returns the least face that holds d.
func (p *Problem) faceOf(d []float64) face {
	f := face{slices.Clone(d), slices.Clone(d)}
	for k, v := range d {
		atKink := p.L1[k] > 0 && v == p.Zero[k]
		if p.Lower[k] < v && v < p.Upper[k] && !atKink {
			f.lower[k], f.upper[k] = p.breakpointsAround(k, v)
		}
	}
	return f
}

// breakpointsAround returns the nearest side or kink of coordinate k below v, and above it.
func (p *Problem) breakpointsAround(k int, v float64) (below, above float64) {
	below = p.Lower[k]
	above = p.Upper[k]
	if p.L1[k] > 0 && p.Zero[k] < v {
		below = max(below, p.Zero[k])
	}
	if p.L1[k] > 0 && p.Zero[k] > v {
		above = min(above, p.Zero[k])
	}
	return below, above
}

// project fixes every coordinate in which the target leaves the face, and minimizes again, until a
// minimizer stays on its face. If that is better than the best step, it moves there and reports true.
func (w *walk) project(target Step) (moved bool) {
	f := face{slices.Clone(w.lower), slices.Clone(w.upper)}
	for !f.contains(target.Move) {
		if w.visited >= maxFaces || w.Context.Err() != nil {
			return false
		}
		for k, v := range target.Move {
			if v < f.lower[k] {
				f.upper[k] = f.lower[k]
			} else if v > f.upper[k] {
				f.lower[k] = f.upper[k]
			}
		}
		var feasible bool
		target, feasible = w.minimizeOn(f)
		if !feasible {
			return false
		}
	}
	if !(w.objective(target) < w.objective(w.best)) {
		return false
	}
	w.face = f
	w.best = target
	return true
}

// advance moves towards the target as far as the face goes, and fixes the coordinates that stop it.
func (w *walk) advance(target Step) {
	d := w.best.Move
	ends := make([]float64, len(d))
	shares := make([]float64, len(d))
	for k, v := range target.Move {
		ends[k] = min(max(v, w.lower[k]), w.upper[k])
		shares[k] = math.Inf(1)
		if ends[k] != v {
			shares[k] = (ends[k] - d[k]) / (v - d[k])
		}
	}
	share := min(slices.Min(shares), 1)
	for k, v := range target.Move {
		if shares[k] <= share {
			w.lower[k] = ends[k]
			w.upper[k] = ends[k]
		}
		d[k] = min(max(d[k]+share*(v-d[k]), w.lower[k]), w.upper[k])
	}
	w.best.Shortfall += share * (target.Shortfall - w.best.Shortfall)
	w.best.Multipliers = target.Multipliers
}

// release frees each fixed coordinate in which the Lagrangian falls by more than rounding, and counts them.
func (w *walk) release() (count int) {
	if w.hasOneFace() {
		return 0
	}
	slope := w.gradient(w.best.Move)
	for i, multiplier := range w.best.Multipliers {
		if multiplier != 0 {
			kernel.Axpy(slope, multiplier, w.Rows[i].Normal)
		}
	}
	for k, v := range w.best.Move {
		if w.lower[k] < w.upper[k] {
			continue
		}
		below, above := w.breakpointsAround(k, v)
		noise := 4 * kernel.Epsilon * math.Abs(w.Slope[k])
		switch {
		case above > v && slope[k]+w.l1Slope(k, v) < -noise:
			w.upper[k] = above
			count++
		case below < v && slope[k]+w.l1Slope(k, below) > noise:
			w.lower[k] = below
			count++
		}
	}
	return count
}
