package wire

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/vmihailenco/msgpack/v5/msgpcode"
)

// Number reads a finite float, or an integer that float64 holds exactly.
func (d *Decoder) Number() (float64, error) {
	v, err := d.number()
	if err == nil && !Finite(v) {
		err = notFinite(v)
	}
	return v, err
}

// Optional is [Decoder.Number] for a key that may be left out.
func (d *Decoder) Optional() (*float64, error) {
	v, err := d.Number()
	return &v, err
}

func (d *Decoder) number() (float64, error) {
	code, err := d.peek()
	switch {
	case err != nil:
		return 0, err
	case code == msgpcode.Double || code == msgpcode.Float:
		return d.tokens.DecodeFloat64()
	case code == msgpcode.Uint64:
		v, err := d.tokens.DecodeUint64()
		if err != nil {
			return 0, err
		}
		return fromUnsigned(v)
	case isNumber(code):
		v, err := d.tokens.DecodeInt64()
		if err != nil {
			return 0, err
		}
		return fromSigned(v)
	case IsMap(code):
		return d.numpyScalar()
	}
	return 0, mismatch("a number", code)
}

// Int reads a whole number, written as an integer or as a float.
func (d *Decoder) Int() (int, error) {
	v, err := d.Number()
	if err != nil {
		return 0, err
	}
	return ToInt(v)
}

// Version reads the version of a format, and refuses any but the known one.
func (d *Decoder) Version(known int) error {
	version, err := d.Int()
	if err != nil {
		return err
	}
	return CheckVersion(version, known)
}

// ToInt converts a whole number of moderate size.
func ToInt(v float64) (int, error) {
	if v != math.Trunc(v) {
		return 0, fmt.Errorf("%v is not a whole number", v)
	}
	if math.Abs(v) > math.MaxInt32 {
		return 0, fmt.Errorf("%v is too large", v)
	}
	return int(v), nil
}

// Flag reads a boolean, 0 or 1.
func (d *Decoder) Flag() (bool, error) {
	v, err := d.flagOrNumber()
	if err != nil {
		return false, err
	}
	return ToFlag(v)
}

// ToFlag converts 0 or 1.
func ToFlag(v float64) (bool, error) {
	if v != 0 && v != 1 {
		return false, fmt.Errorf("expected true, false, 0 or 1, found %v", v)
	}
	return v == 1, nil
}

func (d *Decoder) flagOrNumber() (float64, error) {
	code, err := d.peek()
	switch {
	case err != nil:
		return 0, err
	case isBool(code):
		_, err = d.buffer.Discard(1)
		return float64(code - msgpcode.False), err
	case isNumber(code) || IsMap(code):
		return d.Number()
	}
	return 0, mismatch("true, false, 0 or 1", code)
}

func fromUnsigned(v uint64) (float64, error) {
	if bits.Len64(v)-bits.TrailingZeros64(v) > 53 {
		return 0, fmt.Errorf("float64 cannot hold an integer of size %d exactly", v)
	}
	return float64(v), nil
}

func fromSigned(v int64) (float64, error) {
	if v >= 0 {
		return fromUnsigned(uint64(v))
	}
	size, err := fromUnsigned(-uint64(v))
	return -size, err
}

// Finite reports whether v is neither infinite nor NaN.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

func notFinite(v float64) error { return fmt.Errorf("%v is not a finite number", v) }
