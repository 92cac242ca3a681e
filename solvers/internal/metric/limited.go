package metric

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// A factorization with m updates takes about dim·(2m)² operations; m is chosen to keep that near work.
	work                   = 1e7
	fewestPairs, mostPairs = 6, 50
)

// A limited metric is a diagonal with the latest updates applied to it:
// B = D + Σ (uuᵀ − vvᵀ). D follows the diagonal of the updates, as Gilbert and
// Lemaréchal proposed, so that variables may have different units.
type limited struct {
	diagonal []float64
	pairs    []pair
	// columns holds u and v of each update in turn.
	columns [][]float64
}

type pair struct{ s, y []float64 }

func newLimited(diagonal []float64) *limited { return &limited{diagonal: diagonal} }

func (m *limited) Update(s, y []float64) {
	m.fitDiagonal(s, y)
	memory := min(max(int(math.Sqrt(work/float64(len(s)))/2), fewestPairs), mostPairs)
	m.pairs = append(m.pairs[max(len(m.pairs)+1-memory, 0):], pair{s, y})
	m.columns = nil
	for _, p := range m.pairs {
		if u, v, ok := terms(m, p.s, p.y); ok {
			m.columns = append(m.columns, u, v)
		}
	}
}

// fitDiagonal learns only from the coordinates that moved: the others' gradient says nothing of their own curvature.
func (m *limited) fitDiagonal(s, y []float64) {
	var sy, sDs, yHy float64
	for k, d := range m.diagonal {
		if s[k] != 0 {
			sy, sDs, yHy = sy+s[k]*y[k], sDs+s[k]*d*s[k], yHy+y[k]/d*y[k]
		}
	}
	scale := yHy / sy
	for k, d := range m.diagonal {
		next := scale * d
		if s[k] != 0 {
			next = next*max(1-s[k]*d*s[k]/sDs, guard) + y[k]/sy*y[k]
		}
		if next > 0 && next < math.MaxFloat64 {
			m.diagonal[k] = next
		}
	}
}

func (m *limited) Scale(factor float64) {
	floats.Scale(factor, m.diagonal)
	for _, p := range m.pairs {
		floats.Scale(factor, p.y)
	}
	for _, column := range m.columns {
		floats.Scale(math.Sqrt(factor), column)
	}
}

// sign is that of column i's term in B.
func sign(i int) float64 { return float64(1 - 2*(i%2)) }

func (m *limited) Times(v []float64) []float64 {
	product := floats.MulTo(make([]float64, len(v)), m.diagonal, v)
	for i, column := range m.columns {
		floats.AddScaled(product, sign(i)*floats.Dot(column, v), column)
	}
	return product
}

func (m *limited) Diagonal() []float64 { return m.diagonal }

// Inverse uses Woodbury's identity: with the diagonal scaled to 1 and the signs
// in S, (I + WᵀSW)⁻¹ = I − Wᵀ(S + WWᵀ)⁻¹W.
func (m *limited) Inverse(coordinates []int, weight float64, extra []float64) func([]float64) []float64 {
	n, rank := len(coordinates), len(m.columns)
	scale := make([]float64, n)
	for j, k := range coordinates {
		scale[j] = 1 / math.Sqrt(weight*m.diagonal[k]+extra[k])
	}
	w, small := make([][]float64, rank), mat.NewDense(rank+1, rank+1, nil) // One more, as gonum has no empty matrix.
	small.Set(rank, rank, 1)
	for i, column := range m.columns {
		w[i] = make([]float64, n)
		for j, k := range coordinates {
			w[i][j] = column[k] * scale[j]
		}
		floats.Scale(math.Sqrt(weight), w[i])
		for j := range i + 1 {
			product := floats.Dot(w[i], w[j])
			small.Set(i, j, product)
			small.Set(j, i, product)
		}
		small.Set(i, i, small.At(i, i)+sign(i))
	}
	var lu mat.LU
	lu.Factorize(small)
	return func(v []float64) []float64 {
		x, shares := floats.MulTo(make([]float64, n), scale, v), mat.NewVecDense(rank+1, nil)
		for i := range w {
			shares.SetVec(i, floats.Dot(w[i], x))
		}
		_ = lu.SolveVecTo(shares, false, shares) // A poor solution only makes a poor step.
		for i := range w {
			floats.AddScaled(x, -shares.AtVec(i), w[i])
		}
		floats.Mul(x, scale)
		return x
	}
}
