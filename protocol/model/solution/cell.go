package solution

// This file tells what the text of a cell is.

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"certverify/internal/plaintext"
	"certverify/protocol/internal/wire"
	"certverify/protocol/model/internal/lines"
)

func parseValue(text string) (float64, error) {
	value, err := lines.Number([]byte(text))
	if err == nil && !wire.Finite(value) {
		err = fmt.Errorf("%.40q is not a finite number", text)
	}
	return value, err
}

// isDecimal reports whether a cell is a number, with either decimal mark.
func isDecimal(cell string) bool {
	const starts = "0123456789+-−.,iI" // Looking at these first spares most names a parse.
	if cell == "" || strings.IndexByte(starts, cell[0]) < 0 {
		return false
	}
	return isNumber(strings.Replace(cell, ",", ".", 1))
}

// missingMarks are what programs write where they have no number.
var missingMarks = []string{"", "NA", "<NA>", "N/A", "NaN", "-NaN", "null", "None"}

// isValue reports whether a cell is a number, or stands in the place of one.
func isValue(cell string) bool {
	return isDecimal(cell) || isOneOf(cell, missingMarks) || startsWithErrorCell(cell)
}

// errorCells are what a spreadsheet's formula gives when it fails. They look like comments.
var errorCells = []string{"#DIV/0!", "#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"}

func startsWithErrorCell(text string) bool {
	return strings.HasPrefix(text, "#") &&
		slices.ContainsFunc(errorCells, func(cell string) bool { return strings.HasPrefix(text, cell) })
}

// startsLikeValue also holds for a mistyped number, which must not be passed over as a title.
func startsLikeValue(cell string) bool {
	if strings.HasPrefix(cell, ",") { // An empty cell, more likely than a fraction.
		return false
	}
	return isValue(cell) || strings.IndexFunc(strings.TrimLeft(cell, "+-−.($"), unicode.IsDigit) == 0
}

func isOneOf(cell string, words []string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return strings.EqualFold(cell, word) })
}

func all(cells []string, holds func(string) bool) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return !holds(cell) })
}

func unquote(cell string) string {
	cell = strings.TrimSpace(cell)
	if len(cell) > 1 && cell[0] == '"' && cell[len(cell)-1] == '"' {
		return strings.TrimSpace(cell[1 : len(cell)-1])
	}
	return cell
}

// countsFrom returns 0 or 1 if the labels are the whole numbers from there on, in any order, and else none.
func countsFrom(labels []string) (first int, inOrder bool) {
	var numbers []int
	for _, label := range labels {
		number, err := strconv.Atoi(label)
		if err != nil {
			return none, false
		}
		numbers = append(numbers, number)
	}
	inOrder = slices.IsSorted(numbers)
	slices.Sort(numbers)
	if len(numbers) == 0 || numbers[0] != 0 && numbers[0] != 1 {
		return none, false
	}
	for i, number := range numbers {
		if number != numbers[0]+i {
			return none, false
		}
	}
	return numbers[0], inOrder
}

// useDecimalPoints replaces decimal commas, unless they might group thousands: if some number
// has a point, or if all look like 1,234 and there are no semicolons to speak for decimals.
func useDecimalPoints(entries []entry, delimiter string) error {
	var comma, point entry
	certain := delimiter == ";"
	for i, e := range entries {
		switch {
		case strings.Contains(e.value, ",") && isDecimal(e.value):
			comma = e
			entries[i].value = strings.Replace(e.value, ",", ".", 1)
			certain = certain || !plaintext.MayGroupThousands(e.value)
		case strings.Contains(e.value, ".") && isNumber(e.value):
			point = e
		}
	}
	const hint = "write decimal points, and no thousands separator"
	switch {
	case comma.line > 0 && point.line > 0:
		const message = "the file has both %.40q and %.40q, so one mark may group thousands"
		return lines.At(comma.line, wire.Hinted(hint, message, comma.value, point.value))
	case comma.line > 0 && !certain:
		const message = "the comma in %.40q may group thousands or mark decimals"
		return lines.At(comma.line, wire.Hinted(hint, message, comma.value))
	}
	return nil
}
