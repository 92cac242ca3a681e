package solution

// This file reads one column of numbers, which may have a title, quotes and decimal commas.

import (
	"slices"
	"strconv"
	"strings"
)

// spreadsheetDelimiters are those that pad a short row, and that pandas and R write.
const spreadsheetDelimiters = ",;\t"

// column returns no entries if the text is not one column.
// It leaves a cell that is not a number to be refused with its line.
func (a *assignment) column(text []line) ([]entry, error) {
	first := slices.IndexFunc(text, func(l line) bool { return startsLikeValue(unquote(l.text)) })
	if first == 0 && isQuotedTitle(text) {
		first = 1
	}
	// Without a count, nothing would show that a value was taken for a second title.
	if first < 0 || first > 1 && a.Count == 0 {
		return nil, nil
	}
	titles, body := text[:first], text[first:]
	if first > 0 && shareDelimiter(titles[first-1], body[0]) {
		return nil, nil
	}
	var entries []entry
	for _, l := range body {
		cell := unquote(strings.TrimRight(l.text, spreadsheetDelimiters))
		if !isDecimal(cell) && strings.ContainsAny(cell, allDelimiters) {
			return nil, nil
		}
		entries = append(entries, entry{line: l.number, index: none, value: cell})
	}
	if isTable, err := a.commasPartCells(titles, body); isTable || err != nil {
		return nil, err
	}
	if first > 0 {
		return entries, nil
	}
	return entries, a.checkZeroHeader(entries)
}

// isQuotedTitle knows a title of R's that is a whole number: it alone has quotes.
func isQuotedTitle(text []line) bool {
	_, err := strconv.Atoi(unquote(text[0].text))
	return err == nil && len(text) > 1 && text[0].isQuoted() && !slices.ContainsFunc(text[1:], line.isQuoted)
}

// shareDelimiter reports whether a title has several cells, parted as the line below it may be.
func shareDelimiter(title, below line) bool {
	text := strings.TrimRight(title.text, spreadsheetDelimiters)
	if title.isQuoted() {
		text = strings.TrimPrefix(text, `"`)
		_, text, _ = strings.Cut(text, `"`)
	}
	i := strings.IndexAny(text, spreadsheetDelimiters)
	return i >= 0 && strings.IndexByte(below.text, text[i]) >= 0
}

// commasPartCells decides whether lines such as "1,5" are two cells each, and not one decimal.
func (a *assignment) commasPartCells(titles, body []line) (bool, error) {
	var before []string
	for _, l := range body {
		whole, fraction, _ := strings.Cut(l.text, ",")
		if l.isQuoted() || fraction == "" {
			return false, nil
		}
		before = append(before, whole)
	}
	start, inOrder := countsFrom(before)
	likeIndex := len(body) > 1 && inOrder || len(body) > 2 && start != none // It may have been sorted by value.
	// pandas writes "0,30" for an index and a value, and "0,1" above a row of two.
	likeTable := likeIndex || len(body) == 2 && body[0].text == "0,1"
	switch {
	case len(body) > 1 && a.countNames(before) == len(body):
		return true, nil
	case len(titles) > 0 && (titles[len(titles)-1].isQuoted() || !likeTable):
		return false, nil
	case likeTable || a.Count == 0:
		const hint = "write one number on each line, with a decimal point"
		return false, body[0].hinted(hint, "the comma in %.40q may mark decimals or part two cells", body[0].text)
	}
	return len(body) != a.Count, nil
}
