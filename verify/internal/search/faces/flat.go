package faces

// This file looks for a line along which no row changes by more than its noise. The columns of
// the free coordinates, in units of that noise, are made orthogonal one by one; a column
// of which nothing is left is a combination of those before it.

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/lpsolve"
)

// clearance is how far above the noise every other direction must be. The gradients of a slow
// method fade into the noise direction by direction, and that says nothing about the objective.
const clearance = 100

// Flat returns a direction in which the objective seems constant, or nil. It has
// every coordinate that some such direction has. The problem needs no Best or Level.
func Flat(ctx context.Context, p *Problem) []float64 {
	var free []int
	for k := range p.Origin {
		if Free(&p.Problem, k) {
			free = append(free, k)
		}
	}
	if len(free) == 0 || len(free) > MaxFree {
		return nil
	}
	columns, distinct := p.columns(free)
	// basis is orthonormal, and basis[i] is the combination recipes[i] of the columns.
	var basis, recipes [][]float64
	var direction []float64
	for j, column := range columns {
		recipe := make([]float64, len(free))
		recipe[j] = 1
		for range 2 {
			for i, q := range basis {
				along := floats.Dot(q, column)
				floats.AddScaled(column, -along, q)
				floats.AddScaled(recipe[:j], -along, recipes[i][:j])
			}
		}
		left := floats.Norm(column, 2)
		switch noise := floats.Norm(recipe, 2) * math.Sqrt(float64(len(column))); {
		case left > clearance*noise:
			floats.Scale(1/left, column)
			floats.Scale(1/left, recipe)
			basis, recipes = append(basis, column), append(recipes, recipe)
		case left <= noise:
			direction = p.joined(direction, free, recipe, noise/math.Sqrt(float64(len(column))))
		default:
			return nil
		}
		if len(basis) >= distinct || ctx.Err() != nil { // So few rows leave some direction out, whatever the objective.
			return nil
		}
	}
	if distinct < 2 {
		return nil
	}
	return direction
}

// columns returns the free coordinates' entries in units of their noise, for
// enough of the distinct rows, and the number of those.
func (p *Problem) columns(free []int) (columns [][]float64, distinct int) {
	var rows []lpsolve.Row
	seen := map[float64]bool{}
	for _, row := range p.Rows {
		key := 0.0
		for j, k := range free {
			key += row.Normal[k] / p.unit(k) * math.Sqrt(float64(j)+math.Pi)
		}
		if row.Offset <= math.MaxFloat64 && !seen[key] {
			rows, seen[key] = append(rows, row), true
		}
	}
	columns = make([][]float64, len(free))
	stride := max(len(rows)/max(3*len(free), int(cheapWork)/len(free)/len(free)), 1)
	for i, row := range rows {
		if i%stride != 0 && row.Productive {
			continue
		}
		size := 0.0
		for _, k := range free {
			size = max(size, math.Abs(row.Normal[k])/p.unit(k))
		}
		// A separator has units of its own, so it counts by its length alone.
		noise := (p.Relative + 4*roundoff) * size
		if row.Productive || size == 0 {
			noise++
		}
		for j, k := range free {
			columns[j] = append(columns[j], row.Normal[k]/p.unit(k)/noise)
		}
	}
	return columns, len(columns[0])
}

func (p *Problem) unit(k int) float64 {
	if p.Noise[k] > 0 {
		return p.Noise[k]
	}
	return max(slices.Max(p.Noise), roundoff*roundoff)
}

// joined adds to a direction the coordinates that take a real part in a combination of the given length.
func (p *Problem) joined(direction []float64, free []int, recipe []float64, length float64) []float64 {
	const realPart = 1e-3
	if direction == nil {
		direction = make([]float64, len(p.Origin))
	}
	// An irrational factor keeps two combinations from cancelling in a coordinate.
	floats.Scale(math.Pi/3, direction)
	for j, k := range free {
		if math.Abs(recipe[j]) > realPart*length {
			direction[k] += recipe[j] / p.unit(k)
		}
	}
	return direction
}
