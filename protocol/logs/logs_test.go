package logs_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/vmihailenco/msgpack/v5"

	"certverify/protocol"
	"certverify/protocol/logs"
)

var (
	formats = []logs.Format{logs.CSV, logs.TSV, logs.JSON, logs.JSONLines, logs.NPZ}
	inBox   = logs.Options{Domain: new(protocol.Box(-1, 2))}
	lenient = logs.Options{ReadOptions: protocol.ReadOptions{AllowTruncated: true}}
	// tiny is |x|, at two points.
	tiny = &protocol.Protocol{
		Header: protocol.Header{Dim: 1, Domain: *inBox.Domain},
		Steps: []protocol.Step{
			{X: []float64{-0.5}, E: []float64{-1}, F: new(0.5), Productive: true},
			{X: []float64{0.25}, E: []float64{1}, F: new(0.25), Productive: true},
		},
	}
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func read(text string, options logs.Options) (*protocol.Protocol, error) {
	return logs.Read(strings.NewReader(text), logs.Detect([]byte(text)), options)
}

func written(t testing.TB, format logs.Format, p *protocol.Protocol) string {
	t.Helper()
	var out strings.Builder
	if err := logs.Write(&out, format, p); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// wantProtocol compares MessagePack, in which every bit counts.
func wantProtocol(t *testing.T, text string, options logs.Options, want *protocol.Protocol) {
	t.Helper()
	got, err := read(text, options)
	if err != nil {
		t.Errorf("%.200q: %v", text, err)
		return
	}
	var a, b bytes.Buffer
	err = errors.Join(protocol.Write(&a, got), protocol.Write(&b, want))
	if err != nil || !bytes.Equal(a.Bytes(), b.Bytes()) {
		t.Errorf("%.200q gave another protocol: %.300s %v", text, written(t, logs.JSONLines, got), err)
	}
}

func wantError(t *testing.T, text string, options logs.Options, want string) {
	t.Helper()
	_, err := read(text, options)
	if said := fmt.Sprint(err, "; hint: ", protocol.HintOf(err)); err == nil || !strings.Contains(said, want) {
		t.Errorf("%.200q:\n got %s\nwant %s", text, said, want)
	}
}

func fixture(t testing.TB, name string) *protocol.Protocol {
	t.Helper()
	return must(protocol.Read(bytes.NewReader(must(os.ReadFile("../../fixtures/"+name))), protocol.ReadOptions{}))
}

func logFixture(name string) string { return string(must(os.ReadFile("../../fixtures/logs/" + name))) }

// everything uses each key of the format, with numbers from all over float64.
func everything(steps int) *protocol.Protocol {
	random := rand.New(rand.NewPCG(1, 2))
	number := func() float64 { return math.Float64frombits(random.Uint64() &^ (1 << (52 + random.IntN(11)))) }
	negativeZero := math.Copysign(0, -1)
	meta := []any{nil, true, -3, 2.0, uint64(math.MaxUint64), "", map[string]any{}, make([]bool, 20)}
	p := &protocol.Protocol{
		Header: protocol.Header{
			Dim: 2, Domain: protocol.Domain{Kind: protocol.KindBall, Radius: 0.1, Center: []float64{1, negativeZero}},
			Contains: protocol.Minimizer, Sense: protocol.Max, Delta: 1e-7, ValueDelta: new(0.0), StrongConvexity: 3,
			Constraints: []protocol.Constraint{{A: []float64{1, 1e300}, Upper: new(5e-324)}},
			Penalty:     protocol.Penalty{L1: []float64{0, 0.1}, L2: []float64{2}}, ValueLimit: new(0.0),
			SlopeDelta: 1e-9, SlopeUnits: []float64{0, 1e7}, Names: []string{"=a,\"b\";", "x[0]:1 😀"},
			Field:    protocol.Gradient,
			Rounding: protocol.Rounding{Absolute: 1e-9, Cuts: protocol.Precision{Relative: 1}},
			Problem:  "a,=1+1;@\t\"δ\"\n😀", Solver: `\`, Meta: must(msgpack.Marshal(map[string]any{"meta": meta})),
		},
		End: &protocol.End{
			Claim: new(0.5), Solution: 1, Localizer: []int{2},
			Weights: &protocol.Weights{
				Steps: []int{1}, Values: []float64{1.0 / 3}, Constraints: []float64{2}, Limit: 0.1, Ball: 7,
			},
		},
	}
	for i := range steps {
		s := protocol.Step{X: []float64{number(), negativeZero}, E: []float64{number(), 1 << 60}, Productive: i%3 != 1}
		if i%2 == 1 {
			s.F, s.Delta, s.B = new(number()), new(math.Abs(number())), new(number())
			s.U = []float64{number(), 0, 1}
		}
		if i%2 == 1 && s.Productive {
			s.Violation, s.Tolerated = math.Abs(number()), i%4 == 1
			s.ValueDelta, s.SlopeDelta = new(math.Abs(number())), new(0.0)
		} else if i%2 == 1 {
			s.C = new(number())
		}
		p.Steps = append(p.Steps, s)
	}
	return p
}

func TestRoundTripKeepsEveryBit(t *testing.T) {
	looksRounded, open := &protocol.Protocol{Header: tiny.Header}, &protocol.Protocol{Header: tiny.Header}
	looksRounded.Steps = []protocol.Step{{X: []float64{0.123456}, E: []float64{1}}}
	open.Dim, open.Domain = 2, protocol.Everywhere()
	open.Domain.Lower = []float64{0, math.Inf(-1)}
	protocols := []*protocol.Protocol{
		everything(300), looksRounded, open, {Header: tiny.Header},
		fixture(t, "frozen/protocol-v1-statement.msgpack"), fixture(t, "frozen/protocol-v1-monotone.msgpack"),
	}
	for _, name := range must(filepath.Glob("../../fixtures/l*.msgpack")) {
		protocols = append(protocols, fixture(t, filepath.Base(name)))
	}
	for _, p := range protocols {
		for _, format := range formats {
			wantProtocol(t, written(t, format, p), logs.Options{Domain: new(protocol.Ball(7))}, p)
		}
	}
}

func TestFrozenLogsKeepTheirMeaning(t *testing.T) {
	for _, version := range []string{"v1", "v1-statement", "v1-errors", "v1-tolerated", "v1-sparse"} {
		for _, format := range []string{"csv", "jsonl", "npz"} {
			text := logFixture("../frozen/log-" + version + "." + format)
			wantProtocol(t, text, logs.Options{}, fixture(t, "frozen/protocol-"+version+".msgpack"))
		}
	}
}

func TestWriteRefusesWhatItCannotCarry(t *testing.T) {
	hidden := []protocol.Step{{E: []float64{1}, Offset: new([2]float64)}}
	protocols := []*protocol.Protocol{{Header: tiny.Header, Steps: hidden}}
	type keyed = map[string]any
	for _, meta := range []any{
		keyed{"a": make([]byte, 8)}, keyed{"a": math.NaN()}, keyed{"a": math.Inf(1)}, map[int]int{1: 2},
	} {
		p := *tiny
		p.Meta = must(msgpack.Marshal(meta))
		protocols = append(protocols, &p)
	}
	for i, p := range protocols {
		for _, format := range formats {
			if logs.Write(io.Discard, format, p) == nil {
				t.Errorf("protocol %d was written as %s", i, format)
			}
		}
	}
}

func TestLabelsStartNoCell(t *testing.T) {
	if text := written(t, logs.CSV, everything(2)); strings.Contains(text, ",=") || strings.Contains(text, ";@") {
		t.Error(text)
	}
}

func TestMaxSizeHolds(t *testing.T) {
	for _, format := range formats {
		options := logs.Options{ReadOptions: protocol.ReadOptions{MaxSize: 20_000}}
		wantError(t, written(t, format, everything(300)), options, "too large")
	}
}

func TestReadErrorsAreReported(t *testing.T) {
	broken := errors.New("bad sector")
	for _, format := range formats {
		text := written(t, format, tiny)
		for size := range len(text) + 1 {
			in := io.MultiReader(strings.NewReader(text[:size]), iotest.ErrReader(broken))
			if _, err := logs.Read(in, format, lenient); !errors.Is(err, broken) {
				t.Fatalf("%s after %d bytes: %v", format, size, err)
			}
		}
	}
}

// No prefix of a file that we write may hold a step that the whole does not.
func TestCutNeverChangesAStep(t *testing.T) {
	for _, format := range formats {
		whole := everything(4)
		text, accepted := written(t, format, whole), 0
		for size := range len(text) {
			p, err := read(text[:size], lenient)
			if err != nil || len(p.Steps) == 0 {
				continue
			}
			accepted++
			got := written(t, logs.JSONLines, &protocol.Protocol{Header: p.Header, Steps: p.Steps})
			if !strings.HasPrefix(written(t, logs.JSONLines, whole), got) {
				t.Fatalf("%s, cut after %d bytes, gave %s", format, size, got)
			}
		}
		if accepted == 0 && format != logs.NPZ {
			t.Errorf("no prefix of %s was read", format)
		}
	}
}

func TestDetect(t *testing.T) {
	for head, want := range map[string]logs.Format{
		"": "", "\x89PNG\r\n\x1a\n\x00\x00": "", "\x84\xa4meta\x81\xa1a\xa2b\n": "",
		"\x84\xc4\x0aproductive": "", "\x84": "", "[[0,": logs.JSON,
		"\xde\x00\x04\xa6format": "", "PK\x03\x04": logs.NPZ, " [\n {": logs.JSON, "\ufeff{\n \"x": logs.JSON,
		"[run 7]\nx,e": logs.CSV, "\x87\xa0\xaf\xe3\xe1\xaa\nx,e": logs.CSV,
	} {
		if got := logs.Detect([]byte(head)); got != want {
			t.Errorf("%q: got %q, want %q", head, got, want)
		}
	}
}

// wantSound demands that whatever is read is valid, and survives its own format.
func wantSound(t *testing.T, format logs.Format, text string) {
	options := inBox
	options.MaxSize = 1 << 20
	p, err := logs.Read(strings.NewReader(text), format, options)
	if err != nil {
		return
	}
	if err := p.Validate(); err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if err := logs.Write(&out, format, p); err == nil {
		wantProtocol(t, out.String(), logs.Options{}, p)
	} else if p.Meta == nil {
		t.Fatal(err)
	}
}

func fuzz(f *testing.F, format logs.Format, seeds ...string) {
	for _, seed := range append(seeds, written(f, format, everything(2))) {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) { wantSound(t, format, text) })
}

func FuzzTable(f *testing.F) {
	fuzz(f, logs.CSV, "Run\r\n;x;g;note\r\n0;-0,5;1D0;\"a\r\nb\"", "# x0 e0 f\n 1 2 3.5e-1", "\xff\xfex\x00,\x00e\x00",
		"x,e\n[1 2],\"array([1.,\n2.], dtype=f)\"\n", resaved(written(f, logs.CSV, tiny), ","))
}

func FuzzJSON(f *testing.F) {
	fuzz(f, logs.JSON, `{"points":[[1]],"cuts":[[-0]],"productive":[1],"values":[null]}`, `{"x":[1e3],"e":[NaN]}`,
		`{"columns":["x","e"],"data":[[1,2]]}`, `{"0":{"x":1,"e":"2"}}`, `{"x":{"0":[1]},"e":{"0":[2]}}`)
}

func BenchmarkRead(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, dim := range []int{1, 100} {
		p := &protocol.Protocol{Header: protocol.Header{Dim: dim, Domain: protocol.Ball(9)}}
		for range 2000 {
			numbers := make([]float64, 2*dim)
			for k := range numbers {
				numbers[k] = random.NormFloat64()
			}
			p.Steps = append(p.Steps, protocol.Step{X: numbers[:dim], E: numbers[dim:], Productive: true})
		}
		for _, format := range []logs.Format{logs.CSV, logs.JSONLines, logs.NPZ} {
			b.Run(fmt.Sprint(format, "/", dim), func(b *testing.B) {
				text := written(b, format, p)
				b.SetBytes(int64(len(text)))
				for b.Loop() {
					must(logs.Read(strings.NewReader(text), format, logs.Options{}))
				}
			})
		}
	}
}
