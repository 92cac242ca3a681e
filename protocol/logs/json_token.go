package logs

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/vmihailenco/msgpack/v5/msgpcode"
)

// readToken fills s.token with the bytes for which belongs is true.
func (s *scanner) readToken(belongs func(byte) bool) error {
	for s.token = s.token[:0]; len(s.token) <= maxTokenSize; {
		c, err := s.in.ReadByte()
		if errors.Is(err, io.EOF) {
			return errCut
		}
		if err != nil {
			return err
		}
		if !belongs(c) {
			return s.in.UnreadByte()
		}
		s.token = append(s.token, c)
	}
	return s.errorf("a value is longer than %d bytes", maxTokenSize)
}

func (s *scanner) text() (text string, err error) {
	if err := s.expect('"'); err != nil {
		return "", err
	}
	escaped := false
	err = s.readToken(func(c byte) bool {
		inside := c != '\n' && (escaped || c != '"')
		escaped = !escaped && c == '\\'
		return inside
	})
	if err != nil {
		return "", err
	}
	if c, _ := s.in.ReadByte(); c != '"' { // The byte is buffered.
		return "", s.errorf("a quote is not closed")
	}
	if text = toUTF8(s.token); strings.Contains(text, `\`) && json.Unmarshal([]byte(`"`+text+`"`), &text) != nil {
		return "", s.errorf("%.40q has a bad escape", text)
	}
	return text, nil
}

// word reads a literal or a number. Python's NaN and Infinity pass, so that the refusal names their key.
func (s *scanner) word() error {
	if err := s.readToken(func(c byte) bool { return c > ' ' && c != ',' && c != ']' && c != '}' }); err != nil {
		return err
	}
	switch string(s.token) {
	case "null":
		s.out = append(s.out, msgpcode.Nil)
	case "true":
		s.out = append(s.out, msgpcode.True)
	case "false":
		s.out = append(s.out, msgpcode.False)
	default:
		return s.number(string(s.token))
	}
	return nil
}

func (s *scanner) number(text string) error {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return s.errorf("expected a value that float64 can hold, found %.40q", text)
	}
	if (s.inMeta || math.Abs(v) >= 1<<53) && strings.Trim(text, "-0123456789") == "" {
		if n, err := strconv.ParseInt(text, 10, 64); err == nil && s.inMeta {
			s.appendValue(n)
			return nil
		}
		if n, err := strconv.ParseUint(text, 10, 64); err == nil && s.inMeta {
			s.appendValue(n)
			return nil
		}
		// JavaScript prints a large float as its shortest digits, padded with zeros.
		if !s.inMeta && text != strconv.FormatFloat(v, 'f', 0, 64) && text != strconv.FormatFloat(v, 'f', -1, 64) {
			return s.errorf("float64 cannot hold the integer %.40s exactly", text)
		}
	}
	s.out = binary.BigEndian.AppendUint64(append(s.out, msgpcode.Double), math.Float64bits(v))
	return nil
}
