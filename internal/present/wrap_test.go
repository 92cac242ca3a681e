package present

import (
	"os"
	"path/filepath"
	"testing"
)

func TestWrapBreaksAtWords(t *testing.T) {
	for _, c := range []struct {
		text    string
		columns int
		want    string
	}{
		{"record more steps near the answer", 0, "record more steps near the answer"},
		{"record more steps near the answer", 12, "record more steps near the answer"},
		{"record more steps near the answer", 28, "record more steps near\n      the answer"},
		{"record more steps near the answer", 27, "record more steps\n      near the answer"},
		{"see a/path/that/is/wider/than/the/room now", 26, "see\n      a/path/that/is/wider/than/the/room\n      now"},
		{"δδδδδδδδδδ μμμμμμμμμ 日本語日本語 日本語日", 26, "δδδδδδδδδδ μμμμμμμμμ\n      日本語日本語\n      日本語日"},
		{"a name that goes on ::error", 26, "a name that goes on ::error"},
	} {
		if got := wrap("hint: ", c.text, c.columns); got != "hint: "+c.want+"\n" {
			t.Errorf("in %d columns: got %q, want %q", c.columns, got, c.want)
		}
	}
}

func TestAFileHasNoWidth(t *testing.T) {
	file, err := os.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	if columns := columnsOf(file); file.Close() != nil || columns != 0 {
		t.Errorf("%d columns", columns)
	}
}
