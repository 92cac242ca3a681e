package consistency

// This file tests all pairs of steps. Their products are entries of matrix
// products, so they are estimated a tile at a time, and only suspects are tested.

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"

	"certverify/internal/rounding"
	"certverify/protocol"
)

// A tile of pairs, and a strip of coordinates, are small enough for the cache.
const (
	tileSize  = 128
	stripSize = 512
)

// A screen estimates every pair's products by matrix multiplication, and passes
// on to Test only the pairs that might be contradictions.
type screen struct {
	*Tester
	// origin is subtracted from the points, so that little cancels.
	origin protocol.Coordinates
	steps  []summary
}

// A summary describes a step whose point is x, measured from the origin.
type summary struct {
	// offset is ⟨e, x⟩ with the sign of a minimization; slope is ‖e‖ and distance ‖x‖.
	offset, slope, distance float64
}

// AllPairs tests every pair of steps, on all cores, in memory linear in the file.
// Progress may be nil. Once a few contradictions are known, smaller ones are
// passed over, so Count is a lower bound.
func (t *Tester) AllPairs(ctx context.Context, progress func(done, total int)) (tally Tally) {
	s := newScreen(t)
	bands := (len(s.steps) + tileSize - 1) / tileSize
	tallies := make([]Tally, bands) // One for each band, so that the result does not depend on timing.
	var next, done atomic.Int64
	takeBand := func() int { return int(next.Add(1) - 1) }
	var workers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), bands) {
		workers.Go(func() {
			tile := newTile(s)
			for band := takeBand(); band < bands; band = takeBand() {
				for other := band; other < bands && ctx.Err() == nil; other++ {
					tile.multiply(ctx, band*tileSize, other*tileSize)
					tile.test(band*tileSize, other*tileSize, &tallies[band])
					if count := done.Add(1); progress != nil {
						progress(int(count), bands*(bands+1)/2)
					}
				}
			}
		})
	}
	workers.Wait()
	for _, part := range tallies {
		tally.merge(part)
	}
	return tally
}

func newScreen(t *Tester) *screen {
	s := &screen{Tester: t, steps: make([]summary, len(t.p.Steps))}
	if anchor := t.run.Anchor(); anchor > 0 {
		s.origin = t.run.Step(anchor).X
	}
	x := make([]float64, t.p.Dim)
	for i := range s.steps {
		step := &t.p.Steps[i]
		if step.X == nil {
			continue
		}
		for k := range x {
			x[k] = step.X[k] - s.origin.At(k)
		}
		s.steps[i] = summary{
			offset:   t.p.Sign(step) * floats.Dot(step.E, x),
			slope:    floats.Norm(step.E, 2),
			distance: floats.Norm(x, 2),
		}
	}
	return s
}

// A tile holds the products of one band of steps, the rows, with another, the columns.
type tile struct {
	*screen
	// Entry (i, j) is ⟨e_i, x_j⟩ in forward, ⟨x_i, e_j⟩ in backward and ⟨x_i, x_j⟩ in gram.
	forward, backward, gram                      []float64
	rowCuts, rowPoints, columnCuts, columnPoints []float64
}

func newTile(s *screen) *tile {
	square := func() []float64 { return make([]float64, tileSize*tileSize) }
	strip := func() []float64 { return make([]float64, tileSize*min(s.p.Dim, stripSize)) }
	return &tile{s, square(), square(), square(), strip(), strip(), strip(), strip()}
}

func (t *tile) multiply(ctx context.Context, row, column int) {
	rows := min(tileSize, len(t.steps)-row)
	columns := min(tileSize, len(t.steps)-column)
	for from := 0; from < t.p.Dim && ctx.Err() == nil; from += stripSize {
		width := min(stripSize, t.p.Dim-from)
		t.pack(t.rowCuts, t.rowPoints, t.p.Steps[row:row+rows], from, width)
		t.pack(t.columnCuts, t.columnPoints, t.p.Steps[column:column+columns], from, width)
		product := func(into, a, b []float64) {
			keep := float64(min(from, 1)) // The first strip overwrites.
			gonum.Implementation{}.Dgemm(blas.NoTrans, blas.Trans, rows, columns, width,
				1, a, width, b, width, keep, into, tileSize)
		}
		product(t.forward, t.rowCuts, t.columnPoints)
		product(t.backward, t.rowPoints, t.columnCuts)
		if t.p.StrongConvexity > 0 {
			product(t.gram, t.rowPoints, t.columnPoints)
		}
	}
}

func (t *tile) pack(cuts, points []float64, steps []protocol.Step, from, width int) {
	for i := range steps {
		step := &steps[i]
		if step.X == nil {
			continue
		}
		e := cuts[i*width:][:width]
		x := points[i*width:][:width]
		floats.ScaleTo(e, t.p.Sign(step), step.E[from:from+width])
		for k := range x {
			x[k] = step.X[from+k] - t.origin.At(from+k)
		}
	}
}

func (t *tile) test(row, column int, tally *Tally) {
	// A sum of n products is off by at most n roundings of its terms.
	unit := float64(t.p.Dim+4) * 2 * rounding.Unit64
	for i := row; i < min(row+tileSize, len(t.steps)); i++ {
		for j := max(column, i+1); j < min(column+tileSize, len(t.steps)); j++ {
			a := &t.steps[i]
			b := &t.steps[j]
			at := (i-row)*tileSize + j - column
			q := t.emptyPair(i+1, j+1)
			q.forward = t.forward[at] - a.offset
			q.backward = t.backward[at] - b.offset
			span := a.distance + b.distance
			productError := unit * span * (a.slope + b.slope)
			if mu := t.p.StrongConvexity; mu > 0 {
				q.square = a.distance*a.distance + b.distance*b.distance - 2*t.gram[at]
				productError += unit * mu * span * span
			}
			if q.suspect(productError, tally) {
				t.Test(i+1, j+1, tally)
			}
		}
	}
}

// suspect reports whether a pair, whose products are known to within productError, might
// be a contradiction that changes the tally's worst or its δ.
func (q *pair) suspect(productError float64, tally *Tally) bool {
	largest := q.excessAtMost(productError, q.Floor())
	if largest == 0 || len(tally.Worst) < listed {
		return largest != 0
	}
	mayBeListed := !(largest < tally.Worst[listed-1].Excess) // True for a NaN.
	return mayBeListed || q.applies(Monotone) && q.leastDelta()+productError > tally.Delta
}
