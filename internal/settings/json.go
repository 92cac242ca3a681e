package settings

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"reflect"
	"slices"
	"strings"

	"github.com/xrash/smetrics"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// maxSize leaves room for a box with its own sides in millions of coordinates.
const maxSize = 512 << 20

// readJSON reads a file, in UTF-8 or marked UTF-16, into a struct.
func readJSON(name string, into any) error {
	file, err := os.Open(name)
	var data []byte
	if err == nil {
		defer func() { _ = file.Close() }() // Nothing was written.
		data, err = io.ReadAll(transform.NewReader(io.LimitReader(file, maxSize), unicode.BOMOverride(transform.Nop)))
	}
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	if err != nil {
		return err
	}
	return decodeStrictly(data, into)
}

func decodeStrictly(data []byte, into any) error {
	line := func(offset int64) int { return 1 + bytes.Count(data[:min(int(offset), len(data))], []byte("\n")) }
	err := json.Unmarshal(data, into)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d: not JSON: %w", line(syntax.Offset), err)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		wanted := map[reflect.Kind]string{
			reflect.Int: "a whole number in digits", reflect.Float64: "a finite number", reflect.String: "text",
			reflect.Bool: "true or false", reflect.Slice: "an array", reflect.Struct: "an object",
		}
		return fmt.Errorf("line %d: key %q: expected %s, found %s", line(mismatch.Offset), mismatch.Field, wanted[mismatch.Type.Kind()], mismatch.Value)
	}
	if err != nil {
		return err
	}
	tokens := json.NewDecoder(bytes.NewReader(data))
	tokens.UseNumber()
	if err := checkKeys(tokens, reflect.TypeOf(into)); err != nil {
		return fmt.Errorf("line %d: %w", line(tokens.InputOffset()), err)
	}
	return nil
}

// checkKeys refuses what encoding/json lets pass in a value that it has decoded
// into type t: unknown keys, keys in another case, repeated keys, null and empty text.
func checkKeys(tokens *json.Decoder, t reflect.Type) error {
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	token, err := tokens.Token()
	if err != nil {
		return err
	}
	if token == nil || token == "" { // As a template with an unset variable gives.
		return errors.New("null and empty text are not values; hint: leave the key out")
	}
	if _, isContainer := token.(json.Delim); !isContainer {
		return nil
	}
	var seen []string
	for tokens.More() {
		inner := t
		if token == json.Delim('{') {
			key, err := tokens.Token()
			if err != nil {
				return err
			}
			name := fmt.Sprint(key)
			if slices.Contains(seen, name) {
				return fmt.Errorf("key %q appears twice", name)
			}
			seen = append(seen, name)
			if inner, err = fieldType(t, name); err != nil {
				return err
			}
		}
		if err := checkKeys(tokens, inner); err != nil {
			return err
		}
	}
	_, err = tokens.Token()
	return err
}

func fieldType(t reflect.Type, key string) (reflect.Type, error) {
	nearest, least := "", 0
	for field := range t.Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name == key {
			return field.Type, nil
		}
		if distance := smetrics.WagnerFischer(fmt.Sprintf("%.60s", strings.ToLower(key)), name, 1, 1, 2); nearest == "" || distance < least {
			nearest, least = name, distance
		}
	}
	return nil, fmt.Errorf("unknown key %.60q; hint: the nearest known key is %q", key, nearest)
}
