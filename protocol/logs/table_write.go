package logs

import (
	"bufio"
	"fmt"
	"strconv"

	"certverify/protocol"
)

// maxNumberSize is the longest that a float64 and a delimiter get.
const maxNumberSize = 25

func writeTable(w *bufio.Writer, p *protocol.Protocol, delimiter string) error {
	header, end, err := notesOf(p)
	if err != nil {
		return err
	}
	widths := widthsOf(p)
	columns := len(stepKeys) + widths["x"] + widths["e"] + widths["u"]
	if columns > maxColumns || max(columns*maxNumberSize, len(header), len(end)) > maxRowSize-len(notePrefix)-2 {
		return fmt.Errorf("a table cannot hold %d variables and their settings; hint: write .npz", p.Dim)
	}
	text := fmt.Appendf(nil, "%s%s\n", notePrefix, header)
	endRow := func() error {
		text[len(text)-1] = '\n' // In the place of the last delimiter.
		_, err := w.Write(text)
		text = text[:0]
		return err
	}
	for _, key := range stepKeys {
		for k := range widths[key] {
			if text = append(text, key...); isVector(key) {
				text = strconv.AppendInt(text, int64(k+1), 10)
			}
			text = append(text, delimiter...)
		}
	}
	err = endRow()
	for i := 0; i < len(p.Steps) && err == nil; i++ {
		for _, key := range stepKeys {
			numbers := numbersOf(&p.Steps[i], key)
			for k := range widths[key] {
				if k < len(numbers) {
					text = strconv.AppendFloat(text, numbers[k], 'g', -1, 64)
				}
				text = append(text, delimiter...)
			}
		}
		err = endRow()
	}
	if err == nil && end != nil {
		_, err = fmt.Fprintf(w, "%s%s\n", notePrefix, end)
	}
	return err
}
