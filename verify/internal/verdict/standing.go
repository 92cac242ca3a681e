package verdict

// This file holds the one rule of feasibility. A violation is measured exactly. By default
// it is let through if it is at most a billionth of the terms of its own constraint
// or side, plus a dozen roundings of the point's coordinates there.

import (
	"iter"
	"math"
	"slices"

	"certverify/cert"
	"certverify/protocol"
)

// A Standing says how feasible a point is: its violation, and the allowances that this is within.
type Standing struct {
	// Violation is at least the most by which it breaks a constraint or a side. It is +Inf if that is not known.
	Violation float64
	// Feasible says that every violation is within the default allowance.
	Feasible bool
	// WithinRounding says that every violation is within the roundings alone.
	WithinRounding bool
	// MeetsConstraints is Feasible for the header's linear constraints alone.
	MeetsConstraints bool
	// hidden says that a disclosure hides the point or the constraints. Feasible is then what its seal states.
	hidden bool
}

var (
	breaksNothing   = Standing{Feasible: true, WithinRounding: true}
	unknownStanding = Standing{Violation: math.Inf(1)}
)

// Allowed reports whether the point may pass a gate. A limit on violations, if it is set, replaces the default.
func (s Standing) Allowed(maxViolation *float64) bool {
	if maxViolation == nil {
		return s.Feasible
	}
	return s.Violation <= *maxViolation && !s.hidden
}

// An allowance is the violation that one constraint or side may have: a share of its terms, plus their rounding.
type allowance struct{ share, rounding float64 }

// addTerm widens the allowance of a linear constraint by its term coefficient·x, where x has the roundings of size.
func (a *allowance) addTerm(coefficient, x, size float64) {
	a.share += protocol.AllowedShare * math.Abs(coefficient*x)
	a.rounding += math.Abs(coefficient) * roundingOf(size)
}

// note takes in the violation of one constraint or side.
func (s *Standing) note(violation float64, a allowance) {
	// An allowance that overflowed must not excuse every violation.
	const largest = protocol.AllowedShare * math.MaxFloat64
	s.Violation = max(s.Violation, violation)
	s.Feasible = s.Feasible && violation <= min(a.share+a.rounding, largest)
	s.WithinRounding = s.WithinRounding && violation <= min(a.rounding, largest)
}

// Measure returns the standing of step t of a valid protocol. A separator's point is not feasible, nor is step 0's.
func Measure(p *protocol.Protocol, t int) Standing {
	if t < 1 || t > len(p.Steps) || !p.Steps[t-1].Productive {
		return unknownStanding
	}
	step := &p.Steps[t-1]
	if step.X == nil {
		return sealedStanding(step)
	}
	s := measurePoint(&p.Header, step.X, step.X)
	s.noteSeparators(step.X, p.Steps[t:])
	s.hidden = p.ConstraintsHidden

	if step.Violation > s.Violation { // It is of a constraint whose terms the file does not show.
		// Whoever masked or sealed the run saw them, and says whether it is within the allowance.
		vouchedFor := step.Tolerated || step.Offset != nil && !step.Infeasible
		s.Violation = step.Violation
		s.Feasible = s.Feasible && vouchedFor
		s.WithinRounding = false
	}
	if step.Infeasible && s.Feasible { // The sealed run showed more than its disclosure does.
		return unknownStanding
	}
	return s
}

// sealedStanding returns the standing of a point that a disclosure hides.
func sealedStanding(step *protocol.Step) Standing {
	if step.Infeasible {
		return unknownStanding
	}
	return Standing{Violation: step.Violation, Feasible: true, WithinRounding: step.Violation == 0, hidden: true}
}

// noteSeparators takes in the nonlinear constraints at x. Their values and
// terms are in the separators that follow its step, at the same point.
func (s *Standing) noteSeparators(x []float64, following []protocol.Step) {
	for i := range following {
		separator := &following[i]
		if separator.Productive || !slices.Equal(separator.X, x) {
			return
		}
		if separator.C != nil {
			_, allowed := productAndAllowance(slices.All(separator.E), x, x)
			s.note(*separator.C, allowed)
		}
	}
}

// measurePoint holds x against the linear constraints, and against a domain that holds the feasible set.
// The roundings are those of sizes, which is x itself unless x is an average.
func measurePoint(h *protocol.Header, x, sizes []float64) Standing {
	s := breaksNothing
	for _, c := range h.Constraints {
		s.noteConstraint(c, x, sizes)
	}
	s.MeetsConstraints = s.Feasible
	switch {
	case h.Contains == protocol.Minimizer: // Such a domain is no constraint.
	case h.Domain.Kind == protocol.KindBall:
		s.noteBall(&h.Domain, x, sizes)
	default:
		s.noteBox(&h.Domain, x, sizes)
	}
	return s
}

func (s *Standing) noteConstraint(c protocol.Constraint, x, sizes []float64) {
	// The product in plain floats errs by less than this margin, so most points need no exact one.
	// If the product overflows, so does the margin, and the point is not clear of either side.
	const underflow = 0x1p-1000
	product, allowed := productAndAllowance(c.Entries(), x, sizes)
	margin := 2*(allowed.share+allowed.rounding) + protocol.AllowedShare*math.Abs(product) + underflow
	clearOfUpper := c.Upper == nil || product+margin < *c.Upper
	clearOfLower := c.Lower == nil || product-margin > *c.Lower
	if !clearOfUpper || !clearOfLower {
		s.note(cert.Breach(c, x), allowed)
	}
}

// productAndAllowance returns ⟨normal, x⟩ in plain floats, and the allowance of a constraint on
// it. A side that is nearly met is no larger than these terms, so it is not counted.
func productAndAllowance(normal iter.Seq2[int, float64], x, sizes []float64) (product float64, allowed allowance) {
	for k, a := range normal {
		product += a * x[k]
		allowed.addTerm(a, x[k], sizes[k])
	}
	return product, allowed
}

func (s *Standing) noteBall(ball *protocol.Domain, x, sizes []float64) {
	beyond := cert.BeyondBall(*ball, x)
	if beyond == 0 {
		return
	}
	allowed := allowance{share: protocol.AllowedShare * ball.Radius}
	for _, size := range sizes {
		allowed.rounding = math.Hypot(allowed.rounding, roundingOf(size))
	}
	s.note(beyond, allowed)
}

func (s *Standing) noteBox(box *protocol.Domain, x, sizes []float64) {
	for k, v := range x {
		s.note(beyondSides(v, box.Lower.At(k), box.Upper.At(k), sizes[k]))
	}
}

// beyondSides returns how far v lies outside two sides that do not cross, and the allowance for that.
func beyondSides(v, lower, upper, size float64) (float64, allowance) {
	if lower <= v && v <= upper {
		return 0, allowance{}
	}
	side := min(max(v, lower), upper)
	scale := min(math.Abs(side), upper-lower) // A narrow box far from 0 gets a share of its width.
	beyond := addUp(max(v, side), -min(v, side))
	return beyond, allowance{share: protocol.AllowedShare * scale, rounding: roundingOf(size)}
}

func roundingOf(size float64) float64 { return protocol.AllowedRounding * math.Abs(size) }

// worstStanding joins the standings of some steps. By convexity, no average of their points breaks more.
func worstStanding(p *protocol.Protocol, steps []int) Standing {
	worst := breaksNothing
	for _, t := range steps {
		s := Measure(p, t)
		worst.Violation = max(worst.Violation, s.Violation)
		worst.Feasible = worst.Feasible && s.Feasible
		worst.WithinRounding = worst.WithinRounding && s.WithinRounding
		worst.hidden = worst.hidden || s.hidden
	}
	return worst
}
