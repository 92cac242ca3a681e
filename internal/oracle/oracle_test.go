package oracle

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"certverify/protocol"
)

const answer = `echo "{\"productive\":true,\"f\":3,\"e\":[1,2]}"`

func shell(t *testing.T, script string, timeout time.Duration) *Process {
	t.Helper()
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("the test's oracles need a POSIX shell")
	}
	p, err := Start("sh -c '"+script+"'", timeout)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = p.Close() })
	return p
}

func TestExchange(t *testing.T) {
	// The cut is the question's point, so every digit must survive both ways.
	p := shell(t, `while read -r q; do echo "{\"productive\":1,\"e\"${q#????}"; echo; done; echo bye`, 0)
	for _, x := range [][]float64{{0.1, -1e-300}, {1.0 / 3, 1e300}} {
		step, err := p.Ask(t.Context(), x)
		if err != nil || !slices.Equal(step.E, x) || !slices.Equal(step.X, x) || !step.Productive {
			t.Fatalf("Ask(%v) = %+v, %v", x, step, err)
		}
	}
	if err := p.Close(); err != nil {
		t.Fatal(err)
	}
}

func TestUndefinedIsNoFailure(t *testing.T) {
	p := shell(t, `read q; echo "{\"undefined\":true}"; read q; `+answer, 0)
	if _, err := p.Ask(t.Context(), []float64{0, 0}); !errors.Is(err, protocol.ErrUndefined) {
		t.Fatal(err)
	}
	if step, err := p.Ask(t.Context(), []float64{0, 0}); err != nil || *step.F != 3 {
		t.Fatalf("got %+v, %v", step, err)
	}
}

func TestQuestionsFollowAnswersIntoMessagePack(t *testing.T) {
	// The first cut is 7. The second is the question's own bin, which follows its first three bytes.
	const start = `printf "\202\252productive\303\241e`
	p := shell(t, `read q; `+start+`\221\007"; q=$(dd bs=1 count=3); `+start+`"; dd bs=1 count=13`, time.Minute)
	for _, want := range []float64{7, 0.1} {
		if step, err := p.Ask(t.Context(), []float64{0.1}); err != nil || step.E[0] != want {
			t.Fatalf("got %+v, %v; want the cut %v", step, err, want)
		}
	}
}

func TestFailures(t *testing.T) {
	for script, want := range map[string]string{
		"echo out of luck >&2; exit 7":              `(exit status 7); its standard error ends with "out of luck"`,
		"sleep 60 & exit 0":                         "ended without answering",
		"exec >&-; sleep 60":                        "closed its output",
		"read q; echo hello; sleep 60":              "answered `hello`: that is not a JSON object",
		"read q; sleep 60 >/dev/null & kill -9 $$;": "signal: killed",
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			p := shell(t, script, time.Minute)
			for range 2 {
				if _, err := p.Ask(t.Context(), []float64{0, 0}); err == nil || !strings.Contains(err.Error(), want) {
					t.Fatalf("got %v, want %q", err, want)
				}
			}
		})
	}
}

func TestQuestionThatIsNeverRead(t *testing.T) {
	long := make([]float64, 1<<17)
	_, err := shell(t, "sleep 60", 50*time.Millisecond).Ask(t.Context(), long)
	if !strings.Contains(protocol.HintOf(err), "flush") {
		t.Errorf("at the time limit: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	time.AfterFunc(50*time.Millisecond, cancel)
	if _, err := shell(t, "sleep 60", 0).Ask(ctx, long); !errors.Is(err, context.Canceled) {
		t.Errorf("on an interrupt: %v", err)
	}
}

func TestEndlessLine(t *testing.T) {
	_, err := shell(t, "cat /dev/zero", 0).Ask(t.Context(), []float64{0})
	if err == nil || !strings.Contains(err.Error(), "without ending the line") {
		t.Fatal(err)
	}
}

func TestSpareAnswer(t *testing.T) {
	p := shell(t, "while read q; do "+answer+"; "+answer+"; done", 0)
	if _, err := p.Ask(t.Context(), []float64{0, 0}); err != nil {
		t.Fatal(err)
	}
	if err := p.Close(); err == nil || !strings.Contains(err.Error(), "without being asked") {
		t.Fatal(err)
	}
}

func TestCloseLeavesNoChild(t *testing.T) {
	t.Parallel()
	pipe := filepath.Join(t.TempDir(), "pipe")
	if err := exec.Command("mkfifo", pipe).Run(); err != nil {
		t.Skip("the test needs a named pipe")
	}
	p := shell(t, `trap "" TERM; sleep 3600 >"`+pipe+`" & wait`, 0)
	held, err := os.Open(pipe)
	if err := errors.Join(err, p.Close()); err != nil {
		t.Fatal(err)
	}
	// The read ends only once the program's child has.
	if _, err := io.ReadAll(held); errors.Join(err, held.Close()) != nil {
		t.Fatal(err)
	}
}

func TestSplit(t *testing.T) {
	for command, want := range map[string][]string{
		"  a\tb ":                 {"a", "b"},
		`a "b c" 'd "e"' '' f\ g`: {"a", "b c", `d "e"`, "", "f g"},
		`C:\bin\a.exe "x\"y" $z;`: {`C:\bin\a.exe`, `x"y`, "$z;"},
		`'it'"'"'s'`:              {"it's"},
		`a "b`:                    nil,
		" ":                       nil,
	} {
		if got, err := split(command); !slices.Equal(got, want) || (err != nil) != (want == nil) {
			t.Errorf("split(%q) = %q, %v; want %q", command, got, err, want)
		}
	}
}
