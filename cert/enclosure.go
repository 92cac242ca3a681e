package cert

// This file proves that all good points lie in a box, so that no domain has to be assumed.
//
// Take a level v, and a point z in the box. Suppose that each face of the box has
// a model L with
//
//	min over that face of L  >  max(v, L(z)).
//
// The segment from z to a point y outside the box crosses a face. That face's L
// is convex along the segment and has risen since z, so it is still above v at y. If y is
// feasible its value is at least L(y). So every feasible point with a value of at most v lies in the box.
//
// The term for the slopes' errors is concave. But with z as its centre it is linear along the segment.

import (
	"context"
	"errors"
	"fmt"
	"math/big"

	"certverify/cert/internal/exact"
	"certverify/protocol"
)

// An Enclosure is a box, with the certificates that no feasible point of the
// domain whose value is at least as good as Level lies beyond its sides.
type Enclosure struct {
	// Lower and Upper have a side for each coordinate, and Center is any point between them.
	Lower  protocol.Coordinates `json:"lower"`
	Upper  protocol.Coordinates `json:"upper"`
	Center []float64            `json:"center"`
	// Level is nil for a run without values. A feasible point beyond a side is
	// then worse than the point that one of the certificates induces.
	Level        *float64 `json:"level,omitempty"`
	Certificates []Faces  `json:"certificates"`
}

// Faces are sides of an enclosure that one set of weights closes.
type Faces struct {
	// Sides has k for the upper side of coordinate k, counting from 1, and −k for the lower.
	Sides   []int            `json:"sides"`
	Weights protocol.Weights `json:"weights"`
}

// Check fails unless each certificate closes its sides. The enclosure is proved if,
// besides, each side without one is infinite or no tighter than the domain's own.
func (e *Enclosure) Check(p *protocol.Protocol) error { return e.CheckContext(context.Background(), p) }

// CheckContext is [Enclosure.Check], but also fails with the context's error. There may be thousands of certificates.
func (e *Enclosure) CheckContext(ctx context.Context, p *protocol.Protocol) error {
	if err := e.validate(p.Dim); err != nil {
		return err
	}
	steps, err := newCheckedSteps(p)
	if err != nil {
		return err
	}
	z := newCenter(p, e.Center)
	for _, faces := range e.Certificates {
		if err := ctx.Err(); err != nil {
			return err
		}
		sum, err := steps.combine(faces.Weights)
		if err != nil {
			return err
		}
		m, level := e.modelAndLevel(sum, z)
		if level == nil {
			return errors.New("enclosure: a weighted step lacks a value or a point")
		}
		m = m.withBall()
		if e.clearlyCloses(m, level, faces.Sides) {
			continue
		}
		if err := e.checkFaces(m, level, faces.Sides); err != nil {
			return err
		}
	}
	return nil
}

func (e *Enclosure) validate(dim int) error {
	if len(e.Lower) != dim || len(e.Upper) != dim || len(e.Center) != dim {
		return errors.New("enclosure: it needs two sides and a centre in each coordinate")
	}
	if e.Level != nil && !finite(*e.Level) {
		return errors.New("enclosure: its level is not finite")
	}
	for k, z := range e.Center {
		inside := finite(z) && e.Lower[k] <= z && z <= e.Upper[k] // False if any is NaN.
		if !inside {
			return fmt.Errorf("enclosure: the centre is outside it in coordinate %d", k+1)
		}
	}
	return nil
}

// modelAndLevel returns a certificate's model, and what that must exceed on a face, or nil if it is not known.
//
// Without values, the induced point x̂ takes the level's place: the objective at y
// exceeds that at x̂ by at least the linear model less h(x̂).
func (e *Enclosure) modelAndLevel(sum *combination, z *center) (model, *big.Float) {
	m := sum.linearModel(z)
	if e.Level == nil {
		return m, sum.inducedPenalty()
	}
	values := sum.values()
	if values == nil {
		return m, nil
	}
	if sum.isStronglyConvex() {
		m = m.withStrongConvexity()
	}
	level := exact.Scale(sum.total, sum.p.Orient(*e.Level))
	return m, exact.Sub(level, values) // The model leaves the values out.
}

// clearlyCloses reports whether intervals show that checkFaces would pass. They
// mostly do, which spares an exact product for each entry of each weighted cut.
func (e *Enclosure) clearlyCloses(m model, level *big.Float, sides []int) bool {
	around := m.expand(m.roughSlopes().At)

	// On a face, its own coordinate must rise by the level's height above the centre, and by all that the others fall.
	falls := make([]float64, len(e.Center))
	var allFalls exact.Accumulator
	for k := range falls {
		falls[k], _ = around.fall(k, e.Lower[k], e.Upper[k])
		if !finite(falls[k]) {
			falls[k] = exact.Up(m.piece(k).fall(e.Lower[k], e.Upper[k]))
		}
		if !finite(falls[k]) {
			return false
		}
		allFalls.Add(falls[k], 1)
	}
	height := exact.Max(exact.Sub(level, around.atCenter), zero)
	withAllFalls := exact.Enclose(exact.Add(height, allFalls.Take()))
	for _, side := range sides {
		k, position, ok := e.face(side)
		if !ok {
			return false
		}
		toExceed := withAllFalls.Sub(exact.Point(falls[k])).Hi
		if !(around.rise(k, position) > toExceed) { // The rise may be NaN.
			return false
		}
	}
	return true
}

// checkFaces fails unless the model exceeds both the level and its own value at the centre, all over each face.
func (e *Enclosure) checkFaces(m model, level *big.Float, sides []int) error {
	pieces := make([]piece, len(e.Center))
	minima := make([]*big.Float, len(e.Center))
	atCenter := exact.Zero().Set(m.constant)
	for k, z := range e.Center {
		pieces[k] = m.piece(k)
		minima[k] = pieces[k].minimum(e.Lower[k], e.Upper[k])
		atCenter.Add(atCenter, pieces[k].at(z))
	}
	toExceed := exact.Max(level, atCenter)

	// A face differs from the box only in the coordinate that it fixes.
	overOthers := sumsWithoutOne(m.constant, minima)
	for _, side := range sides {
		k, position, ok := e.face(side)
		if !ok {
			return fmt.Errorf("enclosure: it has no finite side %d", side)
		}
		onFace := exact.Add(overOthers(k), pieces[k].at(position))
		if onFace.Cmp(toExceed) <= 0 {
			return fmt.Errorf("enclosure: its weights do not close side %d", side)
		}
	}
	return nil
}

// face returns the coordinate that a side fixes, counting from 0, and where.
func (e *Enclosure) face(side int) (k int, position float64, ok bool) {
	n := len(e.Center)
	switch {
	case 1 <= side && side <= n:
		k = side - 1
		position = e.Upper[k]
	case -n <= side && side <= -1:
		k = -side - 1
		position = e.Lower[k]
	default:
		return 0, 0, false
	}
	return k, position, finite(position)
}

// sumsWithoutOne returns, for each k, the constant plus all terms but the k-th. A term
// may be −Inf, which cannot be subtracted again, so those are counted instead of summed.
func sumsWithoutOne(constant *big.Float, terms []*big.Float) vector {
	sum := exact.Zero().Set(constant)
	infinities := 0
	for _, term := range terms {
		if term.IsInf() {
			infinities++
		} else {
			sum.Add(sum, term)
		}
	}
	return func(k int) *big.Float {
		switch {
		case infinities == 0:
			return exact.Sub(sum, terms[k])
		case infinities == 1 && terms[k].IsInf():
			return sum
		}
		return exact.Inf(-1)
	}
}
