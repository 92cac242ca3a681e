package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"certverify/protocol"
	"certverify/verify"
)

// mostRows is the number of cuts, or of a model's rows, that the page lists.
const mostRows = 12

// A certificate is the heaviest of the cuts that prove the verdict's gap.
type certificate struct {
	Cuts []cut
	// Count is the number of all its cuts, and Field the key of `check --json` that lists them.
	Count int
	Field string
	// BoxField is the key of the certificates that close the domain first, if there are any.
	BoxField string
}

type cut struct {
	Name, Value string
	// Weight is scaled so that those of productive steps and the value limit sum to 1.
	Weight float64
	// Bar is a productive step's weight in per cent of the heaviest one's.
	Bar        int
	productive bool
}

// newCertificate returns nil if the result has no gap.
func newCertificate(r *verify.Result) *certificate {
	w, field := r.Weights, "weights"
	switch {
	case r.Gap == nil:
		return nil
	case r.PointWeights != nil:
		w, field = r.PointWeights, "point_weights"
	case r.PointStep > 0:
		w, field = r.BoundWeights, "bound_weights"
	}
	if w == nil {
		return nil
	}
	cuts := slices.DeleteFunc(cutsOf(r.Protocol, w), func(c cut) bool { return c.Weight == 0 })
	normalize(cuts)
	slices.SortStableFunc(cuts, func(a, b cut) int {
		return cmp.Or(cmp.Compare(b.Bar, a.Bar), cmp.Compare(b.Weight, a.Weight))
	})
	c := &certificate{Cuts: cuts[:min(len(cuts), mostRows)], Count: len(cuts), Field: field}
	if r.Enclosure != nil && len(r.Enclosure.Certificates) > 0 {
		c.BoxField = "enclosure"
	} else if r.BoundBox != nil {
		c.BoxField = "bound_box"
	}
	return c
}

func cutsOf(p *protocol.Protocol, w *protocol.Weights) (cuts []cut) {
	valueAt := objective(p)
	for i, t := range w.Steps {
		step := &p.Steps[t-1]
		c := cut{Name: "step " + strconv.Itoa(t), Weight: w.Values[i], productive: step.Productive}
		switch value := valueAt(t); {
		case known(value):
			c.Value = fmt.Sprint(value)
		case step.C != nil:
			c.Value = fmt.Sprint("a constraint, at ", *step.C)
		case !step.Productive:
			c.Value = "a separator"
		}
		cuts = append(cuts, c)
	}
	if p.ValueLimit != nil {
		cuts = append(cuts, cut{Name: "the value limit", Weight: w.Limit, productive: true})
	}
	for i, v := range w.Constraints {
		c := cut{Name: "constraint " + strconv.Itoa(i+1), Value: "its upper side", Weight: math.Abs(v)}
		if v < 0 {
			c.Value = "its lower side"
		}
		cuts = append(cuts, c)
	}
	return append(cuts, cut{Name: "the ball", Value: "its radius", Weight: w.Ball})
}

// normalize divides by the heaviest weight first, so that the sum cannot overflow.
func normalize(cuts []cut) {
	var heaviest, sum float64
	for _, c := range cuts {
		if c.productive {
			heaviest = max(heaviest, c.Weight)
		}
	}
	for i := range cuts {
		c := &cuts[i]
		if c.Weight /= heaviest; c.productive {
			sum, c.Bar = sum+c.Weight, int(math.Ceil(100*c.Weight))
		}
	}
	for i := range cuts {
		cuts[i].Weight /= sum
	}
}
