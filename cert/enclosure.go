package cert

// This file proves that all good points lie in a box, so that no domain has to be assumed.
//
// Take a level v, and a point z in the box. Suppose that each face of the box has
// a model L with
//
//	min over that face of L  >  max(v, L(z)).
//
// The segment from z to a point y outside the box crosses a face. That face's L
// is convex and has risen since z, so it is still above v at y. If y is feasible
// its value is at least L(y). So every feasible point with a value of at most v lies in the box.

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/big"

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
func (e *Enclosure) Check(p *protocol.Protocol) (err error) {
	if len(e.Lower) != p.Dim || len(e.Upper) != p.Dim || len(e.Center) != p.Dim || e.Level != nil && !finite(*e.Level) {
		return errors.New("enclosure: it needs two sides and a centre in each coordinate, and a finite level")
	}
	for k, z := range e.Center {
		if !(e.Lower[k] <= z && z <= e.Upper[k] && finite(z)) { // A NaN fails here too.
			return fmt.Errorf("enclosure: the centre is outside it in coordinate %d", k+1)
		}
	}
	for i, book := 0, newLedger(p); i < len(e.Certificates) && err == nil; i++ {
		err = e.checkFaces(book, e.Certificates[i])
	}
	return err
}

func (e *Enclosure) checkFaces(book *ledger, faces Faces) error {
	s, err := book.weigh(faces.Weights)
	if err != nil {
		return err
	}
	m, level := e.model(s)
	if level == nil {
		return errors.New("enclosure: a weighted step lacks a value or a point")
	}
	// A face differs from the box in one coordinate k. It shares the minima of the
	// pieces before k and after k, which are summed apart since one may be −Inf.
	n, atCenter := len(e.Center), exact().Set(m.constant)
	pieces, before, after := make([]piece, n), make([]*big.Float, n+1), make([]*big.Float, n+1)
	before[0], after[n] = m.constant, zero
	for k, z := range e.Center {
		pieces[k] = m.piece(k)
		after[k] = pieces[k].minimum(e.Lower[k], e.Upper[k])
		before[k+1] = add(before[k], after[k])
		atCenter.Add(atCenter, pieces[k].at(z))
	}
	for k := n - 1; k >= 0; k-- {
		after[k].Add(after[k], after[k+1])
	}
	for _, side := range faces.Sides {
		k, sides := side-1, e.Upper
		if side < 0 {
			k, sides = -side-1, e.Lower
		}
		if k < 0 || k >= n || !finite(sides[k]) {
			return fmt.Errorf("enclosure: it has no finite side %d", side)
		}
		onFace := add(add(before[k], after[k+1]), pieces[k].at(sides[k]))
		if onFace.Cmp(level) <= 0 || onFace.Cmp(atCenter) <= 0 {
			return fmt.Errorf("enclosure: its weights do not close side %d", side)
		}
	}
	return nil
}

// model returns a certificate's model, and what it must exceed on a face, or nil if that is not known.
//
// Without values, the induced point x̂ takes the level's place: the objective at y
// exceeds that at x̂ by at least the flat model less h(x̂).
func (e *Enclosure) model(s *sums) (m *model, level *big.Float) {
	if e.Level == nil {
		return s.flatModel().withBall(), s.inducedPenalty()
	}
	values := s.values()
	if values == nil {
		return nil, nil
	}
	return cmp.Or(s.curvedModel(), s.flatModel()).withBall(), sub(scale(s.total, sign(s.p)**e.Level), values)
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
