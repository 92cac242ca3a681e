package jsonread

import (
	"errors"
	"io"
	"slices"
	"strings"
)

// The classes of bytes. Digits and letters make up words: numbers and literals.
const (
	other = iota
	blank
	digit
	letter
)

var classes = func() (table [256]byte) {
	for class, members := range map[byte]string{
		blank:  " \t\r\n\x1a", // DOS programs close a text with Ctrl-Z.
		digit:  "0123456789+-.",
		letter: "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ",
	} {
		for _, c := range members {
			table[c] = class
		}
	}
	return table
}()

// literals has JSON's own, and what Python and C print for numbers that are not finite.
var literals = []string{"true", "false", "null", "NaN", "Infinity", "nan", "inf", "Inf"}

func (d *Decoder) skipValue() error {
	c, err := d.Peek()
	d.values++
	switch {
	case err != nil:
		return cut(err)
	case classes[c] == digit:
		return d.skipNumber()
	case classes[c] == letter:
		return d.skipLiteral()
	case c == '"':
		return d.skipString()
	case c == '[':
		return d.container('[', ']', d.skipValue)
	case c == '{':
		return d.container('{', '}', d.skipField)
	}
	return d.errorf("expected a value, found %q", c)
}

func (d *Decoder) skipField() error {
	err := d.expect('"')
	if err == nil {
		err = d.skipString()
	}
	if err == nil {
		err = d.consume(':')
	}
	if err != nil {
		return err
	}
	return d.skipValue()
}

// skipNumber leaves the spelling to whoever reads the number.
func (d *Decoder) skipNumber() error {
	for d.fill() {
		for i, c := range d.unread {
			if classes[c] < digit {
				d.unread = d.unread[i:]
				return nil
			}
		}
		d.unread = nil
	}
	return d.endOfWord()
}

func (d *Decoder) skipLiteral() error {
	const longest = 40
	word := make([]byte, 0, longest)
	for d.fill() && classes[d.unread[0]] >= digit && len(word) < longest {
		word, d.unread = append(word, d.unread[0]), d.unread[1:]
	}
	if err := d.endOfWord(); err != nil || slices.Contains(literals, string(word)) {
		return err
	}
	return d.errorf("expected a value, found %q", string(word))
}

// endOfWord lets the input end with a word only outside every container, where no cut can have shortened it.
func (d *Decoder) endOfWord() error {
	if len(d.unread) > 0 || d.depth == 0 && errors.Is(d.err, io.EOF) {
		return nil
	}
	return cut(d.err)
}

func (d *Decoder) skipString() error {
	escaped, hexDigits := false, 0
	for d.unread = d.unread[1:]; d.fill(); d.unread = d.unread[1:] {
		switch c := d.unread[0]; {
		case c < ' ':
			return d.errorf("a quote is not closed before %q", c)
		case hexDigits > 0 && strings.IndexByte("0123456789abcdefABCDEF", c) >= 0:
			hexDigits--
		case escaped && c == 'u':
			escaped, hexDigits = false, 4
		case escaped && strings.IndexByte(`"\/bfnrt`, c) >= 0:
			escaped = false
		case escaped || hexDigits > 0:
			return d.errorf("a text has a bad escape at %q", c)
		case c == '\\':
			escaped = true
		case c == '"':
			d.unread = d.unread[1:]
			return nil
		}
	}
	return cut(d.err)
}

func (d *Decoder) container(opening, closing byte, member func() error) error {
	if d.depth == maxDepth {
		return d.errorf("nested more than %d deep", maxDepth)
	}
	d.depth++
	defer func() { d.depth-- }()
	err := d.consume(opening)
	for count := 0; err == nil; count++ {
		if d.isNext(closing) {
			return d.consume(closing)
		}
		if count > 0 {
			err = d.consume(',')
		}
		switch {
		case err != nil:
		case d.isNext(closing):
			err = d.errorf("JSON allows no comma before %q", closing)
		case d.kept != nil && count == d.kept.Members:
			err = d.errorf("an array or object has more than %d entries", count)
		default:
			err = member()
		}
		if err == nil && d.kept != nil && opening == '[' {
			count += d.skipNumbers(d.kept.Members - count - 1)
		}
	}
	return err
}

// skipNumbers is a short cut, several times faster, over the numbers that follow
// in the buffer, each after its comma. It returns how many of the most allowed it passed.
func (d *Decoder) skipNumbers(most int) (count int) {
	text := d.unread
	for ; count < most && len(text) > 2 && text[0] == ','; count++ {
		end := 1
		if text[end] == ' ' {
			end++
		}
		if classes[text[end]] != digit {
			break
		}
		for end < len(text) && classes[text[end]] >= digit {
			end++
		}
		if end == len(text) {
			break
		}
		text = text[end:]
	}
	d.unread, d.values = text, d.values+int64(count)
	return count
}

// isNext drops an error, which comes again with the next read.
func (d *Decoder) isNext(want byte) bool {
	c, _ := d.Peek()
	return c == want
}

func (d *Decoder) expect(want byte) error {
	c, err := d.Peek()
	if err == nil && c != want {
		return d.errorf("expected %q, found %q", want, c)
	}
	return cut(err)
}

func (d *Decoder) consume(want byte) error {
	err := d.expect(want)
	if err == nil {
		d.unread = d.unread[1:]
	}
	return err
}
