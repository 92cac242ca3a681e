package solution

import (
	"bytes"
	"fmt"
	"slices"

	"certverify/protocol/internal/npy"
	"certverify/protocol/internal/wire"
)

func isNpy(data []byte) bool { return bytes.HasPrefix(data, []byte(npy.Magic)) }

// readNpy reads what numpy.save wrote of a vector, a row or a column.
func readNpy(data []byte, count int) (*Point, error) {
	r := bytes.NewReader(data)
	header, err := npy.ReadHeader(r, uint64(len(data)))
	if err != nil {
		return nil, err
	}
	length := 1.0 // A float64 cannot wrap around.
	for _, size := range header.Shape {
		length *= float64(size)
	}
	isVector := length == 1 || slices.ContainsFunc(header.Shape, func(size int) bool { return float64(size) == length })
	// As in a log, the first axis may count the points, each of which is in C order.
	if !isVector && (header.Shape[0] != 1 || header.Fortran) {
		return nil, wire.Hinted(flattenHint, "an array of shape %v is not one point", header.Shape)
	}
	if err := checkCount(int(length), count); err != nil {
		return nil, err
	}
	x, err := header.Numbers(r, wire.SizeLimit(0))
	if err != nil {
		_, cause := wire.Split(err) // Its key is none of this file's.
		return nil, cause
	}
	return exactPoint(x, "NumPy")
}

// exactPoint returns the point of a binary file.
func exactPoint(x []float64, format string) (*Point, error) {
	if len(x) == 0 {
		return nil, errNoNumber
	}
	for k, v := range x {
		if !wire.Finite(v) {
			return nil, fmt.Errorf("entry %d: %v is not a finite number", k+1, v)
		}
	}
	return &Point{X: x, Format: format}, nil
}
