package consistency

import (
	"cmp"

	"certverify/protocol"
)

// Leaders are step numbers, or 0: the feasible step with the best value, the last
// feasible step, and the last productive step.
type Leaders struct{ Best, LastFeasible, Last int }

// Observe takes in step t of p. Steps must come in order.
func (l *Leaders) Observe(p *protocol.Protocol, t int, feasible bool) {
	s := &p.Steps[t-1]
	if !s.Productive {
		return
	}
	if l.Last = t; !feasible {
		return
	}
	l.LastFeasible = t
	if sign := p.Sign(s); s.F != nil && (l.Best == 0 || sign**s.F < sign**p.Steps[l.Best-1].F) {
		l.Best = t
	}
}

// Anchor returns the step that is likely nearest the optimum, or 0 if none is
// productive. A check tests all other steps against it.
func (l *Leaders) Anchor() int { return cmp.Or(l.Best, l.LastFeasible, l.Last) }
