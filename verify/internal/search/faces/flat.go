package faces

// This file looks for a line along which no row changes by more than its noise.
//
// That is the numerical null space of the free coordinates' columns, measured in units of that noise. They
// enter a QR factorization one by one. A column of which no more than noise is left is a combination of
// those before it, and the factors of that combination are a flat direction.

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/internal/dense/qr"
)

// rankGap is how far above the noise an independent column must be. The gradients of a slow
// method fade into the noise direction by direction, and that says nothing about the objective.
const rankGap = 100

// Flat returns a direction in which the objective seems constant, or nil. It has
// every coordinate that some such direction has. The problem needs no Best or Level.
func Flat(ctx context.Context, p *Problem) []float64 {
	var free []int
	for k := range p.Origin {
		if p.isFree(k) {
			free = append(free, k)
		}
	}
	if len(free) == 0 || len(free) > MaxFree {
		return nil
	}
	units := p.noiseUnits(free)
	combinations := nullSpace(ctx, p.columns(free, units))
	if combinations == nil {
		return nil
	}
	direction := make([]float64, len(p.Origin))
	for j, factor := range genericSum(combinations) {
		direction[free[j]] = factor / units[j]
	}
	return direction
}

// nullSpace returns the combinations of some columns whose entries are within about 1 of 0.
// It returns nil if there are none, or if the columns do not show it clearly. It overwrites the columns.
func nullSpace(ctx context.Context, columns [][]float64) (combinations [][]float64) {
	rows := len(columns[0])
	if rows < 2 {
		return nil
	}
	var basis qr.Factors
	var independent []int
	for j, column := range columns {
		coordinates, isAdded := basis.Append(qr.NewProjection(column))
		residual := 0.0
		if isAdded {
			residual = math.Abs(coordinates[len(independent)])
		}
		factors := slices.Clone(coordinates[:len(independent)])
		basis.Solve(factors)
		combination := make([]float64, len(columns))
		combination[j] = 1
		for i, other := range independent {
			combination[other] = -factors[i]
		}

		noise := floats.Norm(combination, 2) * math.Sqrt(float64(rows))
		switch {
		case residual > rankGap*noise:
			independent = append(independent, j)
		case residual <= noise:
			combinations = append(combinations, combination)
			if isAdded {
				basis.Remove(len(independent))
			}
		default:
			return nil
		}
		// So few rows leave some direction out, whatever the objective.
		if len(independent) >= rows || ctx.Err() != nil {
			return nil
		}
	}
	return combinations
}

// noiseUnits returns each free coordinate's noise, in the most exact row that has any.
func (p *Problem) noiseUnits(free []int) []float64 {
	units := make([]float64, len(free))
	for t := range p.Rows {
		for j, k := range free {
			noise := p.Noise.at(t, k)
			if noise > 0 && (units[j] == 0 || noise < units[j]) {
				units[j] = noise
			}
		}
	}
	otherwise := cmp.Or(slices.Max(units), 1)
	for j := range units {
		units[j] = cmp.Or(units[j], otherwise)
	}
	return units
}

// columns returns the free coordinates' entries in units of their noise, for enough of the distinct rows.
func (p *Problem) columns(free []int, units []float64) [][]float64 {
	const leastRowsPerColumn = 3 // So many leave no direction out by chance.
	rows := p.distinctRows(free, units)
	enough := max(leastRowsPerColumn*len(free), int(optionalWork)/len(free)/len(free))
	stride := max(len(rows)/enough, 1)
	columns := make([][]float64, len(free))
	for i, t := range rows {
		row := &p.Rows[t]
		if i%stride != 0 && row.Productive {
			continue
		}
		size := 0.0
		absolute := 1.0
		for j, k := range free {
			size = max(size, math.Abs(row.At(k))/units[j])
			absolute = max(absolute, p.Noise.at(t, k)/units[j])
		}
		noise := (p.Noise.Relative + SumError(len(free))) * size
		if row.Productive || size == 0 { // A separator has units of its own, so it counts by its length alone.
			noise += absolute
		}
		for j, k := range free {
			columns[j] = append(columns[j], row.At(k)/units[j]/noise)
		}
	}
	return columns
}

// distinctRows returns the usable rows, without those that repeat another in the free coordinates.
func (p *Problem) distinctRows(free []int, units []float64) (rows []int) {
	seen := map[float64]bool{}
	for _, t := range p.usableRows() {
		key := 0.0
		for j, k := range free {
			key += p.Rows[t].At(k) / units[j] * incommensurate(j)
		}
		if !seen[key] {
			seen[key] = true
			rows = append(rows, t)
		}
	}
	return rows
}

// incommensurate returns the i-th of some factors under which numbers in simple ratios do not cancel.
func incommensurate(i int) float64 { return math.Sqrt(float64(i) + math.Pi) }

// genericSum adds up combinations so that no entries cancel. It leaves out the entries that are only noise.
func genericSum(combinations [][]float64) []float64 {
	const realPart = 1 / (10.0 * rankGap) // Noise mostly gives an independent column less.
	sum := make([]float64, len(combinations[0]))
	for i, combination := range combinations {
		length := floats.Norm(combination, 2)
		for j, factor := range combination {
			if math.Abs(factor) > realPart*length {
				sum[j] += incommensurate(i) * factor / length
			}
		}
	}
	return sum
}
