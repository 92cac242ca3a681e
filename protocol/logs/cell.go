package logs

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"certverify/internal/plaintext"
	"certverify/internal/rounding"
	"certverify/protocol"
	"certverify/protocol/internal/wire"
)

// A cellParser reads the cells of one log, which must agree on a decimal mark.
type cellParser struct {
	// point and comma are the first numbers seen with each mark, and commaPlace is where the latter stood.
	point, comma, commaPlace string
	// commaIsDecimal is set once a comma stood where it cannot group thousands.
	commaIsDecimal bool
	digits         rounding.Digits
}

// parse appends a cell's numbers, or NaN if an optional one is left out.
func (c *cellParser) parse(numbers []float64, cell, key string) ([]float64, error) {
	add := func(text string) error {
		v, err := parseFloat(text)
		switch {
		case err != nil:
			return err
		case math.IsNaN(v) || math.IsInf(v, 0) && key != "f":
			return fmt.Errorf("%q is not a finite number", text)
		}
		c.digits.Observe(key, text, v)
		numbers = append(numbers, v)
		return nil
	}
	var err error
	switch required := key == "x" || key == "e"; {
	case key == "productive" || key == "tolerated" && cell != "" && !isMissing(cell):
		flag, err := parseFlag(cell)
		return append(numbers, flag), err
	case cell == "" && required:
		err = errors.New("the cell is empty")
	// An error of NaN may come from a failed computation, and to leave it out would tighten the bound.
	case cell == "" || !required && !isError(key) && isMissing(cell):
		numbers = append(numbers, math.NaN())
	case isTooLong(cell, protocol.MaxDim-len(numbers)):
		err = fmt.Errorf("a vector has at most %d numbers", protocol.MaxDim)
	case isBracketed(cell):
		err = eachEntry(cell, add)
	default:
		if err = add(strings.Replace(cell, ",", ".", 1)); errors.Is(err, errNotNumber) {
			return nil, notNumber(cell)
		}
		err = cmp.Or(err, c.noteMark(cell))
	}
	return numbers, err
}

func isMissing(cell string) bool {
	switch strings.ToLower(cell) {
	case "nan", "-nan", "na", "<na>", "n/a", "#n/a", "null", "none", "-":
		return true
	}
	return false
}

func parseFlag(cell string) (float64, error) {
	switch strings.ToLower(cell) { // Spreadsheets translate TRUE and FALSE.
	case "1", "true", "t", "yes", "y", ".true.", "wahr", "vrai", "verdadero", "vero":
		return 1, nil
	case "0", "false", "f", "no", "n", ".false.", "falsch", "faux", "falso":
		return 0, nil
	}
	if v, err := parseFloat(strings.Replace(cell, ",", ".", 1)); err == nil && (v == 0 || v == 1) {
		return v, nil
	}
	return 0, fmt.Errorf("%.40q is not true, false, yes, no, 1 or 0", cell)
}

var (
	errNotNumber = errors.New("is not a number")
	errInexact   = errors.New("float64 cannot hold the integer")
)

func notNumber(text string) error {
	const hint = "write a number with no unit or thousands separator, and a vector in brackets"
	return wire.Hinted(hint, "%.40q %w", text, errNotNumber)
}

func parseFloat(text string) (float64, error) {
	v, err := plaintext.ParseFloat(text)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return 0, fmt.Errorf("%.40q is too large for float64", text)
	case err != nil:
		return 0, notNumber(text)
	case math.Abs(v) < 1<<53 || !isInteger(text):
		return v, nil
	}
	// JavaScript prints a large float as its shortest digits, padded with zeros.
	if text != strconv.FormatFloat(v, 'f', 0, 64) && text != strconv.FormatFloat(v, 'f', -1, 64) {
		return v, fmt.Errorf("%w %.40s exactly", errInexact, text)
	}
	return v, nil
}

func isInteger(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r != '-' && (r < '0' || r > '9') })
}

// noteMark refuses a number whose decimal mark is not that of the others.
func (c *cellParser) noteMark(cell string) error {
	if strings.Contains(cell, ",") {
		c.comma = cmp.Or(c.comma, cell)
		c.commaIsDecimal = c.commaIsDecimal || !plaintext.MayGroupThousands(cell)
	} else if c.point == "" && strings.Contains(cell, ".") {
		c.point = cell
	}
	if c.point == "" || c.comma == "" {
		return nil
	}
	return wire.Hinted("use one decimal mark, and no thousands separator",
		"the log has both %.40q and %.40q, so one mark may group thousands", c.point, c.comma)
}

// ambiguity returns an error if every comma so far could have grouped thousands. Only the whole log settles that.
func (c *cellParser) ambiguity() error {
	if c.comma == "" || c.commaIsDecimal {
		return nil
	}
	err := wire.Hinted("write decimal points, or put semicolons between the cells",
		"the comma in %.40q may group thousands or mark decimals", c.comma)
	return &protocol.Error{Place: c.commaPlace, Err: err}
}
