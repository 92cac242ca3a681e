package wire

import (
	"encoding/binary"
	"io"
	"math"

	"github.com/vmihailenco/msgpack/v5"
)

// A Record is a map that is encoded with its keys in the order given.
type Record []Field

// A Field is one key of a [Record] and its value.
type Field struct {
	Key   string
	Value any
}

// With returns the record with one more field if present is true.
func (r Record) With(present bool, key string, value any) Record {
	if !present {
		return r
	}
	return append(r, Field{key, value})
}

// EncodeMsgpack implements [msgpack.CustomEncoder].
func (r Record) EncodeMsgpack(e *msgpack.Encoder) error {
	if err := e.EncodeMapLen(len(r)); err != nil {
		return err
	}
	for _, field := range r {
		if err := e.EncodeMulti(field.Key, field.Value); err != nil {
			return err
		}
	}
	return nil
}

// Write encodes the record, and hands it to out in one write.
func (r Record) Write(out io.Writer) error {
	data, err := msgpack.Marshal(r)
	if err == nil {
		_, err = out.Write(data)
	}
	return err
}

// Packed returns the little-endian bytes of a vector, which encode as a bin.
func Packed(vector []float64) []byte {
	data := make([]byte, 0, 8*len(vector))
	for _, v := range vector {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v))
	}
	return data
}
