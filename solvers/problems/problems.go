// Package problems has convex test problems whose optima are known.
//
//	p := problems.Nesterov(10, 0.1)
//	result, err := solvers.Solve(ctx, p.Problem, solvers.Vaidya{}, solvers.Options{MaxCalls: 500})
//
// [Noisy] turns an exact oracle into a δ-oracle.
package problems

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/internal/rounding"
	"certverify/protocol"
	"certverify/solvers"
)

// Known is a problem with its least value.
type Known struct {
	solvers.Problem
	Optimum float64
}

func known(name string, dim int, domain protocol.Domain, optimum float64, answer func([]float64) protocol.Step) Known {
	oracle := func(_ context.Context, x []float64) (protocol.Step, error) { return answer(x), nil }
	header := protocol.Header{Dim: dim, Domain: domain, Problem: name}
	return Known{solvers.Problem{Header: header, Oracle: oracle}, optimum}
}

// Nesterov is the paper's problem: max_i x_i + (μ/2)‖x‖² for μ > 0, on the ball
// around 0 that is ten times as large as the minimizer.
func Nesterov(dim int, mu float64) Known {
	n := float64(dim)
	name := fmt.Sprintf("nesterov, mu = %v", mu)
	domain := protocol.Ball(10 / (mu * math.Sqrt(n)))
	return known(name, dim, domain, -1/(2*mu*n), func(x []float64) protocol.Step {
		e := floats.ScaleTo(make([]float64, dim), mu, x)
		k := floats.MaxIdx(x)
		f := x[k] + floats.Dot(e, x)/2
		e[k]++
		return protocol.Step{Productive: true, F: &f, E: e}
	})
}

// MaxQuad is Lemaréchal's MAXQUAD: the largest of five convex quadratics in ten
// variables, on the cube [−1, 1]¹⁰, which holds the minimizer.
func MaxQuad() Known {
	const dim, pieces = 10, 5
	var a [pieces][dim][dim]float64
	var b [pieces][dim]float64
	for piece := range pieces {
		k := float64(piece + 1)
		for row := range dim {
			i := float64(row + 1)
			b[piece][row] = math.Exp(i/k) * math.Sin(i*k)
			a[piece][row][row] = i / dim * math.Abs(math.Sin(k))
			for column := range dim {
				j := float64(column + 1)
				if i != j {
					a[piece][row][column] = math.Exp(min(i, j)/max(i, j)) * math.Cos(i*j) * math.Sin(k)
					a[piece][row][row] += math.Abs(a[piece][row][column])
				}
			}
		}
	}
	return known("maxquad", dim, protocol.Box(-1, 1), -0.8414083345964181, func(x []float64) (step protocol.Step) {
		for piece := range pieces {
			f := 0.0
			e := make([]float64, dim)
			for row := range dim {
				product := floats.Dot(a[piece][row][:], x)
				f += x[row] * (product - b[piece][row])
				e[row] = 2*product - b[piece][row]
			}
			if piece == 0 || f > *step.F {
				step = protocol.Step{Productive: true, F: &f, E: e}
			}
		}
		return step
	})
}

// L1Ball is ½‖x − c‖² subject to ‖x‖₁ ≤ 1, which the oracle enforces with
// separators, on the cube [−1, 1]ⁿ. The minimizer is 1/m in the first m = ⌈n/2⌉
// coordinates and 0 in the others; c is 1 + 1/m in the first and ½ in the others.
func L1Ball(dim int) Known {
	m := (dim + 1) / 2
	return known("l1-ball", dim, protocol.Box(-1, 1), float64(m)/2+float64(dim-m)/8, func(x []float64) protocol.Step {
		e := make([]float64, dim)
		excess := floats.Norm(x, 1) - 1
		roundoff := 2 * float64(dim) * rounding.Unit64
		if excess > -roundoff {
			for k := range e {
				e[k] = math.Copysign(1, x[k])
			}
			if excess < roundoff { // Rounding hides on which side x is.
				return protocol.Step{E: e, Delta: new(2 * roundoff)}
			}
			return protocol.Step{E: e}
		}
		for k := range e {
			e[k] = x[k] - 0.5
			if k < m {
				e[k] = x[k] - 1 - 1/float64(m)
			}
		}
		return protocol.Step{Productive: true, F: new(floats.Dot(e, e) / 2), E: e}
	})
}
