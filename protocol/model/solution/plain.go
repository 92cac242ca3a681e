package solution

// This file reads numbers between blanks, in any layout, as numpy.savetxt and R's write give them.
// Such a file is always read number by number, if the count allows it. Where it might be meant
// otherwise, the point says so in a note.

import (
	"fmt"
	"strconv"
	"strings"

	"certverify/protocol"
	"certverify/protocol/internal/wire"
)

// readPlain returns nil unless the text is only finite numbers and comments.
func readPlain(text []line, v Variables) *Point {
	var x []float64
	var printed printing
	// rows counts the lines with numbers, and width is how many each has, or none if they differ.
	var rows, width int
	var header zeroHeader
	for _, l := range text {
		if startsWithErrorCell(l.text) {
			return nil
		}
		content, _, _ := strings.Cut(l.text, "#")
		before := len(x)
		for word := range strings.FieldsSeq(content) {
			number, err := strconv.ParseFloat(word, 64)
			if err != nil {
				number, err = parseValue(word)
			}
			if err != nil || !wire.Finite(number) || len(x) == protocol.MaxDim {
				return nil
			}
			x = append(x, number)
			printed.observe(word)
			header.observe(word)
		}
		switch count := len(x) - before; {
		case count == 0:
			continue
		case rows == 0:
			width = count
		case count != width:
			width = none
		}
		rows++
	}
	if len(x) == 0 || v.Count == 0 && startsWithIndexTitle(text) {
		return nil
	}

	point := &Point{X: x, Format: "numbers"}
	point.setPrecision(printed, 0, printInFull)
	switch {
	case rows > 1 && width > 1:
		point.Note = fmt.Sprintf("its %d rows of %d numbers are read row by row, as %d variables; "+
			"if that is not meant, write one number on each line", rows, width, len(x))
	case v.Count == 0 && header.isLikely():
		point.Note = "its first number, 0, is read as a variable; " + zeroHeaderHint
	}
	return point
}

// startsWithIndexTitle knows pandas's table with tabs, whose index of whole numbers has an empty title.
func startsWithIndexTitle(text []line) bool {
	if len(text) < 2 || !strings.HasPrefix(text[0].text, "\t") {
		return false
	}
	label, _, hasTab := strings.Cut(text[1].text, "\t")
	_, err := strconv.Atoi(label)
	return hasTab && err == nil
}

// A zeroHeader watches for the label 0, which pandas gives to a row or a column without a name.
// It writes every float with a decimal mark or an exponent, so a bare 0 before those stands out.
type zeroHeader struct {
	count    int
	unlikely bool
}

const zeroHeaderHint = "if it is pandas's header or index, save with header=False and index=False; " +
	"if it is a value, write 0.0"

func (z *zeroHeader) observe(number string) {
	if z.count == 0 {
		z.unlikely = number != "0"
	} else if !z.unlikely {
		z.unlikely = !strings.ContainsAny(number, ".,e")
	}
	z.count++
}

func (z *zeroHeader) isLikely() bool { return z.count > 1 && !z.unlikely }

// checkZeroHeader is for the entries of a file in which no header was seen.
func (a *assignment) checkZeroHeader(entries []entry) error {
	var header zeroHeader
	for _, e := range entries {
		header.observe(e.value)
	}
	oneTooMany := len(entries) == a.Count+1 && entries[0].value == "0"
	if a.Count > 0 && oneTooMany || a.Count == 0 && header.isLikely() {
		return line{number: entries[0].line}.hinted(zeroHeaderHint, "the first 0 may be a header or a value")
	}
	return nil
}
