package outfile_test

import (
	"os"
	"runtime"
	"testing"

	"certverify/internal/outfile"
)

func TestCreateWritesAllKeysOrNone(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := outfile.Create(outfile.Key{Name: "old", Text: "secret"}); err != nil {
		t.Fatal(err)
	}
	if info, err := os.Stat("old"); err != nil || runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
		t.Errorf("%v, %v", info, err)
	}
	taken := []string{"old", "missing/folder"}
	if os.Symlink("elsewhere", "link") == nil { // Windows may not allow it.
		taken = append(taken, "link")
	}
	for _, name := range taken {
		if outfile.Create(outfile.Key{Name: "new", Public: true}, outfile.Key{Name: name, Text: "other"}) == nil {
			t.Errorf("%s was written", name)
		}
		if _, err := os.Stat("new"); err == nil {
			t.Errorf("half of a pair was left beside %s", name)
		}
	}
	if text, err := os.ReadFile("old"); err != nil || string(text) != "secret\n" {
		t.Errorf("%q, %v", text, err)
	}
}
