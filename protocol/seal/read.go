// Package seal signs a protocol and discloses parts of it.
package seal

import (
	"errors"
	"io"

	"certverify/protocol"
)

// Detect names the format that starts with these bytes, or returns "" if it is not one of this package's.
func Detect([]byte) string { return "" }

// Read reads a sealed or disclosed file.
func Read(io.Reader, protocol.ReadOptions) (*protocol.Protocol, error) {
	return nil, errors.ErrUnsupported
}
