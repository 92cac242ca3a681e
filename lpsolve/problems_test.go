package lpsolve

import (
	"math"
	"math/rand/v2"
	"slices"

	"certverify/internal/dense/kernel"
)

const roundoff = kernel.Epsilon

// allowedUlps is how many roundings of its terms a value may be above the best.
const allowedUlps = 4000

func sFactor(row Row) float64 {
	if row.Productive {
		return 1
	}
	return 0
}

// entry returns v[k], or 0 if v is nil.
func entry(v []float64, k int) float64 {
	if v == nil {
		return 0
	}
	return v[k]
}

func penalized(p *Problem) bool { return kernel.Norm(slices.Concat(p.L1, p.L2, p.Tilt)) > 0 }

// A family makes rows around the origin that have been known to trouble LP solvers.
type family struct {
	name string
	rows func(r *rand.Rand, n, m int) []Row
}

func gaussian(r *rand.Rand, n int, scale float64) []float64 {
	v := make([]float64, n)
	for k := range v {
		v[k] = scale * r.NormFloat64()
	}
	return v
}

func each(m int, row func(t int) Row) []Row {
	rows := make([]Row, m)
	for t := range rows {
		rows[t] = row(t)
		rows[t].Productive = rows[t].Productive || t == 0
	}
	return rows
}

func dot(x, y []float64) (sum float64) {
	for k := range x {
		sum += x[k] * y[k]
	}
	return sum
}

var families = []family{
	{"dense", func(r *rand.Rand, n, m int) []Row {
		return each(m, func(int) Row {
			return Row{Normal: gaussian(r, n, 1), Offset: r.Float64(), Productive: r.IntN(4) > 0}
		})
	}},
	{"repeated", func(r *rand.Rand, n, m int) []Row {
		few := each(1+m/4, func(int) Row {
			return Row{Normal: gaussian(r, n, 1), Offset: r.Float64(), Productive: r.IntN(4) > 0}
		})
		return each(m, func(int) Row { return few[r.IntN(len(few))] })
	}},
	{"low rank", func(r *rand.Rand, n, m int) []Row {
		basis := each(1+n/3, func(int) Row { return Row{Normal: gaussian(r, n, 1)} })
		return each(m, func(int) Row {
			normal := make([]float64, n)
			for _, b := range basis {
				factor := r.NormFloat64()
				for k := range normal {
					normal[k] += factor * b.Normal[k]
				}
			}
			return Row{Normal: normal, Offset: r.Float64(), Productive: r.IntN(4) > 0}
		})
	}},
	{"integers", func(r *rand.Rand, n, m int) []Row {
		return each(m, func(int) Row {
			normal := make([]float64, n)
			for range r.IntN(4) {
				normal[r.IntN(n)] = float64(r.IntN(5) - 2)
			}
			return Row{Normal: normal, Offset: float64(r.IntN(2)), Productive: r.IntN(3) > 0}
		})
	}},
	{"through one point", func(r *rand.Rand, n, m int) []Row {
		return each(m, func(int) Row { return Row{Normal: gaussian(r, n, 1), Offset: 0, Productive: r.IntN(4) > 0} })
	}},
	{"equalities", func(r *rand.Rand, n, m int) []Row {
		var last []float64
		return each(m, func(t int) Row {
			if t%2 == 0 && t > 0 && t <= n {
				opposite := slices.Clone(last)
				for k := range opposite {
					opposite[k] *= -3
				}
				return Row{Normal: opposite, Offset: 0}
			}
			last = gaussian(r, n, 1)
			if t%2 == 1 && t < n {
				return Row{Normal: last, Offset: 0}
			}
			return Row{Normal: last, Offset: r.Float64(), Productive: true}
		})
	}},
	{"smooth and converging", func(r *rand.Rand, n, m int) []Row {
		return each(m, func(t int) Row {
			x := gaussian(r, n, math.Pow(1e-7, float64(t)/float64(m)))
			return Row{Normal: x, Offset: dot(x, x), Productive: true}
		})
	}},
	{"kinked and converging", func(r *rand.Rand, n, m int) []Row {
		return each(m, func(t int) Row { // The sum of |x_k| over half of the coordinates, and a quadratic.
			x := gaussian(r, n, math.Pow(1e-10, float64(t)/float64(m)))
			normal := slices.Clone(x)
			for k := range (n + 1) / 2 {
				normal[k] += math.Copysign(1, x[k])
			}
			return Row{Normal: normal, Offset: dot(normal, x), Productive: true}
		})
	}},
	{"rows of mixed size", func(r *rand.Rand, n, m int) []Row {
		return each(m, func(int) Row {
			size := math.Pow(10, 16*r.Float64()-8)
			return Row{Normal: gaussian(r, n, size), Offset: size * r.Float64(), Productive: r.IntN(3) > 0}
		})
	}},
}

// randomProblem returns a feasible problem: the origin is in the domain and meets the separators.
func randomProblem(seed uint64) (string, *Problem) {
	r := rand.New(rand.NewPCG(seed, 0))
	n, m := 1+r.IntN(20), 1+r.IntN(200)
	if r.IntN(5) == 0 {
		n, m = 30+r.IntN(200), 1+r.IntN(20)
	}
	f := families[r.IntN(len(families))]
	p := &Problem{Rows: f.rows(r, n, m)}
	name, size := f.name, math.Pow(10, 4*r.Float64()-2)
	if r.IntN(3) == 0 {
		name, p.Curvature = name+", curved", math.Pow(10, 8*r.Float64()-6)
	}
	if r.IntN(2) == 0 {
		p.Center, p.Radius = gaussian(r, n, size*float64(r.IntN(2))), size
		p.Radius += math.Sqrt(dot(p.Center, p.Center))
		return name + ", ball", p
	}
	p.Lower, p.Upper = make([]float64, n), make([]float64, n)
	for k := range n {
		p.Lower[k] = -size * float64(min(r.IntN(5), 1)) * r.Float64()
		p.Upper[k] = size * float64(min(r.IntN(5), 1)) * r.Float64()
	}
	if p.Curvature == 0 && r.IntN(3) == 0 {
		name += ", mixed units"
		for t := range p.Rows {
			p.Rows[t].Normal = slices.Clone(p.Rows[t].Normal)
		}
		for k := range n {
			unit := math.Pow(10, 20*r.Float64()-10)
			p.Lower[k], p.Upper[k] = p.Lower[k]*unit, p.Upper[k]*unit
			for _, row := range p.Rows {
				row.Normal[k] /= unit
			}
		}
	}
	return name + ", box", p
}
