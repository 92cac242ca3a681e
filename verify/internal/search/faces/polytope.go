package faces

// This file finds a polytope's analytic centre by the primal-dual Newton method. Only
// the weights are wanted: positive, with slope 0, and each near the inverse of its slack.

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A polytope is the y with ⟨row, y⟩ ≤ 1 for its rows and its walls. Vectors over both have the walls last.
type polytope struct {
	rows  *mat.Dense
	walls []wall
	// scales turns the weight of a row into that of the problem's row.
	scales []float64

	// What center found: weights with slope 0, and the factors of Aᵀ·diag(metric)·A.
	level, metric []float64
	factors       mat.Cholesky
}

// A wall is a row with one entry.
type wall struct {
	j     int
	entry float64
}

// center reports whether it found the weights. There are none if the polytope is unbounded.
func (p *polytope) center(ctx context.Context) bool {
	const maxSteps, lopsided = 40, 3
	m, _ := p.rows.Dims()
	slacks := slices.Repeat([]float64{1}, m+len(p.walls))
	weights, inverses := slices.Clone(slacks), make([]float64, len(slacks))
	p.level, p.metric = make([]float64, len(slacks)), make([]float64, len(slacks))
	for range maxSteps {
		floats.DivTo(p.metric, weights, slacks)
		if ctx.Err() != nil || !p.factorize() {
			return false
		}
		for i, slack := range slacks {
			inverses[i] = 1 / slack
		}
		rises, centered := p.project(inverses), true
		for i, rise := range rises {
			p.level[i] = inverses[i] - p.metric[i]*rise
			centered = centered && p.level[i]*slacks[i] > 1.0/lopsided && p.level[i]*slacks[i] < lopsided
		}
		if centered { // A second projection removes what the factors' rounding left of the slope.
			for i, rise := range p.project(p.level) {
				p.level[i] -= p.metric[i] * rise
			}
			return slices.Min(p.level) > 0
		}
		if slices.Min(rises) >= 0 { // The step is a ray.
			return false
		}
		advance(slacks, rises)
		advance(weights, floats.SubTo(inverses, p.level, weights))
	}
	return false
}

// advance adds as much of a change as leaves x well above 0.
func advance(x, change []float64) {
	const mostShare = 0.9
	step := 1.0
	for i := range x {
		if change[i] < 0 {
			step = min(step, mostShare*x[i]/-change[i])
		}
	}
	floats.AddScaled(x, step, change)
}

func (p *polytope) factorize() bool {
	m, d := p.rows.Dims()
	scaled := mat.NewDense(m, d, nil)
	for i := range m {
		floats.ScaleTo(scaled.RawRowView(i), math.Sqrt(p.metric[i]), p.rows.RawRowView(i))
	}
	// Dgemm is blocked and Dsyrk is not, so the upper triangle is made of a few general products.
	const band = 128
	gram := mat.NewDense(d, d, nil)
	for from := 0; from < d; from += band {
		to := min(from+band, d)
		gram.Slice(from, to, from, d).(*mat.Dense).Mul(scaled.Slice(0, m, from, to).T(), scaled.Slice(0, m, from, d))
	}
	for i, w := range p.walls {
		gram.Set(w.j, w.j, gram.At(w.j, w.j)+p.metric[m+i]*w.entry*w.entry)
	}
	return p.factors.Factorize(mat.NewSymDense(d, gram.RawMatrix().Data))
}

// project returns A H⁻¹ Aᵀ weights.
func (p *polytope) project(weights []float64) []float64 {
	m, d := p.rows.Dims()
	y, products := mat.NewVecDense(d, nil), make([]float64, len(weights))
	y.MulVec(p.rows.T(), mat.NewVecDense(m, weights[:m]))
	for i, w := range p.walls {
		y.SetVec(w.j, y.AtVec(w.j)+weights[m+i]*w.entry)
	}
	_ = p.factors.SolveVecTo(y, y) // It only warns of a poor condition, which the fitting will show.
	mat.NewVecDense(m, products[:m]).MulVec(p.rows, y)
	for i, w := range p.walls {
		products[m+i] = w.entry * y.AtVec(w.j)
	}
	return products
}

// responses returns the matrix whose row j is A H⁻¹ eⱼ.
func (p *polytope) responses() *mat.Dense {
	m, d := p.rows.Dims()
	var inverse mat.SymDense
	_ = p.factors.InverseTo(&inverse) // As in project.
	responses := mat.NewDense(d, m+len(p.walls), nil)
	responses.Slice(0, d, 0, m).(*mat.Dense).Mul(mat.DenseCopyOf(&inverse), p.rows.T())
	for i, w := range p.walls {
		for j := range d {
			responses.Set(j, m+i, w.entry*inverse.At(j, w.j))
		}
	}
	return responses
}

// weights returns nonnegative weights on the problem's rows whose slope, with the walls', is d, given A H⁻¹ d.
func (p *polytope) weights(response []float64) []float64 {
	const spare = 1e-6 // It keeps a productive row in, if there is but one.
	weights, lift := make([]float64, len(p.level)), math.Inf(-1)
	for i := range weights {
		weights[i] = p.metric[i] * response[i]
		lift = max(lift, -weights[i]/p.level[i])
	}
	floats.AddScaled(weights, lift+spare*math.Abs(lift), p.level)
	floats.Mul(weights[:len(p.scales)], p.scales)
	return weights[:len(p.scales)]
}
