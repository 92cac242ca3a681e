package solution

// This file finds the point in a table of cells, whether they came from text or from JSON. The point
// is the table's only row, or one of its columns. If it could be several, the table is refused.

import (
	"slices"
	"strconv"
)

var (
	nameTitles  = []string{"name", "variable", "var", "varname", "column", "term", "feature"}
	valueTitles = []string{
		"value", "val", "solution", "primal", "level", "activity", "coef", "coefficient", "estimate",
		"wert", "valeur", "valor",
	}
)

// A frame has at least one row. Its titles may be nil. If the first is empty, that column labels the rows.
type frame struct {
	titles []string
	rows   []row
}

type row struct {
	line
	cells []string
}

func (r row) cell(j int) string {
	if j < len(r.cells) {
		return r.cells[j]
	}
	return ""
}

func (f frame) column(j int) []string {
	cells := make([]string, len(f.rows))
	for i, r := range f.rows {
		cells[i] = r.cell(j)
	}
	return cells
}

func (f frame) width() int { return max(len(f.titles), len(f.rows[0].cells)) }

func (f frame) hasIndex() bool { return len(f.titles) > 1 && f.titles[0] == "" }

// titled returns those of the columns that have one of the titles.
func (f frame) titled(columns []int, titles []string) []int {
	return slices.DeleteFunc(slices.Clone(columns), func(j int) bool {
		return j >= len(f.titles) || !isOneOf(f.titles[j], titles)
	})
}

// numbered returns the labels 0, 1, 2 and so on.
func numbered(count int) []string {
	labels := make([]string, count)
	for k := range labels {
		labels[k] = strconv.Itoa(k)
	}
	return labels
}

func (a *assignment) frameEntries(f frame) ([]entry, error) {
	if entries := a.rowEntries(f); entries != nil {
		return entries, nil
	}
	c := a.classify(f)
	values, err := valueColumn(f, c)
	if err != nil {
		return nil, err
	}
	entries := make([]entry, len(f.rows))
	for i, r := range f.rows {
		entries[i] = entry{line: r.number, index: none, value: r.cell(values)}
	}
	switch {
	case c.names != none && c.isShuffled && len(a.Names) == 0, !c.isMatched && f.hasShuffledIDs(c, values):
		const hint = "put the rows in the order of the variables, and leave out the index"
		return nil, f.rows[0].hinted(hint, "the rows are not in the order of their index, so either may be meant")
	case c.names != none:
		a.label(entries, f.column(c.names))
	case c.hasIndex:
		a.label(entries, f.column(0))
	}
	return entries, nil
}

// hasShuffledIDs reports whether a column that labels nothing counts the rows in another order, as a
// sorted table's old index does. That is the first one, or one with the title that pandas gives it.
func (f frame) hasShuffledIDs(c columns, values int) bool {
	for j, title := range f.titles {
		if j != values && (j == 0 && !c.hasIndex || j > 0 && title == "index") {
			if first, inOrder := countsFrom(f.column(j)); first != none && !inOrder {
				return true
			}
		}
	}
	return false
}

// rowEntries returns nil unless the point is the frame's only row.
func (a *assignment) rowEntries(f frame) []entry {
	r := f.rows[0]
	start := 0
	if f.hasIndex() {
		start = 1
	}
	// One number after a label is a column too, and then the label may be its name.
	isNamed := f.hasIndex() && f.width() == 2 && !isDecimal(r.cell(0))
	if len(f.rows) > 1 || isNamed || !all(r.cells[min(start, len(r.cells)):], isValue) {
		return nil
	}
	if f.width() == 2 && a.Count == 1 && a.isName(r.cell(0)) {
		return nil
	}
	entries := make([]entry, 0, f.width())
	for j := start; j < f.width(); j++ {
		entries = append(entries, entry{line: r.number, index: none, value: r.cell(j)})
	}
	if f.titles != nil {
		a.label(entries, f.titles[start:])
	}
	return entries
}

// label gives each entry its label: as a position if the labels only count, and else as a name.
func (a *assignment) label(entries []entry, labels []string) {
	first, _ := countsFrom(labels)
	if first != none && a.countNames(labels) > 0 {
		first = none
	}
	for k, label := range labels {
		if first == none {
			entries[k].name = label
		} else {
			number, _ := strconv.Atoi(label) // It was counted.
			entries[k].index = number - first
		}
	}
}

// columns says what a frame's columns hold.
type columns struct {
	// names may be none. It is among the variables' names if isMatched.
	names     int
	isMatched bool
	// hasIndex says that column 0 labels the rows, and isShuffled that it counts them out of order.
	hasIndex, isShuffled bool
	// numbers are those that may be the values.
	numbers []int
}

func (a *assignment) classify(f frame) columns {
	c := columns{names: none}
	var texts []int
	mostNames := 0
	for j := range f.width() {
		cells := f.column(j)
		if names := a.countNames(cells); names > mostNames && f.width() > 1 {
			c.names, mostNames = j, names
		}
		if isMostlyValues(cells) || f.width() == 1 {
			c.numbers = append(c.numbers, j)
		} else {
			texts = append(texts, j)
		}
	}
	c.isMatched = c.names != none
	if candidates := append(f.titled(texts, nameTitles), texts...); !c.isMatched && len(candidates) > 0 {
		c.names = candidates[0]
	}

	// Whole numbers out of order are an index only beside names or under an empty title. Else they are a matrix's.
	first, inOrder := countsFrom(f.column(0))
	counts := first != none && (inOrder || c.names != none || f.hasIndex())
	c.hasIndex = f.hasIndex() || counts && f.width() > 1 && len(f.titled([]int{0}, valueTitles)) == 0
	c.isShuffled = c.hasIndex && counts && !inOrder
	c.numbers = slices.DeleteFunc(c.numbers, func(j int) bool { return j == c.names || j == 0 && c.hasIndex })
	return c
}

// isMostlyValues goes by half of the cells, so that neither a typing error nor a name like 2024 decides.
func isMostlyValues(cells []string) bool {
	count := 0
	for _, cell := range cells {
		if isValue(cell) {
			count++
		}
	}
	return 2*count >= len(cells) && slices.ContainsFunc(cells, func(cell string) bool { return cell != "" })
}

const flattenHint = "save it as one row or one column, in the order of the variables: " +
	`NumPy's ravel() goes row by row, and ravel("F") and R's c() column by column`

func (f frame) matrixError(columns int) error {
	return f.rows[0].hinted(flattenHint, "a matrix of %d rows and %d columns is not one point", len(f.rows), columns)
}

// valueColumn returns the column whose title says so, or else the only one with numbers.
func valueColumn(f frame, c columns) (int, error) {
	titles := valueTitles
	if c.isMatched { // Otherwise x may be one coordinate beside y.
		titles = append([]string{"x"}, titles...)
	}
	others := make([]int, 0, f.width())
	for j := range f.width() {
		if j != c.names {
			others = append(others, j)
		}
	}
	r := f.rows[0]
	switch titled := f.titled(others, titles); {
	case len(titled) == 1:
		return titled[0], nil
	case len(c.numbers) == 1:
		return c.numbers[0], nil
	case len(c.numbers) == 0:
		return none, r.hinted("give a name and a value in each row, or the numbers alone", "no column holds the values")
	case c.names == none:
		return none, f.matrixError(len(c.numbers))
	}
	const hint = `give one column the title "value", or keep only names and values`
	return none, r.hinted(hint, "has %d numbers, of which any may be the value", len(c.numbers))
}
