package solution

// This file makes a frame of each layout in which pandas and jsonlite write JSON.

import (
	"slices"
	"strings"

	"certverify/internal/jsonread"
)

func isJSON(text []line) bool {
	start := strings.TrimSpace(text[0].text)
	return strings.HasPrefix(start, "[") || strings.HasPrefix(start, "{")
}

func readJSON(a *assignment, text []line) error {
	root, err := jsonread.Parse(joinLines(text))
	if err != nil {
		return err
	}
	if info, found := member(root, "SolutionInfo"); found && info.IsObject() {
		return readGurobiJSON(a, root, info)
	}
	f, err := jsonFrame(root)
	if err != nil {
		return err
	}
	if len(f.rows) == 0 || f.width() == 0 {
		return errNoNumber
	}
	entries, err := a.frameEntries(f)
	if err != nil {
		return err
	}
	return a.setList(entries)
}

func jsonFrame(root jsonread.Value) (frame, error) {
	if root.IsArray() {
		return arrayFrame(root)
	}
	keys := keysOf(root)
	var data jsonread.Value
	if slices.Contains(keys, "data") {
		data, _ = member(root, "data")
	}
	switch first := firstMember(root); {
	case data.IsArray() && slices.Contains(keys, "schema"):
		return schemaFrame(root, data)
	case data.IsArray() && (slices.Contains(keys, "columns") || slices.Contains(keys, "index") || !first.IsArray()):
		return splitFrame(root, data)
	case first.IsArray() || first.IsObject() && holdsColumns(root):
		return columnsFrame(root)
	}
	f, err := rowsFrame(root)
	return f.withIndex(keys), err
}

// arrayFrame reads [30, 0], [[30], [0]], [[30, 0]], [["a", 30], ["b", 0]] and [{"name": "a", "value": 30}].
func arrayFrame(array jsonread.Value) (frame, error) {
	f, err := rowsFrame(array)
	if err == nil && f.titles == nil && len(f.rows) > 1 && f.width() > 1 && all(f.rows[0].cells, isValue) {
		err = f.matrixError(f.width()) // Even if its first column happens to count.
	}
	return f, err
}

// rowsFrame makes a row of each member. All must be numbers, or arrays of one length, or objects with the same keys.
func rowsFrame(container jsonread.Value) (frame, error) {
	var f frame
	first := firstMember(container)
	if first.IsObject() {
		f.titles = keysOf(first)
	}
	columnOf := indexNames(f.titles)
	for _, value := range container.All() {
		r := row{line: line{number: value.Line}}
		isAlike := value.IsObject() == first.IsObject() && value.IsArray() == first.IsArray()
		switch {
		case value.IsObject():
			var fits bool
			r.cells, fits = cellsByKey(value, columnOf)
			isAlike = isAlike && fits
		case value.IsArray():
			r.cells = cellsOf(value)
		default:
			r.cells = []string{plainText(value)}
		}
		if !isAlike || len(f.rows) > 0 && len(r.cells) != f.width() {
			return frame{}, r.hinted(pointAloneHint, "%#.40q differs in form from the first entry", value.Text)
		}
		f.rows = append(f.rows, r)
	}
	return f, nil
}

const pointAloneHint = "save the point alone, as an array of numbers or an object of names and values"

// cellsByKey reports false for a key that is repeated or has no column. One that is absent leaves an empty cell.
func cellsByKey(object jsonread.Value, columnOf map[string]int) ([]string, bool) {
	cells := make([]string, len(columnOf))
	for key, value := range object.All() {
		j, found := columnOf[key]
		if !found || j == ambiguous || j >= len(cells) || cells[j] != "" {
			return nil, false
		}
		cells[j] = plainText(value)
	}
	return cells, true
}

// holdsColumns tells {"coef": {"a": 30, "b": 0}} from {"a": {"coef": 30}, "b": {"coef": 0}}.
func holdsColumns(root jsonread.Value) bool {
	cells := cellsOf(firstMember(root))
	if slices.ContainsFunc(cells, isValue) && !all(cells, isValue) { // A name beside a number is a row.
		return false
	}
	keys := keysOf(root)
	for key, value := range root.All() {
		if len(cells) > 1 && isOneOf(key, valueTitles) || !slices.ContainsFunc(cellsOf(value), isValue) {
			return true
		}
	}
	return len(keys) == 1
}

// columnsFrame reads an object whose members are columns, as arrays or as objects.
func columnsFrame(root jsonread.Value) (frame, error) {
	transposed, err := rowsFrame(root)
	if err != nil {
		return frame{}, err
	}
	f := frame{titles: keysOf(root)}
	for j := range transposed.width() {
		f.rows = append(f.rows, row{line: transposed.rows[0].line, cells: transposed.column(j)})
	}
	return f.withIndex(transposed.titles), nil
}

// splitFrame reads {"columns": ["coef"], "index": ["a", "b"], "data": [[30], [0]]}, or the same of a Series.
func splitFrame(root, data jsonread.Value) (frame, error) {
	f, err := rowsFrame(data)
	if err != nil || len(f.rows) == 0 {
		return f, err
	}
	columns, _ := member(root, "columns")
	index, _ := member(root, "index")
	titles := cellsOf(columns)
	labels := cellsOf(index)
	if titles != nil && len(titles) != f.width() || labels != nil && len(labels) != len(f.rows) {
		return frame{}, f.rows[0].errorf(`"data" does not fit "columns" and "index"`)
	}
	f.titles = titles
	return f.withIndex(labels), nil
}

// schemaFrame reads {"schema": {"primaryKey": ["index"]}, "data": [{"index": "a", "coef": 30}]}.
func schemaFrame(root, data jsonread.Value) (frame, error) {
	f, err := rowsFrame(data)
	schema, _ := member(root, "schema")
	key, _ := member(schema, "primaryKey")
	if len(f.titles) > 1 && slices.Equal(cellsOf(key), f.titles[:1]) {
		f.titles[0] = ""
	}
	return f, err
}

// withIndex puts a label before each row, unless there are no labels.
func (f frame) withIndex(labels []string) frame {
	if len(labels) == 0 || len(f.rows) == 0 {
		return f
	}
	if f.titles == nil {
		f.titles = numbered(f.width())
	}
	f.titles = append([]string{""}, f.titles...)
	for i := range f.rows {
		f.rows[i].cells = slices.Concat(labels[i:i+1], f.rows[i].cells)
	}
	return f
}

func firstMember(container jsonread.Value) jsonread.Value {
	for _, value := range container.All() {
		return value
	}
	return jsonread.Value{}
}

func keysOf(object jsonread.Value) (keys []string) {
	for key := range object.All() {
		keys = append(keys, key)
	}
	return keys
}

func cellsOf(container jsonread.Value) (cells []string) {
	for _, value := range container.All() {
		cells = append(cells, plainText(value))
	}
	return cells
}

// plainText returns a string's content, or any other value as it is written. Gurobi 9 quotes its numbers.
func plainText(v jsonread.Value) string {
	if content, isString := v.Unquote(); isString {
		return content
	}
	return v.Text
}

func member(object jsonread.Value, key string) (jsonread.Value, bool) {
	for name, value := range object.All() {
		if name == key {
			return value, true
		}
	}
	return jsonread.Value{}, false
}
