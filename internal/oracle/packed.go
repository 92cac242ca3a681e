package oracle

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/vmihailenco/msgpack/v5/msgpcode"
)

// isPackedMap reports whether a reply that starts with this byte is MessagePack. No text starts so.
func isPackedMap(first byte) bool { return msgpcode.IsFixedMap(first) }

// packQuestion returns {"x": bin}. The bin always has the 32-bit length, so that an oracle can read 8 + 8n bytes.
func packQuestion(x []float64) []byte {
	question := append(make([]byte, 0, 8+8*len(x)), msgpcode.FixedMapLow+1, msgpcode.FixedStrLow+1, 'x', msgpcode.Bin32)
	question = binary.BigEndian.AppendUint32(question, uint32(8*len(x)))
	for _, v := range x {
		question = binary.LittleEndian.AppendUint64(question, math.Float64bits(v))
	}
	return question
}

// readPacked reads an answer in MessagePack.
func readPacked(in *bufio.Reader) reply {
	r := reply{shown: "a MessagePack record", isAnswer: true, packed: true}
	r.step, r.err = readAnswer(packedValue{msgpack.NewDecoder(in)})
	if errors.Is(r.err, io.EOF) || errors.Is(r.err, io.ErrUnexpectedEOF) {
		r.err = fmt.Errorf("it is cut short, or longer than %d MiB", maxLine>>20)
	}
	return r
}

// A packedValue is whatever comes next in the stream.
type packedValue struct{ *msgpack.Decoder }

// expect fails unless the next value's first byte fits. The decoder alone would read nil as 0 or as empty.
func (v packedValue) expect(what string, fits func(code byte) bool) error {
	code, err := v.PeekCode()
	if err == nil && !fits(code) {
		err = fmt.Errorf("expected %s, found the byte %#02x", what, code)
	}
	return err
}

func isArray(code byte) bool {
	return msgpcode.IsFixedArray(code) || code == msgpcode.Array16 || code == msgpcode.Array32
}

func isNumber(code byte) bool {
	return msgpcode.IsFixedNum(code) || msgpcode.Float <= code && code <= msgpcode.Int64
}

// bytes reads a str or a bin, and allocates no more than limit.
func (v packedValue) bytes(limit int) ([]byte, error) {
	length, err := v.DecodeBytesLen()
	if err != nil {
		return nil, err
	} else if length < 0 || length > limit {
		return nil, fmt.Errorf("%d bytes are too many", uint32(length))
	}
	data := make([]byte, length)
	return data, v.ReadFull(data)
}

func (v packedValue) fields(known []string, visit func(string, value) error) error {
	const longestKey = 40
	if err := v.expect("a map", isPackedMap); err != nil {
		return err
	}
	count, _ := v.DecodeMapLen() // Its one byte has been seen.
	var seen []string
	for range count {
		if err := v.expect("a key", msgpcode.IsString); err != nil {
			return err
		}
		text, err := v.bytes(longestKey)
		key := string(text)
		switch {
		case err != nil:
		case !slices.Contains(known, key):
			err = fmt.Errorf("unknown key; the keys are %q", known)
		case slices.Contains(seen, key):
			err = errors.New("appears twice")
		default:
			err = visit(key, v)
		}
		if seen = append(seen, key); err != nil {
			return fmt.Errorf("key %q: %w", key, err)
		}
	}
	return nil
}

func (v packedValue) each(visit func(value) error) error {
	if err := v.expect("an array", isArray); err != nil {
		return err
	}
	count, err := v.DecodeArrayLen()
	for i := 0; i < count && err == nil; i++ {
		err = visit(v)
	}
	return err
}

func (v packedValue) flag() (bool, error) {
	yes, no := []byte{msgpcode.True, 1}, []byte{msgpcode.False, 0}
	err := v.expect("true or false", func(code byte) bool { return slices.Contains(slices.Concat(yes, no), code) })
	code := []byte{0}
	if err == nil {
		err = v.ReadFull(code)
	}
	return slices.Contains(yes, code[0]), err
}

func (v packedValue) number() (float64, error) {
	if err := v.expect("a number", isNumber); err != nil {
		return 0, err
	}
	if code, _ := v.PeekCode(); code == msgpcode.Uint64 { // DecodeFloat64 would take it as signed.
		whole, err := v.DecodeUint64()
		return float64(whole), err
	}
	number, err := v.DecodeFloat64()
	if err != nil {
		return 0, err
	}
	return number, finite(number)
}

func finite(number float64) error {
	if math.Abs(number) <= math.MaxFloat64 {
		return nil
	}
	return notFinite(fmt.Errorf("%v is not a finite number", number))
}

func (v packedValue) vector() (numbers []float64, err error) {
	if code, _ := v.PeekCode(); !msgpcode.IsBin(code) {
		err = v.each(func(entry value) error {
			number, err := entry.number()
			numbers = append(numbers, number)
			return err
		})
		return numbers, err
	}
	data, err := v.bytes(maxLine)
	if err == nil && len(data)%8 != 0 {
		err = fmt.Errorf("%d bytes are no whole number of float64", len(data))
	}
	numbers = make([]float64, len(data)/8)
	for k := 0; k < len(numbers) && err == nil; k++ {
		numbers[k] = math.Float64frombits(binary.LittleEndian.Uint64(data[8*k:]))
		err = finite(numbers[k])
	}
	return numbers, err
}
