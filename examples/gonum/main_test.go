package main

import (
	"bytes"
	"testing"

	"certverify/protocol"
	"certverify/verify"
)

func TestRunIsCertified(t *testing.T) {
	var file bytes.Buffer
	if err := record(&file); err != nil {
		t.Fatal(err)
	}
	p, err := protocol.Read(&file, protocol.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	r, err := verify.Check(t.Context(), p, verify.Options{Eps: new(1e-6)})
	if err != nil || r.Verdict != verify.Certified {
		t.Fatalf("got %+v, %v", r, err)
	}
}
