package report

// This file lists the variables: each one's value in the answer, and a bar that holds it in every minimizer.

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"certverify/internal/audience"
	"certverify/internal/present"
	"certverify/protocol"
	"certverify/verify"
)

// mostVariables is the number that the page lists.
const mostVariables = 100

// A variableTable is a plot with a row for each variable.
type variableTable struct {
	Rows []variable
	Axis axis
	// Optimizer is "minimizer" or "maximizer".
	Optimizer                            string
	HasValues, HasBars, HasOpen, HasHeld bool
}

type variable struct {
	Name, Value, Range string
	// At, From and To are the places of the value and of the bar's ends, in per cent of the axis.
	At, From, To                 float64
	OpenBelow, OpenAbove, IsHeld bool
}

// variables is what a result says of them. Either of values and the two sides may be nil.
type variables struct {
	*verify.Result
	values       []float64
	lower, upper protocol.Coordinates
}

// newVariableTable returns nil if there is nothing to show.
func newVariableTable(r *verify.Result) *variableTable {
	if r.Verdict == verify.Refuted {
		return nil
	}
	v := variables{Result: r, values: present.Answer(r)}
	if r.Enclosure != nil {
		v.lower, v.upper = r.Enclosure.Lower, r.Enclosure.Upper
	}
	t := &variableTable{Optimizer: "minimizer", HasValues: len(v.values) > 0, HasBars: v.lower != nil}
	if !t.HasValues && !t.HasBars {
		return nil
	}
	if r.Assumptions.Sense.Value == protocol.Max {
		t.Optimizer = "maximizer"
	}
	shown := v.choose()
	var spans [][]float64
	for _, k := range shown {
		lower, upper := v.sides(k)
		spans = append(spans, []float64{v.value(k), lower, upper})
	}
	t.Axis = newAxis(spans)
	for _, k := range shown {
		row := v.row(k, t.Axis)
		t.HasOpen = t.HasOpen || row.OpenBelow || row.OpenAbove
		t.HasHeld = t.HasHeld || row.IsHeld
		t.Rows = append(t.Rows, row)
	}
	return t
}

// value returns 0 if the answer is hidden.
func (v variables) value(k int) float64 {
	if len(v.values) == 0 {
		return 0
	}
	return v.values[k]
}

// sides returns the value twice if there is no bar.
func (v variables) sides(k int) (lower, upper float64) {
	if v.lower == nil {
		return v.value(k), v.value(k)
	}
	return v.lower.At(k), v.upper.At(k)
}

// choose returns all variables, or else those with the widest bars and those with the largest values.
func (v variables) choose() []int {
	var widest []int
	if v.lower != nil {
		widest = largest(v.Dim, mostVariables/2, func(k int) float64 { return v.upper.At(k) - v.lower.At(k) })
	}
	chosen := widest
	for _, k := range largest(v.Dim, mostVariables, func(k int) float64 { return math.Abs(v.value(k)) }) {
		if len(chosen) < mostVariables && !slices.Contains(widest, k) {
			chosen = append(chosen, k)
		}
	}
	slices.Sort(chosen)
	return chosen
}

// largest returns the indices below n that have the greatest sizes, in falling order. It takes one pass.
func largest(n, count int, size func(k int) float64) []int {
	var top []int
	for k := range n {
		place := len(top)
		for place > 0 && size(k) > size(top[place-1]) {
			place--
		}
		if place < count {
			top = slices.Insert(top, place, k)
			top = top[:min(len(top), count)]
		}
	}
	return top
}

func (v variables) row(k int, a axis) variable {
	const longestName = 60
	lower, upper := v.sides(k)
	domain := &v.Assumptions.Domain.Value
	row := variable{
		Name:      shorten(v.name(k), longestName),
		Value:     valueText(v.value(k), upper-lower),
		At:        a.place(v.value(k)),
		From:      a.place(lower),
		To:        a.place(upper),
		OpenBelow: !known(lower),
		OpenAbove: !known(upper),
		IsHeld:    domain.Kind == protocol.KindBox && domain.Lower.At(k) == domain.Upper.At(k),
	}
	switch {
	case row.IsHeld:
		row.Range = "held"
	case v.lower == nil:
	case known(lower) && known(upper):
		from, to := present.Interval(lower, upper)
		row.Range = from + " to " + to
	default:
		row.Range = present.Between(lower, upper)
	}
	return row
}

func (v variables) name(k int) string {
	switch {
	case len(v.Names) > 0:
		return v.Names[k]
	case v.ModelFile != nil:
		return v.ModelFile.Model.ColumnName(k)
	}
	return audience.Choose(fmt.Sprint("variable ", k+1), fmt.Sprintf("x[%d]", k))
}

// valueText has enough digits to place the value in a bar of the given width.
func valueText(value, width float64) string {
	const fewest, most = 6, 17
	digits := float64(fewest)
	if width > 0 && value != 0 {
		digits = min(max(fewest, 3+math.Log10(math.Abs(value)/width)), most)
	}
	return strconv.FormatFloat(value+0, 'g', int(digits), 64) // Never −0.
}
