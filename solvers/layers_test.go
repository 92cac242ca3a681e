package solvers_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"
)

// TestLayers keeps each library folder, with its sub-packages and on every platform,
// to the folders below it. No bound can then depend on a solver, nor a proof on the search.
func TestLayers(t *testing.T) {
	module := os.DirFS("..")
	for folder, below := range map[string][]string{
		"protocol": nil,
		"cert":     {"protocol"},
		"lpsolve":  nil,
		"verify":   {"protocol", "cert", "lpsolve"},
		"solvers":  {"protocol", "cert", "lpsolve", "verify"},
	} {
		err := fs.WalkDir(module, folder, func(name string, _ fs.DirEntry, err error) error {
			if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
				return err
			}
			file, err := parser.ParseFile(token.NewFileSet(), "../"+name, nil, parser.ImportsOnly)
			if err != nil {
				return err
			}
			for _, spec := range file.Imports {
				path := strings.Trim(spec.Path.Value, `"`)
				inner, ours := strings.CutPrefix(path, "certverify/")
				top, _, _ := strings.Cut(inner, "/")
				if ours && top != folder && !slices.Contains(below, top) || folder == "cert" && strings.HasPrefix(path, "gonum.org/") {
					t.Errorf("%s imports %s", name, path)
				}
			}
			return nil
		})
		if err != nil {
			t.Error(err)
		}
	}
}
