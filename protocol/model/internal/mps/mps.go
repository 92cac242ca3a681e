// Package mps reads a linear or quadratic program from an MPS or QPS file, fixed or free.
//
// The format has no standard, and solvers read some files differently. A proof about one
// reading says nothing of another, so such a file is refused, with the cure. Where one reading
// is plainly the author's, it is taken and a note says so. docs/model-format.md lists the cases.
//
// The file is read once, a line at a time: sections.go tells a header from a data line, line.go
// splits a data line and looks up its names, and each section's own file adds it to the model.
package mps

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"

	"certverify/protocol"
	"certverify/protocol/internal/wire"
	"certverify/protocol/model"
	"certverify/protocol/model/internal/lines"
)

// Options says how to read. The zero value suits most files.
type Options struct {
	// MaxSize limits the memory that the model takes, in bytes; 0 means [protocol.DefaultMaxSize].
	MaxSize int64
	// Sense, unless empty, overrides the file's.
	Sense protocol.Sense
}

// maxLine is the most bytes in a line. Solvers allow 255 in a name, and a line has three.
const maxLine = 64 << 10

// What counts against [Options.MaxSize], in bytes. A slice that grows is briefly held twice.
const (
	entrySize     = 2 * 16
	quadraticSize = 2 * 48
	// A row or a column has sides, a name and a place in a map, besides the name's own bytes.
	nameSize = 2 * 100
)

// Read reads an uncompressed file, and returns a valid model. A malformed file gives a
// [*protocol.Error] with its line.
//
// Each note is a sentence about a part of the file that some solvers read otherwise.
func Read(in io.Reader, options Options) (m *model.Model, notes []string, err error) {
	r := &reader{
		lines:       lines.NewScanner(in, maxLine),
		maxSize:     wire.SizeLimit(options.MaxSize),
		rowIndex:    map[string]int{},
		columnIndex: map[string]int{},
		objective:   none,
	}
	for r.lines.Scan() {
		if err := r.readLine(r.lines.Bytes()); err != nil {
			return nil, nil, r.blame(err)
		}
	}
	if err := r.lines.Err(); err != nil {
		return nil, nil, err
	}
	if r.section != endSection {
		err := wire.Hinted("it may have been cut short", "the file ends without ENDATA")
		return nil, nil, r.lines.Blame(err)
	}
	if m, err = r.build(options.Sense); err != nil {
		return nil, nil, err
	}
	return m, r.notes, nil
}

// none is an index of nothing.
const none = -1

type reader struct {
	lines          *lines.Scanner
	maxSize, spent int64
	notes          []string

	section section
	layout  layout
	// seenRows and seenColumns are set once those sections have begun.
	seenRows, seenColumns bool

	name                string
	sense, commentSense protocol.Sense
	objectiveName       string
	// objective is the index of the objective among the rows, or none.
	objective int

	// rows holds the N rows too, which the model leaves out.
	rows        []row
	rowIndex    map[string]int
	columns     []column
	columnIndex map[string]int
	// matrix has the entries of every row, and a start for each column so far.
	matrix model.Matrix
	// integers is set between the markers INTORG and INTEND.
	integers bool

	rhs, ranges, bounds sets
	quadratic           quadratic
}

// blame places an error at the present line, unless it has a line of its own.
func (r *reader) blame(err error) error {
	if _, placed := errors.AsType[*protocol.Error](err); placed {
		return err
	}
	return r.lines.Blame(err)
}

func (r *reader) spend(size int) error {
	r.spent += int64(size)
	if r.spent > r.maxSize {
		return wire.TooLarge(r.maxSize)
	}
	return nil
}

func (r *reader) note(format string, args ...any) {
	r.notes = append(r.notes, fmt.Sprintf(format, args...))
}

// quote shows a word of the file in a message: escaped, and not too long.
func quote[Text string | []byte](word Text) string {
	const longest = 100
	if len(word) > longest {
		return strconv.Quote(lines.Name(word[:longest])) + "…"
	}
	return strconv.Quote(lines.Name(word))
}

// is reports whether a word is the keyword, in any case.
func is(word []byte, keyword string) bool { return bytes.EqualFold(word, []byte(keyword)) }
