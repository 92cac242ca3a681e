package protocol

import (
	"errors"
	"fmt"
	"strconv"

	"certverify/protocol/internal/wire"
)

var (
	// ErrTruncated is the cause of an [Error] for a file that ends inside a record.
	ErrTruncated = wire.ErrTruncated
	// ErrTooLarge is the cause given for more data than [ReadOptions.MaxSize] allows.
	ErrTooLarge = wire.ErrTooLarge
)

// A HintError is an error, Err, with a cure, Hint, which is no part of its message.
type HintError = wire.HintError

// WithHint attaches a cure to err. It returns err itself if either is empty.
func WithHint(err error, hint string) error {
	if err == nil || hint == "" {
		return err
	}
	return &HintError{Err: err, Hint: hint}
}

// HintOf returns the outermost cure in err's chain, or "".
func HintOf(err error) string {
	if hinted, ok := errors.AsType[*HintError](err); ok {
		return hinted.Hint
	}
	return ""
}

// An Error says where a protocol breaks the format. [HintOf] gives its cure, if there is one.
type Error struct {
	// Place is "header", "step 17", "end record" or a place in a foreign log.
	Place string
	// Offset is the byte of the decompressed file at which reading stopped, or 0.
	Offset int64
	// Key is the key at fault, with dots between nested keys, or empty.
	Key string
	Err error
}

func (e *Error) Error() string {
	place := e.Place
	if e.Offset > 0 {
		place += fmt.Sprintf(" (byte %d)", e.Offset)
	}
	if e.Key != "" {
		place += fmt.Sprintf(": key %q", e.Key)
	}
	return place + ": " + e.Err.Error()
}

func (e *Error) Unwrap() error { return e.Err }

const (
	headerPlace = "header"
	endPlace    = "end record"
)

func stepPlace(t int) string { return "step " + strconv.Itoa(t) }

func placed(place string, err error) error { return placedAt(place, 0, err) }

func placedAt(place string, offset int64, err error) error {
	if err == nil {
		return nil
	}
	key, cause := wire.Split(err)
	return &Error{Place: place, Offset: offset, Key: key, Err: cause}
}
