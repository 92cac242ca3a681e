package seal

import (
	"crypto/sha256"
	"slices"

	"golang.org/x/mod/sumdb/tlog"

	"certverify/protocol"
	"certverify/protocol/internal/wire"
)

// The parts of the header's leaf, and of a step's. Each can be shown alone.
const (
	termsPart = iota
	constraintsPart
	convexityPart
	valueDeltaPart
	filePart
)

const (
	cutPart = iota
	pointPart
	valuePart
)

// A leafKind is the tag that starts a leaf's data, and the names of its parts.
type leafKind struct {
	tag   string
	parts []string
}

var (
	headerLeaf = &leafKind{"header", []string{"terms", "constraints", "strong_convexity", "value_delta", "file"}}
	stepLeaf   = &leafKind{"step", []string{"cut", "point", "value"}}
)

// A leaf is the header or a step, with what ties it to the tree.
type leaf struct {
	kind  *leafKind
	index int
	parts []part
	proof tlog.RecordProof
}

// A part has its content and its salt if it is shown, and else only their hash.
type part struct {
	content    []byte
	salt, hash *tlog.Hash
}

func (p *part) commitment() tlog.Hash {
	if p.salt == nil {
		return *p.hash
	}
	return sha256.Sum256(slices.Concat(p.salt[:], p.content))
}

// keepIf hides the part unless shown is true, and reports whether it is still shown.
func (p *part) keepIf(shown bool) bool {
	if !shown {
		*p = part{hash: new(p.commitment())}
	}
	return p.salt != nil
}

func (l *leaf) hash() tlog.Hash {
	data := append(make([]byte, 0, 256), l.kind.tag...)
	for i := range l.parts {
		commitment := l.parts[i].commitment()
		data = append(data, commitment[:]...)
	}
	return tlog.RecordHash(data)
}

// fill sets the contents of the leaf's first parts.
//
// A content must stand for only one set of keys, so whatever varies in length
// is counted. Some keys are a tail that is there only if the run uses them: that
// keeps the seals of other runs valid, and the length tells whether it is there.
func (l *leaf) fill(contents ...[]float64) {
	for i, numbers := range contents {
		l.parts[i].content = wire.Packed(numbers)
	}
}

// fillHeader sets all parts but the file's. The terms are what no disclosure may
// leave out; solution is the index of that step's leaf, or 0.
func (l *leaf) fillHeader(p *protocol.Protocol, solution int) {
	var claim *float64
	if p.End != nil {
		claim = p.End.Claim
	}
	d := &p.Domain
	terms := slices.Concat([]float64{
		float64(p.Dim), bit(p.Sense == protocol.Max), bit(p.Contains == protocol.Minimizer),
		p.Delta + 0, p.Rounding.Relative + 0, p.Rounding.Absolute + 0, // A file may leave out −0.
		float64(solution), bit(d.Kind == protocol.KindBall), d.Radius + 0,
	}, counted(d.Center), counted(d.Lower), counted(d.Upper), counted(optional(claim)), termsTail(&p.Header))
	var constraints, convexity []float64
	for _, c := range p.Constraints {
		constraints = appendConstraint(constraints, c)
	}
	if p.StrongConvexity != 0 {
		convexity = []float64{p.StrongConvexity}
	}
	// The limit tells of the values' level, so it is shown and hidden with their error.
	aboutValues := optional(p.ValueDelta)
	if p.ValueLimit != nil {
		aboutValues = append(counted(aboutValues), *p.ValueLimit)
	}
	l.fill(terms, constraints, convexity, aboutValues)
}

// appendConstraint starts a dense constraint with a count, so a negative number marks a sparse one.
func appendConstraint(content []float64, c protocol.Constraint) []float64 {
	const sparseMark = -1
	sides := slices.Concat(counted(optional(c.Lower)), counted(optional(c.Upper)))
	if c.Index == nil {
		return append(content, slices.Concat(sides, c.A)...)
	}
	content = append(content, sparseMark, float64(len(c.Index)))
	for i, k := range c.Index {
		content = append(content, float64(k), c.Value[i])
	}
	return append(content, sides...)
}

// termsTail is empty if the header uses none of its keys.
func termsTail(h *protocol.Header) []float64 {
	tail := []float64{bit(h.Field == protocol.Monotone)}
	for _, p := range []protocol.Precision{h.Rounding.Points, h.Rounding.Cuts, h.Rounding.Values} {
		tail = append(tail, p.Relative+0, p.Absolute+0)
	}
	tail = slices.Concat(tail, counted(h.Penalty.L1), counted(h.Penalty.L2))
	if h.SlopeDelta != 0 || len(h.SlopeUnits) > 0 {
		tail = slices.Concat(tail, []float64{h.SlopeDelta + 0}, counted(h.SlopeUnits))
	}
	if slices.Max(tail) == 0 { // None is negative.
		return nil
	}
	return tail
}

func (l *leaf) fillStep(s *protocol.Step) {
	flags := []float64{bit(s.Productive), bit(s.Infeasible)}
	cut := slices.Concat(flags, s.Offset[:], counted(optional(s.Delta)), s.E)
	hasSlopeTail := s.SlopeDelta != nil || s.Extent != nil
	if s.C != nil || s.Violation != 0 || hasSlopeTail {
		cut = slices.Concat(cut, counted(optional(s.C)), []float64{s.Violation + 0})
	}
	if hasSlopeTail {
		cut = slices.Concat(cut, counted(optional(s.SlopeDelta)), counted(optional(s.Extent)))
	}
	// A value's own error is in its part, so that neither can be shown without the other.
	value := optional(s.F)
	if s.ValueDelta != nil {
		value = append(counted(value), *s.ValueDelta)
	}
	l.fill(cut, s.X, value)
}

func bit(set bool) float64 {
	if set {
		return 1
	}
	return 0
}

func optional(v *float64) []float64 {
	if v == nil {
		return nil
	}
	return []float64{*v}
}

func counted(numbers []float64) []float64 {
	return append([]float64{float64(len(numbers))}, numbers...)
}
