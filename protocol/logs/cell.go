package logs

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// A cellParser reads the cells of one table, which must agree on a decimal mark.
type cellParser struct {
	// point and comma are the first numbers seen with each mark.
	point, comma string
	// commaIsDecimal is set once a comma stood where it cannot group thousands.
	commaIsDecimal bool
}

// parse returns a cell's number, or NaN if an optional one is left out.
func (c *cellParser) parse(cell, key string) (float64, error) {
	switch {
	case key == "productive":
		return c.flag(cell)
	case key == "x" || key == "e":
	case cell == "", key != "delta" && isMissing(cell):
		return math.NaN(), nil
	}
	v, err := c.number(cell)
	if err == nil && (math.IsNaN(v) || math.IsInf(v, 0) && key != "f") {
		err = fmt.Errorf("%q is not a finite number", cell)
	}
	return v, err
}

func isMissing(cell string) bool {
	switch strings.ToLower(cell) {
	case "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-":
		return true
	}
	return false
}

func (c *cellParser) flag(cell string) (float64, error) {
	switch strings.ToLower(cell) { // Spreadsheets translate TRUE and FALSE.
	case "1", "true", "t", "yes", "y", ".true.", "wahr", "vrai", "verdadero", "vero":
		return 1, nil
	case "0", "false", "f", "no", "n", ".false.", "falsch", "faux", "falso":
		return 0, nil
	}
	if v, err := c.number(cell); err == nil && (v == 0 || v == 1) {
		return v, nil
	}
	return 0, fmt.Errorf("%.40q is not true, false, yes, no, 1 or 0", cell)
}

func (c *cellParser) number(cell string) (float64, error) {
	text := cell
	if whole, fraction, ok := strings.Cut(cell, ","); ok {
		text, c.comma = whole+"."+fraction, cmp.Or(c.comma, cell)
		whole = strings.TrimLeft(whole, "+-−")
		c.commaIsDecimal = c.commaIsDecimal || len(fraction) != 3 || len(whole) > 3 || whole == "" || whole[0] == '0'
	} else if c.point == "" && strings.Contains(cell, ".") {
		c.point = cell
	}
	v, err := strconv.ParseFloat(text, 64)
	if errors.Is(err, strconv.ErrSyntax) {
		v, err = strconv.ParseFloat(strings.Map(plainSpelling, text), 64)
	}
	switch {
	case cell == "":
		return 0, errors.New("the cell is empty")
	case errors.Is(err, strconv.ErrRange):
		return 0, fmt.Errorf("%.40q is too large for float64", cell)
	case err != nil:
		return 0, fmt.Errorf("%.40q is not a number; hint: write one number in a cell, with no unit or thousands separator", cell)
	case c.point != "" && c.comma != "":
		return 0, fmt.Errorf("the table has both %.40q and %.40q, so one mark may group thousands; hint: use one decimal mark, and no thousands separator", c.point, c.comma)
	}
	return v, nil
}

// doubt returns an error if every comma so far could have grouped thousands.
func (c *cellParser) doubt() error {
	if c.comma == "" || c.commaIsDecimal {
		return nil
	}
	return fmt.Errorf("the comma in %.40q may group thousands or mark decimals; hint: write decimal points, or put semicolons between the cells", c.comma)
}

// plainSpelling replaces Fortran's exponent letter and the typographic minus.
func plainSpelling(r rune) rune {
	switch r {
	case 'D', 'd':
		return 'e'
	case '−':
		return '-'
	}
	return r
}

// A habit is how the numbers of a table's last column are written. It tells
// whether a last row that lacks its line ending has lost digits too.
type habit struct {
	recent [3]string
	// padded says that trailing zeros are printed, so the length does not vary.
	padded bool
}

func (h *habit) observe(cell string) {
	h.recent = [...]string{h.recent[1], h.recent[2], cell}
	_, fraction, _ := splitNumber(cell)
	h.padded = h.padded || len(fraction) > 1 && strings.HasSuffix(fraction, "0")
}

func (h *habit) looksCut(cell string) bool {
	whole, fraction, exponent := splitNumber(cell)
	_, _, lastExponent := splitNumber(h.recent[2])
	if exponent != "" {
		return len(exponent) < len(lastExponent)
	}
	if lastExponent != "" && len(whole) == 1 && whole != "0" {
		return true // A mantissa, as it seems.
	}
	chance := 2 // Without padding, a number is now and then this much shorter.
	if h.padded {
		chance = 0
	}
	for _, earlier := range h.recent {
		if _, usual, _ := splitNumber(earlier); len(fraction)+chance >= len(usual) {
			return false
		}
	}
	return true
}

func splitNumber(cell string) (whole, fraction, exponent string) {
	whole = strings.TrimLeft(cell, "+-−")
	if i := strings.IndexAny(whole, "eEdD"); i >= 0 {
		whole, exponent = whole[:i], whole[i:]
	}
	if i := strings.IndexAny(whole, ".,"); i >= 0 {
		whole, fraction = whole[:i], whole[i+1:]
	}
	return whole, fraction, exponent
}
