package outfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestAFailedWriteLeavesTheOldFile(t *testing.T) {
	folder := t.TempDir()
	name, failure := filepath.Join(folder, "out"), errors.New("failed")
	for _, c := range []struct {
		text string
		err  error
	}{{"old", nil}, {"half of the new", failure}} {
		err := Write(name, func(w io.Writer) error {
			_, err := io.WriteString(w, c.text)
			return errors.Join(err, c.err)
		})
		data, _ := os.ReadFile(name)
		entries, _ := os.ReadDir(folder)
		if !errors.Is(err, c.err) || string(data) != "old" || len(entries) != 1 {
			t.Errorf("writing %q gives %v, and leaves %q among %v", c.text, err, data, entries)
		}
	}
	link := filepath.Join(folder, "link")
	if err := os.Link(name, link); err != nil {
		t.Skip(err)
	}
	if Distinct(link, "other", name) == nil || Distinct(link, "other") != nil {
		t.Error("Distinct does not tell an input by its identity")
	}
}

func TestWriteAppendsToRedirectedOutput(t *testing.T) {
	name := filepath.Join(t.TempDir(), "log")
	log, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		t.Fatal(err)
	}
	defer func(stdout *os.File) { os.Stdout, _ = stdout, log.Close() }(os.Stdout)
	os.Stdout = log
	for _, text := range []string{"old ", "new"} {
		if err := Write(name, func(w io.Writer) error { _, err := io.WriteString(w, text); return err }); err != nil {
			t.Fatal(err)
		}
	}
	if content, _ := os.ReadFile(name); string(content) != "old new" {
		t.Errorf("the log holds %q", content)
	}
}
