package logs

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Columns maps a step's key (x, e, f, productive, delta, b or u) to the names
// that hold it, in the place of the usual ones. For a vector, give the stem of
// numbered columns, such as "w" for w1, w2, or each column in order. The key
// "ignore" lists columns to leave out; "*" there is every unknown one.
type Columns map[string][]string

const ignore = "ignore"

// stepKeys are in the order in which a table is written. The flag comes last,
// because a cut cannot turn it into another value.
var stepKeys = []string{"x", "e", "u", "f", "delta", "b", "productive"}

func isVector(key string) bool { return key == "x" || key == "e" || key == "u" }

// Validate checks that every key is known.
func (c Columns) Validate() error {
	for _, key := range slices.Sorted(maps.Keys(c)) {
		if key != ignore && !slices.Contains(stepKeys, key) {
			return fmt.Errorf("a column cannot hold %q; hint: choose from %s and %s", key, strings.Join(stepKeys, ", "), ignore)
		}
	}
	return nil
}

// usualKey returns the key that a folded name stands for, or "".
func usualKey(name string) string {
	switch name {
	case "x", "point", "points":
		return "x"
	case "e", "g", "grad", "grads", "gradient", "gradients", "subgrad", "subgradient", "subgradients", "cut", "cuts":
		return "e"
	case "f", "fx", "fval", "fun", "value", "values", "obj", "objective":
		return "f"
	case "delta", "δ":
		return "delta"
	case "productive", "b", "u":
		return name
	case "i", "k", "n", "t", "no", "id", "row", "index", "idx", "it", "iter", "iteration", "step", "epoch", "call", "eval", "nit", "nfev",
		"date", "seconds", "ms", "duration", "gnorm", "gradnorm", "gradientnorm", "stepsize", "lr", "learningrate",
		"note", "notes", "comment", "comments", "remark", "remarks", "description":
		return ignore
	}
	if strings.Contains(name, "time") || strings.HasPrefix(name, "elapsed") {
		return ignore
	}
	return ""
}

// fold drops the letter case of a name and what joins its parts. Other marks
// stay, since |g|, -g and x' are not g and x.
func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || strings.ContainsRune("_.:[](){}", r) {
			return -1
		}
		return unicode.ToLower(r)
	}, name)
}

// A column is what a name means.
type column struct {
	name string
	// key is a step's key, ignore, or empty if the name is unknown.
	key string
	// number orders the columns of a vector. It is unnumbered for a name such as "x".
	number int
	// place counts the table's columns from 0.
	place int
}

const unnumbered = -1

func (c Columns) identify(name string) column {
	folded := fold(name)
	stem := strings.TrimRight(folded, "0123456789")
	number, err := strconv.Atoi(folded[len(stem):])
	numbered := err == nil
	for _, key := range append([]string{ignore}, stepKeys...) {
		for i, given := range c[key] {
			switch {
			case given == "*":
			case fold(given) == folded && len(c[key]) > 1:
				return column{name: name, key: key, number: i}
			case fold(given) == folded:
				return column{name: name, key: key, number: unnumbered}
			case fold(given) == stem && numbered && len(c[key]) == 1 && isVector(key), fold(given) == stem && key == ignore:
				return column{name: name, key: key, number: number}
			}
		}
	}
	key := usualKey(folded)
	if numbered && isVector(usualKey(stem)) {
		key = usualKey(stem)
	} else {
		number = unnumbered
	}
	if key != ignore && len(c[key]) > 0 {
		key = ""
	}
	if key == "" && slices.Contains(c[ignore], "*") {
		key = ignore
	}
	return column{name: name, key: key, number: number}
}

// A layout lists the columns of each key, in the order of their coordinates.
type layout map[string][]column

func (c Columns) arrange(names []string) layout {
	l := layout{}
	for place, name := range names {
		col := c.identify(name)
		if folded := fold(name); col.key == "" && place == 0 && (folded == "" || folded == "unnamed0") {
			col.key = ignore // The index, as pandas and R write it.
		}
		col.place = place
		l[col.key] = append(l[col.key], col)
	}
	for _, key := range stepKeys {
		slices.SortStableFunc(l[key], func(a, b column) int { return cmp.Compare(a.number, b.number) })
	}
	return l
}

// check refuses whatever could be misread. The noun is "column" or "array".
func (l layout) check(given Columns, noun string) error {
	for _, key := range stepKeys {
		if len(l[key]) < len(given[key]) {
			return fmt.Errorf("no %s matches --column %s=%s", noun, key, strings.Join(given[key], " or "))
		}
		if err := checkNumbering(l[key], noun); err != nil {
			return err
		}
	}
	switch {
	case len(l["x"]) == 0:
		return fmt.Errorf("no %s holds the points; hint: name it with --column x=NAME", noun)
	case len(l["e"]) == 0:
		return fmt.Errorf("no %s holds the gradients; hint: name it with --column e=NAME", noun)
	}
	for _, col := range l[""] {
		if col.name != "" { // A nameless column must be empty, which its rows will show.
			return fmt.Errorf("%s %.60q is unknown, and the bound would be wrong if it were a flag, an error bound or a variable; "+
				"hint: give --column ignore=%.60[2]q, or the same with productive, delta or f for ignore", noun, col.name)
		}
	}
	if len(l["x"]) != len(l["e"]) {
		return fmt.Errorf("the point has %d %ss, but the gradient has %d", len(l["x"]), noun, len(l["e"]))
	}
	return nil
}

func checkNumbering(columns []column, noun string) error {
	for i, col := range columns {
		if i == 0 {
			if col.number > 1 {
				return fmt.Errorf("%s %.60q is the first of its kind, but numbering starts at 0 or 1", noun, col.name)
			}
			continue
		}
		switch before := columns[i-1]; {
		case !isVector(col.key) || before.number == col.number || before.number == unnumbered:
			return fmt.Errorf("both %.60q and %.60q could be %q; hint: choose with --column %s=NAME and --column ignore=NAME", before.name, col.name, col.key, col.key)
		case col.number != before.number+1:
			return fmt.Errorf("a %s is missing between %.60q and %.60q", noun, before.name, col.name)
		}
	}
	return nil
}
