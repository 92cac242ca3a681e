package sparse

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/lpsolve/sparse/internal/csc"
	"certverify/lpsolve/sparse/internal/qp"
)

// standard validates a problem, and returns a copy in the form that the methods share.
func (p *Problem) standard() (*qp.Problem, error) {
	n, m := len(p.C), len(p.Low)
	err := cmp.Or(
		checkVector("C", p.C, n),
		checkVector("R", []float64{p.R}, 1),
		checkSides("Lower and Upper", p.Lower, p.Upper, n),
		checkSides("Low and High", p.Low, p.High, m),
	)
	if err != nil {
		return nil, err
	}
	if err := checkVector("Sizes", p.Sizes, n); err != nil && p.Sizes != nil {
		return nil, err
	}
	a, err := p.A.compressed(m, n)
	if err != nil {
		return nil, fmt.Errorf("matrix A: %w", err)
	}
	blocks, err := p.blocks(n + m)
	if err != nil {
		return nil, err
	}
	g, err := p.G.compressed(len(p.H), n)
	if err != nil {
		return nil, fmt.Errorf("matrix G: %w", err)
	}
	a = csc.Stack(a, g)
	tips := floats.ScaleTo(make([]float64, len(p.H)), -1, p.H)
	quadratic, err := p.P.symmetric(n)
	if err != nil {
		return nil, err
	}
	return &qp.Problem{
		P:     quadratic,
		A:     a,
		AT:    a.Transpose(),
		C:     slices.Clone(p.C),
		R:     p.R,
		Sizes: p.Sizes,
		Cuts:  min(max(p.Cuts, 0), m),
		Lower: slices.Concat(p.Lower, p.Low, tips),
		Upper: slices.Concat(p.Upper, p.High, tips),
		Cones: blocks,
	}, nil
}

// compressed validates a matrix of the given shape, and returns a copy without its zeros.
func (a Matrix) compressed(rows, columns int) (*csc.Matrix, error) {
	if len(a.Start)+len(a.Index)+len(a.Value) == 0 {
		return csc.Zero(rows, columns), nil
	}
	if a.Rows != rows || a.Columns != columns {
		return nil, fmt.Errorf("it is %d by %d, not %d by %d", a.Rows, a.Columns, rows, columns)
	}
	if len(a.Start) != columns+1 || a.Start[0] != 0 || a.Start[columns] != len(a.Index) || !slices.IsSorted(a.Start) {
		return nil, fmt.Errorf("its Start must have %d numbers that rise from 0 to %d", columns+1, len(a.Index))
	}
	if err := checkVector("Value", a.Value, len(a.Index)); err != nil {
		return nil, err
	}
	for k := range columns {
		previous := -1
		for _, i := range a.Index[a.Start[k]:a.Start[k+1]] {
			if i <= previous || i >= rows {
				return nil, fmt.Errorf("row %d of column %d is out of order or out of range", i, k)
			}
			previous = i
		}
	}
	return (*csc.Matrix)(&a).Map(func(_, _ int, v float64) float64 { return v }), nil
}

// symmetric validates the upper triangle of P, and returns the whole matrix.
func (a Matrix) symmetric(n int) (*csc.Matrix, error) {
	upper, err := a.compressed(n, n)
	if err != nil {
		return nil, fmt.Errorf("matrix P: %w", err)
	}
	for k := range n {
		rows, _ := upper.Column(k)
		if len(rows) > 0 && rows[len(rows)-1] > k {
			return nil, fmt.Errorf("matrix P: column %d has an entry below the diagonal", k)
		}
	}
	return upper.Symmetric(), nil
}

func checkVector(name string, v []float64, length int) error {
	if len(v) != length {
		return fmt.Errorf("%s has %d entries, not %d", name, len(v), length)
	}
	if k := slices.IndexFunc(v, notFinite); k >= 0 {
		return fmt.Errorf("entry %d of %s is %v", k, name, v[k])
	}
	return nil
}

func checkSides(names string, lower, upper []float64, length int) error {
	if len(lower) != length || len(upper) != length {
		return fmt.Errorf("%s have %d and %d entries, not %d", names, len(lower), len(upper), length)
	}
	for k, low := range lower {
		ordered := low <= upper[k] && !math.IsInf(low, 1) && !math.IsInf(upper[k], -1)
		if !ordered {
			return fmt.Errorf("entry %d of %s: no number lies between %v and %v", k, names, low, upper[k])
		}
	}
	return nil
}

func (o Options) check() error {
	if o.MaxFactor < 0 || o.Reach < 0 || notFinite(o.Reach) {
		return errors.New("the options MaxFactor and Reach must be finite, and not negative")
	}
	return nil
}

func notFinite(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }
