package lpsolve

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"certverify/internal/dense/kernel"
)

// penalizedProblem adds penalties, open sides and a change of units to a random problem.
func penalizedProblem(seed uint64) (string, *Problem) {
	name, p := randomProblem(seed)
	for other := seed; strings.Contains(name, "mixed units"); { // The penalty must be in the same units.
		other += 1 << 32
		name, p = randomProblem(other)
	}
	r, n := rand.New(rand.NewPCG(seed, 5)), p.dim()
	some := func(size float64) []float64 {
		v, share := make([]float64, n), []float64{0, 0.5, 0.9, 1}[r.IntN(4)]
		for k := range v {
			if r.Float64() < share {
				v[k] = size * (0.5 + float64(r.IntN(2))*r.Float64())
			}
		}
		return v
	}
	p.L1, p.L2 = some(math.Pow(2, float64(r.IntN(8)-5))), some(math.Pow(10, 6*r.Float64()-4))
	p.Zero = some(math.Pow(10, 4*r.Float64()-3))
	p.Tilt = some(0.01)
	openBelow, openAbove := some(1), some(1)
	for k := range n {
		p.Zero[k] *= float64(2*r.IntN(2) - 1)
		if p.Lower != nil && openBelow[k] > 0 {
			p.Lower[k] = math.Inf(-1)
		}
		if p.Lower != nil && openAbove[k] > 0 {
			p.Upper[k] = math.Inf(1)
		}
	}
	if r.IntN(3) == 0 {
		name += ", rescaled"
		rescale(p, math.Pow(2, float64(r.IntN(160)-100)), math.Pow(2, float64(r.IntN(80)-40)))
	}
	if p.Lower != nil && p.Curvature == 0 && r.IntN(3) == 0 {
		name += ", mixed units"
		for t := range p.Rows {
			p.Rows[t].Normal = slices.Clone(p.Rows[t].Normal)
		}
		for k := range n {
			unit := math.Pow(2, float64(r.IntN(60)-30))
			p.Lower[k], p.Upper[k], p.Zero[k] = p.Lower[k]*unit, p.Upper[k]*unit, p.Zero[k]*unit
			p.L1[k], p.L2[k], p.Tilt[k] = p.L1[k]/unit, p.L2[k]/unit/unit, p.Tilt[k]/unit
			for _, row := range p.Rows {
				row.Normal[k] /= unit
			}
		}
	}
	return name, p
}

// rescale multiplies a problem's values and its lengths by two factors.
func rescale(p *Problem, value, length float64) {
	times := func(v []float64, factor float64) []float64 {
		v = slices.Clone(v)
		for k := range v {
			v[k] *= factor
		}
		return v
	}
	for t, row := range p.Rows {
		p.Rows[t].Normal, p.Rows[t].Offset = times(row.Normal, value/length), row.Offset*value
	}
	p.Lower, p.Upper, p.Center = times(p.Lower, length), times(p.Upper, length), times(p.Center, length)
	p.L1, p.L2, p.Zero = times(p.L1, value/length), times(p.L2, value/length/length), times(p.Zero, length)
	p.Tilt, p.Radius, p.Curvature = times(p.Tilt, value/length), p.Radius*length, p.Curvature*value/length/length
}

// charge returns what coordinate k takes from the objective at y.
func charge(p *Problem, k int, y float64) float64 {
	zero := entry(p.Zero, k)
	return entry(p.L1, k)*(math.Abs(y-zero)-math.Abs(zero)) + entry(p.L2, k)*y*(y/2-zero) + p.Curvature/2*y*y
}

// dualValue evaluates weights by trying each coordinate's candidates, with its slope moved
// by 1e-13 of its terms where that helps. It also returns the size of the terms.
func dualValue(p *Problem, s Solution) (value, scale float64) {
	for i, t := range s.Rows {
		value += s.Weights[i] * p.Rows[t].Offset
		scale += s.Weights[i] * math.Abs(p.Rows[t].Offset)
	}
	value += s.Ball / 2 * p.Radius * p.Radius
	for k := range p.dim() {
		g, size, lower, upper := entry(p.Tilt, k), 0.0, math.Inf(-1), math.Inf(1)
		for i, t := range s.Rows {
			g, size = g+s.Weights[i]*p.Rows[t].Normal[k], size+s.Weights[i]*math.Abs(p.Rows[t].Normal[k])
		}
		for _, row := range p.Rows {
			size += 1e-2 * math.Abs(row.Normal[k]) / float64(len(p.Rows))
		}
		if p.Lower != nil {
			lower, upper = p.Lower[k], p.Upper[k]
		}
		l1, zero, center := entry(p.L1, k), entry(p.Zero, k), entry(p.Center, k)
		q, pull := p.Curvature+entry(p.L2, k)+s.Ball, entry(p.L2, k)*zero+s.Ball*center
		gain := func(g float64) float64 {
			best := math.Inf(-1)
			for _, y := range []float64{s.Point[k], zero, (pull - g - l1) / q, (pull - g + l1) / q} {
				switch y = min(max(y, lower), upper); {
				case math.IsInf(y, 0) && -g*math.Copysign(1, y) > l1:
					return math.Inf(1)
				case !math.IsInf(y, 0) && !math.IsNaN(y):
					best = max(best, -g*y-charge(p, k, y)-s.Ball/2*(y-center)*(y-center))
				}
			}
			return best
		}
		nudged := func(limit float64) float64 { return min(max(limit, g-1e-13*size), g+1e-13*size) }
		value += min(gain(g), gain(nudged(l1)), gain(nudged(-l1)))
		scale += (size+l1+math.Abs(pull))*(math.Abs(s.Point[k])+p.Radius) + l1*math.Abs(zero)
	}
	return value, scale
}

// primalValue evaluates a point, and fails if it is not feasible.
func primalValue(p *Problem, y []float64) (float64, error) {
	value, distance := math.Inf(1), 0.0
	for t, row := range p.Rows {
		room, size, length := row.Offset-dot(row.Normal, y), 0.0, 0.0
		for k, a := range row.Normal {
			size, length = size+math.Abs(a*y[k]), math.Hypot(length, a)
		}
		if row.Productive {
			value = min(value, room+100*roundoff*size)
		} else if room < -1e-9*length*(math.Sqrt(dot(y, y))+p.Radius+typicalLength(p)) {
			return 0, fmt.Errorf("the point breaks separator %d by %g", t, -room)
		}
	}
	for k := range y {
		if p.Lower != nil && !(p.Lower[k] <= y[k] && y[k] <= p.Upper[k]) {
			return 0, errors.New("the point is outside the box")
		}
		value -= charge(p, k, y[k]) + entry(p.Tilt, k)*y[k]
		distance = math.Hypot(distance, y[k]-entry(p.Center, k))
	}
	if p.Lower == nil && distance > p.Radius*(1+1e-9) {
		return 0, errors.New("the point is outside the ball")
	}
	return value, nil
}

// typicalLength is a length in the problem's own units.
func typicalLength(p *Problem) (length float64) {
	for _, row := range p.Rows {
		if size := kernel.Norm(row.Normal); size > 0 && kernel.Finite(row.Offset) {
			length = max(length, math.Abs(row.Offset)/size/float64(len(p.Rows)))
		}
	}
	for _, v := range slices.Concat(p.Lower, p.Upper, p.Zero) {
		if !math.IsInf(v, 0) {
			length = max(length, math.Abs(v))
		}
	}
	return length
}

func largestRow(p *Problem) (size float64) {
	for _, row := range p.Rows {
		size = max(size, kernel.Norm(row.Normal))
	}
	return size
}

func checkRay(p *Problem, ray []float64) error {
	cost := 0.0
	for k, d := range ray {
		stopped := p.Lower == nil || d < 0 && !math.IsInf(p.Lower[k], 0) || d > 0 && !math.IsInf(p.Upper[k], 0)
		if stopped || d != 0 && p.Curvature+entry(p.L2, k) > 0 {
			return fmt.Errorf("coordinate %d stops the ray", k)
		}
		cost += entry(p.L1, k)*math.Abs(d) + entry(p.Tilt, k)*d
	}
	largest := 0.0
	for _, row := range p.Rows {
		for k, a := range row.Normal {
			largest = max(largest, math.Abs(a*ray[k]))
		}
	}
	for t, row := range p.Rows {
		rise := dot(row.Normal, ray)
		if !kernel.Finite(row.Offset) {
			continue
		}
		if row.Productive && rise+cost >= 0 || !row.Productive && rise > 1e-12*largest {
			return fmt.Errorf("row %d stops the ray", t)
		}
	}
	return nil
}

// checkPenalized holds the weights against the point, or checks the ray.
func checkPenalized(p *Problem, s Solution) error {
	switch {
	case s.Stalled || s.Infeasible:
		return fmt.Errorf("stalled %v, infeasible %v, at %g above %g", s.Stalled, s.Infeasible, s.Value, s.Limit)
	case len(s.Rows) == 0 || len(s.Rows) > p.dim()+1 || !slices.IsSorted(s.Rows) || slices.Min(s.Weights) <= 0:
		return fmt.Errorf("rows %v, weights %v", s.Rows, s.Weights)
	case s.Ray != nil:
		return checkRay(p, s.Ray)
	case !penalized(p) && p.Lower == nil:
		return checkOptimal(p, s)
	}
	upper, scale := dualValue(p, s)
	lower, err := primalValue(p, s.Point)
	allowed := 1e-5*math.Abs(lower) + allowedUlps*roundoff*scale + 1e-20*typicalLength(p)*largestRow(p)
	if err == nil && !(upper-lower <= allowed && math.Abs(upper-s.Value) <= allowed) {
		err = fmt.Errorf("the weights give %g, reported as %g, the point %g (scale %g)", upper, s.Value, lower, scale)
	}
	return err
}

func TestPenalizedWeightsMeetThePoint(t *testing.T) {
	for seed := range uint64(*problems) {
		name, p := penalizedProblem(seed)
		if err := checkPenalized(p, solve(t, new(Solver), p)); err != nil {
			t.Errorf("seed %d (%s, %d x %d): %v", seed, name, len(p.Rows), p.dim(), err)
		}
	}
}

// checkPenalizedWarmStarts solves a problem again and again, with more rows, other offsets and another penalty.
func checkPenalizedWarmStarts(t *testing.T, seed uint64) {
	t.Helper()
	name, p := penalizedProblem(seed)
	r, all, solver := rand.New(rand.NewPCG(seed, 6)), p.Rows, new(Solver)
	for m := 1; m <= len(all); m += 1 + r.IntN(20) {
		p.Rows = all[:m]
		switch row := &all[r.IntN(m)]; r.IntN(4) {
		case 0:
			if row != &all[0] {
				row.Offset = math.Inf(1)
			}
		case 1:
			row.Offset *= 2
		case 2:
			p.Curvature, p.Zero[r.IntN(p.dim())] = 3*p.Curvature, 0
		}
		if err := checkPenalized(p, solve(t, solver, p)); err != nil {
			t.Errorf("seed %d (%s, %d x %d): %v", seed, name, m, p.dim(), err)
			return
		}
	}
}

func TestPenalizedWarmStarts(t *testing.T) {
	for seed := range uint64(*problems / 10) {
		checkPenalizedWarmStarts(t, seed)
	}
}

func TestPenalizedInfeasibleSeparators(t *testing.T) {
	for seed := range uint64(*problems / 10) {
		name, p := penalizedProblem(seed)
		normal := p.Rows[0].Normal
		opposite, gap := make([]float64, len(normal)), 1e-3*kernel.Norm(normal)*(typicalLength(p)+p.Radius)
		for k, a := range normal {
			opposite[k] = -a
		}
		if gap == 0 {
			continue
		}
		p.Rows = append(p.Rows, Row{Normal: normal}, Row{Normal: opposite, Offset: -gap})
		s := solve(t, new(Solver), p)
		value := math.Inf(-1) // Towards an open side, the weights' rounding may count without end.
		if kernel.Finite(kernel.Norm(slices.Concat(p.Lower, p.Upper))) {
			value, _ = dualValue(p, s)
		}
		if !s.Infeasible || !(value < 0) {
			t.Errorf("seed %d (%s): infeasible %v, and the weights give %g", seed, name, s.Infeasible, value)
		}
	}
}

func TestSlopeAtTheLimit(t *testing.T) {
	for _, c := range []struct {
		slope, l1 float64
		bounded   bool
	}{{1, 1, true}, {-1, 1, true}, {0, 0, true}, {1 + 1e-13, 1, false}, {1e-100, 0, false}, {-1e100, 0, false}} {
		p := &Problem{
			Rows:  []Row{{Normal: []float64{c.slope}, Productive: true}},
			Lower: []float64{math.Inf(-1)}, Upper: []float64{math.Inf(1)}, L1: []float64{c.l1},
		}
		s := solve(t, new(Solver), p)
		if c.bounded != (s.Value == 0) || c.bounded != (s.Ray == nil) || s.Ray != nil && s.Ray[0]*c.slope >= 0 {
			t.Errorf("slope %g, l1 %g: value %g, ray %v", c.slope, c.l1, s.Value, s.Ray)
		}
	}
}

// Overflow may cost tightness, but never a panic or a hang.
func TestPenalizedSurvivesExtremeNumbers(t *testing.T) {
	extremes := []float64{0, 5e-324, 1e-300, 1e-160, 1, 1e160, 1e300, math.MaxFloat64}
	for seed := range uint64(*problems / 10) {
		_, p := penalizedProblem(seed)
		r := rand.New(rand.NewPCG(seed, 7))
		for range 1 + r.IntN(10) {
			v := [][]float64{p.L1, p.L2, p.Zero, p.Rows[r.IntN(len(p.Rows))].Normal}[r.IntN(4)]
			v[r.IntN(len(v))] = extremes[r.IntN(len(extremes))]
		}
		if s := solve(t, new(Solver), p); len(s.Rows) != len(s.Weights) || slices.ContainsFunc(s.Weights, math.IsNaN) {
			t.Errorf("seed %d: weights %v", seed, s.Weights)
		}
	}
}
