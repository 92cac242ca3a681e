package logs_test

import (
	"archive/zip"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"testing"

	"certverify/protocol"
	"certverify/protocol/logs"
)

func npy(dtype, shape string, data any) string {
	dict := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }\n", dtype, shape)
	start := binary.LittleEndian.AppendUint32([]byte("\x93NUMPY\x02\x00"), uint32(len(dict)))
	return string(must(binary.Append(append(start, dict...), binary.LittleEndian, data)))
}

// npz takes names and contents in turn.
func npz(method uint16, members ...string) string {
	var out strings.Builder
	z := zip.NewWriter(&out)
	for i := 0; i < len(members); i += 2 {
		must(io.WriteString(must(z.CreateHeader(&zip.FileHeader{Name: members[i], Method: method})), members[i+1]))
	}
	must(0, z.Close())
	return out.String()
}

var points, cuts = npy("<f4", "2, 1, 1", []float32{-0.5, 0.25}), npy("|i1", "2,", []int8{-1, 1})

func TestArchiveTypes(t *testing.T) {
	values := npy("<f8", "2, 1", []float64{0.5, 0.25})
	text := npz(zip.Deflate, "X.npy", points, "grads.npy", cuts, "values.npy", values, "time.npy", "unread")
	wantProtocol(t, text, inBox, tiny)
}

func TestArchiveLeavesOutNaNDeltaWhateverItsHeader(t *testing.T) {
	members := []string{"x.npy", points, "e.npy", cuts, "delta.npy", npy("<f8", "2,", []float64{1, math.NaN()})}
	for _, header := range [][]string{nil, {"header.npy", npy("|S11", "1,", []byte(`{"delta":2}`))}} {
		p, err := read(npz(zip.Store, append(members, header...)...), inBox)
		if err != nil || *p.Steps[0].Delta != 1 || p.Steps[1].Delta != nil {
			t.Errorf("%+v, %v", p, err)
		}
	}
}

// NumPy wrote the file, with its points in Fortran order.
func TestArchiveFromNumPy(t *testing.T) {
	want := &protocol.Protocol{Header: tiny.Header, Steps: fixture(t, "lbfgsb-logistic.msgpack").Steps}
	want.Dim = 31
	wantProtocol(t, string(must(os.ReadFile("../../fixtures/logs/numpy.npz"))), inBox, want)
}

func TestArchiveRefusals(t *testing.T) {
	none := []byte{}
	for _, c := range [][3]string{
		{"values.npy", npy("<f8", "1,", 1.0), `array "values": has 1 rows for 2 points`},
		{"values.npy", npy("<f8", "2,", []float64{1, math.NaN()}), "step 2: a step with no value"},
		{"values.npy", npy("|u1", "2, 2", []byte{1, 2, 3, 4}), "2 numbers for each step"},
		{"values.npy", npy("<f8", "2, 2000000000", none), "a step takes 1 to"},
		{"values.npy", npy("<f8", "2,", none), "do not make an array"},
		{"values.npy", npy("<f8", "2000000000, 0", none), "a step takes 1 to"},
		{"values.npy", npy("<f8", "-2,", none), "not possible"},
		{"values.npy", npy("|O", "2,", none), "not supported"},
		{"values.npy", npy("<i8", "2,", []int64{1, 1<<53 + 1}), "cannot hold"},
		{"values.npy", "\x93NUMPY\x02\x00\xff\xff\xff\xff", "not a plain NumPy array"},
		{"delta.npy", npy("<f8", "", 1.0), "is one number"},
		{"productive.npy", npy("|u1", "2,", []byte{1, 2}), `step 2: key "productive"`},
		{"feasible.npy", cuts, `array "feasible" is unknown`},
		{"cuts.npy", cuts, `array "cuts" appears twice`},
		{"header.npy", npy("|S2", "", []byte("{,")), `array "header": the settings`},
		{"header.npy", npy("|O", "", none), "json.dumps"},
		{"xl/workbook.xml", "", "save a spreadsheet as CSV"},
	} {
		wantError(t, npz(zip.Store, "points.npy", points, "cuts.npy", cuts, c[0], c[1]), inBox, c[2])
	}
}

func TestArchiveDamage(t *testing.T) {
	whole := npz(zip.Store, "points.npy", points, "cuts.npy", cuts)
	wantError(t, whole[:len(whole)-9], inBox, "cut short")
	wantError(t, strings.Replace(whole, "\n\xff\x01", "\n\xfe\x01", 1), inBox, "checksum")
}

func TestArchiveStaysWithinMaxSize(t *testing.T) {
	options := inBox
	options.MaxSize = 1 << 20
	// The first is too large unpacked, and the second as float64.
	for _, size := range []int{2 << 20, 1 << 18} {
		zeros := npy("|u1", fmt.Sprint(size, ","), make([]byte, size))
		wantError(t, npz(zip.Deflate, "points.npy", zeros, "cuts.npy", zeros), options, "too large")
	}
}

// FuzzArchive changes members inside a sound zip file, whose checksums would stop any other change.
func FuzzArchive(f *testing.F) {
	f.Add(points, npy("|S11", "", []byte(`{"delta":1}`)))
	f.Add(strings.Replace(cuts, "False", "True ", 1), npy("<U2", "", []rune("{}")))
	f.Fuzz(func(t *testing.T, array, header string) {
		wantSound(t, logs.NPZ, npz(zip.Store, "points.npy", array, "cuts.npy", array, "header.npy", header))
	})
}
