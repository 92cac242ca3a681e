package report

// This file has what the page shows of a model's proof, in the place of a run's plots and steps.

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
	"certverify/protocol/model"
	"certverify/verify"
)

var errNoHistory = protocol.WithHint(errors.New("the proof of a model has no history to plot"),
	"end the name in .html, for the page")

// A rowTable lists the rows and cones of a model that have the largest multipliers.
type rowTable struct {
	Rows []weighedRow
	// Count is the number of all those that have a multiplier.
	Count int
}

type weighedRow struct {
	Name, Side string
	// Size is that of the multiplier, and Bar the same in per cent of the largest.
	Size float64
	Bar  int

	// index counts among the rows, or among the cones.
	index           int
	isCone, isLower bool
}

// newRowTable returns nil if no row or cone has a multiplier.
func newRowTable(r *verify.Result) *rowTable {
	weighed := slices.DeleteFunc(weighedRows(r), func(row weighedRow) bool { return row.Size == 0 || !known(row.Size) })
	if len(weighed) == 0 {
		return nil
	}
	slices.SortStableFunc(weighed, func(a, b weighedRow) int { return cmp.Compare(b.Size, a.Size) })

	const longestName = 40
	m := r.ModelFile.Model
	table := &rowTable{Count: len(weighed)}
	for _, row := range weighed[:min(len(weighed), mostRows)] {
		row.Bar = int(math.Round(100 * (row.Size / weighed[0].Size)))
		row.describe(m)
		row.Name = shorten(row.Name, longestName)
		table.Rows = append(table.Rows, row)
	}
	return table
}

// weighedRows returns the size of each row's multiplier, and then that of each cone's largest.
func weighedRows(r *verify.Result) []weighedRow {
	var rows []weighedRow
	for i, v := range plainSum(r.Multipliers) {
		rows = append(rows, weighedRow{Size: math.Abs(v), index: i, isLower: v > 0})
	}
	if len(r.ConeMultipliers) == 0 {
		return rows
	}
	m := r.ModelFile.Model
	z := plainSum(r.ConeMultipliers)
	for j, first := range m.ConeStarts() {
		size := floats.Norm(z[first:first+m.Cones[j].Size], math.Inf(1))
		rows = append(rows, weighedRow{Size: size, index: j, isCone: true})
	}
	return rows
}

func plainSum(long model.Long) []float64 {
	if len(long) == 0 {
		return nil
	}
	sum := make([]float64, len(long[0]))
	for _, term := range long {
		floats.Add(sum, term)
	}
	return sum
}

// describe fills in the name and the side.
func (row *weighedRow) describe(m *model.Model) {
	i := row.index
	if row.isCone {
		row.Name = m.ConeName(i)
		row.Side = fmt.Sprintf("in the %s cone", m.Cones[i].Kind)
		return
	}
	row.Name = m.RowName(i)
	switch {
	case m.Low[i] == m.High[i]:
		row.Side = fmt.Sprint("= ", m.Low[i])
	case row.isLower:
		row.Side = fmt.Sprint("≥ ", m.Low[i])
	default:
		row.Side = fmt.Sprint("≤ ", m.High[i])
	}
}
