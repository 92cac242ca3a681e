// Package logs reads and writes protocols as tables, JSON and NumPy archives.
//
//	p, err := logs.Read(file, logs.CSV, logs.Options{Domain: new(protocol.Ball(10))})
//
// Each reader finds rows of named cells. One translation makes MessagePack of them
// for [protocol.Read], so every format has the same names, rules and limits. The
// formats are described in docs/logs.md.
package logs

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"certverify/internal/plaintext"
	"certverify/protocol"
	"certverify/protocol/internal/wire"
)

// A Format is a kind of log. Its value is the usual ending of a file's name.
type Format string

// The formats. To [Read], CSV and TSV are the same, as are JSON and JSONLines.
const (
	CSV       Format = "csv"
	TSV       Format = "tsv"
	JSON      Format = "json"
	JSONLines Format = "jsonl"
	NPZ       Format = "npz"
)

// Options supplies what a log does not say.
type Options struct {
	protocol.ReadOptions
	// Domain is the domain of a log that states none.
	Domain *protocol.Domain
	// Columns names the columns of a table, the keys of JSON, or the arrays of an archive.
	Columns Columns
}

// Detect returns the format of a file that starts with head, or "" if it is no
// log. Any text that is not JSON counts as a table.
func Detect(head []byte) Format {
	if bytes.HasPrefix(head, []byte(zipMagic)) {
		return NPZ
	}
	if startsAsMessagePack(head) {
		return ""
	}
	text, _ := io.ReadAll(plaintext.Decode(bytes.NewReader(head))) // Only the last character can be cut.
	if len(text) == 0 || bytes.ContainsFunc(text, plaintext.IsBinary) {
		return ""
	}
	// A title may start with a bracket too, but not with the first key of an object.
	text = bytes.Join(bytes.Fields(text), nil)
	if start := string(text[:min(2, len(text))]); start == `{"` || start == "[{" || start == "[[" {
		return JSON
	}
	return CSV
}

// startsAsMessagePack looks for a small map and the start of a key. The first
// byte alone is also a letter in many code pages.
func startsAsMessagePack(head []byte) bool {
	if len(head) == 0 || head[0]&0xf0 != 0x80 {
		return false
	}
	return len(head) < 4 ||
		head[1]&0xe0 == 0xa0 && 'a' <= head[2] && head[2] <= 'z' ||
		(head[1] == 0xc4 || head[1] == 0xd9) && head[2] < ' '
}

// Read reads a log. If its numbers were printed with few digits, and it does
// not say so itself, the result's Rounding says how few.
func Read(in io.Reader, format Format, options Options) (*protocol.Protocol, error) {
	if err := options.Columns.Validate(); err != nil {
		return nil, err
	}
	options.MaxSize = wire.SizeLimit(options.MaxSize)
	t := &translation{options: options}
	var read func(*translation, io.Reader) error
	switch format {
	case CSV, TSV:
		read = readTable
	case JSON, JSONLines:
		read = readJSON
	case NPZ:
		read = readArchive
	default:
		return nil, unknownFormat(format)
	}
	p, err := t.run(read, in)
	if err == nil && find(t.header, "rounding") == nil {
		p.Rounding = t.cells.digits.Rounding()
	}
	return p, err
}

// Write writes the header, the steps and the end record so that [Read] gives
// them back bit for bit, or fails. A signature is not written.
func Write(out io.Writer, format Format, p *protocol.Protocol) error {
	w := bufio.NewWriter(out) // It keeps the first error for Flush.
	var err error
	switch format {
	case CSV:
		err = writeTable(w, p, ",")
	case TSV:
		err = writeTable(w, p, "\t")
	case JSON:
		err = writeJSON(w, p, "[\n", ",\n", "\n]\n")
	case JSONLines:
		err = writeJSON(w, p, "", "\n", "\n")
	case NPZ:
		err = writeArchive(w, p)
	default:
		err = unknownFormat(format)
	}
	if err != nil {
		return err
	}
	return w.Flush()
}

func unknownFormat(format Format) error {
	return fmt.Errorf("format %q: %w", format, errors.ErrUnsupported)
}
