package solvers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
)

const (
	// retreat is how far a new point is moved from the last cut before it is centred, in radii of the Dikin ellipsoid.
	retreat = 0.6
	// boundaryShare is the most of any slack that one Newton step may use up.
	boundaryShare = 0.7
	// centered is the length, in H, of a Newton step that is not worth taking.
	centered = 0.05
	// dropBudget limits the total leverage that is dropped at once, so that H changes little.
	dropBudget = 0.5
)

// A row is ⟨normal, y − anchor⟩ ≤ room. Slacks come from differences of
// points, so they keep their digits however small the polytope gets.
type row struct {
	normal, anchor []float64
	room           float64
	// step is 0 for a face of the first box.
	step int
	// slack and leverage are at the polytope's point. Mark is an earlier slack.
	slack, leverage, mark float64
}

// A barrier makes a polytope into a method: it says what the centre is, how deep
// to cut, and which rows to drop.
type barrier interface {
	// derivatives returns a row's share of the gradient and of the Hessian, as multiples of the logarithmic barrier's.
	derivatives(leverage float64) (gradient, hessian float64)
	// useless reports whether a row may be dropped.
	useless(*row) bool
}

// A polytope is a search that keeps its point near the centre of its rows.
//
// With W the normals divided by their slacks, H = WᵀW is the logarithmic
// barrier's Hessian. Forming it would lose half the digits, so W is factored as QR.
type polytope struct {
	region
	barrier
	// shallowness is a new cut's room, in radii of the Dikin ellipsoid {y: ‖y − x‖_H ≤ 1}.
	shallowness float64
	newtonSteps int

	x    []float64
	rows []row
	// factors are W's, and weighted is scratch space for Newton's system.
	factors, weighted qr
}

func (p *polytope) start(r region, m Method) (search, error) {
	if err := r.fitsDense(m); err != nil {
		return nil, err
	}
	p.region, p.x = r, slices.Clone(r.center)
	for k := range r.free {
		up, down := make([]float64, len(r.free)), make([]float64, len(r.free))
		up[k], down[k] = 1, -1
		p.rows = append(p.rows, row{normal: up, anchor: r.upper}, row{normal: down, anchor: r.lower})
	}
	if !p.factor() {
		p.rows = nil // The box is too thin for float64, which the first cut reports.
	}
	return p, nil
}

func (p *polytope) point() []float64 { return p.x }

func (p *polytope) cut(t int, e []float64) (room float64, more bool) {
	if p.rows == nil {
		return 0, false
	}
	direction := p.factors.solveTransposed(slices.Clone(e))
	width := floats.Norm(direction, 2)
	if !p.resolves(e, p.x, width) {
		return 0, false
	}
	p.drop()
	room = p.shallowness * width
	p.rows = append(p.rows, row{normal: e, anchor: slices.Clone(p.x), room: room, step: t})
	floats.AddScaled(p.x, -max(retreat-p.shallowness, 0)/width, p.factors.solve(direction))
	more = p.factor()
	for i := 0; i < p.newtonSteps && more; i++ {
		direction, length := p.newton()
		if length < centered {
			break
		}
		floats.Sub(p.x, direction)
		more = p.factor()
	}
	return room, more
}

func (p *polytope) drop() {
	kept, budget := p.rows[:0], dropBudget
	for _, r := range p.rows {
		if p.useless(&r) && r.leverage < budget {
			budget -= r.leverage
		} else {
			kept = append(kept, r)
		}
	}
	p.rows = kept
}

// factor finds the slacks, the factors and the leverages at x. It fails if x is not inside.
func (p *polytope) factor() bool {
	w := p.factors.resize(len(p.rows), len(p.x))
	for i := range p.rows {
		r := &p.rows[i]
		slack := r.room
		for k, a := range r.normal {
			slack += a * (r.anchor[k] - p.x[k])
		}
		if !(slack > 0) {
			return false
		}
		r.slack, r.leverage = slack, 0
		for k, a := range r.normal {
			w[k][i] = a / slack
		}
	}
	if !p.factors.factor() {
		return false
	}
	for _, column := range p.factors.q {
		for i, q := range column {
			p.rows[i].leverage += q * q
		}
	}
	return true
}

// newton returns what to subtract from x, damped to stay inside, and its length in H.
func (p *polytope) newton() (direction []float64, length float64) {
	// In the coordinates R·x, the barrier's gradient is Qᵀg and its Hessian Qᵀ·diag(h)·Q.
	g, roots, uniform := make([]float64, len(p.rows)), make([]float64, len(p.rows)), true
	for i, r := range p.rows {
		gradient, hessian := p.derivatives(r.leverage)
		g[i], roots[i], uniform = gradient, math.Sqrt(hessian), uniform && hessian == 1
	}
	direction = make([]float64, len(p.x))
	for k, column := range p.factors.q {
		direction[k] = floats.Dot(column, g)
	}
	if !uniform {
		for k, column := range p.weighted.resize(len(p.rows), len(p.x)) {
			floats.MulTo(column, roots, p.factors.q[k])
		}
		if !p.weighted.factor() {
			return nil, 0
		}
		p.weighted.solve(p.weighted.solveTransposed(direction))
	}
	used := make([]float64, len(p.rows)) // The share of each slack that a whole step uses up.
	for k, column := range p.factors.q {
		floats.AddScaled(used, -direction[k], column)
	}
	length = floats.Norm(direction, 2)
	floats.Scale(boundaryShare/max(floats.Max(used), boundaryShare), direction)
	return p.factors.solve(direction), length
}

func (p *polytope) end() (end protocol.End) {
	for _, r := range p.rows {
		if r.step > 0 {
			end.Localizer = append(end.Localizer, r.step)
		}
	}
	return end
}
