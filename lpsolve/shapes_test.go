package lpsolve

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// A shape is a problem like those that users' models give, at a size that a factor scales.
type shape struct {
	name string
	make func(r *rand.Rand, size func(int) int) *Problem
}

func everywhere(n int, rows []Row) *Problem {
	infinite := func(sign int) []float64 { return slices.Repeat([]float64{math.Inf(sign)}, n) }
	return &Problem{Rows: rows, Lower: infinite(-1), Upper: infinite(1)}
}

// tangents returns cuts of ⟨slope, y⟩ + Σ (k + 1)·y²/2 at the given points.
func tangents(m int, slope []float64, point func(t int) []float64) []Row {
	return each(m, func(t int) Row {
		row := Row{Normal: slices.Clone(slope), Productive: true}
		for k, y := range point(t) {
			row.Normal[k] += float64(k+1) * y
			row.Offset += float64(k+1) * y * y / 2
		}
		return row
	})
}

// converging gives points in the first few coordinates that fall from 1 to 1e-6 and then stay that near.
func converging(r *rand.Rand, few, steps int) func(t int) []float64 {
	return func(t int) []float64 { return gaussian(r, few, math.Pow(1e-6, min(float64(t)/float64(steps), 1))) }
}

var shapes = []shape{
	{"ridge with intercepts", func(r *rand.Rand, size func(int) int) *Problem {
		n, m := size(650), size(2000)
		zero, l2, slope, pin := gaussian(r, n, 1), make([]float64, n), make([]float64, n), make([]float64, 2*n)
		for k := range n {
			if k < n-size(10) {
				l2[k], slope[k] = 1, zero[k]
			} else {
				pin[k], pin[n+k] = 1, -1
			}
		}
		p := everywhere(n, tangents(m, slope, converging(r, n, m/3)))
		p.Rows = append(p.Rows, Row{Normal: pin[:n]}, Row{Normal: pin[n:]})
		p.L2, p.Zero = l2, zero
		return p
	}},
	{"lasso", func(r *rand.Rand, size func(int) int) *Problem {
		n, m, few := size(3003), size(1500), size(70)
		zero, l1, slope := make([]float64, n), slices.Repeat([]float64{1}, n), make([]float64, n)
		for k := range n {
			slope[k] = 2*r.Float64() - 1
			if k < few {
				zero[k] = r.NormFloat64()
				slope[k] = math.Copysign(1, zero[k])
			}
		}
		l1[0], slope[0] = 0, 0
		p := everywhere(n, tangents(m, slope, converging(r, few, m-3*few)))
		for _, row := range p.Rows {
			for k := few; k < n; k++ {
				row.Normal[k] += r.NormFloat64() * math.Sqrt(row.Offset)
			}
		}
		p.L1, p.Zero = l1, zero
		return p
	}},
	{"hinge", func(r *rand.Rand, size func(int) int) *Problem {
		const n = 31
		zero, m := gaussian(r, n, 1), size(1400)
		kinks := each(15, func(int) Row { return Row{Normal: gaussian(r, n, 3)} })
		p := everywhere(n, each(m, func(int) Row {
			normal, x := slices.Clone(zero), gaussian(r, n, 1)
			for _, kink := range kinks {
				for k := range normal {
					normal[k] += math.Copysign(1, dot(kink.Normal, x)) * kink.Normal[k]
				}
			}
			return Row{Normal: normal, Offset: 1e-14 * r.Float64(), Productive: true}
		}))
		p.L2, p.Zero = slices.Repeat([]float64{1}, n), zero
		return p
	}},
	{"wide with curvature", func(r *rand.Rand, size func(int) int) *Problem {
		n, m := size(100000), size(100)
		p := everywhere(n, tangents(m, make([]float64, n), converging(r, n, m/2)))
		p.Curvature = 1
		return p
	}},
	{"wide with curvature and sides", func(r *rand.Rand, size func(int) int) *Problem {
		n, m := size(100000), size(100)
		p := everywhere(n, tangents(m, make([]float64, n), converging(r, n, m/2)))
		p.Curvature, p.Lower = 1, make([]float64, n)
		return p
	}},
	{"free", func(r *rand.Rand, size func(int) int) *Problem {
		n := size(650)
		return everywhere(n, tangents(3*n, make([]float64, n), converging(r, n, n/2)))
	}},
	{"nonnegative", func(r *rand.Rand, size func(int) int) *Problem {
		n := size(400)
		p := everywhere(n, tangents(3*n, make([]float64, n), converging(r, n, n/2)))
		p.Lower = make([]float64, n)
		return p
	}},
}

func TestShapes(t *testing.T) {
	for _, shape := range shapes {
		for seed := range uint64(3) {
			p := shape.make(rand.New(rand.NewPCG(seed, 8)), func(n int) int { return max(n/8, 2) })
			if err := checkPenalized(p, solve(t, new(Solver), p)); err != nil {
				t.Errorf("%s, seed %d: %v", shape.name, seed, err)
			}
		}
	}
}

// Too few rows leave a ray, and a repeated column a line: either takes the point to an artificial side.
func TestArtificialSidesHandOver(t *testing.T) {
	const n = minBigMDim + 10
	for seed := range uint64(12) {
		r := rand.New(rand.NewPCG(seed, 9))
		p := everywhere(n, tangents([]int{n, 4 * n}[seed%2], make([]float64, n), converging(r, n, n/2)))
		for _, row := range p.Rows {
			row.Normal[seed%3] = row.Normal[0]
		}
		solver := new(Solver)
		for _, tilt := range []float64{0, 1e-9} {
			p.Lower[n-1], p.Tilt = 0, append(make([]float64, n-1), tilt)
			if err := checkPenalized(p, solve(t, solver, p)); err != nil {
				t.Errorf("seed %d, tilt %g: %v", seed, tilt, err)
			}
		}
	}
}

func BenchmarkShapes(b *testing.B) {
	for _, shape := range shapes {
		b.Run(shape.name, func(b *testing.B) {
			p := shape.make(rand.New(rand.NewPCG(1, 8)), func(n int) int { return n })
			for b.Loop() {
				s, err := new(Solver).Solve(b.Context(), p)
				if err != nil || s.Stalled {
					b.Fatal(err, s.Value, s.Limit)
				}
				b.ReportMetric(float64(len(s.Rows)), "rows")
			}
		})
	}
}
