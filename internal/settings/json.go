package settings

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"certverify/internal/jsonread"
	"certverify/protocol"
)

func readJSON(name string, into any) error {
	text, err := readText(name)
	if err != nil {
		return err
	}
	return decodeText(text, into)
}

func decodeText(text string, into any) error {
	v, err := jsonread.Parse(text)
	if fault, ok := errors.AsType[*protocol.Error](err); ok {
		return fmt.Errorf("%s: not JSON: %w", fault.Place, fault.Err)
	}
	return decode(v, reflect.ValueOf(into).Elem())
}

// decode fills a variable by its type, and a struct by its json tags.
func decode(v jsonread.Value, into reflect.Value) (err error) {
	if v.IsNull() || v.Text == `""` { // As a template with an unset variable gives.
		return protocol.WithHint(errors.New("null and empty text are not values"), "leave the key out")
	}
	switch target := into.Addr().Interface().(type) {
	case *protocol.Domain:
		return decodeDomain(v, target)
	case *protocol.Coordinates:
		*target, err = coordinates(v, jsonread.Value.Number)
	case *float64:
		*target, err = v.Number()
	case *int:
		if *target, err = strconv.Atoi(v.Text); err != nil {
			return v.Mismatch("a whole number in digits")
		}
	case *bool:
		if *target = v.Text == "true"; !*target && v.Text != "false" {
			return v.Mismatch("true or false")
		}
	default:
		return decodeByKind(v, into)
	}
	return err
}

func decodeByKind(v jsonread.Value, into reflect.Value) error {
	switch into.Kind() {
	case reflect.Pointer:
		into.Set(reflect.New(into.Type().Elem()))
		return decode(v, into.Elem())
	case reflect.Struct:
		keys := keysOf(into.Type())
		return v.Fields(keys, func(key string, member jsonread.Value) error {
			return decode(member, into.Field(slices.Index(keys, key)))
		})
	case reflect.Slice:
		if !v.IsArray() {
			return v.Mismatch("an array")
		}
		into.Set(reflect.MakeSlice(into.Type(), 0, 0)) // Not nil, which would say that the key is absent.
		for _, entry := range v.All() {
			into.Set(reflect.Append(into, reflect.Zero(into.Type().Elem())))
			if err := decode(entry, into.Index(into.Len()-1)); err != nil {
				return err
			}
		}
		return nil
	}
	text, isText := v.Unquote()
	if !isText {
		return v.Mismatch("text")
	}
	into.SetString(text)
	return nil
}

func keysOf(t reflect.Type) (keys []string) {
	for field := range t.Fields() {
		key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		keys = append(keys, key)
	}
	return keys
}

// decodeDomain leaves a box's side open if it is absent, null or infinite, whole or entry by entry.
func decodeDomain(v jsonread.Value, d *protocol.Domain) error {
	fields := reflect.ValueOf(d).Elem()
	keys := keysOf(fields.Type())
	err := v.Fields(keys, func(key string, member jsonread.Value) (err error) {
		switch key {
		case "lower":
			d.Lower, err = coordinates(member, side(math.Inf(-1)))
		case "upper":
			d.Upper, err = coordinates(member, side(math.Inf(1)))
		default:
			err = decode(member, fields.Field(slices.Index(keys, key)))
		}
		return err
	})
	if d.Kind == protocol.KindBox && d.Lower == nil {
		d.Lower = protocol.Everywhere().Lower
	}
	if d.Kind == protocol.KindBox && d.Upper == nil {
		d.Upper = protocol.Everywhere().Upper
	}
	return err
}

func side(open float64) func(jsonread.Value) (float64, error) {
	return func(v jsonread.Value) (float64, error) {
		if number, err := strconv.ParseFloat(v.Text, 64); v.IsNull() || err == nil && number == open {
			return open, nil
		}
		return v.Number()
	}
}

func coordinates(v jsonread.Value, read func(jsonread.Value) (float64, error)) (protocol.Coordinates, error) {
	if v.IsArray() {
		return v.Numbers(read)
	}
	number, err := read(v)
	return protocol.Coordinates{number}, err
}
