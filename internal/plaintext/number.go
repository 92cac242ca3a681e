package plaintext

import (
	"errors"
	"strconv"
	"strings"
)

// signs may open a number. The last is the typographic minus.
const signs = "+-−"

// ParseFloat is [strconv.ParseFloat] for a float64, but also takes Fortran's exponent letter and the typographic minus.
func ParseFloat(text string) (float64, error) {
	v, err := strconv.ParseFloat(text, 64)
	if errors.Is(err, strconv.ErrSyntax) {
		// Only the copy escapes, so a caller can convert its bytes to text without an allocation.
		return strconv.ParseFloat(plainSpelling.Replace(strings.Clone(text)), 64)
	}
	return v, err
}

var plainSpelling = strings.NewReplacer("D", "e", "d", "e", "−", "-")

// SplitNumber takes a decimal number apart. It drops the sign and the decimal mark, and keeps the exponent's letter.
func SplitNumber(text string) (whole, fraction, exponent string) {
	whole = strings.TrimLeft(text, signs)
	if i := strings.IndexAny(whole, "eEdD"); i >= 0 {
		whole, exponent = whole[:i], whole[i:]
	}
	if i := strings.IndexAny(whole, ".,"); i >= 0 {
		whole, fraction = whole[:i], whole[i+1:]
	}
	return whole, fraction, exponent
}

// MayGroupThousands reports whether the one comma in a number stands as in 1,234. If not, it marks decimals.
func MayGroupThousands(number string) bool {
	before, after, _ := strings.Cut(strings.TrimLeft(number, signs), ",")
	return len(after) == 3 && 1 <= len(before) && len(before) <= 3 && before[0] != '0'
}
