// Package plaintext decodes text files as people save them, splits them into lines and cells,
// and reads the numbers in those. Logs, models and solutions all go through it.
package plaintext

import (
	"bufio"
	"bytes"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// Decode turns UTF-16 and UTF-32 into UTF-8, and drops a byte-order mark.
// Anything else passes as it is: numbers are ASCII in every code page.
func Decode(in io.Reader) io.Reader {
	r := bufio.NewReader(in)
	head, _ := r.Peek(4) // An error comes again when the text is read.
	var decoder transform.Transformer
	switch start := string(head); {
	case strings.HasPrefix(start, "\ufeff"):
		_, _ = r.Discard(len("\ufeff")) // Cannot fail: the bytes are buffered.
		return r
	case len(head) < 4:
		return r
	case start == "\xff\xfe\x00\x00" || start == "\x00\x00\xfe\xff":
		decoder = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder()
	case start[:2] == "\xff\xfe" || head[0] != 0 && head[1] == 0 && head[2] != 0 && head[3] == 0:
		decoder = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder()
	case start[:2] == "\xfe\xff" || head[0] == 0 && head[1] != 0 && head[2] == 0 && head[3] != 0:
		decoder = unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder()
	default:
		return r
	}
	return transform.NewReader(r, decoder)
}

// EndOfFile is the Ctrl-Z with which DOS programs close a text.
const EndOfFile = '\x1a'

// IsBinary reports whether a character has no place in a text.
func IsBinary(r rune) bool { return r < '\t' || '\r' < r && r < ' ' && r != EndOfFile && r != '\x1b' }

// ToUTF8 reads a line that is not UTF-8 as Windows-1252. A wrong guess can
// only misspell a title or a name.
func ToUTF8(line string) string {
	if !utf8.ValidString(line) {
		line, _ = charmap.Windows1252.NewDecoder().String(line) // Every byte has a meaning.
	}
	return line
}

// NewLineSplitter splits at LF, CRLF or CR, and keeps the ending.
func NewLineSplitter() bufio.SplitFunc {
	searched := 0 // A long line arrives in many parts.
	return func(data []byte, atEOF bool) (int, []byte, error) {
		size := len(data)
		if i := bytes.IndexAny(data[searched:], "\r\n"); i >= 0 {
			size = searched + i + 1
		}
		switch {
		case size == 0:
			return 0, nil, nil
		case bytes.HasPrefix(data[size-1:], []byte("\r\n")):
			size++
		case size == len(data) && data[size-1] != '\n' && !atEOF:
			searched = size - 1
			return 0, nil, nil
		}
		searched = 0
		return size, data[:size], nil
	}
}

// Blanks as a delimiter stands for any run of spaces and tabs.
const Blanks = " \t"

// SplitCells appends a row's trimmed cells, at most limit of them, and reports
// whether every quoted cell was closed. Square brackets keep a cell together as
// quotes do. Package encoding/csv can neither bound a row nor split at runs of blanks.
func SplitCells(cells []string, row, delimiter string, limit int) (_ []string, closed bool) {
	padding := " "
	if delimiter == Blanks {
		row, padding = strings.TrimSpace(row), Blanks
	}
	for more, matching := true, true; more && len(cells) < limit; {
		quoted, bracketed := "", 0
		if row = strings.TrimLeft(row, padding); strings.HasPrefix(row, `"`) {
			if quoted, row, closed = CutQuoted(row[1:]); !closed {
				return cells, false
			}
		} else if matching && strings.HasPrefix(row, "[") {
			bracketed = ClosingBracket(row[1:], '[', ']') + 1
			matching = bracketed > 0 // One search in vain is enough.
		}
		cell := row
		end := strings.IndexAny(row[bracketed:], delimiter)
		if more = end >= 0; more {
			cell, row = row[:bracketed+end], row[bracketed+end+1:]
		}
		cells = append(cells, strings.TrimSpace(quoted+cell))
	}
	return cells, true
}

// CutQuoted splits text at its first quote that is not doubled.
func CutQuoted(text string) (inside, after string, found bool) {
	for i := 0; i < len(text); i++ {
		if text[i] != '"' {
			continue
		}
		if i++; i == len(text) || text[i] != '"' {
			return strings.ReplaceAll(text[:i-1], `""`, `"`), text[i:], true
		}
	}
	return "", "", false
}

// ClosingBracket returns the index of the first closing bracket that text has not opened, or -1.
func ClosingBracket(text string, opening, closing byte) int {
	depth := 0
	for i := range len(text) {
		switch {
		case text[i] == opening:
			depth++
		case text[i] == closing && depth == 0:
			return i
		case text[i] == closing:
			depth--
		}
	}
	return -1
}
