package protocol

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"

	"certverify/protocol/internal/wire"
)

// Write writes a whole protocol.
func Write(out io.Writer, p *Protocol) error {
	buffered := bufio.NewWriterSize(out, 64<<10)
	w, err := NewWriter(buffered, p.Header)
	for i := 0; i < len(p.Steps) && err == nil; i++ {
		err = w.Step(p.Steps[i])
	}
	if err == nil && p.End != nil {
		err = w.End(*p.End)
	}
	if err != nil {
		return err
	}
	return buffered.Flush()
}

// A Writer records a run. Each record goes out in one write, so a run that
// dies leaves a usable file; a record that a reader would refuse is not written.
type Writer struct {
	out    io.Writer
	header Header
	count  int
	primal primalLength
	// err is set once nothing more may be written.
	err error
}

// NewWriter writes the header.
func NewWriter(out io.Writer, h Header) (*Writer, error) {
	if err := cmp.Or(h.Validate(), placed(headerPlace, validateMeta(h.Meta))); err != nil {
		return nil, err
	}
	w := &Writer{out: out, header: h}
	if err := w.write(h.record()); err != nil {
		return nil, err
	}
	return w, nil
}

// Step appends a step.
func (w *Writer) Step(s Step) error {
	err := w.header.validateRecord(&s)
	if s.X == nil {
		err = wire.At("x", wire.ErrMissing)
	}
	if err == nil {
		err = w.primal.check(&s)
	}
	if err != nil {
		return placed(stepPlace(w.count+1), err)
	}
	w.count++
	return w.write(wire.Record{{Key: "x", Value: wire.Packed(s.X)}, {Key: "e", Value: wire.Packed(s.E)}}.
		With(true, "productive", s.Productive).
		With(s.F != nil, "f", s.F).
		With(s.Delta != nil, "delta", s.Delta).
		With(s.ValueDelta != nil, "value_delta", s.ValueDelta).
		With(s.SlopeDelta != nil, "slope_delta", s.SlopeDelta).
		With(s.B != nil, "b", s.B).
		With(s.C != nil, "c", s.C).
		With(s.Violation != 0, "violation", s.Violation).
		With(s.Tolerated, "tolerated", true).
		With(len(s.U) > 0, "u", wire.Packed(s.U)))
}

// End appends the end record. It does not close the underlying writer.
func (w *Writer) End(e End) error {
	if err := e.validate(&w.header, w.count); err != nil {
		return placed(endPlace, err)
	}
	record := wire.Record{{Key: "end", Value: true}, {Key: "count", Value: w.count}}.
		With(e.Claim != nil, "claim", e.Claim).
		With(e.Solution != 0, "solution", e.Solution).
		With(e.Localizer != nil, "localizer", e.Localizer)
	if e.Weights != nil {
		record = record.With(true, "weights", e.Weights.record())
	}
	err := w.write(record)
	w.err = cmp.Or(err, errors.New("the protocol has ended"))
	return err
}

func (w *Writer) write(record wire.Record) error {
	if w.err == nil {
		w.err = record.Write(w.out)
	}
	return w.err
}

func (h *Header) record() wire.Record {
	d := h.Domain
	domain := wire.Record{{Key: "kind", Value: d.Kind}}.
		With(d.Kind == KindBox, "lower", d.Lower.value()).
		With(d.Kind == KindBox, "upper", d.Upper.value()).
		With(d.Kind == KindBall, "radius", d.Radius).
		With(len(d.Center) > 0, "center", d.Center.value())
	constraints := make([]wire.Record, len(h.Constraints))
	for i, c := range h.Constraints {
		constraints[i] = c.record()
	}
	penalty := wire.Record{}.
		With(len(h.Penalty.L1) > 0, "l1", h.Penalty.L1.value()).
		With(len(h.Penalty.L2) > 0, "l2", h.Penalty.L2.value())
	return wire.Record{{Key: "format", Value: wire.FormatName}, {Key: "version", Value: wire.FormatVersion}}.
		With(true, "dim", h.Dim).
		With(true, "domain", domain).
		With(h.Contains != "", "contains", h.Contains).
		With(h.Delta != 0, "delta", h.Delta).
		With(h.ValueDelta != nil, "value_delta", h.ValueDelta).
		With(h.SlopeDelta != 0, "slope_delta", h.SlopeDelta).
		With(len(h.SlopeUnits) > 0, "slope_units", h.SlopeUnits.value()).
		With(h.Sense != "", "sense", h.Sense).
		With(len(constraints) > 0, "constraints", constraints).
		With(h.StrongConvexity != 0, "strong_convexity", h.StrongConvexity).
		With(len(penalty) > 0, "penalty", penalty).
		With(h.ValueLimit != nil, "value_limit", h.ValueLimit).
		With(h.Field != "", "field", h.Field).
		With(h.Rounding != Rounding{}, "rounding", h.Rounding.record()).
		With(len(h.Names) > 0, "names", h.Names).
		With(h.Problem != "", "problem", h.Problem).
		With(h.Solver != "", "solver", h.Solver).
		With(len(h.Meta) > 0, "meta", h.Meta)
}

func (r Rounding) record() wire.Record {
	return Precision{r.Relative, r.Absolute}.record().
		With(r.Points != Precision{}, "points", r.Points.record()).
		With(r.Cuts != Precision{}, "cuts", r.Cuts.record()).
		With(r.Values != Precision{}, "values", r.Values.record())
}

func (p Precision) record() wire.Record {
	return wire.Record{{Key: "relative", Value: p.Relative}, {Key: "absolute", Value: p.Absolute}}
}

func (w *Weights) record() wire.Record {
	// Copies, because a nil slice would be written as an absent key.
	steps, values := append([]int{}, w.Steps...), append([]float64{}, w.Values...)
	return wire.Record{{Key: "steps", Value: steps}, {Key: "values", Value: values}}.
		With(len(w.Constraints) > 0, "constraints", w.Constraints).
		With(w.Limit != 0, "limit", w.Limit).
		With(w.Ball != 0, "ball", w.Ball)
}

func (c Coordinates) value() any {
	if len(c) == 1 {
		return c[0]
	}
	return wire.Packed(c)
}

func validateMeta(meta []byte) error {
	if len(meta) == 0 {
		return nil
	}
	raw, err := wire.NewDecoder(bytes.NewReader(meta), 0).RawMap(wire.MaxMetaSize, maxMetaDepth)
	if wire.IsCut(err) || err == nil && len(raw) != len(meta) {
		err = errors.New("is not one whole MessagePack map")
	}
	return wire.At("meta", err)
}
