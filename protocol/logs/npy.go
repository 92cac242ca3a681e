package logs

import (
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/vmihailenco/msgpack/v5/msgpcode"
	"golang.org/x/text/encoding/unicode/utf32"

	"certverify/protocol"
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

func openNpy(file *zip.File) (*npyFile, error) {
	r, err := file.Open()
	if err != nil {
		return nil, err
	}
	n := &npyFile{ReadCloser: r, size: file.UncompressedSize64}
	if err := n.readHeader(); err != nil {
		return nil, cmp.Or(err, r.Close())
	}
	return n, nil
}

// withNpy opens a member for read, and then has its checksum verified.
func withNpy(file *zip.File, read func(*npyFile) error) error {
	n, err := openNpy(file)
	if err != nil {
		return err
	}
	defer func() { _ = n.Close() }() // Nothing was written.
	if err = read(n); err == nil {
		_, err = io.Copy(io.Discard, n)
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
	file        *zip.File
	rows, width int
	fortran     bool
	// numbers is nil until the array is loaded.
	numbers []float64
}

// openArray reads only the shape, so that a wrong one is refused before it takes any memory.
func openArray(file *zip.File) (*array, error) {
	n, err := openNpy(file)
	if err != nil {
		return nil, err
	}
	defer func() { _ = n.Close() }() // Nothing was written.
	switch {
	case len(n.shape) == 0:
		return nil, wire.Hinted(`settings go in "header", as JSON`, "is one number, not one for each step")
	case len(n.shape) > 2 && n.fortran:
		return nil, wire.Hinted("reshape it to (steps, variables)", "has more than two axes in Fortran order")
	case n.size > math.MaxUint32:
		return nil, wire.Hinted("record a run of this size as MessagePack", "is larger than 4 GiB")
	}
	width := int64(1)
	for _, size := range n.shape[1:] {
		width = min(width*int64(size), math.MaxInt32)
	}
	if width == 0 || width > protocol.MaxDim {
		return nil, fmt.Errorf("has shape %v, but a step takes 1 to %d numbers", n.shape, protocol.MaxDim)
	}
	return &array{file: file, rows: n.shape[0], width: int(width), fortran: n.fortran}, nil
}

// load presents the member as a msgpack-numpy map, whose decoder knows the
// types and allocates only for bytes that arrive.
func (a *array) load(limit int64) error {
	return withNpy(a.file, func(n *npyFile) error {
		length := msgpack.RawMessage(binary.BigEndian.AppendUint32([]byte{msgpcode.Bin32}, uint32(n.size)))
		start, err := msgpack.Marshal(wire.Record{
			{Key: "nd", Value: true}, {Key: "type", Value: n.dtype}, {Key: "shape", Value: n.shape},
			{Key: "data", Value: length},
		})
		if err != nil {
			return err
		}
		d := wire.NewDecoder(io.MultiReader(bytes.NewReader(start), n), limit)
		if a.numbers, err = d.Column(); err == nil {
			_, err = d.More() // The decoder may hold the checksum's error.
		}
		return err
	})
}

func (a *array) appendRow(numbers []float64, i int) []float64 {
	if !a.fortran {
		return append(numbers, a.numbers[i*a.width:][:a.width]...)
	}
	for k := range a.width {
		numbers = append(numbers, a.numbers[k*a.rows+i])
	}
	return numbers
}

// readText reads an array that is one Python str or bytes.
func readText(file *zip.File) (text string, err error) {
	err = withNpy(file, func(n *npyFile) error {
		var r io.Reader = n
		length := n.size / 4
		switch n.dtype[:min(2, len(n.dtype))] {
		case "<U":
			r = utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM).NewDecoder().Reader(n)
		case ">U":
			r = utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM).NewDecoder().Reader(n)
		case "|S":
			length = n.size
		default:
			return wire.Hinted("save json.dumps(settings), not the dict", "is not text")
		}
		if slices.ContainsFunc(n.shape, func(size int) bool { return size != 1 }) || length > maxRowSize {
			return fmt.Errorf("is not one string of at most %d characters", maxRowSize)
		}
		data, err := io.ReadAll(io.LimitReader(r, maxText))
		text = strings.TrimRight(string(data), "\x00")
		return err
	})
	return text, err
}
