package logs

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/vmihailenco/msgpack/v5"

	"certverify/internal/jsonread"
	"certverify/internal/plaintext"
	"certverify/protocol"
	"certverify/protocol/internal/wire"
)

// Every log holds its header and its end record, the settings, as JSON. A table
// or an archive carries each in a note.

// maxSettings is more keys than a record can have.
const maxSettings = 100

// vectorKeys are the settings that grow with the variables or the steps.
var vectorKeys = []string{"domain", "constraints", "penalty", "slope_units", "names", "weights", "localizer"}

func (t *translation) parseNote(text string) (wire.Record, error) {
	v, err := jsonread.Parse(text)
	if err == nil && !v.IsObject() {
		err = v.Mismatch("an object")
	}
	var o object
	if err == nil {
		o, err = objectOf(v)
	}
	if fault, ok := errors.AsType[*protocol.Error](err); ok {
		err = fault.Err // The place is the caller's to name.
	}
	if err != nil {
		return nil, fmt.Errorf("the settings are not one JSON object: %w", err)
	}
	return t.settings(o)
}

// settings translates an object as it is. Unknown and repeated keys stay, for protocol.Read to refuse.
func (t *translation) settings(o object) (record wire.Record, err error) {
	for i, key := range o.keys[:min(len(o.keys), maxSettings)] {
		p := packer{room: wire.MaxMetaSize, inMeta: key == "meta"}
		tooLong := fmt.Errorf("larger than %d bytes", wire.MaxMetaSize)
		if slices.Contains(vectorKeys, key) {
			p.room, tooLong = max(wire.MaxMetaSize, t.options.MaxSize), wire.TooLarge(t.options.MaxSize)
		}
		if err = p.pack(o.values[i]); err == nil && int64(p.out.Len()) > p.room {
			err = tooLong
		}
		if err != nil {
			return nil, &protocol.Error{Place: "settings", Key: fmt.Sprintf("%.60s", key), Err: err}
		}
		record = record.With(true, key, msgpack.RawMessage(p.out.Bytes()))
	}
	return record, nil
}

// A packer turns JSON into MessagePack, and stops once that is longer than room.
type packer struct {
	out  bytes.Buffer
	room int64
	// inMeta says that integers stay integers, whatever their size.
	inMeta bool
}

func (p *packer) pack(v jsonread.Value) error {
	// A container's length comes first but is known last, so it is inserted on closing.
	type container struct{ start, tokens int }
	open := []container{{}}
	e := msgpack.NewEncoder(&p.out)
	for token := range v.Tokens() {
		var err error
		switch inner := &open[len(open)-1]; token.Text {
		case "[", "{":
			inner.tokens++
			open = append(open, container{start: p.out.Len()})
		case "]":
			err, open = p.insert(inner.start, e.EncodeArrayLen, inner.tokens), open[:len(open)-1]
		case "}":
			err, open = p.insert(inner.start, e.EncodeMapLen, inner.tokens/2), open[:len(open)-1]
		default:
			inner.tokens++
			err = p.scalar(e, token)
		}
		if err != nil || int64(p.out.Len()) > p.room {
			return err
		}
	}
	return nil
}

func (p *packer) insert(start int, encode func(int) error, length int) error {
	end := p.out.Len()
	err := encode(length)
	data := p.out.Bytes()
	var head [5]byte
	size := copy(head[:], data[end:])
	copy(data[start+size:], data[start:end])
	copy(data[start:], head[:size])
	return err
}

func (p *packer) scalar(e *msgpack.Encoder, v jsonread.Value) error {
	switch v.Text[0] {
	case '"':
		v.Text = plaintext.ToUTF8(v.Text)
		text, _ := v.Unquote()
		return e.EncodeString(text)
	case 't', 'f':
		return e.EncodeBool(v.Text == "true")
	}
	if v.IsNull() {
		return e.EncodeNil()
	}
	if isInteger(v.Text) && v.Text != "-0" {
		if n, err := strconv.ParseInt(v.Text, 10, 64); err == nil && (p.inMeta || max(n, -n) < 1<<53) {
			return e.EncodeInt(n)
		}
		if n, err := strconv.ParseUint(v.Text, 10, 64); err == nil && p.inMeta {
			return e.EncodeUint(n)
		}
	}
	number, err := parseFloat(v.Text)
	if err != nil && (!p.inMeta || !errors.Is(err, errInexact)) {
		return err
	}
	return e.EncodeFloat64(number)
}
