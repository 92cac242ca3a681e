package qp

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// On a face, the problem is made strictly convex and feasible by two more variables.
//
//   - r gets the curvature 1/R, with R so large that the cuts' multipliers still sum to about 1.
//   - The shortfall s gives each constraint the share s of its violation at d = 0, at a cost of price·s²/2.
const (
	softness = 1e4 // R over the largest r
	dearness = 1e8 // the price over an estimate of what feasibility costs
)

// An elastic holds each row's violation at d = 0, and the price of the shortfall.
type elastic struct {
	violations []float64
	price      float64
	// norms estimates each row's length in the inverse metric.
	norms []float64
}

func newElastic(p *Problem) elastic {
	e := elastic{violations: make([]float64, len(p.Rows)), norms: make([]float64, len(p.Rows))}
	inverse := make([]float64, len(p.Slope))
	for k, b := range p.Metric.Diagonal() {
		inverse[k] = 1 / (p.Weight*b + p.L2[k])
	}
	norm := func(v []float64) (length float64) {
		for k, a := range v {
			length += a * inverse[k] * a
		}
		return math.Sqrt(length)
	}
	distance, steepest := 0.0, norm(p.Slope)+norm(p.L1)
	for i, row := range p.Rows {
		e.norms[i] = norm(row.Normal)
		if row.Kind == Equality && row.Offset != 0 || row.Kind == Inequality && row.Offset < 0 {
			e.violations[i] = -row.Offset
			distance = max(distance, math.Abs(row.Offset)/max(e.norms[i], ulp*math.Abs(row.Offset)*ulp))
		}
	}
	e.price = dearness * distance * (distance + steepest)
	return e
}

// minimize returns the minimizer over the span of a face.
func (s *solver) minimize(f face) Solution {
	s.visited++
	var free []int
	d := make([]float64, len(s.Slope))
	for k := range d {
		if f.lower[k] < f.upper[k] {
			free = append(free, k)
		} else {
			d[k] = f.lower[k]
		}
	}
	n, gradient := len(free), s.gradient(d)
	slope := make([]float64, n+2) // The free coordinates, then r and s.
	for j, k := range free {
		slope[j] = gradient[k] + s.l1Slope(k, f.lower[k])
	}
	rows := make([]Row, len(s.Rows))
	for i, row := range s.Rows {
		rows[i] = Row{make([]float64, n+2), row.Offset - floats.Dot(row.Normal, d), row.Kind}
		for j, k := range free {
			rows[i].Normal[j] = row.Normal[k]
		}
		if rows[i].Normal[n+1] = -s.elastic.violations[i]; row.Kind == Cut {
			rows[i].Normal[n] = -1
		}
	}
	a := s.underRows(slope, rows, s.Metric.Inverse(free, s.Weight, s.L2))
	for j, k := range free {
		d[k] = a.z[j]
	}
	return Solution{Step: d, Multipliers: a.weights, Shortfall: a.z[n+1], broken: a.broken()}
}

// underRows chooses R. Without constraints, r is at most what the slope alone would gain;
// if they force it higher, the problem is solved again.
func (s *solver) underRows(slope []float64, rows []Row, inverse func([]float64) []float64) (a *activeSet) {
	const least = 0x1p-900
	n := len(slope) - 2
	r := max(floats.Dot(slope[:n], inverse(slope[:n])), least)
	slope[n] = 1
	for range 3 {
		radius := softness * r
		a = solveRows(slope, rows, s.elastic.norms, func(v []float64) []float64 {
			return append(inverse(v[:n]), v[n]*radius, v[n+1]/max(s.elastic.price, least))
		})
		if math.Abs(a.z[n]) <= 10*r {
			break
		}
		r = math.Abs(a.z[n])
	}
	return a
}
