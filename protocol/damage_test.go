package protocol_test

import (
	"bytes"
	"errors"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/vmihailenco/msgpack/v5"

	"certverify/protocol"
)

// recordEnds finds where each record of a trusted file ends.
func recordEnds(t *testing.T, data []byte) (ends []int) {
	t.Helper()
	for r := bytes.NewReader(data); r.Len() > 0; {
		if err := msgpack.NewDecoder(r).Skip(); err != nil {
			t.Fatal(err)
		}
		ends = append(ends, len(data)-r.Len())
	}
	return ends
}

func TestACutAtEveryByte(t *testing.T) {
	for _, sample := range frozenSamples {
		data := frozen(t, sample.name)
		ends := recordEnds(t, data)
		for size := 1; size < len(data); size++ {
			before, between := slices.BinarySearch(ends, size)
			want := &protocol.Protocol{Header: sample.want.Header, Truncated: !between}
			if between {
				before++
			}
			strict, strictErr := read(data[:size])
			allowed := protocol.ReadOptions{AllowTruncated: true}
			lenient, lenientErr := protocol.Read(bytes.NewReader(data[:size]), allowed)
			if between && (strictErr != nil || !same(strict, lenient)) ||
				!between && !errors.Is(strictErr, protocol.ErrTruncated) {
				t.Fatalf("%s cut at %d: %v", sample.name, size, strictErr)
			}
			if before == 0 {
				if !errors.Is(lenientErr, protocol.ErrTruncated) {
					t.Fatalf("%s cut at %d, in its header: %v", sample.name, size, lenientErr)
				}
			} else if want.Steps = sample.want.Steps[:before-1]; lenientErr != nil || !same(lenient, want) {
				t.Fatalf("%s cut at %d, with a cut allowed: %v, %+v", sample.name, size, lenientErr, lenient)
			}
		}
	}
}

// failOnce fails once and then ends, as a broken connection may.
type failOnce struct{ err error }

func (f *failOnce) Read([]byte) (n int, err error) {
	err, f.err = f.err, io.EOF
	return 0, err
}

func TestAReadErrorIsNeverTakenForACut(t *testing.T) {
	broken := errors.New("the disk failed")
	for _, sample := range frozenSamples {
		data := frozen(t, sample.name)
		for size := range len(data) + 1 {
			in := io.MultiReader(bytes.NewReader(data[:size]), &failOnce{broken})
			if _, err := protocol.Read(in, protocol.ReadOptions{AllowTruncated: true}); !errors.Is(err, broken) {
				t.Fatalf("%s failing at %d: %v", sample.name, size, err)
			}
		}
	}
}

func TestAnnouncedLengthsAllocateLittle(t *testing.T) {
	// About 400 MB each, which the limit would allow, and then the largest that can be said.
	for _, length := range []string{"\x03\x00\x00\x00", "\xff\xff\xff\xff", "\xff\xff\xff\xf8"} {
		array, bin, text, dict := raw("\xdd"+length), raw("\xc6"+length), raw("\xdb"+length), raw("\xdf"+length)
		wide := header.with("dim", protocol.MaxDim)
		for i, records := range []list{
			{dict}, {record{text, 0}}, {header.with("problem", text)}, {header.with("constraints", array)},
			{header.with("meta", dict)}, {header.with("meta", record{0, bin})},
			{header.with("meta", record{0, raw("\xc9" + length)})},
			{header.with("domain", box.with("lower", array))}, {header.with("domain", box.with("lower", bin))},
			{header.with("penalty", record{"l1", array})}, {header.with("constraints", list{record{"a", bin}})},
			{header.with("constraints", list{record{"index", array}})},
			{header.with("constraints", list{record{"index", bin}})},
			{header.with("points", array)}, {header.with("points", list{array})}, {header.with("values", array)},
			{header.with("values", bin)},
			{header.with("points", numpy("<f8", []byte{}, 1<<31-1, 0))},
			{header.with("points", numpy("<f8", []byte{}, 1<<30, 1<<30, 16))},
			{header, record{"u", array}}, {header, record{"u", bin}}, {header, record{"u", numpy("<f8", bin, 1)}},
			{header, record{"u", record{"shape", array}}},
			{header, record{"localizer", array}}, {header, record{"weights", record{"values", bin}}},
			{wide, record{"x", raw("\xdd\x00\x98\x96\x80")}}, {wide, record{"x", raw("\xc6\x04\xc4\xb4\x00")}},
		} {
			data := pack(records...)
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			_, err := read(data)
			runtime.ReadMemStats(&after)
			if size := after.TotalAlloc - before.TotalAlloc; err == nil || size > 1<<20 {
				t.Errorf("case %d, length %x: %d bytes allocated, error %v", i, length, size, err)
			}
		}
	}
}

// endless repeats its bytes for ever, as a small compressed file can.
type endless struct {
	data []byte
	at   int
}

func (e *endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i], e.at = e.data[e.at], (e.at+1)%len(e.data)
	}
	return len(p), nil
}

func TestEndlessInputMeetsTheSizeLimit(t *testing.T) {
	many := raw("\xdd\x7f\xff\xff\xff")
	for name, c := range map[string]struct{ start, repeated any }{
		"steps":         {header, step},
		"numpy steps":   {header, step.with("x", numpy("|u1", []byte{1, 2}, 2))},
		"constraints":   {header.with("constraints", many), record{"a", list{}}},
		"empty rows":    {header.with("points", many), list{}},
		"absent values": {header.with("values", many), nil},
		"numpy data":    {header.with("points", numpy("<f8", raw("\xc6\x7f\xff\xff\xff"), 1)), 0},
		"open sides":    {header.with("domain", box.with("lower", many)), nil},
		"one vector":    {header.with("domain", box.with("lower", many)), 0},
	} {
		in := io.MultiReader(bytes.NewReader(pack(c.start)), &endless{data: pack(c.repeated)})
		if _, err := protocol.Read(in, protocol.ReadOptions{MaxSize: 1 << 16}); !errors.Is(err, protocol.ErrTooLarge) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestWhatIsJustWithinTheLimitsIsRead(t *testing.T) {
	const metaOverhead = 7 // The map, its key and the bin's header.
	for _, c := range []struct {
		key   string
		value any
		fits  bool
	}{
		{"dim", protocol.MaxDim, true},
		{"problem", strings.Repeat("p", 64<<10), true},
		{"meta", raw(strings.Repeat("\x81\x00", 64) + "\x00"), true},
		{"meta", record{0, make([]byte, 16<<20-metaOverhead)}, true},
		{"meta", record{0, make([]byte, 16<<20-metaOverhead+1)}, false},
	} {
		if _, err := read(pack(header.with(c.key, c.value))); (err == nil) != c.fits {
			t.Errorf("%s, which fits: %v, gives %v", c.key, c.fits, err)
		}
	}
}

func TestReaderKeepsFailing(t *testing.T) {
	r, err := protocol.NewReader(iotest.HalfReader(bytes.NewReader(pack(header, step.without("e"), step))),
		protocol.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	_, first := r.Next()
	if _, second := r.Next(); first == nil || !errors.Is(second, first) {
		t.Errorf("%v, and then %v", first, second)
	}
}

func FuzzRead(f *testing.F) {
	for _, sample := range frozenSamples {
		f.Add(frozen(f, sample.name))
	}
	f.Add(pack(header, step, end))
	f.Add(pack(columns))
	f.Add(pack(header.with("domain", box.with("lower", packed(-inf, 0), "upper", numpy("<f8", packed(1, inf), 2)))))
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := protocol.Read(bytes.NewReader(data), protocol.ReadOptions{AllowTruncated: true, MaxSize: 1 << 20})
		if _, placed := errors.AsType[*protocol.Error](err); placed {
			return
		}
		if err == nil {
			err = p.Validate()
		}
		if err != nil {
			t.Fatal(err)
		}
		if _, err := read(data); (err != nil) != p.Truncated {
			t.Fatalf("truncated is %v, but a strict read gives %v", p.Truncated, err)
		}
		p.Truncated = false
		if again, err := read(write(t, p)); err != nil || !same(again, p) {
			t.Fatalf("%v\n read %+v\nagain %+v", err, p, again)
		}
	})
}
