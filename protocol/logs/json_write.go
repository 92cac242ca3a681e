package logs

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/vmihailenco/msgpack/v5/msgpcode"

	"certverify/internal/rounding"
	"certverify/protocol"
	"certverify/protocol/internal/wire"
)

var errNotJSON = wire.Hinted("write .msgpack",
	`a name, a label or "meta" holds bytes, NaN or a key that is not text, which this format cannot`)

func writeJSON(w *bufio.Writer, p *protocol.Protocol, opening, between, closing string) error {
	before := opening
	err := eachRecord(p, func(number int, record []byte) error {
		text, err := printRecord(p, number, record, false)
		if err == nil {
			_, err = fmt.Fprintf(w, "%s%s", before, text)
		}
		before = between
		return err
	})
	if err == nil {
		_, err = w.WriteString(closing)
	}
	return err
}

// notesOf validates p, and returns its header and its end record, if any, as JSON.
func notesOf(p *protocol.Protocol) (header, end []byte, err error) {
	err = eachRecord(p, func(number int, record []byte) (err error) {
		if number == 0 {
			header, err = printRecord(p, number, record, true)
		} else if number > len(p.Steps) {
			end, err = printRecord(p, number, record, true)
		}
		return err
	})
	return header, end, err
}

// eachRecord visits p's MessagePack records, from the header as number 0. With
// them as the only source, no key of the format can be forgotten here.
func eachRecord(p *protocol.Protocol, visit func(number int, record []byte) error) error {
	w, err := protocol.NewWriter(&recordVisitor{visit: visit}, p.Header)
	for i := range p.Steps {
		if err != nil {
			return err
		}
		err = w.Step(p.Steps[i])
	}
	if err != nil || p.End == nil {
		return err
	}
	return w.End(*p.End)
}

// A recordVisitor relies on a protocol.Writer making one write for each record.
type recordVisitor struct {
	visit func(number int, record []byte) error
	count int
}

func (r *recordVisitor) Write(record []byte) (int, error) {
	r.count++
	return len(record), r.visit(r.count-1, record)
}

func printRecord(p *protocol.Protocol, number int, record []byte, inGrid bool) ([]byte, error) {
	j := printer{in: msgpack.NewDecoder(bytes.NewReader(record)), inGrid: inGrid}
	if err := j.value(0, false); err != nil {
		return nil, err
	}
	if number == 0 && p.Rounding == (protocol.Rounding{}) && lookRounded(p.Steps) {
		// The numbers only look rounded; say so, or a reader would widen the tolerance.
		return append(j.out[:len(j.out)-1], `,"rounding":{}}`...), nil
	}
	return j.out, nil
}

// lookRounded reports whether a reader would take the steps for rounded, once they are written in full.
func lookRounded(steps []protocol.Step) bool {
	var digits rounding.Digits
	observeKey := func(key string) {
		for i := range steps {
			for _, v := range numbersOf(&steps[i], key) {
				if !digits.Observe(key, strconv.FormatFloat(v, 'g', -1, 64), v) {
					return
				}
			}
		}
	}
	for _, key := range stepKeys {
		observeKey(key)
	}
	return digits.Rounding() != protocol.Rounding{}
}

// A printer turns one valid record into JSON.
type printer struct {
	in  *msgpack.Decoder
	out []byte
	// inGrid keeps delimiters out of strings, so that no text starts a spreadsheet's cell.
	inGrid bool
}

func (j *printer) value(depth int, inMeta bool) error {
	code, err := j.in.PeekCode()
	switch {
	case err != nil:
		return err
	case wire.IsMap(code):
		return j.items("{}", j.in.DecodeMapLen, func() error {
			if code, _ := j.in.PeekCode(); !msgpcode.IsString(code) {
				return errNotJSON
			}
			key, err := j.in.DecodeString()
			if err == nil {
				err = j.text(key)
			}
			if j.out = append(j.out, ':'); err != nil {
				return err
			}
			if j.inGrid && depth == 0 && key == "names" {
				return j.items("[]", j.in.DecodeArrayLen, j.nameInGrid)
			}
			return j.value(depth+1, inMeta || depth == 0 && key == "meta")
		})
	case wire.IsArray(code):
		return j.items("[]", j.in.DecodeArrayLen, func() error { return j.value(depth+1, inMeta) })
	case msgpcode.IsExt(code) || msgpcode.IsBin(code) && inMeta:
		return errNotJSON
	case msgpcode.IsBin(code):
		return j.vector()
	}
	return j.scalar(inMeta)
}

func (j *printer) items(brackets string, length func() (int, error), item func() error) error {
	count, err := length()
	j.out = append(j.out, brackets[0])
	for i := 0; i < count && err == nil; i++ {
		if i > 0 {
			j.out = append(j.out, ',')
		}
		err = item()
	}
	j.out = append(j.out, brackets[1])
	return err
}

func (j *printer) vector() error {
	data, err := j.in.DecodeBytes()
	return j.items("[]", func() (int, error) { return len(data) / 8, err }, func() error {
		v := math.Float64frombits(binary.LittleEndian.Uint64(data))
		data = data[8:]
		j.float(v)
		return nil
	})
}

func (j *printer) scalar(inMeta bool) error {
	v, err := j.in.DecodeInterfaceLoose()
	switch v := v.(type) {
	case nil:
		j.out = append(j.out, "null"...)
	case string:
		return j.text(v)
	case float64:
		if inMeta && !wire.Finite(v) {
			return errNotJSON
		}
		j.float(v)
	default:
		j.out = fmt.Append(j.out, v)
	}
	return err
}

// float marks a whole number as a float: other readers would take -0 for 0.
func (j *printer) float(v float64) {
	if math.IsInf(v, 0) { // Only a box's open side can be.
		j.out = append(j.out, "null"...)
		return
	}
	start := len(j.out)
	if j.out = strconv.AppendFloat(j.out, v, 'g', -1, 64); !bytes.ContainsAny(j.out[start:], ".e") {
		j.out = append(j.out, ".0"...)
	}
}

func (j *printer) text(v string) error {
	if !utf8.ValidString(v) {
		return errNotJSON
	}
	quoted, err := json.Marshal(v)
	if j.inGrid {
		quoted = bytes.ReplaceAll(quoted, []byte(","), []byte(`\u002c`))
		quoted = bytes.ReplaceAll(quoted, []byte(";"), []byte(`\u003b`))
	}
	j.out = append(j.out, quoted...)
	return err
}

// nameInGrid prints a variable's name, which a spreadsheet takes for a cell of its own
// and saves without quotes. So whatever could make it a formula, a number or a part of
// the JSON around it is escaped.
func (j *printer) nameInGrid() error {
	name, err := j.in.DecodeString()
	if err != nil {
		return err
	}
	if !utf8.ValidString(name) {
		return errNotJSON
	}
	isLiteral := wholeValue.MatchString(name)
	j.out = append(j.out, '"')
	for i, r := range name {
		isPlain := unicode.IsLetter(r) && !isLiteral
		if i > 0 {
			isPlain = unicode.IsLetter(r) || unicode.IsDigit(r) || r == '_'
		}
		if isPlain {
			j.out = utf8.AppendRune(j.out, r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			j.out = fmt.Appendf(j.out, `\u%04x`, unit)
		}
	}
	j.out = append(j.out, '"')
	return nil
}
