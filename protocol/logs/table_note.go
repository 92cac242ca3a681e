package logs

import (
	"regexp"
	"strings"

	"certverify/internal/plaintext"
	"certverify/protocol/internal/wire"
)

// notePrefix starts a comment that holds the header or the end record as JSON.
const notePrefix = "# certverify "

func isNote(line string) bool {
	text, ok := strings.CutPrefix(strings.TrimLeft(line, `"#% `), strings.Trim(notePrefix, "# "))
	return ok && strings.HasPrefix(strings.TrimLeft(text, ",;:\t "), "{")
}

// readNote also reads a note that a spreadsheet has taken for a row, and saved again.
func (t *table) readNote(line string) (wire.Record, error) {
	const longestMended = 8 << 20
	parse := func(line string) (wire.Record, error) {
		_, text, _ := strings.Cut(line, "{")
		return t.parseNote("{" + strings.TrimRight(text, ",;:\t "))
	}
	note, err := parse(line)
	if err == nil || len(line) > longestMended {
		return note, err
	}
	for _, delimiter := range []string{",", ";", "\t", "|"} {
		if note, err := parse(mendNote(line, delimiter)); err == nil {
			return note, nil
		}
	}
	return nil, err
}

var (
	bareKey    = regexp.MustCompile(`^([^"]*?):(["{\[\d-]|true|false|null)`)
	wholeValue = regexp.MustCompile(`^(["{\[]|(true|false|null|-?[\d.]+([eE][-+]?\d+)?)[\]}]*$)`)
)

// mendNote undoes what a CSV program does. It splits a note at its commas, drops
// the quotes with which a part starts, and saves the parts as cells.
func mendNote(line, delimiter string) string {
	cells, _ := plaintext.SplitCells(nil, line, delimiter, maxColumns)
	// Brackets keep delimiters in a cell. No part had a comma, so any other is a decimal one.
	marks := strings.NewReplacer(delimiter, ",", ",", ".")
	for i := 1; i < len(cells); i++ {
		cell := marks.Replace(cells[i])
		switch key := bareKey.FindStringSubmatchIndex(cell); {
		case cell == "" || wholeValue.MatchString(cell):
			cells[i] = cell
		case key != nil:
			cells[i] = `"` + cell[:key[3]] + `"` + cell[key[3]:]
		default: // A text in an array.
			text := strings.TrimRight(cell, "]}")
			cells[i] = `"` + text + `"` + cell[len(text):]
		}
	}
	return strings.Join(cells, ",")
}
