package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"certverify/internal/audience"
	"certverify/internal/present"
	"certverify/solvers"
	"certverify/verify"
)

func asReader(t *testing.T, description string) {
	audience.Set(description)
	t.Cleanup(func() { audience.Set("") })
}

func TestNoStopSpeaksOfTheShellToPython(t *testing.T) {
	shell := regexp.MustCompile(`--|-o |\bgates?\b|\bsteps?\b|\bfile\b|oracle`)
	for _, caller := range []string{`{}`, `{"ours":true}`} {
		asReader(t, caller)
		var all []stopWords
		for _, dim := range []int{1, verify.MaxEnclosed + 1} {
			for _, words := range oracleStops(&verify.Result{Dim: dim}) {
				all = append(all, words)
			}
		}
		for _, words := range modelStops() {
			all = append(all, words)
		}
		for _, cause := range descents {
			all = append(all, stopWords{cause: cause})
		}
		for _, words := range all {
			text := words.cause + "; " + words.cure
			if shell.MatchString(text) || !audience.OwnsOracle() && strings.Contains(text, "your function") {
				t.Errorf("the caller %s reads %q", caller, text)
			}
		}
	}
}

// A message of a check may name a flag only in the text that audience.Choose keeps for the shell.
func TestNoMessageNamesAFlagOutright(t *testing.T) {
	flag := regexp.MustCompile("--[a-z]|`certverify ")
	// Python has no keyword that leads to these.
	shellOnly := []string{"audit", "privacy", "recover.go", "recovery.go", "inspect.go"}
	visit := func(path string, entry fs.DirEntry, err error) error {
		isShellOnly := slices.ContainsFunc(strings.Split(filepath.ToSlash(path), "/"), func(part string) bool {
			return slices.Contains(shellOnly, part)
		})
		if err != nil || isShellOnly || filepath.Ext(path) != ".go" || strings.HasSuffix(entry.Name(), "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, 0)
		if err != nil {
			return err
		}
		for _, text := range textsForPython(file) {
			if flag.MatchString(text) {
				t.Errorf("%s: a Python user may read %q", path, text)
			}
		}
		return nil
	}
	for _, root := range []string{"../../verify", "../../solvers", "../../internal/present", "certify_stops.go"} {
		if err := filepath.WalkDir(root, visit); err != nil {
			t.Fatal(err)
		}
	}
}

// textsForPython returns the strings in a piece of source, but for the first argument of Choose.
func textsForPython(root ast.Node) (texts []string) {
	ast.Inspect(root, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.BasicLit:
			if text, err := strconv.Unquote(node.Value); err == nil {
				texts = append(texts, text)
			}
		case *ast.CallExpr:
			if called, ok := node.Fun.(*ast.SelectorExpr); ok && called.Sel.Name == "Choose" {
				texts = append(texts, textsForPython(node.Args[1])...)
				return false
			}
		}
		return true
	})
	return texts
}

func TestAFlatDirectionIsReportedOnlyIfTheSearchLookedForOne(t *testing.T) {
	for reason, want := range map[solvers.Reason]int{solvers.Flat: 1, solvers.Disproved: 0, solvers.CallLimit: 0} {
		check := &verify.Result{Verdict: verify.NotCertified, Findings: []verify.Finding{{Code: "flat-direction"}}}
		describeCertified(&present.Outcome{}, &solvers.Result{Check: check, Reason: reason})
		if len(check.Findings) != want || check.Findings == nil {
			t.Errorf("after the stop %s, the findings are %#v", reason, check.Findings)
		}
	}
}
