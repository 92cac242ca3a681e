package logs

import (
	"bytes"
	"errors"
	"io"
	"strconv"

	"github.com/vmihailenco/msgpack/v5"

	"certverify/protocol"
	"certverify/protocol/internal/wire"
)

// A jsonLog is a source that reads objects: one after another, or in one array.
type jsonLog struct {
	s       *scanner
	inArray bool
	// line is where the last of the count objects began.
	line, count int
	head        wire.Record
	// ahead is a step that was read to learn the number of variables.
	ahead wire.Record
}

func openJSON(in io.Reader, options Options) (*jsonLog, error) {
	j := &jsonLog{s: newScanner(in, options.MaxSize)}
	j.inArray = j.s.accept('[')
	first, err := j.next()
	if find(first, "x") != nil {
		j.ahead = first
	} else if j.head = first; err == nil && find(first, "dim") == nil && find(first, "points") == nil {
		if j.ahead, err = j.next(); errors.Is(err, io.EOF) {
			err = nil
		}
	}
	if wire.IsCut(err) {
		err = &protocol.Error{Place: j.position(), Err: protocol.ErrTruncated}
	}
	if err != nil {
		return nil, err
	}
	if find(j.head, "dim") == nil {
		j.head = j.head.With(true, "dim", j.countVariables())
	}
	return j, nil
}

// countVariables returns the length of the first point. If there is none, 1
// will do: protocol.Read then says what is wrong.
func (j *jsonLog) countVariables() int {
	raw, _ := find(j.ahead, "x").(msgpack.RawMessage)
	points, inColumns := find(j.head, "points").(msgpack.RawMessage)
	if inColumns {
		raw = points
	}
	d := msgpack.NewDecoder(bytes.NewReader(raw))
	length, err := d.DecodeArrayLen()
	if inColumns && err == nil {
		length, _ = d.DecodeArrayLen()
	}
	return max(length, 1)
}

func (j *jsonLog) header() wire.Record { return j.head }
func (j *jsonLog) position() string    { return "line " + strconv.Itoa(j.line) }

func (j *jsonLog) next() (record wire.Record, err error) {
	if j.ahead != nil {
		record, j.ahead = j.ahead, nil
		return record, nil
	}
	switch {
	case j.inArray && j.s.accept(']'):
		return nil, j.s.finish(io.EOF)
	case j.inArray && j.count > 0:
		err = j.s.comma(']')
	case !j.inArray && j.s.atEnd():
		return nil, io.EOF
	}
	if err == nil {
		_, err = j.s.peek()
	}
	if j.line, j.count = j.s.line, j.count+1; err != nil {
		return nil, err
	}
	return j.s.record()
}
