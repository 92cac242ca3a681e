// Package lines reads the lines, names and numbers of the text files that solvers write.
package lines

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"certverify/internal/plaintext"
	"certverify/protocol"
)

// MaxIdle is the most lines in a row that may be blank. A small
// compressed file could otherwise keep the reader busy for minutes.
const MaxIdle = 1 << 20

// A Scanner hands out the lines that are not blank, without their endings. It reads
// UTF-8, UTF-16 and UTF-32, and passes the bytes of any other code page on as they are.
type Scanner struct {
	scanner *bufio.Scanner
	maxLine int
	line    []byte
	number  int
	err     error
}

// NewScanner returns a scanner of lines of fewer than maxLine bytes.
func NewScanner(in io.Reader, maxLine int) *Scanner {
	const firstBuffer = 64 << 10
	scanner := bufio.NewScanner(plaintext.Decode(in))
	scanner.Buffer(make([]byte, min(maxLine, firstBuffer)), maxLine)
	scanner.Split(plaintext.NewLineSplitter())
	return &Scanner{scanner: scanner, maxLine: maxLine}
}

// Scan moves to the next line, and reports whether there is one.
func (s *Scanner) Scan() bool {
	for range MaxIdle {
		// After a failed read the last line is cut, and its fault would hide the cause.
		if !s.scanner.Scan() || s.scanner.Err() != nil {
			s.stop(s.scanner.Err())
			return false
		}
		s.number++
		s.line = s.scanner.Bytes()
		for len(s.line) > 0 && IsBlank(s.line[len(s.line)-1]) {
			s.line = s.line[:len(s.line)-1]
		}
		if len(s.line) > 0 {
			return true
		}
	}
	s.err = s.Blame(fmt.Errorf("%d blank lines in a row are too many", MaxIdle))
	return false
}

func (s *Scanner) stop(err error) {
	if errors.Is(err, bufio.ErrTooLong) {
		err = fmt.Errorf("the line is longer than %d bytes", s.maxLine)
	}
	if err != nil {
		s.err = At(s.number+1, err)
	}
}

// Bytes returns the line, which is valid until the next [Scanner.Scan].
func (s *Scanner) Bytes() []byte { return s.line }

// Number returns the number of the line, counting from 1.
func (s *Scanner) Number() int { return s.number }

// Err returns the error that ended the lines, if any.
func (s *Scanner) Err() error { return s.err }

// Blame places an error at the present line.
func (s *Scanner) Blame(err error) error { return At(max(s.number, 1), err) }

// At places an error at a line.
func At(line int, err error) error {
	return &protocol.Error{Place: "line " + strconv.Itoa(line), Err: err}
}

// IsBlank reports whether a byte parts words: white space, or the Ctrl-Z with which DOS ends a text.
func IsBlank(c byte) bool {
	return c <= ' ' && (c == ' ' || '\t' <= c && c <= '\r' || c == plaintext.EndOfFile)
}

// Name returns a name in UTF-8, so that a model and a solution in different code pages agree on it.
func Name[Text string | []byte](name Text) string { return plaintext.ToUTF8(string(name)) }

// Number reads a number to the nearest float64, which may be infinite but is never NaN.
func Number(word []byte) (float64, error) {
	v, err := plaintext.ParseFloat(string(word))
	if errors.Is(err, strconv.ErrSyntax) || math.IsNaN(v) || bytes.IndexByte(word, '_') >= 0 {
		return 0, fmt.Errorf("%.40q is not a number", Name(word))
	}
	return v, nil
}
