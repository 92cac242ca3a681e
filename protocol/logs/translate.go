package logs

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/vmihailenco/msgpack/v5"

	"certverify/protocol"
	"certverify/protocol/internal/wire"
)

// A source is an open log.
type source interface {
	// header returns the keys that the log states, or that follow from its shape.
	header() wire.Record
	// next returns a step or the end record, and then io.EOF.
	next() (wire.Record, error)
	// position names the place of the last record, such as "row 7", or is empty.
	position() string
}

// translate has protocol.Read read a source, and places errors in the log's own terms.
func translate(log source, options Options) (*protocol.Protocol, error) {
	header := withDefault(withDefault(log.header(), "format", "certverify-protocol"), "version", 1)
	if options.Domain != nil {
		text, err := json.Marshal(options.Domain)
		if err != nil {
			return nil, fmt.Errorf("domain: %w", err)
		}
		domain, err := parseObject(string(text))
		if err != nil {
			return nil, err
		}
		header = withDefault(header, "domain", domain)
	}
	t := &translation{log: log}
	if err := msgpack.NewEncoder(&t.unread).Encode(header); err != nil {
		return nil, err
	}
	p, err := protocol.Read(t, options.ReadOptions)
	fault, ok := errors.AsType[*protocol.Error](err)
	switch {
	case !ok:
		return p, err
	case t.err != nil && errors.Is(err, t.err):
		return nil, t.err // It names its own place.
	case fault.Key == "domain" && errors.Is(err, wire.ErrMissing):
		return nil, errors.New("the log does not say where a minimizer lies; hint: give --domain ball:R or --domain box:LO:HI")
	}
	fault.Offset = 0 // A byte of the translation would mean nothing.
	if position := log.position(); position != "" && fault.Place != "header" {
		fault.Place += " (" + position + ")"
	}
	return nil, fault
}

// A translation is the MessagePack form of a source. It never reads ahead, so
// the source's position is that of the record being judged.
type translation struct {
	log    source
	unread bytes.Buffer
	err    error
}

func (t *translation) Read(p []byte) (int, error) {
	if t.unread.Len() == 0 && t.err == nil {
		var record wire.Record
		if record, t.err = t.log.next(); t.err == nil {
			t.err = msgpack.NewEncoder(&t.unread).Encode(record)
		}
	}
	if t.err != nil {
		return 0, t.err
	}
	return t.unread.Read(p)
}

// errCut is how a source says that its log ends inside a record.
var errCut = io.ErrUnexpectedEOF

// find returns the value of a key, or nil.
func find(record wire.Record, key string) any {
	for _, field := range record {
		if field.Key == key {
			return field.Value
		}
	}
	return nil
}

func withDefault(record wire.Record, key string, value any) wire.Record {
	return record.With(find(record, key) == nil, key, value)
}
