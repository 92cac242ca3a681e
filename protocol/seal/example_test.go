package seal_test

import (
	"bytes"
	"fmt"
	"log"

	"certverify/protocol"
	"certverify/protocol/seal"
)

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

func Example() {
	private, public, err := seal.GenerateKey("owner")
	if err != nil {
		log.Fatal(err)
	}
	run := &protocol.Protocol{Header: protocol.Header{Dim: 1, Domain: protocol.Box(-1, 2)}, Steps: []protocol.Step{
		{X: []float64{-0.5}, E: []float64{-1}, Productive: true},
		{X: []float64{0.25}, E: []float64{2}, Productive: true},
	}}
	var sealed, disclosure bytes.Buffer
	if err := seal.Write(&sealed, run, []bool{true, true}, must(seal.ParsePrivateKey(private))); err != nil {
		log.Fatal(err)
	}
	secondCut := seal.Selection{Steps: map[int]seal.Shown{2: {}}}
	if err := seal.Disclose(&disclosure, must(seal.Read(&sealed, protocol.ReadOptions{})), secondCut); err != nil {
		log.Fatal(err)
	}
	shown := must(seal.Read(&disclosure, protocol.ReadOptions{}))
	fmt.Println("steps:", len(shown.Steps), "cut:", shown.Steps[0].E, "point:", shown.Steps[0].X)
	fmt.Println("fault:", shown.Signature.Verify(public))
	// Output:
	// steps: 1 cut: [2] point: []
	// fault: <nil>
}
