package logs

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/vmihailenco/msgpack/v5/msgpcode"
	"golang.org/x/text/encoding/unicode/utf32"

	"certverify/protocol/internal/wire"
)

const (
	npyMagic = "\x93NUMPY"
	// maxNpyHeader is NumPy's own limit.
	maxNpyHeader = 10_000
)

var errNotNpy = errors.New("not a plain NumPy array")

// An npyFile is an open .npy member, at the start of its size bytes of data.
type npyFile struct {
	io.ReadCloser
	dtype   string
	fortran bool
	shape   []int
	size    uint64
}

// withNpy opens a member for read, and then has its checksum verified.
func withNpy(file *zip.File, read func(*npyFile) error) error {
	r, err := file.Open()
	if err != nil {
		return err
	}
	defer func() { _ = r.Close() }() // Nothing was written.
	n := &npyFile{ReadCloser: r, size: file.UncompressedSize64}
	if err = n.readHeader(); err == nil {
		err = read(n)
	}
	if err == nil {
		_, err = io.Copy(io.Discard, r)
	}
	if wire.IsCut(err) {
		return errors.New("is cut short")
	}
	return err
}

func (n *npyFile) readHeader() error {
	var start [12]byte // The magic, two bytes of version, and a length of two bytes or, from version 2, four.
	used := 10
	_, err := io.ReadFull(n, start[:used])
	if err == nil && start[6] > 1 {
		_, err = io.ReadFull(n, start[used:])
		used = len(start)
	}
	length := binary.LittleEndian.Uint32(start[8:])
	if err != nil || string(start[:6]) != npyMagic || length > maxNpyHeader {
		return errNotNpy
	}
	header := make([]byte, length)
	if _, err := io.ReadFull(n, header); err != nil {
		return err
	}
	n.size -= uint64(used + len(header))
	// The header is a Python dict: {'descr': '<f8', 'fortran_order': False, 'shape': (19, 31), }
	dict := strings.NewReplacer(" ", "", `"`, "'").Replace(string(header))
	dtype, hasType := between(dict, "'descr':'", "'")
	shape, hasShape := between(dict, "'shape':(", ")")
	n.dtype, n.fortran = dtype, strings.Contains(dict, "'fortran_order':True")
	if !hasType || !hasShape || !n.fortran && !strings.Contains(dict, "'fortran_order':False") {
		return errNotNpy
	}
	for word := range strings.FieldsFuncSeq(shape, func(r rune) bool { return r == ',' }) {
		size, err := strconv.ParseUint(word, 10, 31)
		if err != nil {
			return fmt.Errorf("the shape (%.60s) is not possible", shape)
		}
		n.shape = append(n.shape, int(size))
	}
	return nil
}

func between(text, before, after string) (string, bool) {
	_, text, opened := strings.Cut(text, before)
	text, _, closed := strings.Cut(text, after)
	return text, opened && closed
}

// An array has a row of numbers for each step.
type array struct {
	numbers     []float64
	rows, width int
	fortran     bool
}

func (a *array) row(i int) []float64 {
	if !a.fortran {
		return a.numbers[i*a.width:][:a.width]
	}
	row := make([]float64, a.width)
	for k := range row {
		row[k] = a.numbers[k*a.rows+i]
	}
	return row
}

// readArray presents a member as a msgpack-numpy map, whose decoder knows the
// types and allocates only for bytes that arrive.
func readArray(file *zip.File, limit int64) (a *array, err error) {
	err = withNpy(file, func(n *npyFile) error {
		switch {
		case len(n.shape) == 0:
			return errors.New(`is one number, not one for each step; hint: settings go in "header", as JSON`)
		case len(n.shape) > 2 && n.fortran:
			return errors.New("has more than two axes in Fortran order; hint: reshape it to (steps, variables)")
		case n.size > math.MaxUint32:
			return errors.New("is larger than 4 GiB; hint: record a run of this size as MessagePack")
		}
		length := msgpack.RawMessage(binary.BigEndian.AppendUint32([]byte{msgpcode.Bin32}, uint32(n.size)))
		start, err := msgpack.Marshal(wire.Record{{Key: "nd", Value: true}, {Key: "type", Value: n.dtype}, {Key: "shape", Value: n.shape}, {Key: "data", Value: length}})
		if err != nil {
			return err
		}
		a = &array{rows: n.shape[0], width: 1, fortran: n.fortran}
		for _, size := range n.shape[1:] {
			a.width = int(min(int64(a.width)*int64(size), math.MaxInt32))
		}
		if a.width == 0 {
			return fmt.Errorf("has shape %v, with no numbers for a step", n.shape)
		}
		d := wire.NewDecoder(io.MultiReader(bytes.NewReader(start), n), limit)
		if a.numbers, err = d.Column(); err == nil {
			_, err = d.More() // The decoder may hold the checksum's error.
		}
		return err
	})
	return a, err
}

// readText reads an array that is one Python str or bytes.
func readText(file *zip.File) (text string, err error) {
	err = withNpy(file, func(n *npyFile) error {
		var r io.Reader = n
		switch {
		case len(n.shape) > 0 || n.size > 4*maxRowSize:
			return errors.New("is not one string of JSON")
		case strings.HasPrefix(n.dtype, "<U"):
			r = utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM).NewDecoder().Reader(n)
		case !strings.HasPrefix(n.dtype, "|S"):
			return errors.New("is not text; hint: save json.dumps(settings), not the dict")
		}
		data, err := io.ReadAll(r)
		text = strings.TrimRight(string(data), "\x00")
		return err
	})
	return text, err
}
