package logs

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"certverify/protocol"
	"certverify/protocol/internal/wire"
)

// An archive is a source that reads what numpy.savez wrote.
type archive struct {
	arrays     map[string]*array
	head, end  wire.Record
	done, rows int
}

func openArchive(in io.Reader, options Options) (*archive, error) {
	files, err := listArchive(in, options.MaxSize)
	if err != nil {
		return nil, err
	}
	a := &archive{arrays: map[string]*array{}}
	var names []string
	var members []*zip.File
	for _, file := range files {
		switch name, isArray := strings.CutSuffix(file.Name, ".npy"); {
		case !isArray:
			err = fmt.Errorf("a zip file, but not from numpy.savez: it holds %.60q; hint: save a spreadsheet as CSV, and unpack a zipped log", name)
		case name == "header":
			a.head, err = readNote(file, a.head)
		case name == "end":
			a.end, err = readNote(file, a.end)
		default:
			names, members = append(names, name), append(members, file)
		}
		if err != nil {
			return nil, err
		}
	}
	l := options.Columns.arrange(names)
	if err := l.check(options.Columns, "array"); err != nil {
		return nil, err
	}
	room := options.MaxSize
	for _, key := range stepKeys {
		for _, col := range l[key] {
			if err := a.add(key, members[col.place], &room); err != nil {
				return nil, inArray(col.name, err)
			}
		}
	}
	a.head = withDefault(a.head, "dim", a.arrays["x"].width)
	return a, nil
}

// listArchive holds the file, and all that it would unpack to, within the limit.
func listArchive(in io.Reader, limit int64) ([]*zip.File, error) {
	data, err := io.ReadAll(io.LimitReader(in, min(limit, math.MaxInt64-1)+1))
	if err != nil {
		return nil, err
	}
	if int64(len(data)) > limit {
		return nil, tooLarge(limit)
	}
	r, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, fmt.Errorf("the archive is damaged or cut short: %w", err)
	}
	room := uint64(limit)
	for _, file := range r.File {
		if file.UncompressedSize64 > room { // Package zip holds a file to this size.
			return nil, tooLarge(limit)
		}
		room -= file.UncompressedSize64
	}
	return r.File, nil
}

func inArray(name string, err error) error {
	if keyed, ok := errors.AsType[*wire.KeyError](err); ok {
		err = keyed.Err // The key is of the translation, not of the file.
	}
	return &protocol.Error{Place: fmt.Sprintf("array %.60q", name), Err: err}
}

func readNote(file *zip.File, earlier wire.Record) (wire.Record, error) {
	text, err := readText(file)
	var note wire.Record
	if err == nil {
		note, err = parseNote(text)
	}
	if err != nil {
		return nil, inArray(strings.TrimSuffix(file.Name, ".npy"), err)
	}
	return append(earlier, note...), nil
}

func (a *archive) add(key string, file *zip.File, room *int64) error {
	if a.arrays[key] != nil {
		return fmt.Errorf("a second array for %q; hint: stack them into one, with a row for each step", key)
	}
	values, err := readArray(file, *room)
	if err != nil {
		return err
	}
	if key == "x" {
		a.rows = values.rows
	}
	switch {
	case values.rows != a.rows:
		return fmt.Errorf("has %d rows for %d points", values.rows, a.rows)
	case values.width != 1 && !isVector(key):
		return fmt.Errorf("has %d numbers for each step, not 1", values.width)
	case key == "delta" && a.head == nil && slices.ContainsFunc(values.numbers, math.IsNaN):
		return errors.New("holds NaN; hint: write 0 for an exact step")
	}
	a.arrays[key], *room = values, *room-8*int64(len(values.numbers))
	return nil
}

func (a *archive) header() wire.Record { return a.head }
func (a *archive) position() string    { return "" }

func (a *archive) next() (record wire.Record, err error) {
	if a.done == a.rows {
		if record, a.end = a.end, nil; record == nil {
			return nil, io.EOF
		}
		return record, nil
	}
	row := gridRow{}
	for key, values := range a.arrays {
		row[key] = values.row(a.done)
	}
	a.done++
	if record, err = row.record(); err != nil {
		return nil, &protocol.Error{Place: "step " + strconv.Itoa(a.done), Err: err}
	}
	return record, nil
}
