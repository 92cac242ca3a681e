package main

import (
	"bytes"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"certverify/internal/present"
	"certverify/protocol"
)

// A phrase is a file's name, or a flag with its value.
type phrase []string

// The run of these tests has a gap of exactly 1, and an optimum of at least 1.
var (
	failingGates = []phrase{{"eps", "0.5"}, {"rel-eps", "0.5"}, {"policy", "strict.json"}}
	passingGates = []phrase{{"eps", "1.5"}, {"rel-eps", "1.5"}, {"policy", "lax.json"}}
	harmless     = []phrase{{"json"}, {"allow-truncated"}, {"point", "best"}, {"max-size", "0.25"}, {"delta", "0"}}
	strayWords   = []string{
		"--", "-", "", "=", "-h", "--help", "-help", "--help=false", "help", "h", "-v", "--version", "version",
		"check", "completion", "--json=false", "--junit", "--solution", "-o", "--column", "--oracle-timeout",
		"--eps=", "--generate-bash-completion",
	}
)

// wellFormed returns a command with its file and flags, in any order and any spelling, some of them repeated.
func wellFormed(random *rand.Rand, gates []phrase) []string {
	command := pick(random, []string{"check", "audit", "report"})
	flags := []phrase{pick(random, gates)}
	if command == "report" {
		flags = append(flags, phrase{"o", "out.csv"})
	} else if random.IntN(2) == 0 {
		flags = append(flags, phrase{"junit", "out.xml"})
	}
	for range random.IntN(4) {
		flags = append(flags, pick(random, slices.Concat(flags, harmless)))
	}
	phrases := []phrase{{"run"}}
	for _, flag := range flags {
		phrases = append(phrases, spell(random, flag))
	}
	random.Shuffle(len(phrases), func(i, j int) { phrases[i], phrases[j] = phrases[j], phrases[i] })
	return append([]string{command}, slices.Concat(phrases...)...)
}

func spell(random *rand.Rand, flag phrase) phrase {
	words := slices.Clone(flag)
	if words[0] == "o" {
		words[0] = pick(random, []string{"o", "output"})
	}
	words[0] = pick(random, []string{"-", "--"}) + words[0]
	return pick(random, []phrase{words, {strings.Join(words, "=")}})
}

// garble moves words and adds stray ones, but takes none away.
func garble(random *rand.Rand, words []string) []string {
	for range 1 + random.IntN(3) {
		word := pick(random, strayWords)
		if i := random.IntN(len(words)); random.IntN(2) == 0 {
			word = words[i]
			words = slices.Delete(words, i, i+1)
		}
		words = slices.Insert(words, random.IntN(len(words)+1), word)
	}
	return words
}

func pick[T any](random *rand.Rand, from []T) T { return from[random.IntN(len(from))] }

// quietFolder returns a way to run the program in this process, and learn its exit code and count of verdicts.
func quietFolder(t *testing.T) func(words []string) (code, judged int) {
	t.Chdir(t.TempDir())
	t.Setenv("GITHUB_ACTIONS", "")
	null, err := os.OpenFile(os.DevNull, os.O_RDWR, 0)
	if err != nil {
		t.Fatal(err)
	}
	stdin, stdout, stderr := os.Stdin, os.Stdout, os.Stderr
	t.Cleanup(func() { _ = null.Close() })
	var run bytes.Buffer
	err = protocol.Write(&run, &protocol.Protocol{
		Header: protocol.Header{Dim: 1, Domain: protocol.Box(0, 1)},
		Steps:  []protocol.Step{{X: []float64{1}, E: []float64{1}, F: new(2.0), Productive: true}},
	})
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{"run": run.String(), "strict.json": `{"eps":0.5}`, "lax.json": `{"eps":1.5}`}
	return func(words []string) (code, judged int) {
		for name, text := range files { // The line before may have named one as its output.
			if held, _ := os.ReadFile(name); string(held) == text {
				continue
			}
			if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		os.Stdin, os.Stdout, os.Stderr = null, null, null
		defer func() { os.Stdin, os.Stdout, os.Stderr = stdin, stdout, stderr }()
		s := new(invocation)
		err := s.program().Run(t.Context(), words)
		judged = len(s.verdicts)
		if err != nil {
			s.conclude(present.Unreadable)
		}
		return s.exitCode(), judged
	}
}

func TestEverySpellingOfALineMeansTheSame(t *testing.T) {
	random, run := rand.New(rand.NewPCG(1, 1)), quietFolder(t)
	for range 200 {
		for want, gates := range [][]phrase{passingGates, failingGates} {
			words := wellFormed(random, gates)
			if code, judged := run(words); code != want || judged != 1 {
				t.Fatalf("%q exits %d after %d files, want %d", words, code, judged, want)
			}
		}
	}
}

func TestNoArrangementOfWordsDropsAGate(t *testing.T) {
	random, run := rand.New(rand.NewPCG(1, 2)), quietFolder(t)
	for range 3000 {
		words := garble(random, wellFormed(random, failingGates))
		if code, _ := run(words); code == 0 {
			t.Fatalf("%q exits 0", words)
		}
	}
}

func TestNoArrangementOfWordsPassesWithoutChecking(t *testing.T) {
	random, run := rand.New(rand.NewPCG(1, 3)), quietFolder(t)
	passes := 0
	for range 1000 {
		words := garble(random, wellFormed(random, passingGates))
		code, judged := run(words)
		if code == 0 && judged != 1 {
			t.Fatalf("%q exits 0 after %d files", words, judged)
		}
		if code == 0 {
			passes++
		}
	}
	if passes == 0 {
		t.Error("no line passed, so nothing was tested")
	}
}
