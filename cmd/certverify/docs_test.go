package main

import (
	"cmp"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// TestDocs replays each page's `console` blocks in one shell, in a folder that
// holds a copy of fixtures/ and the page's blocks marked `title=NAME`. In the
// output shown, "..." stands for any text in a line, or alone for any lines. A
// `go` block must be an excerpt of the file that its `from=PATH` names.
func TestDocs(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("the pages' commands need a POSIX shell")
	}
	for _, page := range pages(t) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			text, err := os.ReadFile(page)
			if err != nil {
				t.Fatal(err)
			}
			checkLinks(t, page, string(text))
			checkExcerpts(t, string(text))
			if strings.Contains(string(text), "\n$ Rscript ") {
				needR(t)
			}
			replay(t, string(text))
		})
	}
}

// needR skips a test on a machine without R and the packages that the pages use. CI must have them.
func needR(t *testing.T) {
	said, err := exec.Command("Rscript", "-e", "library(glmnet); library(jsonlite)").CombinedOutput()
	switch {
	case err != nil && os.Getenv("CI") != "":
		t.Fatalf("CI needs R, glmnet and jsonlite: %v\n%s", err, said)
	case err != nil:
		t.Skip("the page needs R, glmnet and jsonlite")
	}
}

func pages(t *testing.T) []string {
	names, err := filepath.Glob("../../docs/*.md")
	if err != nil {
		t.Fatal(err)
	}
	return append(names, "../../README.md", "../../CONTRIBUTING.md")
}

func checkLinks(t *testing.T, page, text string) {
	links := regexp.MustCompile(`\]\(([\w./-]*)(?:#([^)]*))?\)`)
	for _, link := range links.FindAllStringSubmatch(text, -1) {
		target := filepath.Join(filepath.Dir(page), cmp.Or(link[1], filepath.Base(page)))
		if _, err := os.Stat(target); err != nil {
			t.Errorf("broken link: %v", err)
		} else if link[2] != "" && !slices.Contains(anchors(t, target), link[2]) {
			t.Errorf("%s has no heading for #%s", target, link[2])
		}
	}
}

// anchors returns the names under which GitHub links to a page's headings.
func anchors(t *testing.T, page string) (names []string) {
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	punctuation := regexp.MustCompile(`[^\pL\pN _-]`)
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)$`).FindAllStringSubmatch(string(text), -1) {
		words := punctuation.ReplaceAllString(strings.ToLower(heading[1]), "")
		names = append(names, strings.ReplaceAll(words, " ", "-"))
	}
	return names
}

// blocks returns each fenced block, its heading and its text.
func blocks(page string) [][]string {
	return regexp.MustCompile("(?ms)^```([^\n]*)\n(.*?)^```$").FindAllStringSubmatch(page, -1)
}

func checkExcerpts(t *testing.T, text string) {
	for _, block := range blocks(text) {
		if language, name, _ := strings.Cut(block[1], " from="); language == "go" {
			source, err := os.ReadFile(filepath.Join("../..", name))
			if !strings.Contains(strings.ReplaceAll(string(source), "\t", ""), strings.ReplaceAll(block[2], "\t", "")) {
				t.Errorf("%q does not hold this excerpt (%v):\n%s", name, err, block[2])
			}
		}
	}
}

// runnable returns the words that run a page's command away from the checkout.
func runnable(t *testing.T, shown, folder string) string {
	words := strings.Fields(shown)
	if !strings.HasPrefix(shown, "go run ./") {
		return shown
	}
	program := path.Base(words[2])
	if program != "certverify" {
		program = "./" + program
		build := exec.Command("go", "build", "-C", "../..", "-o", filepath.Join(folder, program), words[2])
		if said, err := build.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, said)
		}
	}
	return strings.Replace(shown, "go run "+words[2], program, 1)
}

func replay(t *testing.T, text string) {
	const separator = "@@next@@"
	folder := t.TempDir()
	if err := os.CopyFS(filepath.Join(folder, "fixtures"), os.DirFS("../../fixtures")); err != nil {
		t.Fatal(err)
	}
	var commands, outputs []string
	for _, block := range blocks(text) {
		if _, name, ok := strings.Cut(block[1], "title="); ok {
			if err := os.WriteFile(filepath.Join(folder, name), []byte(block[2]), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if block[1] != "console" {
			continue
		}
		for _, entry := range strings.Split("\n"+strings.ReplaceAll(block[2], "\\\n", ""), "\n$ ")[1:] {
			shown, output, _ := strings.Cut(entry, "\n")
			commands, outputs = append(commands, runnable(t, shown, folder)), append(outputs, output)
		}
	}
	// The separator keeps each command's exit code for a following `echo $?`.
	shell := exec.Command("sh", "-c", strings.Join(commands, "\ncode=$?; echo "+separator+"; (exit $code)\n")+"\n:")
	shell.Dir, shell.Env = folder, append(os.Environ(), "GITHUB_ACTIONS=")
	said, err := shell.CombinedOutput()
	got := strings.Split(string(said), separator+"\n")
	if err != nil || len(got) < len(commands) {
		t.Fatalf("%v\n%s", err, said)
	}
	for i, command := range commands {
		if !matches(outputs[i], got[i]) {
			t.Errorf("$ %s\nthe page shows:\n%s\nthe command prints:\n%s", command, outputs[i], got[i])
		}
	}
}

func matches(shown, got string) bool {
	pattern := "^"
	for line := range strings.Lines(shown) {
		if line = strings.TrimSuffix(line, "\n"); strings.TrimSpace(line) == "..." {
			pattern += `(.*\n)*`
		} else {
			pattern += strings.ReplaceAll(regexp.QuoteMeta(line), `\.\.\.`, ".*") + `\n`
		}
	}
	return regexp.MustCompile(pattern + "$").MatchString(got)
}
