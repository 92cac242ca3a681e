package verdict_test

import (
	"flag"
	"fmt"
	"math"
	"testing"

	"certverify/cert"
	"certverify/protocol"
	"certverify/verify/internal/ranking"
	"certverify/verify/internal/verdict"
)

var problems = flag.Int("problems", 1500, "number of random problems")

// weights returns a certificate that pays no heed to feasibility, values or even the format.
func (q *problem) weights() (w protocol.Weights) {
	for range 1 + q.IntN(3) {
		w.Steps, w.Values = append(w.Steps, 1+q.IntN(len(q.Steps))), append(w.Values, q.pick(0, 1, 1, 1, 2, 0.5))
	}
	for range q.Constraints {
		w.Constraints = append(w.Constraints, q.pick(0, 1, 2, 1e18))
	}
	if q.ValueLimit != nil {
		w.Limit = q.pick(0, 1)
	}
	if q.Domain.Kind == protocol.KindBall {
		w.Ball = q.pick(0, 0.25, 1)
	}
	switch q.IntN(40) {
	case 0:
		w.Values[0] = q.pick(-1, math.NaN(), math.Inf(1), 1e300)
	case 1:
		w.Steps[0] = int(q.pick(0, -1, 99))
	case 2:
		w.Constraints, w.Limit, w.Ball = []float64{-1}, q.pick(-1, 0, 1), q.pick(-1, 0, 1)
	}
	return w
}

// anyStep returns a step's number, or one just outside their range.
func (q *problem) anyStep() int { return q.IntN(len(q.Steps)+3) - 1 }

// enclosure claims a random box, and keeps for each side the first weights that seem to close it, or else none.
func (q *problem) enclosure() *cert.Enclosure {
	reach := func() float64 { return q.pick(0, 0.25, 1, 4, 16, math.Inf(1)) }
	e := &cert.Enclosure{Center: q.vector(func(k int) float64 { return q.minimizer[k] + q.pick(0, 0, q.eighths(24)) })}
	e.Lower = q.vector(func(k int) float64 { return e.Center[k] - reach() })
	e.Upper = q.vector(func(k int) float64 { return e.Center[k] + reach() })
	if !q.oneIn(4) {
		e.Level = new(q.sign * (q.objective(q.minimizer) + q.pick(-4, -0.5, 0, 0.25, 1)))
	}
	for side := -q.Dim; side <= q.Dim; side++ {
		for try := 0; try < 6 && side != 0; try++ {
			alone := *e
			alone.Certificates = []cert.Faces{{Sides: []int{side}, Weights: q.weights()}}
			if alone.Check(q.Protocol) == nil || q.oneIn(50) {
				e.Certificates = append(e.Certificates, alone.Certificates...)
				break
			}
		}
	}
	return e
}

// untruth returns what is false in the proofs or in the decision.
func (q *problem) untruth(run *ranking.Run, p verdict.Evidence, g verdict.Gates, allowed float64) error {
	const rounding = 1e-12 // Of the induced point.
	optimum := q.objective(q.minimizer)
	d := verdict.Decide(run.Protocol, p, g)
	if d.Bound > optimum || d.Upper.Value < optimum {
		return fmt.Errorf("the optimum %v is not between %v and %v", optimum, d.Bound, d.Upper.Value)
	}
	holdsAll := p.Box != nil && p.Box.HoldsAll
	for _, x := range q.minimizers() {
		for k := 0; k < len(x) && holdsAll; k++ {
			if e := p.Box.Enclosure; x[k] < e.Lower[k] || x[k] > e.Upper[k] {
				return fmt.Errorf("the enclosure misses %v", x)
			}
		}
	}
	if d.GapAtLeast > 0 && d.GapAtLeast > q.objective(run.Step(d.Step).X)-optimum {
		return fmt.Errorf("another step cannot be better by %v", d.GapAtLeast)
	}
	if !d.Allowed || math.IsInf(d.Gap, 1) {
		if d.Passed {
			return fmt.Errorf("a point passes with no gap")
		}
		return nil
	}
	x := d.X()
	gap, violation := q.objective(x)-optimum-rounding, q.violation(x)-rounding
	switch {
	case gap > d.Gap || violation > d.Violation || violation > allowed:
		return fmt.Errorf("%v has the gap %v and the violation %v, against %+v", x, gap, violation, d)
	case d.Passed && g.Eps != nil && gap > *g.Eps, d.Passed && g.RelEps != nil && gap > *g.RelEps*math.Abs(optimum):
		return fmt.Errorf("the gap %v passes", gap)
	}
	for _, y := range q.minimizers() {
		for k := 0; k < len(y) && d.Passed && g.Distance != nil; k++ {
			if math.Abs(y[k]-x[k]) > *g.Distance {
				return fmt.Errorf("%v passes, far from %v", x, y)
			}
		}
	}
	return nil
}

// No search and no consistency test takes part: whatever is proposed, all that is said must be true.
func TestHostileCertificatesProveNothingFalse(t *testing.T) {
	var passed, enclosed, located int
	for seed := range uint64(*problems) {
		q := newProblem(seed)
		if err := q.Validate(); err != nil {
			t.Fatal(err)
		}
		for range 8 {
			var maxViolation *float64
			allowed := q.pick(0, 0, 0.25)
			if allowed > 0 {
				maxViolation = &allowed
			}
			run := ranking.NewRun(q.Protocol, maxViolation)
			p := verdict.Evidence{Best: run.Leaders().Best, Witnesses: run.Witnesses()}
			if q.oneIn(3) { // The ranking is no more trusted than the search.
				p.Best = q.anyStep()
				p.Witnesses = []int{q.anyStep(), q.anyStep(), q.anyStep()}
			}
			p.Box = verdict.Enclose(t.Context(), run.Protocol, q.enclosure(), p.Witnesses)
			p.Optimum = run.ProveOptimum(q.weights(), p.Box)
			p.Induced, p.Single = run.ProvePoint(q.weights(), p.Box), run.ProvePoint(q.weights(), p.Box)
			if q.oneIn(10) { // Nor may the plumbing's confusion matter.
				p.Optimum, p.Induced, p.Single = p.Single, p.Optimum, p.Induced
			}
			for _, c := range []*verdict.Certificate{p.Optimum, p.Induced, p.Single} {
				if c != nil {
					c.Weaken(q.pick(0, 0, -9, -9, 0.5, math.NaN()))
				}
			}
			g := []verdict.Gates{{Eps: new(0.5)}, {RelEps: new(0.5)}, {Distance: new(4.0)}}[q.IntN(3)]
			g.Point = []string{"", verdict.Best, verdict.Last, verdict.Induced}[q.IntN(4)]
			g.MaxViolation = maxViolation
			if err := q.untruth(run, p, g, allowed); err != nil {
				t.Fatalf("seed %d: %v", seed, err)
			}
			if p.Box != nil && p.Box.HoldsAll && len(p.Box.Enclosure.Certificates) > 0 {
				enclosed++
			}
			if d := verdict.Decide(run.Protocol, p, g); d.Passed && g.Distance != nil {
				located++
			} else if d.Passed {
				passed++
			}
		}
	}
	t.Logf("%d passed a threshold, %d a distance, and %d had an enclosure", passed, located, enclosed)
	if passed < *problems/10 || enclosed < *problems/10 || located < *problems/100 {
		t.Error("too few certificates held to show anything")
	}
}
