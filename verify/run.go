package verify

import (
	"fmt"

	"certverify/protocol"
	"certverify/verify/internal/consistency"
)

// maxListed is the number of steps that a finding names.
const maxListed = 10

// A run is a protocol with what one pass over its steps shows.
type run struct {
	p      *protocol.Protocol
	tester *consistency.Tester
	// feasible marks the productive steps whose points meet the known constraints,
	// and violation is the most by which one of them does not quite.
	feasible  []bool
	violation float64
	consistency.Leaders
	// valueMissing says that some productive step has no value.
	valueMissing bool
	// outside lists productive steps that contradict the domain, and distance is the farthest's.
	outside  []int
	distance float64
}

func newRun(p *protocol.Protocol) *run {
	r := &run{p: p, tester: consistency.New(p)}
	r.update()
	return r
}

// update takes in the steps that have been appended to the protocol.
func (r *run) update() {
	r.tester.Update()
	for t := len(r.feasible) + 1; t <= len(r.p.Steps); t++ {
		s := r.step(t)
		r.feasible = append(r.feasible, false)
		if !s.Productive {
			continue
		}
		r.valueMissing = r.valueMissing || s.F == nil
		feasible, violation := r.tester.Feasible(s)
		if r.Observe(r.p, t, feasible); !feasible {
			continue // It is not in the feasible set, so it need not be in the domain.
		}
		r.feasible[t-1], r.violation = true, max(r.violation, violation)
		if r.p.Contains != protocol.Minimizer {
			if distance := r.tester.Outside(s.X); distance > 0 {
				r.outside, r.distance = append(r.outside, t), max(r.distance, distance)
			}
		}
	}
}

func (r *run) step(t int) *protocol.Step { return &r.p.Steps[t-1] }

// value returns step t's value with the sign of a minimization.
func (r *run) value(t int) float64 { return r.p.Sign(r.step(t)) * *r.step(t).F }

// contradictions returns the errors that the domain and a tally of pairs show.
func (r *run) contradictions(tally consistency.Tally) (findings []Finding) {
	if len(r.outside) > 0 {
		findings = append(findings, Finding{
			Severity: Error, Code: "outside-domain", Steps: r.outside[:min(len(r.outside), maxListed)],
			Message: fmt.Sprintf("the domain is said to hold the feasible set, but the point of step %d lies outside it (%d in all, by up to %.3g)",
				r.outside[0], len(r.outside), r.distance),
			Hint: "enlarge the domain; or, if it is only known to hold a minimizer, give --contains minimizer",
		})
	}
	for _, f := range r.tester.Explain(tally, r.Anchor()) {
		findings = append(findings, Finding{Severity: Error, Code: f.Code, Steps: f.Steps, Message: f.Message, Hint: f.Hint})
	}
	return findings
}
