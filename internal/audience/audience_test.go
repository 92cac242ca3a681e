package audience

import (
	"slices"
	"testing"

	"certverify/protocol"
)

func TestEachReaderGetsItsOwnWords(t *testing.T) {
	t.Cleanup(func() { Set("") })
	run := &protocol.Protocol{End: &protocol.End{Solution: 2}}
	shell := []string{"--max-calls 5", "--point best", "step 1", "step 2", "variables 1, 3", "the oracle"}
	noFile := []string{"max_calls=5", `point="best"`, "trial point 1", "your answer", "x[0], x[2]"}
	for description, want := range map[string][]string{
		"":                  shell,
		`{"title":5}`:       shell,
		`{"has_file":true}`: {"max_calls=5", `point="best"`, "step 1", "step 2", "x[0], x[2]", "the oracle"},
		`{}`:                append(noFile, "your function"),
		`{"ours":true}`:     append(noFile, "the objective"),
	} {
		Set(description)
		got := []string{
			Setting("max-calls", "5"), Choice("point", "best"), StepOf(run, 1), StepOf(run, 2),
			Variables(nil, []int{1, 3}), Oracle(),
		}
		if !slices.Equal(got, want) {
			t.Errorf("for %s: got %q, want %q", description, got, want)
		}
	}
}

func TestNamesAreQuotedAndFew(t *testing.T) {
	names := []string{"--eps", "a\x1b", "größe", "d", "e", "f", "g"}
	want := `variables "--eps", "a\x1b", "größe", "d", "e" and 2 more`
	if got := Variables(names, []int{1, 2, 3, 4, 5, 6, 7}); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
