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
	// value is the last of those calls', and finding the code of an error that names it.
	value   float64
	finding string
}

func unknownAt(calls int) sample {
	none := math.NaN()
	return sample{calls: calls, gap: none, bestValue: none, optimumBound: none, value: none}
}

// sampleCounts returns the numbers of calls at which to prove a bound: evenly
// spaced, and doubling before the first, where the gap falls fastest.
func sampleCounts(steps, dim int) (counts []int) {
	// Each bound costs some passes over the numbers so far, so a large file gets fewer.
	const fewest, most, budget = 12, 250, 100e6
	even := int(min(max(budget/(float64(steps)*float64(dim)), fewest), most, float64(steps)))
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
	feasible, counts := verify.Feasible(p), sampleCounts(len(p.Steps), p.Dim)
	best, auditOnce := newBracket(p), sync.OnceValue(func() error { return settle(ctx, r) })
	for i, step := range p.Steps {
		if err := online.Add(step); err != nil {
			return nil, err
		}
		if feasible[i] && step.F != nil {
			best.admitValue(*step.F)
		}
		if i+1 < counts[len(samples)] {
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
		if i+1 == len(p.Steps) {
			best.admitResult(r)
		}
		samples = append(samples, best.sample(i+1))
		progress(len(samples), len(counts))
	}
	return samples, nil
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
	return &bracket{p: p, sign: p.Sign(&protocol.Step{Productive: true}), gap: math.Inf(1), low: math.Inf(-1), high: math.Inf(1)}
}

func (b *bracket) admitValue(f float64) {
	value := b.sign * f
	if eta := b.p.ValueSlack(); eta > 0 {
		value = math.Nextafter(value+eta, math.Inf(1))
	}
	b.high = min(b.high, value)
}

func (b *bracket) admitBound(bound verify.Bound) error {
	if b.gap = min(b.gap, bound.Gap); !known(bound.Gap) || !known(b.high) {
		return nil
	}
	proof, err := cert.Prove(b.p, bound.Weights)
	if err == nil {
		b.admitLow(b.sign*proof.OptimumBound(), bound.Gap)
	}
	return err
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
	for _, gap := range []*float64{r.GapBest, r.GapInduced} {
		if gap != nil {
			b.gap = min(b.gap, *gap)
		}
	}
	if r.OptimumBound != nil {
		b.admitLow(b.sign**r.OptimumBound, b.gap)
	}
}

func (b *bracket) sample(calls int) sample {
	return sample{calls: calls, gap: b.gap, bestValue: b.sign * b.high, optimumBound: b.sign * b.low, value: valueAt(b.p, calls)}
}

func valueAt(p *protocol.Protocol, t int) float64 {
	if step := &p.Steps[t-1]; step.HasValue() {
		return *step.F
	}
	return math.NaN()
}

// values returns samples with no bound: the steps that errors name, and the
// least and the greatest value of each stretch of the run.
func values(r *verify.Result) (samples []sample) {
	const stretches = 250
	p, findingAt := r.Protocol, map[int]string{}
	for length, first := (len(p.Steps)+stretches-1)/stretches, 1; first <= len(p.Steps); first += length {
		least, greatest := 0, 0
		for t := first; t < first+length && t <= len(p.Steps); t++ {
			if v := valueAt(p, t); known(v) {
				if least == 0 || v < valueAt(p, least) {
					least = t
				}
				if greatest == 0 || v > valueAt(p, greatest) {
					greatest = t
				}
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
			s.value, s.finding = valueAt(p, t), findingAt[t]
			samples = append(samples, s)
		}
	}
	return samples
}
