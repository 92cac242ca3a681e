package wire

import (
	"fmt"

	"github.com/vmihailenco/msgpack/v5/msgpcode"
)

// RawMap returns the bytes of a map of any content, within the given size and depth.
func (d *Decoder) RawMap(maxSize, maxDepth int) ([]byte, error) {
	code, err := d.peek()
	if err != nil {
		return nil, err
	}
	if !IsMap(code) {
		return nil, mismatch("a map", code)
	}
	var raw []byte
	for unread := []int{1}; len(unread) > 0; { // For each open container, the values still to come.
		last := len(unread) - 1
		if unread[last] == 0 {
			unread = unread[:last]
			continue
		}
		unread[last]--
		size, children, err := d.peekToken()
		if err != nil {
			return nil, err
		}
		if len(raw)+size+children > maxSize {
			return nil, fmt.Errorf("larger than %d bytes", maxSize)
		}
		if children > 0 {
			if len(unread) > maxDepth {
				return nil, fmt.Errorf("nested more than %d deep", maxDepth)
			}
			unread = append(unread, children)
		}
		if raw, err = d.appendBytes(raw, size); err != nil {
			return nil, err
		}
	}
	return raw, nil
}

// peekToken returns the bytes that the next value takes up itself, and the
// number of values nested directly in it.
func (d *Decoder) peekToken() (size, children int, err error) {
	code, err := d.peek()
	switch {
	case err != nil:
		return 0, 0, err
	case msgpcode.IsFixedNum(code) || code == msgpcode.Nil || isBool(code):
		return 1, 0, nil
	case msgpcode.IsFixedMap(code):
		return 1, 2 * int(code&msgpcode.FixedMapMask), nil
	case msgpcode.IsFixedArray(code):
		return 1, int(code & msgpcode.FixedArrayMask), nil
	case msgpcode.IsFixedString(code):
		return 1 + int(code&msgpcode.FixedStrMask), 0, nil
	case code < msgpcode.Bin8:
		return 0, 0, mismatch("a value", code)
	}
	// The bytes after each type byte from 0xc4 to 0xdf: a length, or for numbers and fixext the value.
	widths := [...]byte{1, 2, 4, 1, 2, 4, 4, 8, 1, 2, 4, 8, 1, 2, 4, 8, 2, 3, 5, 9, 17, 1, 2, 4, 2, 4, 2, 4}
	width := int(widths[code-msgpcode.Bin8])
	head, err := d.buffer.Peek(1 + width)
	if err != nil {
		return 0, 0, err
	}
	var announced uint64
	for _, b := range head[1:] {
		announced = announced<<8 | uint64(b)
	}
	switch length := int(announced); {
	case msgpcode.Float <= code && code <= msgpcode.FixExt16:
		return len(head), 0, nil
	case announced >= 1<<29: // Sums of such lengths would overflow a 32-bit int.
		return 0, 0, errLength
	case IsMap(code):
		return len(head), 2 * length, nil
	case IsArray(code):
		return len(head), length, nil
	case isText(code):
		return len(head) + length, 0, nil
	default: // An ext, whose type takes a byte.
		return len(head) + 1 + length, 0, nil
	}
}
