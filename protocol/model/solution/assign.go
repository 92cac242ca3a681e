package solution

import (
	"fmt"
	"slices"
	"strings"

	"certverify/protocol/internal/wire"
	"certverify/protocol/model/internal/lines"
)

// none stands for an index that is not known, and ambiguous for a name that fits two variables.
const none, ambiguous = -1, -2

// An entry is a value as a file gives it: with a name, an index that counts from 0, or both.
type entry struct {
	line  int
	name  string
	index int
	value string
}

// An assignment gives each variable one value.
type assignment struct {
	Variables
	format string
	// omitsZeros is set by a format that leaves them out. In any other, a missing variable is a fault.
	omitsZeros bool

	byName map[string]int
	// rows has the names of the rows, once one is needed.
	rows map[string]bool
	x    []float64
	// lineOf has the line that gave each value, or 0.
	lineOf   []int
	printing printing
}

func newAssignment(v Variables) *assignment {
	a := &assignment{Variables: v, byName: indexNames(v.Names)}
	a.resize(v.Count)
	// Solvers write a name that has spaces without them, or with underscores.
	for _, space := range []string{"", "_"} {
		for k, name := range v.Names {
			if strings.Contains(name, " ") {
				a.addAlias(strings.ReplaceAll(name, " ", space), k)
			}
		}
	}
	return a
}

func (a *assignment) resize(count int) {
	a.Count = count
	a.x = make([]float64, count)
	a.lineOf = make([]int, count)
}

func indexNames(names []string) map[string]int {
	byName := make(map[string]int, len(names))
	for k, name := range names {
		if _, taken := byName[name]; taken {
			k = ambiguous
		}
		byName[name] = k
	}
	return byName
}

// addAlias never displaces a variable's own name.
func (a *assignment) addAlias(alias string, k int) {
	other, taken := a.byName[alias]
	switch {
	case !taken:
		a.byName[alias] = k
	case other != ambiguous && a.Names[other] != alias:
		a.byName[alias] = ambiguous
	}
}

func (a *assignment) isName(text string) bool {
	_, found := a.byName[text]
	return found
}

func (a *assignment) countNames(cells []string) (count int) {
	for _, cell := range cells {
		if a.isName(cell) {
			count++
		}
	}
	return count
}

func (a *assignment) set(e entry) error {
	if err := a.trySet(e); err != nil {
		return lines.At(e.line, err)
	}
	return nil
}

func (a *assignment) setAll(entries []entry) error {
	for _, e := range entries {
		if err := a.set(e); err != nil {
			return err
		}
	}
	return nil
}

func (a *assignment) trySet(e entry) error {
	if !a.isName(e.name) && a.isRangeSlack(e.name) {
		return nil
	}
	k, err := a.locate(e)
	if err != nil {
		return err
	}
	if a.lineOf[k] > 0 {
		return fmt.Errorf("%s has a value already, from line %d", a.describe(k), a.lineOf[k])
	}
	value, err := parseValue(e.value)
	if err != nil {
		return fmt.Errorf("the value of %s: %w", a.describe(k), err)
	}
	a.x[k] = value
	a.lineOf[k] = e.line
	a.printing.observe(e.value)
	return nil
}

const otherModelHint = "is this a solution of another model?"

// locate goes by the name if both the file and the model have names.
func (a *assignment) locate(e entry) (int, error) {
	if e.index != none && (e.name == "" || len(a.Names) == 0) {
		if e.index < 0 || e.index >= a.Count {
			return none, wire.Hinted(otherModelHint, "there is no variable %d, but only %d", e.index+1, a.Count)
		}
		return e.index, nil
	}
	k, found := a.byName[e.name]
	switch {
	case len(a.Names) == 0:
		return none, wire.Hinted(inOrderHint, "the file names %.100q, but the variables have no names", e.name)
	case !found:
		hint := otherModelHint + " The first variable is " + a.describe(0) + "; to go by position, " + inOrderHint
		return none, wire.Hinted(hint, "there is no variable %.100q", e.name)
	case k == ambiguous:
		return none, wire.Hinted(inOrderHint, "%.100q fits more than one variable", e.name)
	}
	return k, nil
}

const inOrderHint = "give the numbers alone, in the order of the variables"

// isRangeSlack knows the column that Gurobi adds for a row with two sides.
func (a *assignment) isRangeSlack(name string) bool {
	row, found := strings.CutPrefix(name, "MPS_Rg")
	if found && a.rows == nil {
		a.rows = map[string]bool{}
		for _, name := range a.RowNames {
			a.rows[name] = true
		}
	}
	return found && a.rows[row]
}

func (a *assignment) describe(k int) string {
	if len(a.Names) == 0 {
		return fmt.Sprintf("variable %d", k+1)
	}
	return fmt.Sprintf("%.100q", a.Names[k])
}

func (a *assignment) checkComplete() error {
	if k := slices.Index(a.lineOf, 0); k >= 0 && !a.omitsZeros {
		const hint = "this kind of file must list every variable, even one that is 0; or " + otherModelHint
		return wire.Hinted(hint, "there is no value for %s", a.describe(k))
	}
	return nil
}

// setList takes the entries of a file that lists every variable, and with them what is not yet known.
func (a *assignment) setList(entries []entry) error {
	if a.Count == 0 {
		if last := entries[len(entries)-1]; strings.EqualFold(last.name, "total") {
			const hint = "delete it, or give a problem that states its variables"
			return line{number: last.line}.hinted(hint, "%q may be a variable, or the sum of the others", last.name)
		}
		a.resize(len(entries))
	}
	isNamed := slices.ContainsFunc(entries, func(e entry) bool { return e.name != "" })
	if isNamed && (len(a.Names) > 0 || !a.FromFile) {
		return a.setAll(entries)
	}
	if err := checkCount(len(entries), a.Count); err != nil {
		return err
	}
	if isNamed {
		return a.adoptNames(entries)
	}
	for k := range entries {
		if entries[k].index == none {
			entries[k].index = k
		}
	}
	return a.setAll(entries)
}

// adoptNames takes the entries for the variables, in their order.
func (a *assignment) adoptNames(entries []entry) error {
	a.Names = make([]string, len(entries))
	a.byName = make(map[string]int, len(entries))
	for k, e := range entries {
		a.Names[k] = e.name
		if !a.isName(e.name) { // A name that comes again is refused, as a second value.
			a.byName[e.name] = k
		}
	}
	return a.setAll(entries)
}

// checkCount lets any count pass if none is wanted.
func checkCount(count, want int) error {
	if want > 0 && count != want {
		return wire.Hinted(otherModelHint, "has %d numbers, but there are %d variables", count, want)
	}
	return nil
}
