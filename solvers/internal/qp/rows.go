package qp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// This is the dual method of Goldfarb and Idnani (1983) for min ⟨slope, z⟩ + ½⟨z, H⁻¹z⟩
// under rows. It starts at the free minimizer and takes in one violated row at a time,
// dropping those whose multipliers reach 0. H is known only by its products, so the
// active normals are kept orthonormal in the inner product ⟨a, H·b⟩.

// dependent is the share of a normal's length below which the rest of it is rounding.
const dependent = 1e-12

type activeSet struct {
	rows    []Row
	times   func([]float64) []float64
	z       []float64
	weights []float64
	// Row active[j] has the normal Σ columns[j][i]·basis[i], and images[i] = H·basis[i].
	active                 []int
	columns, basis, images [][]float64
}

// solveRows leaves the minimizer in z, and the multipliers in weights. The norms rank the rows' violations.
func solveRows(slope []float64, rows []Row, norms []float64, times func([]float64) []float64) *activeSet {
	a := &activeSet{rows: rows, times: times, z: times(slope), weights: make([]float64, len(rows))}
	floats.Scale(-1, a.z)
	hopeless := make([]bool, len(rows))
	for range 10 + 4*len(rows) {
		i := a.mostViolated(norms, hopeless)
		if i < 0 {
			break
		}
		hopeless[i] = !a.enter(i)
		a.refine()
	}
	return a
}

// broken reports whether z breaks a constraint by far more than rounding.
func (a *activeSet) broken() bool {
	for i, row := range a.rows {
		excess := a.excess(i)
		if row.Kind == Equality {
			excess = math.Abs(excess)
		}
		if row.Kind != Cut && !(excess <= 1e4*a.doubt(row)) {
			return true
		}
	}
	return false
}

func (a *activeSet) excess(i int) float64 {
	return floats.Dot(a.rows[i].Normal, a.z) - a.rows[i].Offset
}

// mostViolated returns the row to enter, or −1. Equalities go first, since they never leave.
func (a *activeSet) mostViolated(norms []float64, skip []bool) int {
	worst, most := -1, 0.0
	for i, row := range a.rows {
		if skip[i] || slices.Contains(a.active, i) {
			continue
		}
		if row.Kind == Equality {
			return i
		}
		if excess := a.excess(i); excess > 0 && excess/norms[i] > most && excess > a.doubt(row) {
			worst, most = i, excess/norms[i]
		}
	}
	return worst
}

// doubt is the rounding in a row's excess.
func (a *activeSet) doubt(row Row) float64 {
	size := math.Abs(row.Offset)
	for k, v := range row.Normal {
		size += math.Abs(v * a.z[k])
	}
	return 32 * ulp * size
}

// enter makes row i active. It fails if the active rows fix its excess.
func (a *activeSet) enter(i int) bool {
	for {
		column, rest, image := a.split(a.rows[i].Normal)
		length, excess := column[len(a.active)], a.excess(i)
		rates := a.backSubstitute(column)
		full, leaving := math.Inf(1), -1
		if length > 0 {
			full = excess / length / length
		}
		step := full
		for j, row := range a.active {
			if a.rows[row].Kind != Equality && rates[j] > 0 && a.weights[row] < step*rates[j] {
				step, leaving = max(a.weights[row], 0)/rates[j], j
			}
		}
		if math.IsInf(step, 0) || math.IsNaN(step) {
			return false
		}
		floats.AddScaled(a.z, -step*length, image)
		a.weights[i] += step
		for j, row := range a.active {
			a.weights[row] -= step * rates[j]
		}
		if leaving < 0 {
			a.active, a.columns = append(a.active, i), append(a.columns, column)
			a.basis, a.images = append(a.basis, rest), append(a.images, image)
			return true
		}
		a.drop(leaving)
	}
}

// split returns a normal's coordinates in the basis, followed by the length of the
// rest; and the rest as a unit vector, with its image. The length is 0 if there is no rest.
func (a *activeSet) split(normal []float64) (column, rest, image []float64) {
	column, rest = make([]float64, len(a.basis)+1), slices.Clone(normal)
	for range 2 { // The second pass removes what rounding left in the first.
		for j := range a.basis {
			share := floats.Dot(a.images[j], rest)
			floats.AddScaled(rest, -share, a.basis[j])
			column[j] += share
		}
	}
	image = a.times(rest)
	if length := math.Sqrt(floats.Dot(rest, image)); length > dependent*floats.Norm(column, 2) {
		column[len(a.basis)] = length
		floats.Scale(1/length, rest)
		floats.Scale(1/length, image)
	}
	return column, rest, image
}

// backSubstitute turns coordinates in the basis into a combination of the active normals.
func (a *activeSet) backSubstitute(coordinates []float64) []float64 {
	x := slices.Clone(coordinates[:len(a.active)])
	for j, column := range slices.Backward(a.columns) {
		x[j] /= column[j]
		floats.AddScaled(x[:j], -x[j], column[:j])
	}
	return x
}

// drop removes the j-th active row, and rotates the basis until the columns are triangular again.
func (a *activeSet) drop(j int) {
	a.weights[a.active[j]] = 0
	a.active, a.columns = slices.Delete(a.active, j, j+1), slices.Delete(a.columns, j, j+1)
	for ; j < len(a.active); j++ {
		length := math.Hypot(a.columns[j][j], a.columns[j][j+1])
		cos, sin := a.columns[j][j]/length, a.columns[j][j+1]/length
		for _, c := range a.columns[j:] {
			c[j], c[j+1] = cos*c[j]+sin*c[j+1], cos*c[j+1]-sin*c[j]
		}
		for _, vectors := range [][][]float64{a.basis, a.images} {
			u, v := vectors[j], vectors[j+1]
			for k := range u {
				u[k], v[k] = cos*u[k]+sin*v[k], cos*v[k]-sin*u[k]
			}
		}
	}
	a.basis, a.images = a.basis[:len(a.active)], a.images[:len(a.active)]
}

// refine puts z back on the active rows. It may have come from far away, and carries the rounding of that path.
func (a *activeSet) refine() {
	shares := make([]float64, len(a.active))
	for j, column := range a.columns {
		shares[j] = (a.excess(a.active[j]) - floats.Dot(column[:j], shares[:j])) / column[j]
	}
	for j, share := range shares {
		floats.AddScaled(a.z, -share, a.images[j])
	}
}
