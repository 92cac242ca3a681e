package mps

import (
	"cmp"
	"fmt"

	"certverify/protocol/internal/wire"
	"certverify/protocol/model/internal/lines"
)

// sets follows the named sets of one of RHS, RANGES and BOUNDS.
//
// The format means them as alternatives, and CPLEX, SCIP and CBC use the first alone, as we do.
// HiGHS and Gurobi also take each side that only a later set gives. If the later sets restate
// nothing of the first, their author may have counted on that, and so the file is refused.
type sets struct {
	first        string
	begun, later bool
	// restates says that a later set gives a side of the first again.
	restates bool
	// addsAt is the first line at which a later set gives another side, or 0.
	addsAt int
}

// enter moves to the set of a line. A blank name continues the line before.
func (s *sets) enter(name []byte) {
	switch {
	case !s.begun:
		s.begun = true
		s.first = string(name)
	case len(name) > 0:
		s.later = string(name) != s.first
	}
}

// A stated is a number that the file may give once. Until then it is 0.
type stated struct {
	value float64
	// line is where it was given, or 0.
	line int
}

func (s stated) given() bool { return s.line > 0 }

// state gives a side its value. An error is the predicate of a sentence about the side.
func (s *sets) state(side *stated, value float64, line int) error {
	switch {
	case s.later && side.given():
		s.restates = true
	case s.later:
		s.addsAt = cmp.Or(s.addsAt, line)
	case !side.given():
		*side = stated{value: value, line: line}
	case value != side.value:
		const message = "is %v here and %v in line %d, and solvers differ on which holds"
		return wire.Hinted("give it once", message, value, side.value, side.line)
	}
	return nil
}

func (r *reader) checkSets(s *sets, keyword string) error {
	switch {
	case s.addsAt == 0:
		return nil
	case !s.restates:
		err := fmt.Errorf("a second set of %s begins here, which some solvers use and others do not", keyword)
		const hint = "give all its lines the first set's name, or delete them"
		return lines.At(s.addsAt, &wire.HintError{Err: err, Hint: hint})
	}
	r.note("Only the first set of %s, %s, is used, as in CPLEX, SCIP and CBC. "+
		"HiGHS and Gurobi also take what a later set adds, as in line %d.", keyword, quote(s.first), s.addsAt)
	return nil
}
