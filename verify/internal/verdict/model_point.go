package verdict

// This file holds a point against a model's bounds, rows and cones, by the rule of standing.go.

import (
	"context"
	"math"

	"certverify/cert/duality"
	"certverify/protocol/model"
)

// A Breach is the violation of one constraint.
type Breach struct {
	Violation float64
	Of        Constraint
	// Index counts among the constraints of that kind.
	Index int
}

// A Constraint is a kind of thing that a model's answer can break.
type Constraint int

const (
	// Bounds are those of a variable.
	Bounds Constraint = iota
	// Row is a row of the model.
	Row
	// Cone is one of its cones.
	Cone
	// Stated is a constraint that a stated answer names.
	Stated
)

// A modelPoint is a point that has been measured, or whose figures are stated.
type modelPoint struct {
	exact *duality.Point
	Witness
	worst, culprit Breach
}

func newModelPoint(exact *duality.Point) *modelPoint {
	return &modelPoint{exact: exact, Witness: Witness{Value: exact.Value(), Standing: breaksNothing}}
}

// answer returns the value and the standing of a valid file's answer, or nil if it has none.
func (m *Model) answer(ctx context.Context, f *model.File) (*modelPoint, error) {
	if f.Stated == nil {
		return m.measure(ctx, f.Answer)
	}
	exact, err := m.checker.Assume(f.Stated)
	if err != nil {
		return nil, err
	}
	p := newModelPoint(exact)
	for i, breach := range f.Stated.Breaches {
		var allowed allowance
		allowed.addTerm(1, breach.Terms, breach.Terms)
		p.noteBreach(Breach{Violation: breach.Violation, Of: Stated, Index: i}, allowed)
	}
	return p, nil
}

// better measures the proof's better point, if it has one, and charges it for what it breaks.
func (m *Model) better(ctx context.Context, proof *model.Proof) (*modelPoint, error) {
	p, err := m.measure(ctx, proof.Better)
	if p == nil {
		return nil, err
	}
	if p.exact, err = m.checker.Charge(ctx, p.exact, proof); err != nil {
		return nil, err
	}
	p.Value = p.exact.Value()
	// A bound has no multiplier to charge by, and a float64 can always meet it exactly.
	for k, v := range proof.Better {
		p.WithinRounding = p.WithinRounding && m.m.Lower[k] <= v && v <= m.m.Upper[k]
	}
	return p, nil
}

// measure returns the value and the standing of x, or nil if x is.
func (m *Model) measure(ctx context.Context, x []float64) (*modelPoint, error) {
	if x == nil {
		return nil, nil
	}
	exact, err := m.checker.Measure(ctx, x)
	if err != nil {
		return nil, err
	}
	p := newModelPoint(exact)
	for k, v := range x {
		violation, allowed := beyondSides(v, m.m.Lower[k], m.m.Upper[k], v)
		p.noteBreach(Breach{Violation: violation, Of: Bounds, Index: k}, allowed)
	}
	for i, allowed := range rowAllowances(&m.m.A, x) {
		p.noteBreach(Breach{Violation: exact.Breaches[i], Of: Row, Index: i}, allowed)
	}
	cones, err := m.coneAllowances(ctx, exact, x)
	if err != nil {
		return nil, err
	}
	for j, allowed := range cones {
		p.noteBreach(Breach{Violation: exact.ConeBreaches[j], Of: Cone, Index: j}, allowed)
	}
	return p, nil
}

func rowAllowances(a *model.Matrix, x []float64) []allowance {
	allowances := make([]allowance, a.Rows)
	for k, v := range x {
		rows, coefficients := a.Column(k)
		for j, i := range rows {
			allowances[i].addTerm(coefficients[j], v, v)
		}
	}
	return allowances
}

// coneAllowances gives each cone the Euclidean norm of its rows' allowances, in which the offset is a term.
// That holds only if each row can keep to its own: in exp(x) ≤ 10¹², the large side must not excuse x = 1000.
func (m *Model) coneAllowances(ctx context.Context, p *duality.Point, x []float64) ([]allowance, error) {
	if len(m.m.Cones) == 0 {
		return nil, nil
	}
	rows := rowAllowances(&m.m.G, x)
	whole := make([]float64, len(rows))
	rounding := make([]float64, len(rows))
	for i := range rows {
		rows[i].addTerm(m.m.H[i], 1, 1)
		whole[i] = min(rows[i].share+rows[i].rounding, math.MaxFloat64)
		rounding[i] = min(rows[i].rounding, math.MaxFloat64)
	}
	isNear, err := m.checker.NearCones(ctx, p, whole)
	if err != nil {
		return nil, err
	}
	isWithinRounding, err := m.checker.NearCones(ctx, p, rounding)
	if err != nil {
		return nil, err
	}

	cones := make([]allowance, len(m.m.Cones))
	for j, first := range m.m.ConeStarts() {
		for _, row := range rows[first : first+m.m.Cones[j].Size] {
			if isNear[j] {
				cones[j].share = math.Hypot(cones[j].share, row.share)
			}
			if isWithinRounding[j] {
				cones[j].rounding = math.Hypot(cones[j].rounding, row.rounding)
			}
		}
	}
	return cones, nil
}

func (p *modelPoint) noteBreach(b Breach, allowed allowance) {
	p.note(b.Violation, allowed)
	if b.Violation > p.worst.Violation {
		p.worst = b
	}
	alone := breaksNothing
	alone.note(b.Violation, allowed)
	if !alone.Feasible && b.Violation > p.culprit.Violation {
		p.culprit = b
	}
}
