// Package amd orders the rows and columns of a symmetric matrix so that its factor is sparse.
//
// To eliminate a variable joins all its neighbours in the matrix's graph, and each new edge
// is an entry of the factor. The minimum degree method always eliminates a variable with the
// fewest neighbours. It keeps the eliminated variable as an element, which stands for the
// clique of its neighbours, so that the graph never grows. This version uses an upper bound
// on each degree, which is far cheaper than the degree and orders as well.
//
// Source: Amestoy, Davis and Duff, "An approximate minimum degree ordering algorithm",
// SIAM Journal on Matrix Analysis and Applications 17 (1996).
package amd

import (
	"cmp"
	"context"
	"math"
	"slices"

	"certverify/lpsolve/sparse/internal/csc"
)

// A variable is a row and column that is yet to be eliminated.
type variable struct {
	// weight is the number of rows that it stands for: those with the same neighbours are
	// merged. It is 0 once the variable has left the graph.
	weight int
	// merged is the next of the rows that it stands for, and last the final one.
	merged, last int
	// degree bounds the weight of its neighbours.
	degree int
	// neighbours holds those that it shares no element with.
	neighbours, elements []int
	// hash is equal for variables with the same neighbours and elements.
	hash int
}

// An element is the clique that an eliminated variable has left. It has that variable's number.
type element struct {
	members []int
	// weight is that of the members. It is 0 once another element has absorbed this one.
	weight int
	// outside is the weight of the members that the element of pivot lacks.
	outside, pivot int
}

// A graph is the quotient graph of the part of the matrix that is left.
type graph struct {
	variables []variable
	elements  []element
	queue     *queue
	// remaining is the weight of all variables.
	remaining int
	// order lists the rows that are eliminated.
	order []int
	// A variable or an element is marked if its entry of marks equals stamp.
	marks []int
	stamp int
}

const none = -1

// Order returns the rows of a in the order in which to eliminate them.
// The matrix has both triangles, and no diagonal.
func Order(ctx context.Context, a *csc.Matrix) ([]int, error) {
	g, dense := newGraph(a)
	for g.remaining > 0 {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		pivot := g.queue.least()
		members := g.eliminate(pivot)
		g.measureElements(pivot, members)
		for _, i := range members {
			g.prune(pivot, i)
		}
		g.mergeTwins(members)
		g.addElement(pivot, members)
	}
	return append(g.order, dense...), nil
}

// newGraph returns the graph of a without its dense rows, and those rows, by degree. They would
// be eliminated last anyway, and to update them at every step would take quadratic time.
func newGraph(a *csc.Matrix) (g *graph, dense []int) {
	n := a.Columns
	g = &graph{
		variables: make([]variable, n),
		elements:  make([]element, n),
		queue:     newQueue(n),
		order:     make([]int, 0, n),
		marks:     make([]int, n),
	}
	limit := denseDegree(a)
	degree := func(i int) int { return a.Start[i+1] - a.Start[i] }
	isDense := func(i int) bool { return degree(i) > limit }
	index := slices.Clone(a.Index)
	for i := range n {
		if isDense(i) {
			dense = append(dense, i)
			continue
		}
		neighbours := slices.DeleteFunc(index[a.Start[i]:a.Start[i+1]], isDense)
		g.variables[i] = variable{weight: 1, merged: none, last: i, degree: len(neighbours), neighbours: neighbours}
		g.queue.insert(i, len(neighbours))
		g.remaining++
	}
	slices.SortStableFunc(dense, func(i, j int) int { return cmp.Compare(degree(i), degree(j)) })
	return g, dense
}

// denseDegree returns the degree beyond which a row is dense. A row costs about the square of its degree.
// So under the usual limit of 10√n alone, many long rows take most of the time of a large problem.
func denseDegree(a *csc.Matrix) int {
	const long, timesTheMean = 500, 20
	mean := len(a.Index) / max(a.Columns, 1)
	return min(int(10*math.Sqrt(float64(a.Columns))), max(long, timesTheMean*mean))
}

// retire moves the rows that a variable stands for from the graph to the order.
func (g *graph) retire(i int) {
	g.remaining -= g.variables[i].weight
	g.variables[i].weight = 0
	for ; i != none; i = g.variables[i].merged {
		g.order = append(g.order, i)
	}
}

// eliminate removes the pivot and its elements. It marks its neighbours, and returns them.
func (g *graph) eliminate(pivot int) []int {
	v := &g.variables[pivot]
	g.queue.remove(pivot, v.degree)
	g.retire(pivot)
	g.stamp++
	members := make([]int, 0, v.degree)
	collect := func(list []int) {
		for _, i := range list {
			if g.variables[i].weight > 0 && g.marks[i] != g.stamp {
				g.marks[i] = g.stamp
				g.queue.remove(i, g.variables[i].degree)
				members = append(members, i)
			}
		}
	}
	collect(v.neighbours)
	for _, e := range v.elements {
		collect(g.elements[e].members)
		g.elements[e] = element{}
	}
	return members
}

// measureElements finds what each element that overlaps the pivot's has outside of it.
func (g *graph) measureElements(pivot int, members []int) {
	for _, i := range members {
		v := &g.variables[i]
		for _, e := range v.elements {
			other := &g.elements[e]
			if other.pivot != pivot {
				other.pivot = pivot
				other.outside = other.weight
			}
			other.outside -= v.weight
		}
	}
}

// prune drops from a member's lists all that the pivot's element covers, and leaves in its
// degree a bound on the neighbours outside of that element.
func (g *graph) prune(pivot, i int) {
	v := &g.variables[i]
	outside := 0
	v.hash = 0
	elements := v.elements[:0]
	for _, e := range v.elements {
		other := &g.elements[e]
		if other.weight == 0 || other.outside == 0 {
			*other = element{}
			continue
		}
		elements = append(elements, e)
		outside += other.outside
		v.hash += e
	}
	neighbours := v.neighbours[:0]
	for _, j := range v.neighbours {
		if weight := g.variables[j].weight; weight > 0 && g.marks[j] != g.stamp {
			neighbours = append(neighbours, j)
			outside += weight
			v.hash += j
		}
	}
	v.elements = append(elements, pivot)
	v.neighbours = neighbours
	v.degree = min(v.degree, outside)
	if outside == 0 {
		// Its neighbours are a clique already, so to eliminate it now adds no edge.
		g.retire(i)
	}
}

// mergeTwins merges the members that have the same neighbours and elements.
func (g *graph) mergeTwins(members []int) {
	slices.SortFunc(members, func(i, j int) int {
		return cmp.Compare(g.variables[i].hash, g.variables[j].hash)
	})
	for at, i := range members {
		v := &g.variables[i]
		for _, j := range members[at+1:] {
			twin := &g.variables[j]
			if v.weight == 0 || twin.hash != v.hash {
				break
			}
			if twin.weight > 0 && g.same(v.elements, twin.elements) && g.same(v.neighbours, twin.neighbours) {
				g.variables[v.last].merged = j
				v.last = twin.last
				v.weight += twin.weight
				twin.weight = 0
			}
		}
	}
}

// same reports whether two lists without repeats hold the same numbers.
func (g *graph) same(a, b []int) bool {
	if len(a) != len(b) {
		return false
	}
	g.stamp++
	for _, i := range a {
		g.marks[i] = g.stamp
	}
	return !slices.ContainsFunc(b, func(i int) bool { return g.marks[i] != g.stamp })
}

// addElement makes the pivot's element of the members that are left, and completes their degrees.
func (g *graph) addElement(pivot int, members []int) {
	members = slices.DeleteFunc(members, func(i int) bool { return g.variables[i].weight == 0 })
	weight := 0
	for _, i := range members {
		weight += g.variables[i].weight
	}
	g.elements[pivot] = element{members: members, weight: weight, pivot: none}
	for _, i := range members {
		v := &g.variables[i]
		v.degree = min(v.degree+weight, g.remaining) - v.weight
		g.queue.insert(i, v.degree)
	}
}
