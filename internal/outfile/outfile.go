// Package outfile writes output files whole or not at all.
package outfile

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"certverify/protocol"
)

// Write replaces the named file by what write produces, once that has
// succeeded. The name "-" is standard output; it, devices and pipes are written in place.
func Write(name string, write func(io.Writer) error) error {
	err := replace(name, write)
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot write %s: %w", name, pathError.Err) // Its own path is the temporary one.
	}
	return err
}

func replace(name string, write func(io.Writer) error) error {
	if name == "-" {
		return buffered(os.Stdout, write)
	}
	old, err := os.Stat(name)
	if err == nil {
		// Through /dev/stdout, a rename would replace the file that the shell is appending to.
		for _, stream := range []*os.File{os.Stdout, os.Stderr} {
			if open, err := stream.Stat(); err == nil && os.SameFile(old, open) {
				return buffered(stream, write)
			}
		}
		// A rename would replace even a file that the user has protected.
		file, err := os.OpenFile(name, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		if !old.Mode().IsRegular() {
			return cmp.Or(buffered(file, write), file.Close())
		}
		if err := file.Close(); err != nil {
			return err
		}
		if name, err = filepath.EvalSymlinks(name); err != nil {
			return err
		}
	}
	temporary := filepath.Join(filepath.Dir(name), ".certverify-"+rand.Text())
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if old != nil {
		_ = file.Chmod(old.Mode().Perm()) // Some file systems have no modes.
	}
	if err = cmp.Or(buffered(file, write), file.Sync(), file.Close()); err == nil {
		err = os.Rename(temporary, name)
	}
	if err != nil {
		_ = os.Remove(temporary) // The first error is the one to report.
	}
	return err
}

func buffered(file *os.File, write func(io.Writer) error) error {
	w := bufio.NewWriterSize(file, 64<<10)
	if err := write(w); err != nil {
		return err
	}
	return w.Flush()
}

// Distinct fails if the output is one of the inputs under any name. The input
// "-" is standard input.
func Distinct(output string, inputs ...string) error {
	target, err := os.Stat(output)
	if err != nil || output == "-" || !target.Mode().IsRegular() {
		return nil
	}
	for _, input := range inputs {
		source, err := os.Stat(input)
		if input == "-" {
			source, err = os.Stdin.Stat()
		}
		if err == nil && os.SameFile(target, source) {
			return protocol.WithHint(fmt.Errorf("the output %s is the input %s", output, input), "choose another name")
		}
	}
	return nil
}
