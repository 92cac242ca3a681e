// Package open opens every kind of file that holds a model: MPS, QPS or our own, perhaps compressed.
//
//	input, err := open.File("plant.mps.gz", open.Options{})
//
// The kind and the compression are told from the content, never from the name.
package open

import (
	"bufio"
	"bytes"
	"io"

	"certverify/protocol"
	"certverify/protocol/internal/stored"
	"certverify/protocol/internal/wire"
	"certverify/protocol/model"
	"certverify/protocol/model/internal/mps"
)

// headSize is how much of a file tells its kind. An MPS file may open with pages of comments.
const headSize = 64 << 10

// Options says how to read. The zero value suits most files.
type Options struct {
	// MaxSize limits the decoded data, in bytes; 0 means [protocol.DefaultMaxSize].
	MaxSize int64
	// Sense, unless empty, overrides the file's.
	Sense protocol.Sense
}

// An Input is a valid model, and what is known of the file that it came from.
type Input struct {
	*model.File
	// Notes are sentences about parts of an MPS file that some solvers read otherwise.
	Notes []string
	// SHA256 is the hash of the file as stored, in hexadecimal.
	SHA256 string
	// Format is "mps" or "model".
	Format string
	// Compression is "gzip", "zstd" or empty.
	Compression string
}

// File reads the named file. Errors start with its name.
func File(name string, options Options) (*Input, error) {
	return stored.File(name, func(r io.Reader) (*Input, error) { return Read(r, options) })
}

// Read reads a file's content from r, to its end.
func Read(r io.Reader, options Options) (*Input, error) {
	input := new(Input)
	var err error
	input.SHA256, input.Compression, err = stored.Read(r, options.MaxSize, func(content *bufio.Reader) error {
		return input.decode(content, options)
	})
	if err != nil {
		return nil, err
	}
	return input, nil
}

func (input *Input) decode(content *bufio.Reader, options Options) (err error) {
	head, _ := content.Peek(content.Size()) // An error comes again when the file is read.
	if len(head) == 0 || !wire.IsMap(head[0]) {
		input.Format = "mps"
		input.File = new(model.File)
		input.Model, input.Notes, err = mps.Read(content, mps.Options(options))
		return err
	}
	input.Format = "model"
	if input.File, err = model.Read(content, options.MaxSize); err != nil {
		return err
	}
	if options.Sense != "" {
		input.Model.Sense = options.Sense
	}
	return input.Validate()
}

// Sniff reports whether r holds a file for [Read], rather than a protocol or a log.
// It returns a reader of all that r held.
func Sniff(r io.Reader) (isModel bool, whole io.Reader) {
	var consumed bytes.Buffer
	consumed.Grow(headSize)
	whole = io.MultiReader(&consumed, r)
	// No compressor needs this much for a head, but a file of empty blocks might go on for ever.
	const mostConsumed = 16 * headSize
	content, _, err := stored.Decompress(bufio.NewReader(io.TeeReader(io.LimitReader(r, mostConsumed), &consumed)))
	if err != nil {
		return false, whole
	}
	defer func() { _ = content.Close() }()
	head, _ := bufio.NewReaderSize(content, headSize).Peek(headSize) // An error comes again when the file is read.
	if len(head) > 0 && wire.IsMap(head[0]) {
		return model.Detect(head), whole
	}
	return mps.Detect(head), whole
}
