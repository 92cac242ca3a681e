package logs

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/vmihailenco/msgpack/v5"

	"certverify/protocol"
	"certverify/protocol/internal/wire"
)

const (
	// maxDepth and maxTokenSize guard the scanner; the format's own limits are lower.
	maxDepth     = 100
	maxTokenSize = 32 << 20
	maxKeys      = 100
)

// A scanner turns JSON values into MessagePack. Package encoding/json would
// hide repeated keys, not count lines, and not stop at a size.
type scanner struct {
	in    *bufio.Reader
	line  int
	token []byte
	// out holds the value being translated, of at most room bytes.
	out         []byte
	room, limit int64
	// inMeta says that integers stay integers, whatever their size.
	inMeta bool
}

func newScanner(in io.Reader, limit int64) *scanner {
	return &scanner{in: bufio.NewReader(in), line: 1, limit: limit}
}

// parseObject reads a text that is one JSON object.
func parseObject(text string) (wire.Record, error) {
	s := newScanner(strings.NewReader(text), protocol.DefaultMaxSize)
	record, err := s.record()
	if err == nil {
		err = s.finish(nil)
	}
	if fault, ok := errors.AsType[*protocol.Error](err); ok {
		err = fault.Err // The line is the caller's to name.
	}
	return record, err
}

func (s *scanner) errorf(format string, args ...any) error {
	return &protocol.Error{Place: "line " + strconv.Itoa(s.line), Err: fmt.Errorf(format, args...)}
}

// peek skips white space and returns the byte after it.
func (s *scanner) peek() (byte, error) {
	for {
		c, err := s.in.ReadByte()
		switch {
		case errors.Is(err, io.EOF):
			return 0, errEnd
		case err != nil:
			return 0, err
		case c == '\n':
			s.line++
		case c != ' ' && c != '\t' && c != '\r' && c != endOfFile:
			return c, s.in.UnreadByte()
		}
	}
}

// errEnd is a cut, unless it comes between two records.
var errEnd = fmt.Errorf("%w", errCut)

func (s *scanner) atEnd() bool {
	_, err := s.peek()
	return errors.Is(err, errEnd)
}

// finish returns done if nothing but white space is left.
func (s *scanner) finish(done error) error {
	switch c, err := s.peek(); {
	case errors.Is(err, errEnd):
		return done
	case err != nil:
		return err
	default:
		return s.errorf("%q follows the end of the JSON", c)
	}
}

func (s *scanner) accept(want byte) bool { return s.expect(want) == nil }

func (s *scanner) expect(want byte) error {
	c, err := s.peek()
	if err == nil && c != want {
		return s.errorf("expected %q, found %q", want, c)
	}
	if err == nil {
		_, err = s.in.Discard(1)
	}
	return err
}

// items reads a container, and returns how many items it held.
func (s *scanner) items(opening, closing byte, item func() error) (count int, err error) {
	for err = s.expect(opening); err == nil; count++ {
		if c, _ := s.peek(); c == closing {
			return count, s.expect(closing)
		}
		if count > 0 {
			err = s.comma(closing)
		}
		if err == nil {
			err = item()
		}
	}
	return 0, err
}

func (s *scanner) comma(closing byte) error {
	if err := s.expect(','); err != nil {
		return err
	}
	if c, _ := s.peek(); c == closing { // An error comes again with the item.
		return s.errorf("JSON allows no comma before %q", closing)
	}
	return nil
}

// record reads an object. Repeated keys stay, for protocol.Read to refuse.
func (s *scanner) record() (wire.Record, error) {
	record := wire.Record{}
	s.room = s.limit
	_, err := s.items('{', '}', func() error {
		key, err := s.key()
		if len(record) == maxKeys {
			err = s.errorf("an object has more than %d keys", maxKeys)
		}
		if err != nil {
			return err
		}
		s.out, s.inMeta = nil, key == "meta"
		err = s.value(1)
		record, s.room = record.With(true, key, msgpack.RawMessage(s.out)), s.room-int64(len(key)+len(s.out))
		return err
	})
	return record, err
}

func (s *scanner) key() (string, error) {
	key, err := s.text()
	if err != nil {
		return "", err
	}
	return key, s.expect(':')
}

func (s *scanner) value(depth int) error {
	c, err := s.peek()
	start, count := len(s.out), 0
	switch {
	case err != nil:
		return err
	case depth > maxDepth:
		return s.errorf("nested more than %d deep", maxDepth)
	case c == '[':
		count, err = s.items('[', ']', func() error { return s.value(depth + 1) })
		s.insertLength(start, count, (*msgpack.Encoder).EncodeArrayLen)
	case c == '{':
		count, err = s.items('{', '}', func() error {
			key, err := s.key()
			if err != nil {
				return err
			}
			s.appendValue(key)
			return s.value(depth + 1)
		})
		s.insertLength(start, count, (*msgpack.Encoder).EncodeMapLen)
	case c == '"':
		var text string
		text, err = s.text()
		s.appendValue(text)
	default:
		err = s.word()
	}
	if int64(len(s.out)) > s.room && err == nil {
		return s.errorf("%w", tooLarge(s.limit))
	}
	return err
}

func (s *scanner) insertLength(start, count int, encode func(*msgpack.Encoder, int) error) {
	var length bytes.Buffer
	_ = encode(msgpack.NewEncoder(&length), count) // A buffer takes every write.
	s.out = slices.Insert(s.out, start, length.Bytes()...)
}

func (s *scanner) appendValue(v any) {
	out := bytes.NewBuffer(s.out)
	e := msgpack.NewEncoder(out)
	e.UseCompactInts(true)
	_ = e.Encode(v) // A buffer takes every write.
	s.out = out.Bytes()
}
