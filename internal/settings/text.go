package settings

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Text reads at most the first size bytes of a file, in UTF-8 or marked UTF-16.
// Its errors leave the name to the caller.
func Text(name string, size int64) (string, error) {
	file, err := os.Open(name)
	var data []byte
	if err == nil {
		data, err = io.ReadAll(transform.NewReader(io.LimitReader(file, size), unicode.BOMOverride(transform.Nop)))
		err = cmp.Or(err, file.Close())
	}
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return string(data), err
}

// readText reads a whole file.
func readText(name string) (string, error) {
	const maxSize = 512 << 20 // Room for a box with its own sides in millions of coordinates.
	text, err := Text(name, maxSize+1)
	if len(text) > maxSize {
		err = fmt.Errorf("larger than %d bytes", maxSize)
	}
	return text, err
}
