package solution

// This file finds the delimiter and the header of a table in text, and so makes a frame of it.

import (
	"slices"
	"strings"

	"certverify/internal/plaintext"
	"certverify/protocol"
	"certverify/protocol/internal/wire"
)

// delimiters is in the order of preference.
var (
	delimiters    = []string{"\t", ";", ",", "=", ":", "|", plaintext.Blanks}
	allDelimiters = strings.Join(delimiters, "")
)

// readTable reads one column, or a table such as Gurobi's .sol. # starts a comment.
func readTable(a *assignment, text []line) error {
	if strings.HasPrefix(text[0].text, "# Solution for model") || strings.HasPrefix(text[0].text, "# Objective value") {
		a.format = "Gurobi"
	}
	text = slices.DeleteFunc(text, a.isDecoration)
	if len(text) == 0 {
		return errNoNumber
	}
	entries, err := a.column(text)
	delimiter := ""
	if entries == nil && err == nil {
		delimiter = a.bestDelimiter(text)
		entries, err = a.tableEntries(text, delimiter)
	}
	if err != nil {
		return err
	}
	if err := useDecimalPoints(entries, delimiter); err != nil {
		return err
	}
	return a.setList(entries)
}

// isDecoration knows a comment, a rule under a header, an empty row, and Excel's note of its delimiter.
func (a *assignment) isDecoration(l line) bool {
	switch {
	case strings.HasPrefix(strings.TrimSpace(l.text), "#"):
		word, _ := cutFirstWord(l.text)
		return !a.isName(word) && !startsWithErrorCell(l.text)
	case strings.Contains(l.text, "---"):
		return strings.Trim(l.text, "-+"+allDelimiters) == ""
	case strings.HasPrefix(l.text, "sep="):
		return len(l.text) == len("sep=;") && !a.isName("sep")
	}
	return strings.Trim(l.text, spreadsheetDelimiters) == ""
}

// uncommentHeader frees the header that numpy.savetxt puts above one row, if it names the variables.
func (a *assignment) uncommentHeader(text []line) {
	header, isComment := strings.CutPrefix(text[0].text, "# ")
	if !isComment || len(text) != 2 || len(a.Names) < 2 {
		return
	}
	for _, delimiter := range delimiters {
		if a.countNames(a.splitCells(header, delimiter)) == a.Count {
			text[0].text = header
		}
	}
}

// bestDelimiter returns the one that sets the most names apart, and then the most numbers.
func (a *assignment) bestDelimiter(text []line) string {
	const sampleSize = 64 // Of cells in a line, and of lines: the last ones, since titles come first.
	scores := make([]int, len(delimiters))
	for _, l := range text[max(0, len(text)-sampleSize):] {
		// Once a spreadsheet's delimiter parts the line, a later one would only find numbers within its cells.
		isParted := false
		for i, delimiter := range delimiters {
			cells := a.splitCells(l.text, delimiter)
			cells = cells[:min(len(cells), sampleSize)]
			if len(cells) < 2 {
				continue
			}
			scores[i] += (sampleSize + 1) * a.countNames(cells)
			if isParted || !all(cells, hasWholeBrackets) {
				continue
			}
			if hasNumberApart(cells) {
				scores[i]++
			}
			isParted = cells[0] != "" && strings.Contains(spreadsheetDelimiters, delimiter)
		}
	}
	return delimiters[slices.Index(scores, slices.Max(scores))]
}

func hasNumberApart(cells []string) bool {
	return len(cells) > 1 && slices.ContainsFunc(cells, isDecimal)
}

// hasWholeBrackets is false for a part of a name such as x[1,2,3].
func hasWholeBrackets(cell string) bool {
	return strings.Count(cell, "[")+strings.Count(cell, "(") == strings.Count(cell, "]")+strings.Count(cell, ")")
}

// splitCells leaves out the empty cells at the end.
func (a *assignment) splitCells(text, delimiter string) []string {
	if !strings.ContainsAny(text, delimiter) {
		return []string{unquote(text)}
	}
	last := strings.LastIndexAny(text, delimiter)
	// A name such as x[1,2] may hold the delimiter, and is seldom quoted.
	if name := strings.TrimSpace(text[:last]); a.isName(name) {
		return []string{name, unquote(text[last+1:])}
	}
	cells, closed := plaintext.SplitCells(nil, text, delimiter, protocol.MaxDim+2)
	if !closed {
		return []string{text}
	}
	for len(cells) > 1 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

func (a *assignment) tableEntries(text []line, delimiter string) ([]entry, error) {
	if delimiter == "," && len(a.Names) == 0 && !slices.ContainsFunc(text, lacksDecimalComma) {
		const hint = "add a header, or write decimal points"
		return nil, text[0].hinted(hint, "the comma in %.40q may mark decimals or part two cells", text[0].text)
	}
	rows := make([]row, len(text))
	for i, l := range text {
		rows[i] = row{line: l, cells: a.splitCells(l.text, delimiter)}
	}
	first := a.firstDataRow(rows, delimiter)
	if first == none {
		const hint = "give a name and a value on each line, the numbers alone, or a solver's solution file"
		return nil, wire.Hinted(hint, "no line has both a variable's name and a number")
	}
	if first > 0 && strings.Count(text[first-1].text, `"`)%2 == 1 {
		return nil, text[first-1].hinted("keep each name on one line", "a quote is not closed")
	}
	if len(rows[first].cells) == 1 { // Its value is missing.
		rows[first].cells = append(rows[first].cells, "")
	}
	f := frame{rows: rows[first:]}
	f.titles = titlesAbove(f, rows[:first], delimiter)
	width := len(f.titles)
	if f.titles == nil {
		width = len(f.rows[0].cells)
	}
	if i := slices.IndexFunc(f.rows, func(r row) bool { return len(r.cells) > width }); i >= 0 {
		const hint = "write numbers with a decimal point, and put quotes around a name that holds the delimiter"
		return nil, f.rows[i].hinted(hint, "has %d cells, but the table has %d", len(f.rows[i].cells), width)
	}
	entries, err := a.frameEntries(f)
	if err == nil && first == 0 && !text[0].isQuoted() && strings.Contains(spreadsheetDelimiters, delimiter) {
		err = a.checkZeroHeader(entries)
	}
	return entries, err
}

// lacksDecimalComma is false for "lag 1,5", whose value may be 5 or 1.5.
func lacksDecimalComma(l line) bool {
	i := strings.LastIndexAny(l.text, " =:|")
	last := l.text[i+1:]
	return strings.Contains(l.text, ",") && (i < 0 || !isDecimal(last) || !strings.Contains(last, ","))
}

// firstDataRow returns the first row that has a number where the last row with numbers has one.
func (a *assignment) firstDataRow(rows []row, delimiter string) int {
	end := len(rows) - 1
	for end >= 0 && !hasNumberApart(rows[end].cells) {
		end--
	}
	if end < 0 {
		return none
	}
	last := rows[end]
	if len(rows) == 2 && end == 1 && rows[0].cell(0) == "0" && len(rows[0].cells) == len(last.cells) {
		if _, inOrder := countsFrom(rows[0].cells); inOrder { // pandas's titles 0, 1, 2 above one row.
			return 1
		}
	}
	headerSeen := false
	for i, r := range rows[:end] {
		isHeader := r.cell(0) == "" && last.cell(0) != "" || len(r.cells) == 1 && r.isQuoted()
		if !isHeader && r.sharesNumberWith(last) {
			return i
		}
		// A row with a bad value is not passed over as a header, unless the count shows that it is one.
		isBadRow := headerSeen || !isHeader && r.hasBadValue(last, delimiter) && rows[i+1].sharesNumberWith(last)
		if isBadRow && (a.Count == 0 || a.Count == len(rows)-i) {
			return i
		}
		headerSeen = headerSeen || len(r.cells) > 1
	}
	return end
}

func (r row) sharesNumberWith(other row) bool {
	for j, cell := range r.cells {
		if isDecimal(cell) && isDecimal(other.cell(j)) {
			return true
		}
	}
	return false
}

// hasBadValue reports whether a row is like a row of a name and a value, but for that value.
func (r row) hasBadValue(like row, delimiter string) bool {
	j := len(like.cells) - 1
	hasCell := len(r.cells) == j+1 || len(r.cells) == j && strings.HasSuffix(r.text, delimiter)
	_, word := cutLastWord(r.cell(j))
	isValueLike := startsLikeValue(r.cell(j)) || isDecimal(word) && strings.Contains(word, ".")
	return hasCell && isValueLike && !all(like.cells, isDecimal)
}

// titlesAbove returns a title for each column, or nil if the rows above the frame give none.
func titlesAbove(f frame, above []row, delimiter string) []string {
	first := f.rows[0]
	var header []string
	if len(above) > 0 {
		header = above[len(above)-1].cells
	} else if len(f.rows) == 1 && strings.HasPrefix(first.text, `"1"`) && strings.Count(first.text, `"`) == 2 {
		return append([]string{""}, numbered(len(first.cells)-1)...) // R's one row, after its number.
	}
	// R's write.table gives the row names no title.
	if len(header) == len(first.cells)-1 {
		start, _ := countsFrom(f.column(0))
		if first.isQuoted() || start != none || delimiter == "\t" && len(header) == 1 {
			return append([]string{""}, header...)
		}
	}
	// Between blanks, a title of two words shifts all after it.
	if len(header) < 2 || delimiter == plaintext.Blanks && len(header) != len(first.cells) {
		return nil
	}
	return header
}
