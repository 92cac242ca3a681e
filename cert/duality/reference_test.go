package duality_test

// This file makes small models whose optima are known, and evaluates the bound's formula in fractions.

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"certverify/cert/duality"
	"certverify/protocol"
	"certverify/protocol/model"
)

var inf = math.Inf(1)

// A planted model has small whole numbers, and is built around a minimizer and its multipliers.
type planted struct {
	*model.Model
	// hessian, rows and costs are those of the minimization, dense.
	hessian, rows [][]float64
	costs         []float64
	constant      float64
	x             []float64
	// proof is exact: its bound is the optimum.
	proof model.Proof
}

func whole(random *rand.Rand, most int) float64 { return float64(random.IntN(2*most+1) - most) }

func wholeMatrix(random *rand.Rand, rows, columns int) [][]float64 {
	a := make([][]float64, rows)
	for i := range a {
		for range columns {
			a[i] = append(a[i], whole(random, 3)*float64(random.IntN(2)))
		}
	}
	return a
}

// sidesAround returns sides that hold v, and a multiplier that is optimal for them.
func sidesAround(random *rand.Rand, v float64) (lower, upper, multiplier float64) {
	lower = []float64{v, v - 2, -inf}[random.IntN(3)]
	upper = []float64{v, v + 3, inf}[random.IntN(3)]
	multiplier = whole(random, 4)
	if multiplier > 0 && lower != v || multiplier < 0 && upper != v {
		multiplier = 0
	}
	return lower, upper, multiplier
}

func dot(a, b []float64) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

func sparse(dense [][]float64, columns int, keep func(i, k int, v float64) float64) model.Matrix {
	var entries []model.Entry
	for i, row := range dense {
		for k, v := range row {
			if v = keep(i, k, v); v != 0 {
				entries = append(entries, model.Entry{Row: i, Column: k, Value: v})
			}
		}
	}
	return model.NewMatrix(len(dense), columns, entries)
}

func all(_, _ int, v float64) float64 { return v }

func plant(random *rand.Rand) *planted {
	n := 1 + random.IntN(6)
	rank := random.IntN(n + 1)
	root := wholeMatrix(random, n, rank)
	p := &planted{Model: new(model.Model), rows: wholeMatrix(random, random.IntN(6), n), constant: whole(random, 9)}
	for k := range n {
		p.x = append(p.x, whole(random, 5))
		p.hessian = append(p.hessian, make([]float64, n))
		for i := range n {
			p.hessian[k][i] = dot(root[k], root[i])
		}
	}
	multipliers := make([]float64, len(p.rows))
	for i, row := range p.rows {
		low, high, multiplier := sidesAround(random, dot(row, p.x))
		p.Low = append(p.Low, low)
		p.High = append(p.High, high)
		multipliers[i] = multiplier
	}
	sign := 1.0
	if random.IntN(2) == 0 {
		sign = -1
		p.Sense = protocol.Max
	}
	for k, v := range p.x {
		lower, upper, slope := sidesAround(random, v)
		p.Lower = append(p.Lower, lower)
		p.Upper = append(p.Upper, upper)
		cost := slope - dot(p.hessian[k], p.x)
		for i, row := range p.rows {
			cost += row[k] * multipliers[i]
		}
		p.costs = append(p.costs, cost)
		p.C = append(p.C, sign*cost)
	}
	p.R = sign * p.constant
	p.A = sparse(p.rows, n, all)
	p.P = sparse(p.hessian, n, func(i, k int, v float64) float64 {
		if i > k {
			return 0
		}
		return sign * v
	})
	p.proof = model.Proof{
		Multipliers: model.Long{multipliers},
		Tangent:     model.Long{slices.Clone(p.x)},
		Anchor:      slices.Clone(p.x),
		Reach:       model.MaxReach,
		Factor:      new(sparse(root, rank, all)),
	}
	return p
}

func rat(v float64) *big.Rat       { return new(big.Rat).SetFloat64(v) }
func plus(a, b *big.Rat) *big.Rat  { return new(big.Rat).Add(a, b) }
func minus(a, b *big.Rat) *big.Rat { return new(big.Rat).Sub(a, b) }
func times(a, b *big.Rat) *big.Rat { return new(big.Rat).Mul(a, b) }

func fractions(long model.Long, length int) []*big.Rat {
	sum := make([]*big.Rat, length)
	for i := range sum {
		sum[i] = rat(0)
		for _, term := range long {
			sum[i] = plus(sum[i], rat(term[i]))
		}
	}
	return sum
}

func product(row []float64, x []*big.Rat) *big.Rat {
	sum := rat(0)
	for k, a := range row {
		sum = plus(sum, times(rat(a), x[k]))
	}
	return sum
}

func (p *planted) halfSquare(x []*big.Rat) *big.Rat {
	sum := rat(0)
	for k, row := range p.hessian {
		sum = plus(sum, times(x[k], product(row, x)))
	}
	return times(sum, rat(0.5))
}

func (p *planted) value(point []float64) *big.Rat {
	x := fractions(model.Long{point}, len(point))
	return plus(plus(rat(p.constant), product(p.costs, x)), p.halfSquare(x))
}

// reference returns the bound of a proof whose anchor is within the bounds, or nil if there is none.
func (p *planted) reference(proof *model.Proof) *big.Rat {
	multipliers := fractions(proof.Multipliers, p.Rows())
	w := fractions(proof.Tangent, p.Columns())
	anchor := fractions(model.Long{proof.Anchor}, p.Columns())
	bound := minus(rat(p.constant), p.halfSquare(w))
	for i, multiplier := range multipliers {
		side := map[int]float64{1: p.Low[i], -1: p.High[i]}[multiplier.Sign()]
		if math.IsInf(side, 0) {
			return nil
		}
		bound = plus(bound, times(multiplier, rat(side)))
		if residual := minus(product(p.rows[i], anchor), rat(side)); residual.Sign()*multiplier.Sign() < 0 {
			bound = plus(bound, times(multiplier, awayFromZero(residual)))
		}
	}
	for k := range w {
		slope := plus(rat(p.costs[k]), product(p.hessian[k], w))
		for i, row := range p.rows {
			slope = minus(slope, times(rat(row[k]), multipliers[i]))
		}
		side := min(p.Upper[k], model.MaxReach)
		if slope.Sign() > 0 {
			side = max(p.Lower[k], -model.MaxReach)
		}
		bound = plus(bound, times(slope, rat(side)))
	}
	return bound
}

// awayFromZero rounds to a float64 that is no smaller in size.
func awayFromZero(v *big.Rat) *big.Rat {
	rounded, _ := v.Float64()
	if minus(v, rat(rounded)).Sign() == v.Sign() {
		rounded = math.Nextafter(rounded, math.Inf(v.Sign()))
	}
	return rat(rounded)
}

// isFloor reports whether v is the greatest float64 that is at most want.
func isFloor(v float64, want *big.Rat) bool {
	next := math.Nextafter(v, inf)
	atMost := v == -inf || v < inf && rat(v).Cmp(want) <= 0
	return atMost && (next == inf || rat(next).Cmp(want) > 0)
}

func isCeiling(v float64, want *big.Rat) bool { return isFloor(-v, new(big.Rat).Neg(want)) }

func newChecker(t *testing.T, m *model.Model, proof *model.Proof) *duality.Checker {
	t.Helper()
	checker, err := duality.New(t.Context(), m, proof)
	if err != nil {
		t.Fatal(err)
	}
	return checker
}

func boundOf(t *testing.T, m *model.Model, proof *model.Proof) duality.Bound {
	t.Helper()
	bound, err := newChecker(t, m, proof).Bound(t.Context(), proof, proof.Reach)
	if err != nil {
		t.Fatal(err)
	}
	return bound
}
