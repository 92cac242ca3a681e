package logs

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"certverify/internal/jsonread"
	"certverify/internal/plaintext"
	"certverify/protocol"
	"certverify/protocol/internal/wire"
)

// maxText bounds a value that holds no vector. It leaves room for the largest "meta".
const maxText = 100 << 20

// A jsonLog reads records: one after another, or in one array.
type jsonLog struct {
	*translation
	in *jsonread.Decoder
	// count is the number of records so far.
	count int
	// recordRoom is the bytes of text that a record may take, and room what the last has left of them.
	recordRoom, room int64
	// layouts saves arranging the same keys for every step.
	layouts map[string]layout
}

// An object is the members of a JSON object, in order.
type object struct {
	keys   []string
	values []jsonread.Value
}

func (o *object) add(key string, v jsonread.Value) {
	o.keys, o.values = append(o.keys, plaintext.ToUTF8(key)), append(o.values, v)
}

func objectOf(v jsonread.Value) (o object, err error) {
	for key, member := range v.All() {
		if len(o.keys) == maxColumns {
			return o, errTooWide
		}
		o.add(key, member)
	}
	return o, nil
}

var errTooWide = fmt.Errorf("a record has more than %d keys", maxColumns)

func readJSON(t *translation, in io.Reader) error {
	t.unit, t.rows.noun = "line", "key"
	j := &jsonLog{translation: t, in: jsonread.NewDecoder(plaintext.Decode(in)), layouts: map[string]layout{}}
	const textFactor = 3 // A number of 8 bytes takes up to 24 as text.
	j.recordRoom = max(maxText, textFactor*min(t.options.MaxSize, math.MaxInt64/textFactor))
	j.recordRoom = min(j.recordRoom, wire.Holdable())
	c, err := j.in.Peek()
	if c == '[' {
		if err := j.in.Array(j.readRecord); err != nil {
			return err
		}
		return j.in.End()
	}
	for ; err == nil; _, err = j.in.Peek() {
		if err := j.readRecord(); err != nil {
			return err
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (j *jsonLog) readRecord() error {
	c, _ := j.in.Peek() // An error comes again with the record.
	j.unit, j.number, j.count = "line", j.in.Line(), j.count+1
	j.room = j.recordRoom
	if c == '[' {
		row, err := j.readValue("data")
		if err != nil {
			return err
		}
		return j.row(row, nil)
	}
	record := object{make([]string, 0, len(stepKeys)), make([]jsonread.Value, 0, len(stepKeys))}
	err := j.in.Object(func(key string) error {
		if len(record.keys) == maxColumns {
			return j.fault(errTooWide)
		}
		v, err := j.readValue(key)
		record.add(key, v)
		return err
	})
	if err != nil {
		return err
	}
	return j.record(record)
}

// readValue lets only what may hold vectors grow to the size limit.
func (j *jsonLog) readValue(key string) (jsonread.Value, error) {
	limits := jsonread.Limits{Bytes: min(j.room, maxText), Members: wire.MaxMetaSize}
	if c, _ := j.in.Peek(); (c == '[' || c == '{') && j.mayBeLarge(key) {
		limits = jsonread.Limits{Bytes: j.room, Members: max(protocol.MaxDim, j.sent)}
	}
	v, err := j.in.Value(limits)
	if errors.Is(err, jsonread.ErrTooLong) && limits.Bytes == j.room {
		return v, j.fault(wire.TooLarge(j.options.MaxSize))
	}
	if fault, ok := errors.AsType[*protocol.Error](err); ok {
		fault.Key = fmt.Sprintf("%.60s", key)
	}
	j.room -= int64(len(key) + len(v.Text))
	return v, err
}

func (j *jsonLog) mayBeLarge(key string) bool {
	return slices.Contains(vectorKeys, key) || slices.Contains(rowsKeys, key) ||
		isVector(j.options.Columns.identify(key).key)
}

// record tells by its keys and their shapes what an object is.
func (j *jsonLog) record(o object) error {
	if j.sent == 0 {
		if read := j.frameReader(o); read != nil {
			return read(o)
		}
	}
	l, err := j.layoutOf(o.keys)
	if err == nil {
		return j.cellsOf(l, o.values)
	}
	if l.hasVectors() || !isSettings(o.keys) {
		return err
	}
	record, err := j.settings(o)
	if err != nil {
		return err
	}
	if j.count == 1 {
		j.header = record
		return nil
	}
	return j.send(record)
}

// isSettings reports whether keys are those of a header or an end record.
// A step may state errors too, so those count only if there is nothing else.
func isSettings(keys []string) bool {
	onlyErrors := true
	for _, key := range keys {
		if isError(key) {
			continue
		}
		if slices.Contains(wire.HeaderKeys, key) || key == "end" || key == "count" {
			return true
		}
		onlyErrors = false
	}
	return onlyErrors
}

// row sends a step that is an object, or an array under the given names. Without any, its cells count from 0.
func (j *jsonLog) row(v jsonread.Value, names []string) error {
	j.number = v.Line
	o, err := objectOf(v)
	switch {
	case err != nil:
		return j.fault(err)
	case v.IsObject():
	case !v.IsArray():
		return j.fault(v.Mismatch("a step"))
	case names == nil && len(j.options.Columns) == 0:
		const hint = "name them by their places from 0, as in --column x=0 --column e=1 --column f=2"
		return j.fault(protocol.WithHint(errors.New("the cells have no names"), hint))
	case names == nil:
		for place := range o.keys {
			o.keys[place] = strconv.Itoa(place)
		}
	case len(names) != len(o.values):
		return j.fault(fmt.Errorf("a step has %d cells for %d names", len(o.values), len(names)))
	default:
		o.keys = names
	}
	l, err := j.layoutOf(o.keys)
	if err != nil {
		return err
	}
	return j.cellsOf(l, o.values)
}

// layoutOf arranges keys, and returns an error too if they are not those of a step.
func (j *jsonLog) layoutOf(keys []string) (layout, error) {
	const mostLayouts = 8
	joined := strconv.Itoa(len(keys)) + ":" + strings.Join(keys, "\x00")
	if l, ok := j.layouts[joined]; ok {
		return l, nil
	}
	l := j.options.Columns.arrange(keys)
	if err := j.rows.use(l); err != nil {
		return l, j.fault(err)
	}
	if len(j.layouts) == mostLayouts {
		clear(j.layouts)
	}
	j.layouts[joined] = l
	return l, nil
}

// cellsOf reads values as a table's cells: null is an empty one, and a string is its content.
func (j *jsonLog) cellsOf(l layout, values []jsonread.Value) error {
	return j.step(l, func(numbers []float64, col column) ([]float64, error) {
		v := values[col.place]
		cell, isText := v.Unquote()
		if !isText && !v.IsNull() {
			cell = v.Text
		}
		return j.cells.parse(numbers, strings.TrimSpace(cell), col.key)
	})
}
