package load_test

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/zstd"

	"certverify/protocol"
	"certverify/protocol/load"
	"certverify/protocol/logs"
)

func Example() {
	input, err := load.File("../../fixtures/logs/six-digits.csv", load.Options{Domain: new(protocol.Ball(12))})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(input.Format, len(input.Protocol.Steps), "steps")
	// Output: csv 19 steps
}

var lenient = load.Options{ReadOptions: protocol.ReadOptions{AllowTruncated: true}}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func compress(data []byte, compression string) []byte {
	switch compression {
	case "gzip":
		var out bytes.Buffer
		w := gzip.NewWriter(&out)
		must(w.Write(data))
		must(0, w.Close())
		return out.Bytes()
	case "zstd":
		return must(zstd.NewWriter(nil)).EncodeAll(data, nil)
	}
	return data
}

// samples returns one run, longer than any buffer, in each format.
func samples() (*protocol.Protocol, map[string][]byte) {
	data := must(os.ReadFile("../../fixtures/paper-vaidya-n10.msgpack"))
	p := must(protocol.Read(bytes.NewReader(data), protocol.ReadOptions{}))
	files := map[string][]byte{"protocol": data}
	for _, format := range []logs.Format{logs.CSV, logs.JSON, logs.NPZ} {
		var out bytes.Buffer
		must(0, logs.Write(&out, format, p))
		files[string(format)] = out.Bytes()
	}
	return p, files
}

func TestEveryFormatAndCompression(t *testing.T) {
	p, files := samples()
	for format, data := range files {
		for _, compression := range []string{"", "gzip", "zstd"} {
			stored := compress(data, compression)
			got, err := load.Read(iotest.HalfReader(bytes.NewReader(stored)), load.Options{})
			if err != nil {
				t.Fatalf("%s, %s: %v", format, compression, err)
			}
			if got.Format != format || got.Compression != compression ||
				got.SHA256 != fmt.Sprintf("%x", sha256.Sum256(stored)) ||
				!reflect.DeepEqual(got.Protocol.Steps, p.Steps) {
				t.Errorf("%s, %s: got %s, %s, %s", format, compression, got.Format, got.Compression, got.SHA256)
			}
		}
	}
}

func TestDamagedCompressionIsRefused(t *testing.T) {
	_, files := samples()
	for format, data := range files {
		for _, compression := range []string{"gzip", "zstd"} {
			stored := compress(data, compression)
			for _, size := range []int{5, len(stored) / 2, len(stored) - 1} {
				if _, err := load.Read(bytes.NewReader(stored[:size]), load.Options{}); err == nil {
					t.Errorf("%s, %s: read from %d of %d bytes", format, compression, size, len(stored))
				}
			}
			stored[len(stored)-2] ^= 1
			if _, err := load.Read(bytes.NewReader(stored), load.Options{}); err == nil {
				t.Errorf("%s, %s: read with a wrong checksum", format, compression)
			}
		}
	}
}

func TestCutGzipGivesWholeStepsOnRequest(t *testing.T) {
	p, files := samples()
	delete(files, "npz") // An archive's index is at its end.
	for format, data := range files {
		stored := compress(data, "gzip")
		got, err := load.Read(bytes.NewReader(stored[:len(stored)/2]), lenient)
		if err != nil {
			t.Fatalf("%s: %v", format, err)
		}
		steps := got.Protocol.Steps
		if !got.Protocol.Truncated || len(steps) == 0 || !reflect.DeepEqual(steps, p.Steps[:len(steps)]) {
			t.Errorf("%s: got %d steps", format, len(steps))
		}
	}
}

func TestMaxSizeCountsDecodedData(t *testing.T) {
	_, files := samples()
	for format, data := range files {
		options := load.Options{ReadOptions: protocol.ReadOptions{MaxSize: 100_000}}
		_, err := load.Read(bytes.NewReader(compress(data, "zstd")), options)
		if !errors.Is(err, protocol.ErrTooLarge) {
			t.Errorf("%s: %v", format, err)
		}
	}
}

func TestForeignFiles(t *testing.T) {
	for content, want := range map[string]string{
		"":                                  "the file is empty",
		"\x89PNG\r\n\x1a\n\x00\x00":         "not a protocol or a log",
		"\x00\x00\x00\x00\x00":              "not a protocol or a log",
		"\x93NUMPY\x01\x00":                 "not a protocol or a log",
		strings.Repeat("Dear sir,\n", 1000): "not a protocol or a log",
		`{"name": "a package"}`:             `no key holds the points; unknown: "name"`,
	} {
		_, err := load.Read(strings.NewReader(content), load.Options{})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: %v", content, err)
		}
	}
}

func TestReadErrorIsNotACut(t *testing.T) {
	_, files := samples()
	broken := errors.New("bad sector")
	for format, data := range files {
		in := io.MultiReader(bytes.NewReader(data[:len(data)/2]), iotest.ErrReader(broken))
		if _, err := load.Read(in, lenient); !errors.Is(err, broken) {
			t.Errorf("%s: %v", format, err)
		}
	}
}

func TestFileErrorsStartWithTheName(t *testing.T) {
	_, err := load.File("missing", load.Options{})
	if !errors.Is(err, os.ErrNotExist) || !strings.HasPrefix(err.Error(), "missing: ") {
		t.Error(err)
	}
}

// Each file is its start, and then the filler over and over, to a gigabyte.
func TestEndlessContentIsRefused(t *testing.T) {
	long := strings.Repeat("a", 1<<16)
	for _, c := range [][3]string{
		{"x1,e1\n", "\n", "empty rows"},
		{"x1,e1\n0,1\n", "# " + long + "\n", "comments"},
		{"x,e\n\"[1", "\n", "a quote is not closed"},
		{"x,e\n", "0,", "longer than"},
		{"x,e,note\n", "0,1," + long + "\n", "too large"},
		{`{"x":[`, "0,", "more than 10000000 entries"},
		{`{"x":"`, long, "next to no numbers"},
		{`{"dim":1,"meta":{"a":[`, `"` + long[:200] + `",`, "too large"},
		{`{"dim":1}`, "\n", "white space"},
	} {
		filler := compress([]byte(strings.Repeat(c[1], 1<<20/len(c[1]))), "zstd")
		file := append(compress([]byte(c[0]), "zstd"), bytes.Repeat(filler, 1000)...)
		options := load.Options{ReadOptions: protocol.ReadOptions{MaxSize: 1 << 20}, Domain: new(protocol.Ball(1))}
		if _, err := load.Read(bytes.NewReader(file), options); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q and then %.9q: %v", c[0], c[1], err)
		}
	}
}

// This covers what the parsers' own targets do not: decompression, and telling the kind of file.
func FuzzRead(f *testing.F) {
	file, err := os.ReadFile("../../fixtures/frozen/protocol-v1.msgpack")
	if err != nil {
		f.Fatal(err)
	}
	for _, content := range [][]byte{file, []byte("x1,e1,f\n1,2,3\n"), []byte(`{"x":[1],"e":[2]}`)} {
		for _, compression := range []string{"", "gzip", "zstd"} {
			f.Add(compress(content, compression))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		options := lenient
		options.MaxSize, options.Domain = 1<<20, new(protocol.Ball(1))
		input, err := load.Read(bytes.NewReader(data), options)
		if err != nil {
			return
		}
		if err := input.Protocol.Validate(); err != nil || input.SHA256 != fmt.Sprintf("%x", sha256.Sum256(data)) {
			t.Errorf("%v, with the hash %s", err, input.SHA256)
		}
	})
}
