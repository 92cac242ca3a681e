package logs

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"certverify/internal/jsonread"
	"certverify/internal/plaintext"
	"certverify/protocol"
	"certverify/protocol/internal/wire"
)

// A frame is one JSON object that holds all the steps, as pandas writes them:
//
//	columns  {"x": {"0": …, "1": …}, "e": …}, or with arrays, {"x": […], "e": […]}
//	split    {"columns": ["x", "e"], "index": […], "data": [[…, …], …]}
//	table    {"schema": …, "data": [{"x": …, "e": …}, …]}
//	index    {"0": {"x": …, "e": …}, "1": …}
//
// Header keys may stand beside these.

// rowsKeys are the keys that may hold an array of steps.
var rowsKeys = []string{"data", "steps", "history", "records"}

// frameReader returns the reader for o if it is a frame, and else nil.
func (j *jsonLog) frameReader(o object) func(object) error {
	l := j.options.Columns.arrange(o.keys)
	_, err := j.in.Peek()
	last := errors.Is(err, io.EOF)
	rows, labelled := false, 0
	for i, key := range o.keys {
		rows = rows || slices.Contains(rowsKeys, key) && o.values[i].IsArray()
		if o.values[i].IsObject() && !slices.Contains(wire.HeaderKeys, key) {
			labelled++
		}
	}
	switch {
	case holdsColumns(o, l, last):
		return j.readColumns
	case l.hasVectors():
		return nil
	case rows:
		return j.readRows
	case last && labelled > 0 && !slices.Contains(o.keys, "dim"):
		return j.readLabelled
	}
	return nil
}

// holdsColumns tells columns from a step, whose point is an array too. Only the
// protocol's own form of columns may be followed by more records.
func holdsColumns(o object, l layout, last bool) bool {
	if len(l["x"]) == 0 {
		return false
	}
	x := l["x"][0]
	points := o.values[x.place]
	entries := points.Members()
	nested := !entries.More()
	if entries.More() {
		_, first := entries.Next()
		nested = first.IsArray()
	}
	switch scalars := slices.Concat(l["productive"], l["f"]); {
	case x.name == "points" && points.IsArray() && nested:
		return true
	case !last:
		return false
	case len(scalars) > 0:
		return isContainer(o.values[scalars[0].place])
	}
	return points.IsObject() || points.IsArray() && (nested || x.number != unnumbered || x.name == "points")
}

func isContainer(v jsonread.Value) bool { return v.IsArray() || v.IsObject() }

// takeHeader moves a frame's header keys into the header, and returns the rest.
func (j *jsonLog) takeHeader(o object) (rest object, err error) {
	var stated object
	for i, key := range o.keys {
		v := o.values[i]
		isColumn := isError(key) && isContainer(v)
		if slices.Contains(wire.HeaderKeys, key) && !isColumn {
			stated.add(key, v)
		} else if !v.IsNull() {
			rest.add(key, v)
		}
	}
	record, err := j.settings(stated)
	j.header = append(j.header, record...)
	return rest, err
}

func (j *jsonLog) readLabelled(frame object) error {
	o, err := j.takeHeader(frame)
	for i := 0; i < len(o.values) && err == nil; i++ {
		err = j.row(o.values[i], nil)
	}
	return err
}

func (j *jsonLog) readRows(frame object) error {
	o, err := j.takeHeader(frame)
	var rows jsonread.Value
	var names []string
	for i := 0; i < len(o.keys) && err == nil; i++ {
		switch key, v := o.keys[i], o.values[i]; {
		case slices.Contains(rowsKeys, key) && v.IsArray() && rows.Text == "":
			rows = v
		case key == "columns" && names == nil:
			names, err = namesOf(v)
		case key != "schema" && j.options.Columns.identify(key).key != ignore:
			j.header = j.header.With(true, key, nil) // For protocol.Read to refuse.
		}
	}
	for members := rows.Members(); members.More() && err == nil; {
		_, row := members.Next()
		err = j.row(row, names)
	}
	return err
}

func namesOf(v jsonread.Value) ([]string, error) {
	o, err := objectOf(v)
	for i, name := range o.values {
		text, isText := name.Unquote()
		if o.keys[i] = plaintext.ToUTF8(text); !isText {
			o.keys[i] = name.Text
		}
	}
	return o.keys, err
}

// readColumns goes through the columns side by side.
func (j *jsonLog) readColumns(frame object) error {
	o, err := j.takeHeader(frame)
	if err != nil {
		return err
	}
	l, err := j.layoutOf(o.keys)
	if err != nil {
		return err
	}
	columns, members := l.used(), make([]jsonread.Members, len(o.keys))
	for _, col := range columns {
		v := o.values[col.place]
		if members[col.place] = v.Members(); !isContainer(v) {
			return &protocol.Error{Place: j.placeOf(col), Err: v.Mismatch("an entry for each step")}
		}
	}
	j.unit = ""
	for x := columns[0]; ; {
		more, labels := members[x.place].More(), make([]string, len(o.keys))
		for _, col := range columns {
			m := &members[col.place]
			inStep := m.More() == more
			if inStep && more {
				labels[col.place], o.values[col.place] = m.Next()
			}
			if !inStep || labels[col.place] != labels[x.place] {
				return j.fault(fmt.Errorf("%.60q and %.60q differ in their length or their labels", x.name, col.name))
			}
		}
		if !more {
			return nil
		}
		if err := j.cellsOf(l, o.values); err != nil {
			return err
		}
	}
}
