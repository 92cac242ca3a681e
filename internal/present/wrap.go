package present

import (
	"io"
	"os"
	"strings"
	"unicode"

	"golang.org/x/term"
	"golang.org/x/text/width"
)

// columnsOf returns the width of the terminal that w is, or 0. Text for a file or a pipe is never
// wrapped, so that it can be searched.
func columnsOf(w io.Writer) (columns int) {
	if file, ok := w.(*os.File); ok {
		columns, _, _ = term.GetSize(int(file.Fd()))
	}
	return max(columns, 0)
}

// wrap returns a label and its text as lines of at most so many columns, if that is not 0. The text
// breaks only at a space, and goes on in its own column. A longer word, such as a path, stays whole.
func wrap(label, text string, columns int) string {
	const narrowest = 20 // A narrower column is harder to read than the terminal's own breaks.
	room := columns - len(label)
	if room < narrowest {
		return label + text + "\n"
	}
	var lines []string
	for _, word := range strings.Split(text, " ") {
		// GitHub's runner obeys a line that starts with "::".
		last, mayStart := len(lines)-1, word != "" && !strings.HasPrefix(strings.TrimSpace(word), "::")
		if last < 0 || mayStart && columnsIn(lines[last])+1+columnsIn(word) > room {
			lines = append(lines, word)
		} else {
			lines[last] += " " + word
		}
	}
	return label + strings.Join(lines, "\n"+strings.Repeat(" ", len(label))) + "\n"
}

func columnsIn(text string) (columns int) {
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.Is(unicode.Mn, r): // An accent sits on the letter before it.
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			columns += 2
		default:
			columns++
		}
	}
	return columns
}
