package lpsolve

// The reduction of a problem with very many coordinates that only curvature holds, as an l2 penalty makes.
//
// Scaled to equal curvature, such coordinates have the same term in any orthonormal basis, and no move out of the span
// of the rows can raise the objective. So one QR factorization puts a coordinate for each row in their place.
// The active-set method does the same for its own problem, but here no method ever makes a pass over them.

import (
	"context"
	"math"
	"slices"

	"certverify/internal/dense/kernel"
	"certverify/internal/dense/qr"
	"certverify/lpsolve/internal/lp"
)

// leastSmooth is the number of smooth coordinates up to which passes over them cost little.
const leastSmooth = 2000

// A smooth coordinate has curvature, and no side or kink. It is unit times its scaled
// form, and its term's slope at the origin is counted as part of each productive row.
type smooth struct {
	k           int
	slope, unit float64
}

// A span is that of the rows, in the smooth coordinates. It is kept while only rows are added.
type span struct {
	smooth []smooth
	// others are the coordinates that stay. They come first in the reduced problem.
	others  []int
	factors qr.Factors
	// coordinates holds each row's part in the span.
	coordinates [][]float64
}

// smoothCoordinates returns nil unless they are so many that the reduced problem is solved in less than one pass.
func (p *Problem) smoothCoordinates() (list []smooth) {
	// With less of the greatest curvature, a coordinate's scaled entries would drown four digits of the others'.
	const leastShare = 1e-8
	enough := max(leastSmooth, len(p.Rows)*len(p.Rows))
	if len(p.Lower) <= enough {
		return nil
	}
	greatest := p.Curvature + p.greatestL2()
	list = make([]smooth, 0, len(p.Lower))
	for k, lower := range p.Lower {
		l2 := at(p.L2, k)
		curvature := p.Curvature + l2
		isOpen := math.IsInf(lower, -1) && math.IsInf(p.Upper[k], 1)
		if isOpen && at(p.L1, k) == 0 && curvature > leastShare*greatest {
			list = append(list, smooth{k, at(p.Tilt, k) - l2*at(p.Zero, k), math.Sqrt(greatest / curvature)})
		}
	}
	if len(list) <= enough {
		return nil
	}
	return list
}

func (p *Problem) greatestL2() float64 {
	if p.L2 == nil {
		return 0
	}
	return slices.Max(p.L2)
}

// at reads a vector that may be nil, for zeros.
func at(v []float64, k int) float64 {
	if v == nil {
		return 0
	}
	return v[k]
}

func newSpan(list []smooth, dim int) *span {
	s := &span{smooth: list}
	for k := range dim {
		if len(list) > 0 && list[0].k == k {
			list = list[1:]
		} else {
			s.others = append(s.others, k)
		}
	}
	return s
}

// serves reports whether the span, which may be nil, was made for these coordinates and some of the problem's rows.
func (s *span) serves(p *Problem, list []smooth) bool {
	return s != nil && len(s.coordinates) <= len(p.Rows) && len(s.others)+len(list) == p.dim() &&
		slices.Equal(s.smooth, list)
}

// addRows takes in the rows that are new. It fails only with the context's error.
func (s *span) addRows(ctx context.Context, rows []Row) error {
	for _, row := range rows[len(s.coordinates):] {
		if err := ctx.Err(); err != nil {
			return err
		}
		sFactor := (*lp.Row)(&row).SFactor()
		normal := make([]float64, len(s.smooth))
		for j, c := range s.smooth {
			normal[j] = (row.Normal[c.k] + sFactor*c.slope) * c.unit
		}
		coordinates, _ := s.factors.Append(qr.NewProjection(normal))
		s.coordinates = append(s.coordinates, coordinates)
	}
	return nil
}

// reduce returns the problem in the other coordinates and one for each row. Those beyond the span stay unused.
func (s *span) reduce(p *Problem) *Problem {
	pick := func(v []float64, inSpan float64) []float64 {
		picked := slices.Repeat([]float64{inSpan}, len(s.others)+len(p.Rows))
		for j, k := range s.others {
			picked[j] = at(v, k)
		}
		return picked
	}
	reduced := *p
	reduced.Lower = pick(p.Lower, math.Inf(-1))
	reduced.Upper = pick(p.Upper, math.Inf(1))
	reduced.L1 = pick(p.L1, 0)
	reduced.L2 = pick(p.L2, p.greatestL2())
	reduced.Zero = pick(p.Zero, 0)
	reduced.Tilt = pick(p.Tilt, 0)
	reduced.Rows = slices.Clone(p.Rows)
	for t := range reduced.Rows {
		normal := pick(p.Rows[t].Normal, 0)
		copy(normal[len(s.others):], s.coordinates[t])
		reduced.Rows[t].Normal = normal
	}
	return &reduced
}

// expand takes a vector, which may be nil, from the reduced problem's coordinates to the problem's own.
func (s *span) expand(v []float64) []float64 {
	if v == nil {
		return nil
	}
	scaled := make([]float64, len(s.smooth))
	kernel.Combine(scaled, 1, v[len(s.others):][:s.factors.Len()], s.factors.Q)
	whole := make([]float64, len(s.others)+len(s.smooth))
	for j, c := range s.smooth {
		whole[c.k] = c.unit * scaled[j]
	}
	for j, k := range s.others {
		whole[k] = v[j]
	}
	return whole
}
