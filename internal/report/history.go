package report

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"sync"

	"certverify/cert"
	"certverify/protocol"
	"certverify/verify"
	"certverify/verify/audit"
)

// A sample is what is known after some calls. A number that is not known is not finite.
type sample struct {
	calls int
	// gap is the least that was proved for any point, and the optimum lies
	// between bestValue and optimumBound.
	gap, bestValue, optimumBound float64
	// value is the objective at the last of those calls, and finding the code of an error that names it.
	value   float64
	finding string
}

func unknownAt(calls int) sample {
	none := math.NaN()
	return sample{calls: calls, gap: none, bestValue: none, optimumBound: none, value: none}
}

// sampleCounts returns the numbers of calls at which to prove a bound: evenly
// spaced, and doubling before the first, where the gap falls fastest.
func sampleCounts(steps, dim int, bounded bool) (counts []int) {
	// Each bound costs some passes over the numbers so far, so a large file gets fewer.
	const fewest, most, budget = 12, 250, 100e6
	cost := float64(steps) * float64(dim)
	if cuts := float64(min(steps, dim)); !bounded { // It may also take an exact proof for each side of an enclosure.
		cost += 5 * cuts * cuts * float64(dim)
	}
	even := int(min(max(budget/cost, fewest), most, float64(steps)))
	for calls := 1; calls*even < steps; calls *= 2 {
		counts = append(counts, calls)
	}
	for i := 1; i <= even; i++ {
		counts = append(counts, (i*steps+even-1)/even)
	}
	return slices.Compact(counts)
}

// history proves bounds on prefixes of the run, or refutes the result.
func history(ctx context.Context, r *verify.Result, progress func(done, total int)) ([]sample, error) {
	p := r.Protocol
	online, err := verify.NewOnline(p.Header)
	if err != nil {
		return nil, err
	}
	var samples []sample
	counts, best, valueAt := sampleCounts(len(p.Steps), p.Dim, p.Domain.Bounded()), newBracket(p), objective(p)
	auditOnce := sync.OnceValue(func() error { return settle(ctx, r) })
	for i, step := range p.Steps {
		if err := online.Add(step); err != nil {
			return nil, err
		}
		t := i + 1
		if t < counts[0] || t < len(p.Steps) && continuesCall(p.Steps[i], p.Steps[t]) {
			continue
		}
		bound, err := online.Bound(ctx)
		if errors.Is(err, verify.ErrRefuted) {
			if err = auditOnce(); r.Verdict == verify.Refuted {
				return nil, nil
			}
		} else if err == nil {
			err = best.admitBound(bound)
		}
		if err != nil {
			return nil, err
		}
		if t == len(p.Steps) {
			best.admitResult(r)
		}
		samples = append(samples, best.sample(t, valueAt(t)))
		counts = slices.DeleteFunc(counts, func(count int) bool { return count <= t })
		progress(t, len(p.Steps))
	}
	return samples, nil
}

// continuesCall reports whether the next step is a constraint's value at the same point. Until the
// last of those, it is not known whether the point is feasible.
func continuesCall(step, next protocol.Step) bool {
	return next.C != nil && slices.Equal(step.X, next.X)
}

// settle has an audit decide on a contradiction that a prefix shows and the check
// did not. It may be real, or within the tolerance that the whole run gets.
func settle(ctx context.Context, r *verify.Result) error {
	audited, err := audit.Check(ctx, r.Protocol, audit.Options{})
	if err != nil {
		return err
	}
	for _, f := range audited.Findings {
		if f.Severity == verify.Error {
			r.Add(f)
		}
	}
	return nil
}

// A bracket keeps the best of what has been proved, since a bound stays true as
// steps arrive. Its numbers have the signs of a minimization.
type bracket struct {
	p                    *protocol.Protocol
	sign, gap, low, high float64
}

func newBracket(p *protocol.Protocol) *bracket {
	sign, none := p.Sign(&protocol.Step{Productive: true}), math.Inf(1)
	return &bracket{p: p, sign: sign, gap: none, low: -none, high: none}
}

func (b *bracket) admitBound(bound verify.Bound) error {
	b.gap, b.high = min(b.gap, bound.Gap), b.sign*bound.BestValue
	// The weights of an induced point bound the optimum too, if their steps have values.
	if !known(bound.OptimumBound) && known(bound.Gap) && known(b.high) {
		proof, err := cert.Prove(b.p, bound.Weights)
		if err != nil {
			return err
		}
		bound.OptimumBound = proof.OptimumBound()
	}
	b.admitLow(b.sign*bound.OptimumBound, bound.Gap)
	return nil
}

// admitLow takes a bound on the optimum. Rounding in the file can put it past the
// best value; it is then kept as far away as the gap that is reported.
func (b *bracket) admitLow(low, gap float64) {
	if b.low = max(b.low, low); b.low > b.high {
		b.low = math.Nextafter(b.high-gap, math.Inf(-1))
	}
}

// admitResult makes the last sample at least as good as the check's own bounds.
func (b *bracket) admitResult(r *verify.Result) {
	for _, gap := range []*float64{r.Gap, r.GapBest, r.GapInduced} {
		if gap != nil {
			b.gap = min(b.gap, *gap)
		}
	}
	if r.BestValue != nil {
		b.high = b.sign * *r.BestValue
	}
	if r.OptimumBound != nil {
		b.admitLow(b.sign**r.OptimumBound, b.gap)
	}
}

func (b *bracket) sample(calls int, value float64) sample {
	return sample{calls: calls, gap: b.gap, bestValue: b.sign * b.high, optimumBound: b.sign * b.low, value: value}
}

// objective returns what gives a step's recorded value with the penalty, and without the oracle's error.
func objective(p *protocol.Protocol) (valueAt func(t int) float64) {
	exact := *p
	exact.ValueDelta = new(0.0)
	return func(t int) float64 {
		if step := &p.Steps[t-1]; step.HasValue() && p.Penalty.IsZero() { // Exact sums are slow on a long run.
			return *step.F
		}
		return cert.Value(&exact, t)
	}
}

// values returns samples with no bound: the steps that errors name, and the
// least and the greatest value of each stretch of the run.
func values(r *verify.Result) (samples []sample) {
	const stretches = 250
	p, valueAt, findingAt := r.Protocol, objective(r.Protocol), map[int]string{}
	for length, first := (len(p.Steps)+stretches-1)/stretches, 1; first <= len(p.Steps); first += length {
		least, greatest, low, high := 0, 0, math.Inf(1), math.Inf(-1)
		for t := first; t < first+length && t <= len(p.Steps); t++ {
			v := valueAt(t)
			if known(v) && v < low {
				least, low = t, v
			}
			if known(v) && v > high {
				greatest, high = t, v
			}
		}
		findingAt[least], findingAt[greatest] = "", ""
	}
	for _, f := range slices.Backward(r.Findings) { // So that the first finding wins.
		for _, t := range f.Steps {
			if f.Severity == verify.Error {
				findingAt[t] = f.Code
			}
		}
	}
	for _, t := range slices.Sorted(maps.Keys(findingAt)) {
		if t >= 1 && t <= len(p.Steps) {
			s := unknownAt(t)
			s.value, s.finding = valueAt(t), findingAt[t]
			samples = append(samples, s)
		}
	}
	return samples
}
