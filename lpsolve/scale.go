package lpsolve

import (
	"math"
	"slices"
)

// nearRows is the number of rows, the tightest at the origin, that set the scale of values.
const nearRows = 8

// scales returns a value, no less than least, and for each coordinate a slope, that are typical of
// the rows near the origin. Both follow any change of units, so the search does not depend on those.
func (p *Problem) scales(terms []term, least float64) (value float64, units []float64) {
	lowest, nearest := math.Inf(1), p.Rows[0].Normal
	for i := range p.Rows {
		if row := &p.Rows[i]; row.Productive && row.usable() && row.Offset < lowest {
			lowest, nearest = row.Offset, row.Normal
		}
	}
	// The nearest row alone may show that the point gains less than the others' slack.
	value, gain := p.nearSlack(lowest), 0.0
	for k, a := range nearest {
		t := terms[k].bare()
		gain += t.gain(a, t.response(a))
	}
	if gain > 0 {
		value = min(value, gain+math.Abs(lowest))
	}
	value = max(value, least)
	n := len(terms)
	units, sizes, total := make([]float64, n), make([]float64, n), 0.0
	slopes, l1 := make([]float64, n), make([]float64, n)
	for k := range terms {
		slopes[k], l1[k] = terms[k].slope, terms[k].l1
	}
	for i := range p.Rows {
		row := &p.Rows[i]
		if !row.Productive || !row.usable() {
			continue
		}
		// Where a coordinate is loose, the penalty cancels most of a row's slope; what is left counts.
		nearness := (value + tiny) / (row.Offset - lowest + value + tiny)
		for k, a := range row.Normal {
			units[k] += nearness * math.Abs(math.Abs(a+slopes[k])-l1[k])
			sizes[k] += nearness * math.Abs(a)
		}
		total += nearness
	}
	for k := range units {
		units[k], sizes[k] = units[k]/total, min(units[k], sizes[k])/total
	}
	if slices.Max(sizes) == 0 {
		copy(sizes, units)
	}
	p.addSeparators(units, sizes)
	for k := range units {
		units[k] += roundoff * (l1[k] + math.Abs(slopes[k]))
	}
	fillIn(units)
	if value == 0 {
		value = valueOfTerms(terms, units, lowest, p.Radius)
	}
	return value, units
}

// nearSlack returns how far the nearest rows, beyond those that bind, are from binding at the origin.
func (p *Problem) nearSlack(lowest float64) float64 {
	var least []float64
	for i := range p.Rows {
		row := &p.Rows[i]
		slack := row.Offset - lowest
		if row.Productive && row.usable() && slack > 0 && (len(least) < nearRows || slack < least[nearRows-1]) {
			at, _ := slices.BinarySearch(least, slack)
			least = slices.Insert(least, at, slack)[:min(len(least)+1, nearRows)]
		}
	}
	if least == nil {
		return 0
	}
	return least[len(least)/2]
}

// addSeparators adds to units the mean of the separators, each scaled to the productive rows' sizes.
func (p *Problem) addSeparators(units, sizes []float64) {
	sum, count := make([]float64, len(units)), 0.0
	for i := range p.Rows {
		row := &p.Rows[i]
		if row.Productive || !row.usable() {
			continue
		}
		exponents, shared := 0, 0 // The factor is a geometric mean, which no single coordinate rules.
		for k, a := range row.Normal {
			if a != 0 && sizes[k] != 0 {
				exponents, shared = exponents+math.Ilogb(sizes[k])-math.Ilogb(a), shared+1
			}
		}
		if largest := slices.Max(sizes); shared == 0 && largest > 0 && norm(row.Normal) > 0 {
			exponents = math.Ilogb(largest) - math.Ilogb(norm(row.Normal))
		}
		factor := math.Ldexp(1, int(math.Floor(float64(exponents)/float64(max(shared, 1)))))
		for k, a := range row.Normal {
			sum[k] += factor * math.Abs(a)
		}
		count++
	}
	for k := range units {
		units[k] += sum[k] / max(count, 1)
	}
}

// fillIn gives the largest unit to each coordinate that has none.
func fillIn(units []float64) {
	largest := slices.Max(units)
	for k, unit := range units {
		if !(unit > 0 && unit <= math.MaxFloat64) {
			units[k] = 1
			if largest > 0 && largest <= math.MaxFloat64 {
				units[k] = largest
			}
		}
	}
}

// valueOfTerms is the scale of values where all productive rows bind at the origin: the
// least that a stop or a curvature makes of a unit. Too small a scale only costs rounds.
func valueOfTerms(terms []term, units []float64, lowest, radius float64) float64 {
	value := math.Inf(1)
	consider := func(v float64) {
		v = math.Abs(v)
		if v > 0 {
			value = min(value, v)
		}
	}
	consider(lowest)
	for k, unit := range units {
		t := &terms[k]
		consider(unit * t.lower)
		consider(unit * t.upper)
		consider(unit * t.kink)
		consider(unit * radius)
		consider(unit / t.curvature * unit)
	}
	if math.IsInf(value, 1) {
		return slices.Max(units)
	}
	return value
}

// reach returns the length of y as a value: the most that one coordinate makes of its unit.
func (x *newton) reach(y []float64) (value float64) {
	for k, unit := range x.units {
		value = max(value, math.Abs(y[k])*unit)
	}
	return value
}

// spread returns how far each coordinate goes within a reach.
func (x *newton) spread(reach float64) []float64 {
	lengths := make([]float64, len(x.units))
	for k, unit := range x.units {
		lengths[k] = reach / unit
	}
	return lengths
}

// areAlike reports whether two sets of scales are near enough for what was built on one to serve the other.
func areAlike(a, b []float64) bool {
	const mismatch = 30
	return slices.EqualFunc(a, b, func(x, y float64) bool { return x/mismatch < y && y/mismatch < x })
}
