package main

import (
	"bytes"
	"os"
	"strings"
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
	if r, err := verify.Check(t.Context(), p, verify.Options{Eps: new(1e-6)}); err != nil || r.Verdict != verify.Certified {
		t.Fatalf("got %+v, %v", r, err)
	}
}

func TestManualShowsThisCode(t *testing.T) {
	page, err := os.ReadFile("../../docs/recording.md")
	if err != nil {
		t.Fatal(err)
	}
	source, err := os.ReadFile("main.go")
	if err != nil {
		t.Fatal(err)
	}
	_, snippet, found := strings.Cut(string(page), "```go\n")
	if snippet, _, _ = strings.Cut(snippet, "```"); !found || !strings.Contains(string(source), snippet) {
		t.Errorf("main.go does not hold the page's snippet:\n%s", snippet)
	}
}
