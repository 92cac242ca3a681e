// Package jsonread reads JSON strictly, for logs, settings and an oracle's answers.
//
// A [Decoder] checks a value and hands it over as text; a [Value] is then taken
// apart. Package encoding/json would not do: it refuses the NaN and Infinity that
// Python writes, stops at no size, counts no lines, and when it fills a struct it
// ignores case, lets the last of two keys win and reads null as 0.
package jsonread

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"certverify/protocol"
)

const (
	bufferSize = 64 << 10
	maxDepth   = 100
	maxKeySize = 64 << 10
	// A value's text, and all the white space, may each take freeBytes, and bytesPerValue for every value in it.
	freeBytes, bytesPerValue = 32 << 20, 256
)

// Limits bound one value, so that a small compressed file cannot exhaust memory.
type Limits struct {
	// Bytes is the longest text, and Members the most that any array or object holds.
	Bytes   int64
	Members int
}

// ErrTooLong is the cause given for a value beyond its [Limits.Bytes].
var ErrTooLong = errors.New("a value is longer")

// A Decoder reads values from a stream. One that ends inside a value gives
// [io.ErrUnexpectedEOF], and a fault in the text a [*protocol.Error] with the line.
type Decoder struct {
	in     io.Reader
	buffer []byte
	// unread is the end of the buffer's content, and err is what follows it.
	unread []byte
	err    error

	line, depth    int
	values, blanks int64
	// kept is nil between values, and else points to room, which saves allocating it.
	kept *capture
	room capture
}

// A capture collects a value's text. It stays in parts until the value is whole,
// since one growing slice would take several times the limit.
type capture struct {
	Limits
	parts []string
	size  int64
	// before is the number of values that came before this one.
	before int64
	// last is the buffer's content, from where the value's last part starts.
	last []byte
}

// NewDecoder returns a decoder of UTF-8 text.
func NewDecoder(in io.Reader) *Decoder {
	return &Decoder{in: in, buffer: make([]byte, bufferSize), line: 1}
}

// Parse reads a text that is one value.
func Parse(text string) (Value, error) {
	d := &Decoder{unread: []byte(text), err: io.EOF, line: 1}
	v, err := d.Value(Limits{Bytes: int64(len(text)), Members: len(text)})
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return v, d.errorf("the JSON ends too early")
	}
	if err != nil {
		return v, err
	}
	return v, d.End()
}

// Line returns the line that the decoder has reached, counting from 1.
func (d *Decoder) Line() int { return d.line }

// Peek skips white space and returns the byte after it, or [io.EOF].
func (d *Decoder) Peek() (byte, error) {
	for d.fill() {
		c := d.unread[0]
		if classes[c] != blank {
			return c, nil
		}
		if c == '\n' {
			d.line++
		}
		d.unread, d.blanks = d.unread[1:], d.blanks+1
	}
	return 0, d.err
}

// End checks that nothing but white space is left.
func (d *Decoder) End() error {
	c, err := d.Peek()
	if err == nil {
		return d.errorf("%q follows the end of the JSON", c)
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// Value reads the next value.
func (d *Decoder) Value(limits Limits) (Value, error) {
	if _, err := d.Peek(); err != nil {
		return Value{}, cut(err)
	}
	line, kept := d.line, &d.room
	*kept = capture{Limits: limits, parts: kept.parts[:0], before: d.values, last: d.unread}
	defer func() { clear(kept.parts) }()
	d.kept = kept
	err := d.skipValue()
	d.kept = nil
	if err == nil {
		err = d.keep(kept)
	}
	if err != nil {
		return Value{}, err
	}
	return Value{Text: strings.Join(kept.parts, ""), Line: line}, nil
}

// Object streams an object: member must read the value of each key.
func (d *Decoder) Object(member func(key string) error) error {
	return d.container('{', '}', func() error {
		if err := d.expect('"'); err != nil {
			return err
		}
		key, err := d.Value(Limits{Bytes: maxKeySize})
		if err == nil {
			err = d.consume(':')
		}
		if err != nil {
			return err
		}
		return member(unquote(key.Text))
	})
}

// Array streams an array: member must read each value.
func (d *Decoder) Array(member func() error) error { return d.container('[', ']', member) }

// fill reports whether there is an unread byte, reading more if need be.
func (d *Decoder) fill() bool { return len(d.unread) > 0 || d.refill() }

func (d *Decoder) refill() bool {
	if d.err == nil && d.blanks > freeBytes+bytesPerValue*d.values {
		d.err = d.errorf("%d bytes of white space hold next to no data", d.blanks)
	}
	if d.err == nil && d.kept != nil {
		d.err = d.keep(d.kept)
	}
	for len(d.unread) == 0 && d.err == nil {
		var size int
		size, d.err = d.in.Read(d.buffer)
		d.unread = d.buffer[:size]
		if d.kept != nil {
			d.kept.last = d.unread
		}
	}
	return len(d.unread) > 0
}

// keep moves what has been read of the buffer into the capture.
func (d *Decoder) keep(c *capture) error {
	part := c.last[:len(c.last)-len(d.unread)]
	c.parts, c.size = append(c.parts, string(part)), c.size+int64(len(part))
	if c.size > c.Bytes {
		return d.errorf("%w than %d bytes", ErrTooLong, c.Bytes)
	}
	if c.size > freeBytes+bytesPerValue*(d.values-c.before) {
		return d.errorf("a value of %d bytes holds next to no numbers", c.size)
	}
	return nil
}

func (d *Decoder) errorf(format string, args ...any) error {
	return &protocol.Error{Place: place(d.line), Err: fmt.Errorf(format, args...)}
}

// cut is for an end of the input where more must come.
func cut(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
