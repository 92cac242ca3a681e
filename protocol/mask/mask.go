// Package mask hides a protocol's coordinates and the level of its values.
//
//	masked, err := mask.Apply(ctx, p, secret, bestStep)
//	original, err := mask.Invert(&masked.Header, secret, point)
//
// Points are shifted and rotated, cuts are rotated, and values are offset. The
// rounding of all that is bounded and added to the file's slacks, so a gap that
// weights prove on the masked protocol is true of the original for the same
// weights. Lengths and angles are kept: this is not encryption.
//
// Package verify/privacy calls Apply, and also keeps the bounds of a box and the
// consistency of an honest run. The format is specified in docs/sealed-format.md.
package mask

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"certverify/protocol"
	"certverify/protocol/internal/upward"
	"certverify/protocol/internal/wire"
)

var errRange = wire.Hinted("give a smaller domain, or scale the objective",
	"the masked numbers would leave the range of float64")

// Apply returns a masked copy of a protocol, with the same steps in the same
// order and a ball around its domain. Of the rest it keeps only the assumptions,
// the claim and the solution. A point's violation is kept only if its step states it.
// Best is the step whose value moves close to 0, where float64 has the most digits;
// if it is 0, that is the first with a value.
func Apply(ctx context.Context, p *protocol.Protocol, secret *Secret, best int) (*protocol.Protocol, error) {
	if err := cmp.Or(p.Validate(), maskable(p)); err != nil {
		return nil, err
	}
	best = cmp.Or(best, 1+slices.IndexFunc(p.Steps, func(s protocol.Step) bool { return s.HasValue() }))
	if best < 0 || best > len(p.Steps) || best > 0 && !p.Steps[best-1].HasValue() {
		return nil, fmt.Errorf("step %d has no value", best)
	}
	ball := enclosingBall(p.Domain, p.Dim)
	f, meta, err := secret.drawFrame(p.Dim, ball)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(f.origin, func(v float64) bool { return !wire.Finite(v) }) {
		return nil, errRange
	}
	m := &masker{frame: f, from: p, to: &protocol.Protocol{Steps: make([]protocol.Step, len(p.Steps))}}
	m.header(ball, meta)
	if best > 0 {
		m.chooseOffset(&p.Steps[best-1])
	}
	m.to.ValueLimit = m.valueLimit()
	if p.End != nil {
		m.to.End = &protocol.End{Claim: p.End.Claim, Solution: p.End.Solution}
	}
	var group sync.WaitGroup
	workers := runtime.GOMAXPROCS(0)
	for first := range workers {
		group.Go(func() {
			for i := first; i < len(p.Steps) && ctx.Err() == nil; i += workers {
				m.to.Steps[i] = m.step(&p.Steps[i])
			}
		})
	}
	group.Wait()
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if m.to.Validate() != nil {
		return nil, errRange
	}
	return m.to, nil
}

// maxRotatedEntries, which fill 1 GiB, keeps a small file of sparse constraints from exhausting memory.
const maxRotatedEntries = 1 << 27

func isSparse(c protocol.Constraint) bool { return c.Index != nil }

// maskable refuses what a change of coordinates cannot keep.
func maskable(p *protocol.Protocol) error {
	switch {
	case slices.ContainsFunc(p.Constraints, isSparse) && len(p.Constraints) > maxRotatedEntries/p.Dim:
		return wire.Hinted("seal it, and disclose a part", "%d constraints on %d variables cannot be masked: "+
			"a rotation makes them dense, which takes over %d numbers", len(p.Constraints), p.Dim, maxRotatedEntries)
	case slices.ContainsFunc(p.Steps, func(s protocol.Step) bool { return s.Offset != nil }):
		return wire.Hinted("mask first, then seal, then disclose", "a disclosure cannot be masked")
	case !p.Penalty.IsZero():
		return wire.Hinted("record it as a part of the objective, with the least l2 as its strong convexity",
			"a penalty cannot be masked: it is tied to the axes and the origin, which a mask hides")
	case !p.Domain.Bounded():
		return wire.Hinted("give a bounded domain, or more steps around the minimizer so that one is proved",
			"an open domain cannot be masked: the rounding of a rotated cut grows without bound across it")
	}
	return nil
}

// Invert returns a point of a masked protocol in the original coordinates. It is
// off by a few roundings of numbers as large as the domain.
func Invert(masked *protocol.Header, secret *Secret, point []float64) ([]float64, error) {
	if len(point) != masked.Dim {
		return nil, fmt.Errorf("the point has %d numbers, not %d", len(point), masked.Dim)
	}
	f, err := secret.readFrame(masked)
	if err != nil {
		return nil, err
	}
	original := f.invert(point)
	for k := range original {
		original[k] += f.origin[k]
	}
	return original, nil
}

func enclosingBall(d protocol.Domain, dim int) protocol.Domain {
	if d.Kind == protocol.KindBall {
		return d
	}
	center := make(protocol.Coordinates, max(len(d.Lower), len(d.Upper)))
	for k := range center {
		center[k] = float64(d.Lower.At(k)/2) + float64(d.Upper.At(k)/2)
	}
	corner := make([]float64, dim)
	for k := range corner {
		corner[k] = max(upward.Sum(d.Upper.At(k), -center.At(k)), upward.Sum(center.At(k), -d.Lower.At(k)))
	}
	const leastRadius = 0x1p-500 // A box may be a point, and a ball may not.
	return protocol.Domain{Kind: protocol.KindBall, Center: center, Radius: max(upward.Norm(corner), leastRadius)}
}
