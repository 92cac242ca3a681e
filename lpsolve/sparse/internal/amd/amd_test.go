package amd_test

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"certverify/lpsolve/sparse/internal/amd"
	"certverify/lpsolve/sparse/internal/csc"
)

// A graph has the neighbours of each vertex.
type graph []map[int]bool

func newGraph(n int) graph {
	g := make(graph, n)
	for i := range g {
		g[i] = map[int]bool{}
	}
	return g
}

func (g graph) join(i, j int) {
	if i != j {
		g[i][j] = true
		g[j][i] = true
	}
}

func (g graph) clone() graph {
	h := slices.Clone(g)
	for i := range h {
		h[i] = maps.Clone(h[i])
	}
	return h
}

// eliminate joins the neighbours of a vertex, removes it, and returns its degree.
func (g graph) eliminate(pivot int) int {
	neighbours := g[pivot]
	g[pivot] = nil
	for i := range neighbours {
		delete(g[i], pivot)
		for j := range neighbours {
			g.join(i, j)
		}
	}
	return len(neighbours)
}

// order returns the order of the package.
func (g graph) order(t *testing.T) []int {
	t.Helper()
	a := csc.New(len(g), 0)
	for _, neighbours := range g {
		for _, i := range slices.Sorted(maps.Keys(neighbours)) {
			a.Append(i, 1)
		}
		a.EndColumn()
	}
	order, err := amd.Order(t.Context(), a)
	if err != nil || len(order) != len(g) {
		t.Fatalf("got %v, %v", order, err)
	}
	return order
}

// entries returns the number of entries below the factor's diagonal, in that order.
func (g graph) entries(t *testing.T) int {
	t.Helper()
	order := g.order(t)
	g = g.clone()
	count := 0
	for _, i := range order {
		if g[i] == nil {
			t.Fatalf("%d comes twice", i)
		}
		count += g.eliminate(i)
	}
	return count
}

// exactEntries does the same for the minimum degree method with exact degrees.
func (g graph) exactEntries() int {
	g = g.clone()
	count := 0
	for range g {
		pivot := -1
		for i := range g {
			if g[i] != nil && (pivot < 0 || len(g[i]) < len(g[pivot])) {
				pivot = i
			}
		}
		count += g.eliminate(pivot)
	}
	return count
}

func TestATreeWithADenseRowHasNoFill(t *testing.T) {
	const n = 400
	random := rand.New(rand.NewPCG(1, 1))
	g := newGraph(n)
	for i := 2; i < n; i++ {
		g.join(i, 1+random.IntN(i-1))
	}
	for i := range n {
		g.join(0, i)
	}
	if got, edges := g.entries(t), 2*n-3; got != edges {
		t.Errorf("the factor has %d entries for %d edges", got, edges)
	}
}

// The hubs of two stars are shorter than 10√n. By degree alone they would go before the ring.
func TestLongRowsGoLastWithTheLongestAtTheEnd(t *testing.T) {
	const n, firstStar, secondStar = 5000, 650, 1250
	g := newGraph(n)
	for i := 2; i < n; i++ {
		switch {
		case i < firstStar:
			g.join(i, 0)
		case i < secondStar:
			g.join(i, 1)
		default:
			g.join(i, max((i+1)%n, secondStar))
		}
	}
	if last := g.order(t)[n-2:]; !slices.Equal(last, []int{1, 0}) {
		t.Errorf("the order ends in %v", last)
	}
}

func TestFillIsNearThatOfExactDegrees(t *testing.T) {
	const side = 15
	grid := newGraph(side * side)
	for i := range grid {
		if i%side > 0 {
			grid.join(i, i-1)
		}
		if i >= side {
			grid.join(i, i-side)
		}
	}
	graphs := []graph{newGraph(0), newGraph(3), grid}
	random := rand.New(rand.NewPCG(2, 2))
	for range 20 {
		g := newGraph(100)
		for range 50 + random.IntN(300) {
			g.join(random.IntN(100), random.IntN(100))
		}
		graphs = append(graphs, g)
	}
	for i, g := range graphs {
		if got, exact := g.entries(t), g.exactEntries(); 10*got > 11*exact {
			t.Errorf("graph %d: %d entries, and %d with exact degrees", i, got, exact)
		}
	}
}
