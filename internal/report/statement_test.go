package report

import (
	"strings"
	"testing"

	"certverify/protocol"
	"certverify/verify"
)

// stated is a run on |x| under an edited header.
func stated(edit func(*protocol.Protocol), points ...float64) *protocol.Protocol {
	p := absolute(points...)
	edit(p)
	return p
}

// withConstraint follows each step with the value of the constraint 0.5 − x ≤ 0.
func withConstraint(p *protocol.Protocol) {
	var steps []protocol.Step
	for _, s := range p.Steps {
		s.Constraints = []protocol.Nonlinear{{C: 0.5 - s.X[0], E: []float64{-1}}}
		steps = append(steps, s.Records()...)
	}
	p.Steps = steps
}

func TestReportsOfEachKindOfStatement(t *testing.T) {
	penalty := func(p *protocol.Protocol) { p.Penalty.L1 = protocol.Coordinates{2} }
	open := func(p *protocol.Protocol) { p.Domain = protocol.Everywhere() }
	for name, c := range map[string]struct {
		p       *protocol.Protocol
		options verify.Options
		// rows are those of the CSV, if they are given, and phrases must be on the page.
		rows    string
		phrases []string
	}{
		"a penalty": {
			p: stated(penalty, 1, 0.5), rows: "1,3,3,0,3, 2,1.5,1.5,0,1.5,",
			phrases: []string{"between 0 and 1.5", "Values include the penalty."},
		},
		"a penalty on a maximum": {
			p: edited(stated(func(p *protocol.Protocol) { penalty(p); p.Sense = protocol.Max }, 1, 0.5),
				func(s *protocol.Step) { s.E[0], *s.F = -s.E[0], 4-*s.F }),
			rows: "1,3,1,4,1, 2,1.5,2.5,4,2.5,", phrases: []string{"between 2.5 and 4", "upper bound"},
		},
		"a value limit": {
			p:    stated(func(p *protocol.Protocol) { p.ValueLimit = new(0.0) }, 1, 0.5),
			rows: "1,1,1,0,1, 2,0.5,0.5,0,0.5,", phrases: []string{"<td>the value limit</td>"},
		},
		"an open side with no bound": {
			p: stated(open, 1, 0.5), rows: "1,,1,,1, 2,,0.5,,0.5,",
			phrases: []string{"no gap can be proved", ">at most 0.5<", "No lower bound is proved"},
		},
		"an enclosure": {
			p: stated(open, 1, 0.5, -0.25), options: verify.Options{Distance: new(10.0)},
			phrases: []string{"<h1>certified", "within the given distance", ">variable 1<", "</svg></td><td>-0."},
		},
		"a constraint": {
			p: stated(withConstraint, 0.25, 1), rows: "2,,,,, 4,0.5,1,0.5,,",
			phrases: []string{"a constraint, at ", "with those of constraints"},
		},
		"an allowed violation": {
			p: stated(withConstraint, 0.25), options: verify.Options{MaxViolation: new(0.5)},
			phrases: []string{">at least 0.5<", "No feasible point has a value", "<dt>violation"},
		},
		"a better step": {
			p: absolute(-0.25, 1), options: verify.Options{Point: verify.PointLast, Eps: new(0.5)},
			phrases: []string{"proved to be above the threshold", "at least 0.75, at most 1; threshold 0.5"},
		},
		"a strict gate": {
			p: absolute(-0.25, 1), options: verify.Options{Strict: true, Policy: &verify.Policy{Eps: new(1.0)}},
			phrases: []string{"The run does not pass: the check is strict"},
		},
		"a monotone field": {
			p: edited(stated(func(p *protocol.Protocol) { p.Field = protocol.Monotone }, 1, -0.5),
				func(s *protocol.Step) { s.F = nil }),
			rows: "1,2,,,, 2,0.75,,,,", phrases: []string{"The duality gap, which", ">Proved duality gap<"},
		},
	} {
		r := build(t, c.p, c.options)
		rows, page := strings.Fields(render(t, r, (*Report).CSV)), render(t, r, (*Report).HTML)
		if got := strings.Join(rows[1:], " "); c.rows != "" && got != c.rows {
			t.Errorf("%s:\n got %s\nwant %s", name, got, c.rows)
		}
		for _, phrase := range c.phrases {
			if !strings.Contains(page, phrase) {
				t.Errorf("%s: the page lacks %q", name, phrase)
			}
		}
		if c.p.Field == protocol.Monotone && strings.Contains(page, "optim") {
			t.Errorf("%s: the page speaks of an optimum", name)
		}
		assertNoDebris(t, name, r)
	}
}
