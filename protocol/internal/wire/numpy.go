package wire

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"
)

const maxNumpyAxes = 32

var numpyKeys = []string{"nd", "type", "data", "shape", "kind"}

// numpyArray is a decoded msgpack-numpy map. A scalar has no shape.
type numpyArray struct {
	shape   []int
	numbers []float64
}

func (d *Decoder) numpy() (a numpyArray, err error) {
	var dtype string
	var data []byte
	err = d.Map(numpyKeys, 3, func(key string) (err error) {
		switch key {
		case "nd":
			_, err = d.length("a boolean", isBool, func() (int, error) { return d.buffer.Discard(1) })
		case "type":
			dtype, err = d.Text(maxKeySize)
		case "kind":
			_, err = d.Text(maxKeySize)
		case "data":
			data, err = d.numpyData()
		case "shape":
			err = d.List(func() error {
				// A map here would be a numpy scalar, and could nest without end.
				size, err := d.length("a number", isNumber, d.Int)
				if err == nil && len(a.shape) == maxNumpyAxes {
					err = errors.New("not a possible shape")
				}
				a.shape = append(a.shape, size)
				return err
			})
		}
		return err
	})
	if err == nil {
		a.numbers, err = d.convertNumpy(dtype, data, a.shape)
	}
	return a, err
}

// numpyData spends nothing, as the numbers made from it will.
func (d *Decoder) numpyData() ([]byte, error) {
	size, err := d.length("bytes", isText, d.tokens.DecodeBytesLen)
	if err := cmp.Or(err, d.afford(int64(size))); err != nil {
		return nil, err
	}
	return d.appendBytes(nil, size)
}

var numpyTypes = []string{"f8", "f4", "i8", "i4", "i2", "i1", "u8", "u4", "u2", "u1", "b1"}

func (d *Decoder) convertNumpy(dtype string, data []byte, shape []int) (numbers []float64, err error) {
	if len(dtype) != 3 || !strings.Contains("<>|", dtype[:1]) || !slices.Contains(numpyTypes, dtype[1:]) {
		return nil, At("type", Hinted("convert the array to float64", "%q is not supported", dtype))
	}
	width, count := int(dtype[2]-'0'), 1.0
	for _, size := range shape {
		count *= float64(size)
	}
	if count*float64(width) != float64(len(data)) {
		return nil, Errorf("data", "%d bytes do not make an array of shape %v and type %s", len(data), shape, dtype)
	}
	if err := d.Spend(8 * int64(count)); err != nil {
		return nil, err
	}
	numbers = make([]float64, int(count))
	for i := range numbers {
		item := data[i*width:][:width]
		if dtype[0] != '>' {
			slices.Reverse(item)
		}
		if numbers[i], err = fromBigEndian(item, dtype[1]); err != nil {
			return nil, atEntry(i, err)
		}
	}
	return numbers, nil
}

func fromBigEndian(item []byte, kind byte) (float64, error) {
	var word uint64
	for _, b := range item {
		word = word<<8 | uint64(b)
	}
	switch unused := 64 - 8*len(item); {
	case kind == 'f' && len(item) == 8:
		return math.Float64frombits(word), nil
	case kind == 'f':
		return float64(math.Float32frombits(uint32(word))), nil
	case kind == 'i':
		return fromSigned(int64(word<<unused) >> unused)
	}
	return fromUnsigned(word)
}

func (a numpyArray) checkShape(length int) error {
	if len(a.shape) > 1 && slices.Max(a.shape) != len(a.numbers) {
		return Hinted("flatten it", "has shape %v, which is not a vector", a.shape)
	}
	return checkLength(len(a.numbers), length)
}

func (a numpyArray) checkVector(length int) error {
	err := a.checkShape(length)
	if i := slices.IndexFunc(a.numbers, func(v float64) bool { return !Finite(v) }); err == nil && i >= 0 {
		return atEntry(i, notFinite(a.numbers[i]))
	}
	return err
}

func (d *Decoder) numpyVector(length int) ([]float64, error) {
	a, err := d.numpy()
	if err != nil {
		return nil, err
	}
	return a.numbers, a.checkVector(length)
}

func (d *Decoder) numpyScalar() (float64, error) {
	a, err := d.numpy()
	if err := cmp.Or(err, a.checkShape(1)); err != nil {
		return 0, err
	}
	return a.numbers[0], nil
}
