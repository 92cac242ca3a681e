package lpsolve

// The pivots of a sprint. The line of s holds the dual solution: in a row's column its weight,
// and in a coordinate's column −g. The line that enters is the one along which the value falls
// most steeply (Forrest and Goldfarb, "Steepest-edge simplex algorithms for linear programming",
// 1992), and the column that leaves comes from the long step of breakpoint.go.

import (
	"math"
	"slices"

	"certverify/lpsolve/internal/kernel"
)

// A gauge holds what is needed to choose among the lines.
type gauge struct {
	// A value below lower or above upper is a violation that matters.
	lower, upper float64
	// square is that of the length by which the weights move, if the line enters with weight 1.
	// It is exact at the start of a block. To update it within one saves no pivots.
	square float64
}

func (r *sprint) gaugeOf(l line) gauge {
	// In effect, sides wait until no row is violated: until then most would soon be freed again.
	const sideHandicap = 0x1p100
	if l.variable == levelVariable {
		return gauge{lower: math.Inf(-1), upper: math.Inf(1)}
	}
	lower, upper := r.bounds(l.variable)
	unit, square := r.unitOf(l.variable), kernel.SquareDot(l.entries, r.heft)
	leeway := sprintUlps * roundoff * unit
	if l.variable.isRow() {
		leeway += r.x.rows[l.variable.row()].sFactor() * r.x.p.tolerance() * math.Abs(r.x.s)
		return gauge{lower, upper + leeway, square + unit*unit}
	}
	return gauge{lower - leeway, upper + leeway, square * sideHandicap}
}

// pivotBlock makes up to blockSize pivots, and returns how many.
func (r *sprint) pivotBlock() (count int) {
	for ; count < blockSize; count++ {
		in := r.steepest()
		if in < 0 {
			break
		}
		passed, out := r.leaving(in)
		if out < 0 { // The rows are infeasible, or rounding rules: both are for the careful method.
			break
		}
		r.pivot(in, passed, out)
	}
	r.catchUp()
	return count
}

// steepest returns the violated line that should enter, or −1.
func (r *sprint) steepest() int {
	in, steepest := -1, 0.0
	for i, value := range r.values {
		g := &r.gauges[i]
		violation := max(value-g.upper, g.lower-value)
		if violation*math.Abs(violation) > steepest*g.square {
			in, steepest = i, violation*violation/g.square
		}
	}
	return in
}

// nearest returns the value within its bounds that is nearest to line i's.
func (r *sprint) nearest(i int) float64 {
	lower, upper := r.bounds(r.lines[i].variable)
	return min(max(r.values[i], lower), upper)
}

// pivot brings a violated line to its bound: the passed columns jump to their other side, and column out is let go.
func (r *sprint) pivot(in int, passed []breakpoint, out int) {
	bound := r.nearest(in)
	side := math.Copysign(1, bound-r.values[in])
	r.moves = r.moves[:0]
	for _, b := range passed {
		from := r.at[b.k]
		r.hold(b.k, -r.side[b.k])
		r.moves = append(r.moves, move{b.k, r.at[b.k] - from})
	}
	r.follow(r.values, r.moves)

	if v := r.columns[out]; v.isRow() {
		r.usedAt[v.row()] = r.x.pivots
	}
	step := (bound - r.values[in]) / r.lines[in].entries[out]
	column := r.exchange(in, out)
	kernel.Axpy(r.values, step, column)
	r.values[in] = r.at[out] + step
	r.hold(out, side)
	r.gauges[in] = r.gaugeOf(r.lines[in])
	r.x.pivots++
}

// ratioRoom holds what a sprint's ratio test keeps from one pivot to the next.
type ratioRoom struct {
	breakpoints []breakpoint
	moves       []move
	// fall is about what the last pivots took off the value. The next one will take about as much.
	fall float64
}

// leaving returns the columns that jump to their other side as a line enters, and the one that leaves, or −1.
func (r *sprint) leaving(in int) (passed []breakpoint, out int) {
	// Few breakpoints lie within a likely step, and it is quicker to try those alone first.
	const likely = 8
	violation := r.values[in] - r.nearest(in)
	rate := math.Abs(violation)
	for _, limit := range []float64{likely * r.fall / rate, math.Inf(1)} {
		wall := r.collect(in, violation, limit)
		passed, stop := findStop(r.breakpoints, rate, math.IsInf(wall.theta, 1))
		if stop == nil {
			stop = &wall
		}
		if stop.k >= 0 {
			r.fall = max(stop.theta*rate, r.fall/2)
			return passed, stop.k
		}
	}
	return nil, -1
}

// collect returns the first breakpoint within the limit that would stop the value's fall by
// itself, as an active row's does, with k = −1 if there is none. It lists those before that.
func (r *sprint) collect(in int, violation, limit float64) (wall breakpoint) {
	// An entry below this share of its line may be rounding.
	const leastShare = 1e-10
	entries, duals := r.current(in)[:len(r.side)], r.current(0)[:len(r.side)]
	floor := leastShare * (kernel.AbsDot(entries, r.unit) + r.unitOf(r.lines[in].variable))
	sign, rate := math.Copysign(1, violation), math.Abs(violation)
	wall, wallPivot := breakpoint{k: -1, theta: limit}, 0.0
	all := r.breakpoints[:0]
	for j, side := range r.side {
		speed, room := -sign*side*entries[j], -side*duals[j]
		if !(room <= wall.theta*speed && speed*r.unit[j] > floor) {
			continue
		}
		b, pivot := breakpoint{j, max(room, 0) / speed, speed * r.travel[j]}, speed*r.unit[j]
		if b.loss < rate {
			all = append(all, b)
		} else if b.theta < wall.theta || pivot > wallPivot { // Of those that tie, the largest pivot.
			wall, wallPivot = b, pivot
		}
	}
	r.breakpoints = slices.DeleteFunc(all, func(b breakpoint) bool { return b.theta >= wall.theta })
	return wall
}
