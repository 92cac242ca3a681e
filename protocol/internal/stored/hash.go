package stored

import (
	"crypto/sha256"
	"encoding/hex"
	"hash"
	"io"
)

const (
	chunkSize  = 64 << 10
	chunkCount = 8
)

// A hashingReader hashes exactly the bytes that it passes on, on another core.
type hashingReader struct {
	source io.Reader
	// A chunk goes to the hasher through full, and comes back through free.
	full, free chan []byte
	made       int
	unread     []byte
	err        error
	hash       hash.Hash
	done       chan struct{}
	stopped    bool
}

func newHashingReader(source io.Reader) *hashingReader {
	r := &hashingReader{
		source: source, hash: sha256.New(), done: make(chan struct{}),
		full: make(chan []byte, chunkCount), free: make(chan []byte, chunkCount),
	}
	go func() {
		defer close(r.done)
		for chunk := range r.full {
			r.hash.Write(chunk)
			r.free <- chunk
		}
	}()
	return r
}

func (r *hashingReader) Read(p []byte) (int, error) {
	if len(r.unread) == 0 && r.err == nil {
		chunk := r.freeChunk()
		var n int
		n, r.err = r.source.Read(chunk[:chunkSize])
		r.unread = chunk[:n]
		r.full <- r.unread
	}
	if len(r.unread) == 0 {
		return 0, r.err
	}
	n := copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}

// freeChunk makes a new chunk only while the hasher has all the others, since fresh memory is slow to touch.
func (r *hashingReader) freeChunk() []byte {
	if len(r.free) == 0 && r.made < chunkCount {
		r.made++
		return make([]byte, chunkSize)
	}
	return <-r.free
}

func (r *hashingReader) stop() {
	if !r.stopped {
		r.stopped = true
		close(r.full)
		<-r.done
	}
}

// sum reads whatever is left and returns the hash of the whole input.
func (r *hashingReader) sum() (string, error) {
	_, err := io.Copy(io.Discard, r)
	r.stop()
	return hex.EncodeToString(r.hash.Sum(nil)), err
}
