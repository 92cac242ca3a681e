package wire

import (
	"errors"
	"fmt"
	"slices"

	"github.com/xrash/smetrics"
)

var (
	// ErrMissing is the cause given for a required key that is absent.
	ErrMissing = errors.New("missing, and required")
	// ErrTruncated is the cause given for input that ends inside a record.
	ErrTruncated = errors.New("the file ends inside this record")
	// ErrTooLarge is the cause given for input beyond a decoder's limit.
	ErrTooLarge = errors.New("too large")
)

// TooLarge returns the error for data beyond a limit in bytes.
func TooLarge(limit int64) error {
	return fmt.Errorf("%w: more than %d bytes of decoded data", ErrTooLarge, limit)
}

// A HintError is an error with a cure, which is no part of its message.
type HintError struct {
	Err  error
	Hint string
}

func (e *HintError) Error() string { return e.Err.Error() }
func (e *HintError) Unwrap() error { return e.Err }

// Hinted returns a new error with a cure.
func Hinted(hint, format string, args ...any) error {
	return &HintError{fmt.Errorf(format, args...), hint}
}

// A KeyError names the key, or the dotted path of keys, at which Err arose.
type KeyError struct {
	Key string
	Err error
}

func (e *KeyError) Error() string { return fmt.Sprintf("key %q: %v", e.Key, e.Err) }
func (e *KeyError) Unwrap() error { return e.Err }

// At places err, if there is one, under key. Whatever wraps an inner key is
// dropped, so a hint belongs on the cause.
func At(key string, err error) error {
	if err == nil {
		return nil
	}
	if inner, ok := errors.AsType[*KeyError](err); ok {
		return &KeyError{key + "." + inner.Key, inner.Err}
	}
	return &KeyError{key, err}
}

// Split returns the key at which a decoder's error arose, if any, and its cause.
func Split(err error) (key string, cause error) {
	if keyed, ok := errors.AsType[*KeyError](err); ok {
		key, err = keyed.Key, keyed.Err
	}
	if IsCut(err) {
		err = ErrTruncated
	}
	return key, err
}

// Errorf returns a new error under key.
func Errorf(key, format string, args ...any) error { return At(key, fmt.Errorf(format, args...)) }

// Nearest returns the known key that is most like an unknown one.
func Nearest(unknown string, known []string) string {
	return slices.MinFunc(known, func(a, b string) int {
		return smetrics.WagnerFischer(unknown, a, 1, 1, 2) - smetrics.WagnerFischer(unknown, b, 1, 1, 2)
	})
}

// CheckVersion refuses any version of a format but the known one.
func CheckVersion(version, known int) error {
	if version == known {
		return nil
	}
	const hint = "a later version needs a later certverify"
	return Hinted(hint, "this certverify reads version %d, not %d", known, version)
}
