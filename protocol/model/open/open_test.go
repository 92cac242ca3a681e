package open_test

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"certverify/protocol"
	"certverify/protocol/model/open"
)

const fixtures = "../../../fixtures/"

func compressed(t *testing.T, name string) []byte {
	data, err := os.ReadFile(fixtures + name)
	if err != nil {
		t.Fatal(err)
	}
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write(data) // A buffer takes every write.
	_ = w.Close()
	return out.Bytes()
}

func TestEachFormatIsToldFromItsContent(t *testing.T) {
	for name, format := range map[string]string{"models/plant.mps": "mps", "frozen/model-v1.msgpack": "model"} {
		data := compressed(t, name)
		isModel, whole := open.Sniff(bytes.NewReader(data))
		input, err := open.Read(whole, open.Options{Sense: protocol.Max})
		if err != nil || !isModel {
			t.Fatalf("%s: %v, %v", name, isModel, err)
		}
		sum := fmt.Sprintf("%x", sha256.Sum256(data))
		if input.Format != format || input.Compression != "gzip" || input.SHA256 != sum {
			t.Errorf("%s: got %+v", name, input)
		}
		if input.Model.Sense != protocol.Max {
			t.Errorf("%s: the sense is not overridden", name)
		}
	}
}

func TestAWrongChecksumIsNoticed(t *testing.T) {
	for _, name := range []string{"models/plant.mps", "frozen/model-v1.msgpack"} {
		data := compressed(t, name)
		data[len(data)-5]++
		if _, err := open.Read(bytes.NewReader(data), open.Options{}); err == nil {
			t.Errorf("%s was read", name)
		}
	}
}

func TestSniffTellsAModel(t *testing.T) {
	for name, want := range map[string]bool{
		"models/plant.mps": true, "models/plant.lp": true, "frozen/model-v1-every-key.msgpack": true,
		"frozen/protocol-v1.msgpack": false, "frozen/log-v1.csv": false,
	} {
		data, err := os.ReadFile(fixtures + name)
		if err != nil {
			t.Fatal(err)
		}
		if got, _ := open.Sniff(bytes.NewReader(data)); got != want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestSniffLosesNothing(t *testing.T) {
	text := strings.Repeat("x,e\n", 100_000)
	isModel, whole := open.Sniff(strings.NewReader(text))
	if data, err := io.ReadAll(whole); isModel || err != nil || string(data) != text {
		t.Errorf("got %v, %d bytes, %v", isModel, len(data), err)
	}
}

func TestErrorsStartWithTheNameOnce(t *testing.T) {
	for _, name := range []string{fixtures + "absent", fixtures + "models/plant.lp"} {
		_, err := open.File(name, open.Options{})
		if err == nil || !strings.HasPrefix(err.Error(), name+": ") || strings.Count(err.Error(), name) != 1 {
			t.Error(err)
		}
	}
}

func ExampleFile() {
	input, err := open.File("../../../fixtures/models/by-pulp-max.mps", open.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(input.Model.Sense, input.Model.Columns(), input.Model.Rows())
	fmt.Println(input.Notes[0])
	// Output:
	// max 6 5
	// The objective is maximized, as PuLP's comment says. A solver that is given only the file minimizes it.
}
