package protocol

import (
	"fmt"
	"math"

	"certverify/protocol/internal/wire"
)

// columns holds the steps of a file that is a single map.
type columns struct {
	points, cuts       [][]float64
	productive, values []float64
	hasValues          bool
}

func (c *columns) read(d *wire.Decoder, key string) (err error) {
	switch key {
	case "points":
		c.points, err = d.Rows()
	case "cuts":
		c.cuts, err = d.Rows()
	case "productive":
		c.productive, err = d.FlagColumn()
	case "values":
		c.values, err = d.Column()
		c.hasValues = true
	}
	return err
}

func (c *columns) steps(d *wire.Decoder, h *Header) ([]Step, error) {
	count := len(c.points)
	switch {
	case len(c.cuts) != count:
		return nil, wire.Errorf("cuts", "has %d rows for %d points", len(c.cuts), count)
	case len(c.productive) != count:
		return nil, wire.Errorf("productive", "has %d flags for %d points", len(c.productive), count)
	case c.hasValues && len(c.values) != count:
		return nil, wire.Errorf("values", "has %d numbers for %d points", len(c.values), count)
	}
	if err := d.Spend(recordOverhead * int64(count)); err != nil {
		return nil, err
	}
	steps := make([]Step, count)
	for i := range steps {
		s := &steps[i]
		s.X, s.E = c.points[i], c.cuts[i]
		if c.hasValues && !math.IsNaN(c.values[i]) {
			s.F = &c.values[i]
		}
		var err error
		if s.Productive, err = wire.ToFlag(c.productive[i]); err != nil {
			err = wire.At("productive", err)
		} else {
			err = h.ValidateStep(s)
		}
		if err != nil {
			// Not wrapped: the place is the step, and its key must stay behind that.
			return nil, WithHint(fmt.Errorf("%s of the columns: %s", stepPlace(i+1), err.Error()), HintOf(err))
		}
	}
	return steps, nil
}
