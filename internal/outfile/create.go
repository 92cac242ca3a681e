package outfile

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"certverify/protocol"
)

// A Key is a new file that holds one line of text.
type Key struct {
	Name, Text string
	// Public lets others read the file; by default only its owner can.
	Public bool
}

// Create writes all the keys or none. It never replaces a file or follows a link.
func Create(keys ...Key) error {
	for i, key := range keys {
		err := key.create()
		if err == nil {
			continue
		}
		for _, made := range keys[:i] {
			_ = os.Remove(made.Name) // The first error is the one to report.
		}
		if errors.Is(err, fs.ErrExist) {
			err := fmt.Errorf("%s exists, and a key is never overwritten", key.Name)
			return protocol.WithHint(err, "choose another name")
		}
		if pathError, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathError.Err
		}
		return fmt.Errorf("cannot write %s: %w", key.Name, err)
	}
	return nil
}

func (k Key) create() error {
	mode := fs.FileMode(0o600)
	if k.Public {
		mode = 0o644
	}
	file, err := os.OpenFile(k.Name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = file.WriteString(k.Text + "\n")
	if err = cmp.Or(err, file.Sync(), file.Close()); err != nil {
		_ = os.Remove(k.Name)
	}
	return err
}
